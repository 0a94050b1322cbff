package pricefile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// This file reads series that are no prices, such as forecasts of load, from tables in the forms of price files.
// One pass lists the series that the files hold. Each that is wanted is then read as one node's prices are.

// Predictor is one series, in its file's own unit. Its values are the History's prices.
type Predictor struct {
	// Name is the column's, the node's, or both. A column that is only called "value" is named after its file.
	Name string
	*History
}

// maxPredictors is the most series that are read at once. A forecast has use for about ten.
const maxPredictors = 64

// source says where one series stands.
type source struct {
	// node is empty for a table without nodes. Column is the column's name, and label that or the file's.
	node, column, label string
	// name is the Predictor's.
	name  string
	files []string
	// columns holds the series' column in each table that has it, by the table's name.
	columns map[string]int
}

// ReadPredictors reads the series that the names choose, or without names all, in the files' order. A name may be
// that of a series, a column or a node. Tables with the same column continue one series. A value that holds for
// longer than an hour, such as a day's price of gas, is repeated for each of its hours.
//
// The options are those of the energy prices, and are used as [ReadReserve] uses them.
// Clock, unless nil, serves for files that state none.
func ReadPredictors(
	ctx context.Context, files []string, energy Options, names []string, clock *time.Location,
) ([]Predictor, error) {
	o := request{Options: energy.forOtherFiles(), usualClock: clock, predictor: &source{}}
	o.Currency = ""
	sources, err := listSources(ctx, files, o)
	if err != nil {
		return nil, err
	}
	if sources, err = chooseSources(sources, names, describeFiles(files)); err != nil {
		return nil, err
	}
	predictors := make([]Predictor, len(sources))
	for i, s := range sources {
		o.Node, o.predictor = s.node, s
		h, err := read(o, describeFiles(s.files), func(r *reader) error {
			r.nodePartition = nodePartition(files, Options{})
			return r.walk(ctx, s.files, nil)
		})
		if err != nil {
			return nil, fmt.Errorf("the predictor %s: %w", s.name, err)
		}
		h.Published.Node, h.Published.Currency = s.name, ""
		predictors[i] = Predictor{s.name, h}
	}
	return predictors, nil
}

// Repeats reports whether the predictor is the prices themselves, in any unit, at all times that the two share.
// A table of predictors often has the price as one column, and no forecast may see that.
func (p Predictor) Repeats(prices *Series) bool {
	const rounding = 1e-6
	ratio, compared := 0.0, 0
	for i, start := range p.Published.Starts {
		j, shared := slices.BinarySearchFunc(prices.Starts, start, time.Time.Compare)
		if !shared {
			continue
		}
		value, price := p.Published.Prices[i], prices.Prices[j]
		if ratio == 0 && price != 0 {
			ratio = value / price
		}
		if math.Abs(value-ratio*price) > rounding*math.Abs(value) || value == 0 && price != 0 {
			return false
		}
		compared++
	}
	return compared > 1 && ratio != 0
}

// catalogue lists the series of some files.
type catalogue struct {
	sources []*source
	byKey   map[[2]string]*source
}

// listSources returns every series that has a number in the files, with its name.
func listSources(ctx context.Context, files []string, o request) ([]*source, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	c := catalogue{byKey: map[[2]string]*source{}}
	partition := nodePartition(files, Options{})
	for _, file := range files {
		var skipped error
		found := false
		err := tablefile.Walk(ctx, file, o.table(), func(t *tablefile.Table) error {
			p, err := newPlan(t, o, partition)
			if errors.As(err, new(noPrices)) {
				skipped = cmp.Or(skipped, err)
				return nil
			} else if err != nil {
				return err
			}
			hasSeries, err := c.addTable(file, t, p)
			found = found || hasSeries
			return err
		})
		if err != nil {
			return nil, err
		}
		if !found {
			return nil, cmp.Or(skipped, fmt.Errorf("%s has no column of numbers beside its times; leave it out", file))
		}
	}
	c.giveNames()
	return c.sources, nil
}

// addTable notes a table's series, and reports whether it has any.
func (c *catalogue) addTable(file string, t *tablefile.Table, p *plan) (bool, error) {
	columns := p.seriesColumns()
	type place struct {
		node   string
		column int
	}
	noted := map[place]bool{}
	for row, err := range t.Rows(len(p.above)) {
		if err != nil {
			return false, err
		}
		node := cmp.Or(row.Cell(p.node), p.impliedNode)
		if node == "" && p.node >= 0 {
			continue
		}
		for _, column := range columns {
			if noted[place{node, column}] || !tablefile.IsNumber(row.Cell(column)) || !p.isDated(t, row) {
				continue
			}
			if len(c.sources) > maxNames {
				return false, fmt.Errorf("%s has more than the limit of %d series; keep those that you need", t.Name,
					maxNames)
			}
			node = strings.Clone(node)
			noted[place{node, column}] = true
			name := p.names[column]
			if len(p.hours) > 0 {
				name = ""
			}
			c.sourceOf(file, node, name).add(file, t.Name, column)
		}
	}
	return len(noted) > 0, nil
}

// isDated reports whether a row has a date, as one of totals has not.
func (p *plan) isDated(t *tablefile.Table, row tablefile.Row) bool {
	if p.time < 0 && p.dateParts == nil {
		return !slices.ContainsFunc(row.Cells, tablefile.IsTotal)
	}
	_, _, ok := parseStamp(t, p.timeCell(row))
	return ok
}

// sourceOf returns the series of a node and a column, which may be new.
func (c *catalogue) sourceOf(file, node, column string) *source {
	label := column
	if isGeneric(column) && node == "" {
		label = cmp.Or(subjectOf(file), column, "value")
	}
	key := [2]string{nodeKey(node), tablefile.Fold(label)}
	if c.byKey[key] == nil {
		c.byKey[key] = &source{node: node, column: column, label: label, columns: map[string]int{}}
		c.sources = append(c.sources, c.byKey[key])
	}
	return c.byKey[key]
}

func (s *source) add(file, table string, column int) {
	if !slices.Contains(s.files, file) {
		s.files = append(s.files, file)
	}
	if earlier, twice := s.columns[table]; twice && earlier != column {
		column = twoColumns
	}
	s.columns[table] = column
}

// twoColumns stands for the column of a series that one table has twice.
const twoColumns = -2

// isGeneric reports whether a column's name does not say what it holds.
func isGeneric(column string) bool {
	key := tablefile.Key(column)
	return key == "" || key == "column2" || find([]string{key}, valueNames+" price mw") >= 0
}

// subjectOf returns a file's name without its extensions and digits: "load" for load_2024.csv.gz.
func subjectOf(file string) string {
	stem, _, _ := strings.Cut(filepath.Base(file), ".")
	return strings.Join(strings.FieldsFunc(stem, func(r rune) bool { return !unicode.IsLetter(r) }), "_")
}

// giveNames names each series by as little as tells it from the others.
func (c *catalogue) giveNames() {
	nodesWith := map[string]int{}
	for _, s := range c.sources {
		nodesWith[tablefile.Fold(s.label)]++
	}
	taken := map[string]bool{}
	for _, s := range c.sources {
		node := tablefile.Unescape(s.node)
		switch {
		case node != "" && isGeneric(s.column) && !taken[node]:
			s.name = node
		case node != "" && (nodesWith[tablefile.Fold(s.label)] > 1 || taken[node]):
			s.name = node + " " + s.label
		default:
			s.name = s.label
		}
		taken[s.name] = true
		s.name = tablefile.Printable(s.name)
	}
}

// chooseSources returns the series that the names choose, or all if there are no names.
func chooseSources(sources []*source, names []string, files string) ([]*source, error) {
	var all []string
	for _, s := range sources {
		all = append(all, s.name)
	}
	chosen := map[*source]bool{}
	for _, name := range names {
		matches := matchSources(sources, name)
		if matches == nil {
			return nil, fmt.Errorf("%s has no series %q%s; --predictor takes %s",
				files, name, tablefile.Suggest(name, all), tablefile.List(all))
		}
		for _, s := range matches {
			chosen[s] = true
		}
	}
	sources = slices.DeleteFunc(sources, func(s *source) bool { return len(names) > 0 && !chosen[s] })
	if len(sources) > maxPredictors {
		return nil, fmt.Errorf("%s has %d series (%s), and the limit is %d; choose among them with --predictor",
			files, len(sources), tablefile.List(all), maxPredictors)
	}
	return sources, nil
}

// matchSources returns the series of a name, or else those of a column or a node. The name may leave out a unit.
func matchSources(sources []*source, name string) (matches []*source) {
	same := func(have string) bool { return have != "" && tablefile.Fold(have) == tablefile.Fold(name) }
	alike := func(have string) bool {
		return tablefile.Key(name) != "" && tablefile.Key(have) == tablefile.Key(name)
	}
	for _, test := range []func(*source) bool{
		func(s *source) bool { return same(s.name) },
		func(s *source) bool { return alike(s.name) },
		func(s *source) bool { return alike(s.column) || alike(s.node) },
	} {
		for _, s := range sources {
			if test(s) {
				matches = append(matches, s)
			}
		}
		if matches != nil {
			break
		}
	}
	return matches
}

// bookkeeping are the names of further columns of numbers that are no series.
const bookkeeping = "pos group oprinterval runno intervention endinghour"

// seriesColumns returns the columns that may hold a series. In a table with a row for each day, it is the first hour.
func (p *plan) seriesColumns() (columns []int) {
	if len(p.hours) > 0 {
		return []int{p.hours[0].column}
	}
	for i, name := range p.names {
		key := p.keys[i : i+1]
		counts := find(key, otherNames+" "+hourNames+" "+otherNodeNames+" "+bookkeeping) >= 0 ||
			hasWord(name, "id") || tablefile.IsIndex(name) && (name != "" || i == 0)
		switch {
		case p.isReserved(i), i == p.repeat:
		case counts && p.mostly(i, isInteger), find(key, lengthNames+" "+offsetNames) >= 0:
		case !p.mostly(i, tablefile.IsNumber) && p.mostly(i, func(string) bool { return true }):
		default:
			columns = append(columns, i)
		}
	}
	return columns
}

// findSeries finds the column that tells a table's series apart, and the column of the one that is being read.
func (p *plan) findSeries(t *tablefile.Table, o request) error {
	if o.timesOnly {
		p.prices = []priceColumn{{column: o.predictor.columns[t.Name]}}
		return nil
	}
	o.Node = ""
	if err := p.findNode(t, o); err != nil {
		return err
	}
	if columns := p.seriesColumns(); p.node < 0 && columns != nil {
		if name := p.splitBy(columns[len(columns)-1]); name != "" {
			p.node = slices.Index(p.names, name)
		}
	}
	if p.mostly(p.node, func(string) bool { return true }) {
		p.impliedNode = ""
	} else {
		p.node = -1
		p.impliedNode = cmp.Or(t.Metadata["node"], p.impliedNode)
	}
	column, wanted := o.predictor.columns[t.Name]
	if column == twoColumns {
		return fmt.Errorf("%s has two columns named %q; give each its own name", t.Name, o.predictor.name)
	}
	if wanted && len(p.hours) == 0 {
		p.prices = []priceColumn{{column: column}}
	}
	return nil
}
