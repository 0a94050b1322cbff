package pricefile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// headRows is how many rows are searched for the header and sampled for what the columns hold.
const headRows = 100

// ErrNoRows is wrapped by the error for a table that is empty or has only a header.
var ErrNoRows = errors.New("has no rows of prices")

// head is the top of a table.
type head struct {
	layout *layout
	// names are the columns' names, and keys the same as tablefile.Key spells them, without a unit.
	names, keys []string
	// above holds the titles, the header and any row of units.
	above  []tablefile.Row
	titles []tablefile.Row
	title  string
	units  tablefile.Row
	// sample holds the first rows of data.
	sample []tablefile.Row
}

// unitSuffix matches a key whose unit has lost its brackets, as in lbmp_usd_mwh.
var unitSuffix = regexp.MustCompile(`^(.{3,}?)(?i:` + tablefile.Currencies + `)?(?:per)?mwhr?$`)

func keysOf(names []string) []string {
	keys := make([]string, len(names))
	for i, name := range names {
		keys[i] = tablefile.Key(name)
		if m := unitSuffix.FindStringSubmatch(keys[i]); m != nil {
			keys[i] = m[1]
		}
	}
	return keys
}

func parseStamp(t *tablefile.Table, cell string) (start, end timestamp.Stamp, ok bool) {
	if start, end, ok = timestamp.Parse(cell); !ok {
		start, ok = timestamp.ParseNumber(cell, t.Date1904)
	}
	return start, end, ok
}

func hasStamp(t *tablefile.Table, row tablefile.Row) bool {
	return slices.ContainsFunc(row.Cells, func(cell string) bool { _, _, ok := parseStamp(t, cell); return ok })
}

// isData reports whether a row has a date and, in another cell, a number.
func isData(t *tablefile.Table, row tablefile.Row) bool {
	date := slices.IndexFunc(row.Cells, func(cell string) bool { _, _, ok := parseStamp(t, cell); return ok })
	return date >= 0 && (slices.ContainsFunc(row.Cells[:date], tablefile.IsNumber) || slices.ContainsFunc(row.Cells[date+1:], tablefile.IsNumber))
}

// readHead finds the header among titles, export details, group names and units.
func readHead(t *tablefile.Table) (*head, error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, noPrices{fmt.Errorf("%s is empty: it %w; download or save it again", t.Name, ErrNoRows)}
	}
	at, l := findHeader(t, rows)
	h := &head{layout: l, above: rows[:at+1], sample: rows[at+1:]}
	if at < 0 {
		for i := range rows[0].Cells {
			h.names = append(h.names, "column "+strconv.Itoa(i+1))
		}
	} else {
		h.names = slices.Clone(rows[at].Cells)
		h.titles = rows[:at]
		for _, row := range h.titles {
			h.title += strings.Join(row.Cells, " ") + "\n"
		}
	}
	// What stands between the header and the data is units, a rule, or the name of a pandas index.
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
	for len(h.sample) > 1 && (!slices.ContainsFunc(h.sample[0].Cells, hasDigit) ||
		!slices.ContainsFunc(h.sample[0].Cells, tablefile.IsNumber) && slices.ContainsFunc(h.sample[0].Cells, tablefile.HasPriceUnit) && !hasStamp(t, h.sample[0])) {
		for i, cell := range h.sample[0].Cells {
			if i == len(h.units.Cells) {
				h.units.Cells = append(h.units.Cells, "")
			}
			h.units.Cells[i] = strings.TrimSpace(h.units.Cells[i] + " " + cell)
		}
		h.above, h.sample = rows[:len(h.above)+1], h.sample[1:]
	}
	if len(h.sample) == 0 {
		return nil, noPrices{fmt.Errorf("%s %w; download or save it again", t.Name, ErrNoRows)}
	}
	if tablefile.HasRowNames(h.names, h.sample) {
		h.names = slices.Insert(h.names, 0, "")
	}
	for t.Separator == 0 && len(h.names) < len(h.sample[0].Cells) { // a sheet's row ends at its last value
		h.names = append(h.names, "")
	}
	h.keys = keysOf(h.names)
	return h, nil
}

// findHeader returns the header's place, or -1 if the table starts with data.
// The header is the row that identifies a layout, or else the row above the
// data that has the most names, with known names counting twice.
func findHeader(t *tablefile.Table, rows []tablefile.Row) (int, *layout) {
	const dataRun = 3 // this many rows of data in a row are the body, not a remark on the export
	best, most, run := -1, 0, 0
	for i, row := range rows {
		if isData(t, row) {
			if run++; run == dataRun {
				break
			}
			continue
		}
		run = 0
		keys := keysOf(row.Cells)
		if l := findLayout(keys); l != plain {
			return i, l
		}
		if row.Width() == 2 && find(keys[:1], zoneNames+" zeitzone") >= 0 { // a title that names the clock
			continue
		}
		score := 0
		for j, cell := range row.Cells {
			switch _, _, dated := timestamp.Parse(cell); {
			case dated:
				score = -len(row.Cells) * 2
			case cell == "", tablefile.IsMissing(cell), tablefile.IsTotal(cell):
			case hasWord(cell, dateWords), hasWord(cell, priceNames), find(keys[j:j+1], nodeNames) >= 0:
				score += 2
			default:
				score++
			}
		}
		if score > 0 && (score > most || score == most && len(row.Cells) > len(rows[best].Cells)) && (i+1 < len(rows) || best < 0) {
			best, most = i, score
		}
	}
	if best > 0 && best == len(rows)-1 && isData(t, rows[0]) { // a footer under a table without a header
		best = -1
	}
	return best, plain
}

// mostly reports whether a column has values in the sample, and most of them pass a test.
func (h *head) mostly(column int, test func(cell string) bool) bool {
	balance := 0
	for _, row := range h.sample {
		switch cell := row.Cell(column); {
		case tablefile.IsMissing(cell):
		case test(cell):
			balance += 2 // a tie passes, such as one row of data and one of totals
		default:
			balance--
		}
	}
	return balance > 0
}

// named returns the column that a flag names.
func (h *head) named(t *tablefile.Table, flag, name string) (int, error) {
	i := slices.IndexFunc(h.names, func(have string) bool { return tablefile.Fold(have) == tablefile.Fold(name) })
	if key := keysOf([]string{name})[0]; i < 0 && key != "" {
		if i = slices.Index(h.keys, key); slices.Contains(h.keys[i+1:], key) {
			i = -1
		}
	}
	if i < 0 {
		return 0, noPrices{fmt.Errorf("%s has no column %q%s; %s takes %s", t.Name, name, tablefile.Suggest(name, h.names), flag, tablefile.List(h.names))}
	}
	return i, nil
}

// isPriced reports whether a column's name, or the cell under it, states money per energy.
func (h *head) isPriced(column int) bool {
	return tablefile.HasPriceUnit(h.names[column]) || tablefile.HasPriceUnit(h.units.Cell(column))
}

func (h *head) list(columns []int) string {
	var names []string
	for _, i := range columns {
		names = append(names, h.names[i])
	}
	return tablefile.List(names)
}
