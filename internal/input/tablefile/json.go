package tablefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"
)

var jsonStart = regexp.MustCompile(`^(?://.*\s*)?(?:\{\s*["}]|\[\s*[{\]])`)

// jsonRows reads a list of records as a header, numbered 0, and a row for each.
// The list is the whole file, or stands under the key Options.List of an
// object, or is a record on each line.
func (t *Table) jsonRows(in io.Reader) (func() (Row, error), error) {
	data, err := hold(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	text := unfence(t.decode(data))
	t.Metadata = map[string]string{}
	var records []map[string]json.RawMessage
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		var value json.RawMessage
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
			return nil, t.Errorf(1+strings.Count(text[:min(int(syntax.Offset), len(text))], "\n"), "this is not valid JSON: %w", err)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", t.Name, describe(err))
		}
		more, err := t.jsonRecords(value)
		if err != nil {
			return nil, fmt.Errorf("%s: the JSON must be a list of records, each with the same keys", t.Name)
		}
		records = append(records, more...)
	}
	keys := map[string]bool{}
	for _, record := range records {
		for key := range record {
			keys[key] = true
		}
	}
	header, line := slices.Sorted(maps.Keys(keys)), -1
	return func() (Row, error) {
		if line++; line == 0 {
			return Row{Cells: slices.Clone(header)}, nil
		}
		if line > len(records) {
			return Row{}, io.EOF
		}
		cells := make([]string, len(header))
		for i, key := range header {
			if value := records[line-1][key]; json.Unmarshal(value, &cells[i]) != nil {
				cells[i] = string(value) // a number keeps its digits
			}
		}
		return Row{line, cells}, nil
	}, nil
}

func (t *Table) jsonRecords(value json.RawMessage) (records []map[string]json.RawMessage, err error) {
	if bytes.HasPrefix(value, []byte("{")) {
		var record map[string]json.RawMessage
		if err := json.Unmarshal(value, &record); err != nil {
			return nil, err
		}
		keys, list := slices.Sorted(maps.Keys(record)), t.file.options.List
		i := slices.IndexFunc(keys, func(key string) bool { return list != "" && Key(key) == list })
		if i < 0 {
			return append(records, record), nil
		}
		value, t.Metadata[FormatKey] = record[keys[i]], string(record[FormatKey])
	}
	err = json.Unmarshal(value, &records)
	return records, err
}
