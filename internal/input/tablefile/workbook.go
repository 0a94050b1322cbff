package tablefile

import (
	"fmt"
	"io"
	"slices"

	"github.com/xuri/excelize/v2"
)

// openWorkbook visits the sheets of an xlsx file. Cells come as stored, not as
// displayed: a price has all its digits, and a date is its serial number.
func (f *file) openWorkbook(t *Table, in *io.SectionReader) error {
	if in.Size() > maxHeldBytes {
		return fmt.Errorf("%s is larger than the limit of %d MiB for a workbook; save it as CSV", t.Name, maxHeldBytes>>20)
	}
	var book *excelize.File
	var sheets []string
	var properties excelize.WorkbookPropsOptions
	err := guard("workbook", func() (err error) {
		book, err = excelize.OpenReader(io.NewSectionReader(in, 0, in.Size()), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbookBytes})
		if err != nil {
			return err
		}
		sheets = book.GetSheetList()
		properties, err = book.GetWorkbookProps()
		return err
	})
	if book != nil {
		defer book.Close() //nolint:errcheck // it only removes temporary files
	}
	if err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	if want := f.options.Sheet; want != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return Fold(name) == Fold(want) })
		if i < 0 {
			return fmt.Errorf("%s has no sheet %q%s; --sheet takes %s", t.Name, want, Suggest(want, sheets), List(sheets))
		}
		sheets = sheets[i : i+1]
	}
	for _, name := range sheets {
		sheet := &Table{Name: t.Name + "[" + Printable(name) + "]", Part: true, file: f}
		sheet.Date1904 = properties.Date1904 != nil && *properties.Date1904
		if err := f.visitSheet(sheet, book, name); err != nil {
			return err
		}
	}
	return nil
}

func (f *file) visitSheet(t *Table, book *excelize.File, name string) error {
	var rows *excelize.Rows
	if err := guard("workbook", func() (err error) { rows, err = book.Rows(name); return err }); err != nil {
		return fmt.Errorf("%s: %w", t.Name, err)
	}
	defer rows.Close() //nolint:errcheck // opened for reading
	line := 0
	t.next = func() (Row, error) {
		line++
		row, more := Row{Line: line}, false
		err := guard("workbook", func() (err error) {
			if more = rows.Next(); !more {
				return rows.Error()
			}
			row.Cells, err = rows.Columns(excelize.Options{RawCellValue: true})
			return err
		})
		if err == nil && !more {
			err = io.EOF
		}
		return row, err
	}
	return f.visit(t)
}

// guard runs a library's decoder, which may panic on a damaged file, and words its failure.
func guard(format string, decode func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil {
			err = fmt.Errorf("the %s cannot be read (%s); download it again, or save it as CSV", format, Printable(err.Error()))
		}
	}()
	return decode()
}
