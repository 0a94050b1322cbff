package availability

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// headRows is how many rows are searched for the header and sampled for what the columns hold.
const headRows = 100

// limitNames are the usual names of the limits' columns.
var limitNames = [limitCount]string{"charge_mw", "discharge_mw", "capacity_mwh"}

// The patterns of the columns' names, without their units, as tablefile.Key spells them.
var (
	limitKey = regexp.MustCompile(`^(?:max|maximum|available|usable)*` +
		`(?:(charg(?:e|ing))|(discharg(?:e|ing))|((?:energy)?capacity))` +
		`(?:power|limit|max|available|w|wh)*$`)
	fromKey = regexp.MustCompile(`^(?:outage|valid|interval)?(?:from|start|begin)` + timeSuffix)
	toKey   = regexp.MustCompile(`^(?:outage|valid|interval)?(?:to|end|until)` + timeSuffix)
)

const timeSuffix = `(?:date|time)*(?:utc|gmt|local)?$`

// columns says what a table's columns hold. An absent one is -1.
type columns struct {
	tablefile.Heading
	limits   [limitCount]int
	from, to int
	// battery is the column that names the battery.
	battery int
	// skip counts the rows above the data, and sample holds the first of the others.
	skip   int
	sample []tablefile.Row
	// ignored names the other columns of numbers.
	ignored []string
}

// kindOf returns the limit that a column's name stands for, or -1.
func kindOf(name string) int {
	m := limitKey.FindStringSubmatch(tablefile.WithoutUnit(name))
	if m == nil {
		return -1
	}
	return slices.IndexFunc(m[1:], func(word string) bool { return word != "" })
}

// findColumns returns nil for a table that has no column of a limit.
func findColumns(t *tablefile.Table) (*columns, error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return nil, err
	}
	at := headerIn(rows)
	if at < 0 {
		return nil, nil
	}
	c := &columns{limits: [limitCount]int{-1, -1, -1}, from: -1, to: -1, battery: -1, skip: at + 1}
	c.Titles, c.Names = rows[:at], rows[at].Cells
	if c.skip < len(rows) && !slices.ContainsFunc(rows[c.skip].Cells, hasDigit) {
		c.Under = rows[c.skip]
		c.skip++
	}
	c.sample = rows[c.skip:]
	if tablefile.HasRowNames(c.Names, c.sample) {
		c.Names = slices.Concat([]string{""}, c.Names)
	}
	for i, name := range c.Names {
		if err := c.assign(i, name); err != nil {
			return nil, t.Errorf(rows[at].Line, "%w", err)
		}
	}
	return c, nil
}

// headerIn returns the place of the widest row that names a limit, or -1. A title may name one too.
func headerIn(rows []tablefile.Row) int {
	at, widest := -1, 0
	for i, row := range rows {
		namesLimit := slices.ContainsFunc(row.Cells, func(cell string) bool { return kindOf(cell) >= 0 })
		if namesLimit && row.Width() > widest && !slices.ContainsFunc(row.Cells, tablefile.IsNumber) {
			at, widest = i, row.Width()
		}
	}
	return at
}

func hasDigit(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

// assign gives a column its role.
func (c *columns) assign(column int, name string) error {
	holdsNumber := func(row tablefile.Row) bool { return tablefile.IsNumber(row.Cell(column)) }
	var role *int
	switch key := tablefile.Key(name); {
	case kindOf(name) >= 0:
		role = &c.limits[kindOf(name)]
	case fromKey.MatchString(key):
		role = &c.from
	case toKey.MatchString(key):
		role = &c.to
	case key == "resource", key == "battery":
		role = &c.battery
	case !slices.ContainsFunc(c.sample, holdsNumber):
		return nil
	case resemblesLimit(name):
		return fmt.Errorf("the column %q is no limit%s; name it %s, or remove it",
			tablefile.Printable(name), tablefile.Suggest(name, limitNames[:]), choiceOfLimits)
	default:
		if tablefile.HasQuantityUnit(name) {
			c.ignored = append(c.ignored, name)
		}
		return nil
	}
	if *role >= 0 {
		return fmt.Errorf("the columns %q and %q mean the same; keep one",
			tablefile.Printable(c.Names[*role]), tablefile.Printable(name))
	}
	*role = column
	return nil
}

const choiceOfLimits = "charge_mw, discharge_mw or capacity_mwh"

// resemblesLimit reports whether a name is likely to be meant as a limit's, as capacity_pct and dischage_mw are.
func resemblesLimit(name string) bool {
	const typingErrors = 2
	key := tablefile.WithoutUnit(name)
	return slices.ContainsFunc([]string{"charge", "discharge", "capacity"}, func(word string) bool {
		return strings.HasPrefix(key, word) || tablefile.Distance(key, word) <= typingErrors
	})
}
