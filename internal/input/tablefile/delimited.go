package tablefile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
)

// separators are the candidates, in order of preference. A comma comes last
// because it also stands inside the numbers of files that use another.
const separators = "\t;|,"

// sniffLines is how many lines decide the separator.
const sniffLines = 200

var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([\t -~])"?[,;\t]*$`)

// sectionedStart matches a report of AEMO's. Its rows start with C for a remark, I for the header of a table and D for data.
var sectionedStart = regexp.MustCompile(`^C,\w+\.WORLD,`)

// quotedBlank is how a table of one column writes a blank cell, to tell it from an empty row.
const quotedBlank = `""`

var errOpenQuote = errors.New("a quote opens here and never closes")

// delimitedRows reads CSV and its relatives. It stands in for encoding/csv,
// which has no limit on a line, no old Mac line ends, and either refuses a
// stray quote or lets an unclosed one swallow the rest of the file.
func (t *Table) delimitedRows(in io.Reader, sample string, cut bool) func() (Row, error) {
	var wrapped bool
	t.Separator, wrapped = sniffSeparator(sample, cut)
	oneColumn := t.Separator == 0
	t.Separator = cmp.Or(t.Separator, ',')
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, 64<<10), maxRowBytes)
	lines.Split(scanLine)
	number := 0
	nextLine := func() (string, error) {
		// On a read error the scanner still offers the broken last line.
		if ok := lines.Scan(); errors.Is(lines.Err(), bufio.ErrTooLong) {
			return "", fmt.Errorf("the line is longer than the limit of %d MiB", maxRowBytes>>20)
		} else if lines.Err() != nil {
			return "", lines.Err()
		} else if !ok {
			return "", io.EOF
		}
		number++
		return t.decode(lines.Bytes()), nil
	}
	var cells []string
	sectioned, inSection := t.file.options.Section != "" && sectionedStart.MatchString(sample), false
	return func() (Row, error) {
		row := Row{Line: number + 1}
		line, err := nextLine()
		if err != nil || strings.HasPrefix(line, "```") || number == 1 && separatorLine.MatchString(line) {
			return row, err
		}
		line = strings.TrimPrefix(line, byteOrderMark) // of each file, where several were joined
		if oneColumn && line == quotedBlank {
			return Row{row.Line, []string{line}}, nil
		}
		if wrapped {
			line = unwrap(line)
		}
		cells, err = split(cells[:0], line, t.Separator, nextLine)
		if row.Cells = cells; sectioned && err == nil && len(cells) > 0 {
			if cells[0] == "I" {
				inSection = slices.Contains(cells, t.file.options.Section)
			}
			if !inSection || cells[0] == "C" {
				row.Cells = nil
			}
		}
		return row, err
	}
}

// scanLine is a bufio.SplitFunc for lines that end in LF, CRLF or CR.
func scanLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	const near = 1024 // searching for one byte is fast, but a file of CRs has no LF to find
	end := bytes.IndexByte(data[:min(len(data), near)], '\n')
	if end < 0 {
		end = bytes.IndexAny(data, "\r\n")
	} else if before := bytes.IndexByte(data[:end], '\r'); before >= 0 {
		end = before
	}
	switch {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end+1 == len(data) && !atEOF:
		return 0, nil, nil
	case data[end] == '\r' && end+1 < len(data) && data[end+1] == '\n':
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// split appends the cells of a line to cells. It calls more for the next line
// while a quote is open. A quote in the middle of a cell is text.
func split(cells []string, line string, separator byte, more func() (string, error)) ([]string, error) {
	for len(cells) <= maxColumns {
		quoted := ""
		start := 0
		for start < len(line) && line[start] == ' ' && separator != ' ' {
			start++
		}
		if strings.HasPrefix(line[start:], `="`) { // how exports keep a spreadsheet from converting a cell
			start++
		}
		if start < len(line) && line[start] == '"' {
			var err error
			if quoted, line, err = unquote(line[start+1:], more); err != nil {
				return cells, err
			}
		}
		end := strings.IndexByte(line, separator)
		if end < 0 {
			return append(cells, quoted+line), nil
		}
		cells, line = append(cells, quoted+line[:end]), line[end+1:]
	}
	return cells, nil
}

// maxCellLines is the most lines in a quoted cell. More are taken for an unclosed quote.
const maxCellLines = 50

// unquote returns the text up to the closing quote, and the rest of the line that holds it.
func unquote(line string, more func() (string, error)) (text, rest string, err error) {
	var out strings.Builder
	for lines := 1; ; {
		end := strings.IndexByte(line, '"')
		switch {
		case end < 0:
			out.WriteString(line + "\n")
			if line, err = more(); err != nil && !errors.Is(err, io.EOF) {
				return "", "", err
			}
			if lines++; err != nil || lines > maxCellLines {
				return "", "", errOpenQuote
			}
		case strings.HasPrefix(line[end+1:], `"`):
			out.WriteString(line[:end+1])
			line = line[end+2:]
		case lines > 1 && end+1 < len(line) && !strings.ContainsRune(separators+" ", rune(line[end+1])):
			return "", "", errOpenQuote // this quote opens a cell of a later row
		default:
			return out.String() + line[:end], line[end+1:], nil
		}
	}
}

func noMoreLines() (string, error) { return "", io.EOF }

// unwrap undoes the quotes round a whole line, which a spreadsheet adds when
// it has opened a file with the wrong separator and saved it again.
func unwrap(line string) string {
	if strings.HasPrefix(line, `"`) {
		if text, rest, err := unquote(line[1:], noMoreLines); err == nil && strings.Trim(rest, separators) == "" {
			return text
		}
	}
	return line
}

// sniffSeparator returns the separator that splits the most lines of the sample
// into equally many cells, or 0, and whether the lines must be unwrapped first. Cut
// says that the sample ends in the middle of the file.
func sniffSeparator(sample string, cut bool) (separator byte, wrapped bool) {
	var lines []string
	for line := range strings.FieldsFuncSeq(sample, func(r rune) bool { return r == '\n' || r == '\r' }) {
		if lines = append(lines, line); len(lines) > sniffLines {
			break
		}
	}
	if cut && len(lines) > 1 {
		lines = lines[:len(lines)-1]
	}
	if len(lines) > 0 {
		if m := separatorLine.FindStringSubmatch(lines[0]); m != nil {
			return m[1][0], false
		}
	}
	separator, fits := bestSeparator(lines)
	quoted, numbers := 0, 0
	for i, line := range lines {
		if lines[i] = unwrap(line); lines[i] != line {
			if quoted++; IsNumber(lines[i]) { // one column with decimal commas
				numbers++
			}
		}
	}
	if quoted*2 >= len(lines) && numbers < quoted {
		if inner, innerFits := bestSeparator(lines); innerFits >= fits && innerFits*2 > len(lines) {
			return inner, true
		}
	}
	return separator, false
}

func bestSeparator(lines []string) (best byte, most int) {
	var cells []string
	for _, separator := range []byte(separators) {
		widths := map[int]int{}
		for _, line := range lines {
			var err error
			if cells, err = split(cells[:0], line, separator, noMoreLines); err != nil || len(cells) < 2 {
				continue
			}
			if widths[len(cells)]++; widths[len(cells)] > most {
				best, most = separator, widths[len(cells)]
			}
		}
	}
	return best, most
}
