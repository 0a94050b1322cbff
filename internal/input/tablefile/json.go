package tablefile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var jsonStart = regexp.MustCompile(`^(?://.*\s*)?(?:\{\s*["}]|\[\s*[{\[\]])`)

var stringOrNaN = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN`)

type object = map[string]any

// jsonRows reads the table in a JSON document, or in one on each line, as a
// header, numbered 0, and a row for each record. The table is the list under
// the key Options.List, or else the largest that the document holds.
func (t *Table) jsonRows(in io.Reader) (func() (Row, error), error) {
	data, err := hold(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	text := unfence(t.decode(data))
	if strings.Contains(text, "NaN") { // as Python writes a missing number
		text = stringOrNaN.ReplaceAllStringFunc(text, func(token string) string { return map[bool]string{true: "null", false: token}[token == "NaN"] })
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber() // a number keeps its digits
	var values []any
	for {
		var value any
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) {
			break
		} else if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
			return nil, t.Errorf(1+strings.Count(text[:min(int(syntax.Offset), len(text))], "\n"), "this is not valid JSON: %w", err)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", t.Name, describe(err))
		}
		if list, ok := value.([]any); ok {
			values = append(values, list...)
		} else {
			values = append(values, value)
		}
	}
	t.Metadata = map[string]string{}
	search := jsonSearch{table: t, found: map[string]*jsonTable{}}
	search.visit("", values, nil)
	return search.largest().rows(), nil
}

// jsonTable gathers the records that lie at one path, in however many lists.
type jsonTable struct {
	records []object
	cells   int
	// headless says that the records were lists, so that their keys are only their places.
	headless bool
	// wanted says that it stands under Options.List.
	wanted bool
}

type jsonSearch struct {
	table *Table
	found map[string]*jsonTable
}

// Beside starts the keys of Metadata that hold, as JSON, the values beside the list of Options.List.
const Beside = "beside."

// ListColumn holds the key that a record's list stands under, where like lists stand side by side.
const ListColumn = "list"

// visit finds the tables in a value. Around holds the labels of the objects that enclose it, such as their unit or area.
func (s *jsonSearch) visit(path string, value any, around object) {
	switch v := value.(type) {
	case []any:
		for _, item := range v {
			if record, ok := item.(object); ok {
				s.add(path, record, around)
				s.visit(path, record, around)
			} else if list, ok := item.([]any); ok {
				s.add(path, zipNames(nil, list), around).headless = true
			}
		}
	case object:
		if hasNested(v) || isIndexed(v, dateLength) {
			s.visitObject(path, v, around)
		}
	}
}

func (s *jsonSearch) visitObject(path string, v, around object) {
	keys, list := slices.Sorted(maps.Keys(v)), s.table.file.options.List
	if version, own := v[FormatKey]; own {
		s.table.Metadata[FormatKey] = jsonText(version)
	} else {
		around = s.labels(keys, v, around)
	}
	if i := slices.IndexFunc(keys, func(key string) bool { return list != "" && Key(key) == list }); i >= 0 && (v[keys[i]] == nil || isNested(v[keys[i]])) {
		s.at(path + "/" + list).wanted = true
		for _, key := range keys {
			if key != keys[i] {
				text, _ := json.Marshal(v[key]) // it was read from JSON
				s.table.Metadata[Beside+Key(key)] = string(text)
			}
		}
		s.visit(path+"/"+list, v[keys[i]], nil)
		return
	}
	for _, record := range transposed(keys, v) {
		s.add(path+"/*", record, around)
	}
	if namesOf(v) != nil {
		return
	}
	lists := map[string]int{}
	for _, key := range keys {
		lists[recordKeys(v[key])]++
	}
	for _, key := range keys {
		if like := recordKeys(v[key]); like != "" && lists[like] > 1 && list == "" {
			named := object{ListColumn: key}
			maps.Copy(named, around)
			s.visit(path+"/"+like, v[key], named)
		} else {
			s.visit(path+"/"+key, v[key], around)
		}
	}
}

// labels adds an object's texts to those around it, and keeps as remarks those that may state a unit.
func (s *jsonSearch) labels(keys []string, v, around object) object {
	all := object{}
	maps.Copy(all, around)
	for _, key := range keys {
		text, ok := v[key].(string)
		// A time beside a list is that of the request or the reply, and a number is a count of its records.
		if ok && !IsNumber(text) && (!isNumeral(text) || !strings.Contains(text, ":")) && s.table.file.options.List == "" {
			all[key] = text
		}
		cells := object{}
		if _, isList := v[key].([]any); !isList && len(s.table.Remarks) < maxRemarks && !isIndexed(v[key], 1) {
			flatten(cells, key, v[key])
		}
		for _, name := range slices.Sorted(maps.Keys(cells)) {
			if remark := jsonText(cells[name]); aboutUnit.MatchString(name) && !slices.ContainsFunc(s.table.Remarks, func(r Row) bool { return r.Cells[0] == remark }) {
				s.table.Remarks = append(s.table.Remarks, Row{Cells: []string{remark}})
			}
		}
	}
	return all
}

var aboutUnit = regexp.MustCompile(`(?i)unit|uom|currency|title|description`)

func (s *jsonSearch) at(path string) *jsonTable {
	if s.found[path] == nil {
		s.found[path] = &jsonTable{}
	}
	return s.found[path]
}

func (s *jsonSearch) add(path string, record, around object) *jsonTable {
	flat := record
	if len(around) > 0 || hasNested(record) {
		flat = object{}
		flatten(flat, "", record)
	}
	table := s.at(path)
	for _, value := range flat {
		if _, counts := value.(json.Number); counts || isNumeral(jsonText(value)) {
			table.cells++
		}
	}
	for key, label := range around {
		if _, own := flat[key]; !own {
			flat[key] = label
		}
	}
	table.records = append(table.records, flat)
	return table
}

// largest returns the wanted table, or else the one with the most numbers and times. An
// object that only wraps a table is no record, though it holds all the numbers too.
func (s *jsonSearch) largest() *jsonTable {
	best, most := &jsonTable{}, -1
	for _, path := range slices.Sorted(maps.Keys(s.found)) {
		table := s.found[path]
		if table.wanted && len(table.records) == 0 && s.found[path+"/*"] != nil {
			return s.found[path+"/*"]
		} else if table.wanted {
			return table
		}
		score := table.cells
		if path == "" && len(table.records) == 1 {
			score = min(score, 1)
		}
		if score > most {
			best, most = table, score
		}
	}
	return best
}

func (t *jsonTable) rows() func() (Row, error) {
	keys := map[string]bool{}
	for _, record := range t.records {
		for key := range record {
			keys[key] = true
		}
	}
	header, line := slices.Sorted(maps.Keys(keys)), -1
	if t.headless {
		header, line = slices.SortedFunc(maps.Keys(keys), byNumber), 0
	}
	return func() (Row, error) {
		if line++; line == 0 {
			return Row{Cells: slices.Clone(header)}, nil
		}
		if line > len(t.records) {
			return Row{}, io.EOF
		}
		cells := make([]string, len(header))
		for i, key := range header {
			cells[i] = jsonText(t.records[line-1][key])
		}
		return Row{line, cells}, nil
	}
}

// byNumber orders keys that are numbers by their value, and before the others.
func byNumber(a, b string) int {
	length := func(key string) int { return map[bool]int{true: len(key), false: maxRowBytes}[isNumeral(key)] }
	return cmp.Or(cmp.Compare(length(a), length(b)), cmp.Compare(a, b))
}

func jsonText(value any) string {
	switch v := value.(type) {
	case string:
		return v
	case json.Number:
		return string(v)
	case bool:
		return strconv.FormatBool(v)
	}
	return ""
}

func isNested(value any) bool {
	_, isList := value.([]any)
	_, isObject := value.(object)
	return isList || isObject
}

func hasNested(v object) bool {
	for _, value := range v {
		if isNested(value) {
			return true
		}
	}
	return false
}

// flatten copies the single values under a key. Those of inner objects get names such as "price.total".
func flatten(into object, key string, value any) {
	if inner, ok := value.(object); ok {
		for name, value := range inner {
			flatten(into, strings.TrimPrefix(key+"."+name, "."), value)
		}
	} else if !isNested(value) {
		into[key] = value
	}
}
