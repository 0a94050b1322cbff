// Package tablefile is the one reader of users' tables. It streams the rows of
// delimited text, workbooks, Parquet, JSON and two markets' XML as text cells,
// through gzip and zip, and knows a format by its content and not by its name.
// What the columns mean is the caller's business.
package tablefile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"unicode"
)

// Limits on one file. Ten years of 5-minute prices at one node are about a
// million rows, and a month of hourly prices at all of CAISO's nodes about 60 million.
const (
	maxFileBytes     = 16 << 30
	maxUnpackedBytes = 32 << 30
	// maxHeldBytes applies to what cannot be streamed: JSON, a workbook, and an archive or Parquet file inside another.
	maxHeldBytes = 512 << 20
	// maxWorkbookBytes is the unpacked size of a workbook, whose sheets go to temporary files.
	maxWorkbookBytes = 4 << 30
	maxRows          = 250_000_000
	maxRowBytes      = 4 << 20
	maxColumns       = 100_000
	maxNesting       = 3
)

// rowsPerCheck is how often reading looks for an interruption.
const rowsPerCheck = 4096

// Options settle what a file does not say about itself.
type Options struct {
	// Encoding names the code page of text that is neither UTF-8 nor UTF-16. The default is Windows-1252.
	Encoding string
	// Sheet chooses one sheet of a workbook. The default is all of them.
	Sheet string
	// List is the key under which a JSON object holds its records.
	List string
	// Section is the name of a column. Of the tables in a report of AEMO's, only those that have it are read.
	Section string
}

// Row is a row with at least one cell that is not empty. Its cells are trimmed.
type Row struct {
	// Line counts from 1, as an editor or spreadsheet shows it. In Parquet and JSON it counts records.
	Line  int
	Cells []string
}

// Cell returns the cell in a column, or "" if the row has no such column.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Width is the number of cells up to the last one that is not empty.
func (r Row) Width() int {
	n := len(r.Cells)
	for n > 0 && r.Cells[n-1] == "" {
		n--
	}
	return n
}

// Table is a file, one member of an archive or one sheet of a workbook.
type Table struct {
	// Name is the path, followed by the member or sheet in brackets.
	Name string
	// Part says that the table is a member or a sheet, so the file may have others.
	Part bool
	// Separator is that of delimited text, and 0 for the other formats.
	Separator byte
	// Date1904 says that a workbook counts its dates from 1904.
	Date1904 bool
	// Metadata holds a Parquet file's keys and values, and the FormatKey of JSON. It is nil for the other formats.
	Metadata map[string]string
	// Remarks are the texts outside the rows of JSON or Parquet that may state a unit.
	Remarks []Row
	// Zone is the time zone that a Parquet file gives a column of times, unless that is UTC.
	Zone string
	// Guessed says that some text read so far was not UTF-8 and was taken as Windows-1252.
	Guessed bool

	file *file
	next func() (Row, error) // may reuse the cells, and ends with io.EOF
	head []Row
	done bool
}

// file is the state that the tables of one file share.
type file struct {
	ctx     context.Context
	options Options
	visit   func(*Table) error
	// rowsLeft and bytesLeft count down to the limits on rows and unpacked size.
	rowsLeft, bytesLeft int64
}

// At names a line of the table, for a message.
func (t *Table) At(line int) string { return fmt.Sprintf("%s:%d", t.Name, line) }

// Errorf returns an error that starts with the table's name and the line.
func (t *Table) Errorf(line int, format string, args ...any) error {
	return fmt.Errorf("%s: %w", t.At(line), fmt.Errorf(format, args...))
}

// Head returns up to n of the first rows, which Rows still yields.
func (t *Table) Head(n int) ([]Row, error) {
	for len(t.head) < n {
		row, ok, err := t.read()
		if err != nil {
			return nil, err
		}
		if !ok {
			break
		}
		t.head = append(t.head, Row{row.Line, slices.Clone(row.Cells)})
	}
	return t.head[:min(n, len(t.head))], nil
}

// Rows yields the rows after the first skip, which Head must have returned. It
// can be used once. A row's slice of cells is valid until the next row, and a
// cell that is kept keeps its whole line in memory unless it is cloned.
func (t *Table) Rows(skip int) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		for _, row := range t.head[skip:] {
			if !yield(row, nil) {
				return
			}
		}
		for {
			row, ok, err := t.read()
			if err != nil {
				yield(Row{}, err)
			}
			if !ok || !yield(row, nil) {
				return
			}
		}
	}
}

func (t *Table) read() (Row, bool, error) {
	for !t.done {
		if t.file.rowsLeft%rowsPerCheck == 0 && t.file.ctx.Err() != nil {
			return Row{}, false, t.file.ctx.Err()
		}
		row, err := t.next()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a truncated file
			t.done = true
			break
		}
		if err != nil {
			if row.Line > 0 {
				return Row{}, false, t.Errorf(row.Line, "%w", describe(err))
			}
			return Row{}, false, fmt.Errorf("%s: %w", t.Name, describe(err))
		}
		if t.file.rowsLeft--; t.file.rowsLeft < 0 {
			return Row{}, false, fmt.Errorf("%s has more than the limit of %d rows; split it", t.Name, maxRows)
		}
		if len(row.Cells) > maxColumns {
			return Row{}, false, t.Errorf(row.Line, "the row has more than the limit of %d columns", maxColumns)
		}
		for i, cell := range row.Cells {
			row.Cells[i] = trim(cell)
		}
		if row.Width() > 0 {
			return row, true, nil
		}
	}
	return Row{}, false, nil
}

func describe(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the file is cut short; download or save it again")
	}
	return err
}

// trim removes the padding that exports leave round a cell, invisible characters included.
func trim(cell string) string {
	if cell == "" || isGraphicASCII(cell[0]) && isGraphicASCII(cell[len(cell)-1]) {
		return cell
	}
	return strings.TrimFunc(cell, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || unicode.Is(unicode.Cf, r)
	})
}

func isGraphicASCII(b byte) bool { return '!' <= b && b <= '~' }
