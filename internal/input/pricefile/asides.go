package pricefile

import (
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// maxTrailer is the most rows of counts and checksums under a table. More may be prices whose times were not understood.
const maxTrailer = 5

var timeOfDay = regexp.MustCompile(`\d:\d`)

// isAside reports whether a row is a remark, a row of totals, or one that counts the others.
func (s *scanner) isAside(row tablefile.Row) bool {
	timeLike := strings.ContainsAny(s.timeCell(row), "0123456789") && row.Width() > 1 && !tablefile.IsTotal(row.Cells[0])
	if s.price >= row.Width() && row.Width()*2 <= len(s.names) || !timeLike && slices.ContainsFunc(row.Cells, tablefile.IsTotal) {
		return true
	}
	return !timeLike && !slices.ContainsFunc(row.Cells, tablefile.IsNumber)
}

// notData passes over a row without a time if it cannot hold a price, and refuses it otherwise.
func (s *scanner) notData(row tablefile.Row) error {
	switch cell := s.timeCell(row); {
	case slices.ContainsFunc(s.above, func(top tablefile.Row) bool { return slices.Equal(top.Cells, row.Cells) }): // files were joined
	case s.isAside(row):
		s.skip(row)
	case !tablefile.IsNumber(row.Cell(s.price)) && s.price >= 0 && !timeOfDay.MatchString(cell),
		row.Cell(0) != "" && !tablefile.IsNumber(row.Cell(0)) && (cell == "" && s.time != 0 && row.Width() < len(s.names) || cell != "" && (!strings.ContainsAny(cell, "0123456789") || isInteger(cell))):
		s.trailer = append(s.trailer, tablefile.Row{Line: row.Line, Cells: slices.Clone(row.Cells)})
	default:
		return s.notTime(row)
	}
	return nil
}

func (s *scanner) skip(row tablefile.Row) {
	s.units.Remark(row)
	s.warn("%s: skipped a row that has no time: %q", s.table.At(row.Line), tablefile.Printable(strings.Join(row.Cells[:row.Width()], ", ")))
}

func (s *scanner) notTime(row tablefile.Row) error {
	return s.table.Errorf(row.Line, "%q is not a date and time such as 2024-01-31 13:00; "+
		"mend the row, or if the column is the wrong one, %s",
		tablefile.Printable(s.timeCell(row)), s.options.nameColumn("time"))
}
