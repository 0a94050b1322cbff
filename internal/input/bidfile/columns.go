package bidfile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// headRows is how many rows are searched for the header and sampled for what the columns hold.
const headRows = 50

// The names of a scenario file's columns that hold no prices, as tablefile.Key spells them.
var (
	weightKeys = []string{"weight", "weights", "probability", "probabilities", "prob"}
	labelKeys  = []string{"scenario", "scenarios", "scenarioid", "scenarioname", "scenarionumber", "name", "label", "sample", "date", "day", tablefile.Key(tablefile.FormatKey)}
	// downKeys name a column that shows the intervals to run down the file.
	downKeys = []string{"interval", "hour", "period", "t", "time", "timestamp", "datetime", "intervalstart", "intervalstartutc", "hourending"}
)

// columns says what a scenario file's columns hold.
type columns struct {
	tablefile.Heading
	units  *tablefile.Units
	sample []tablefile.Row
	// skip counts the rows above the first scenario.
	skip  int
	shape tablefile.Shape
	// prices are in the order of their intervals. Weight is -1 where there is none.
	prices []int
	weight int

	first, minutes int
	warnings       []string
}

func findColumns(t *tablefile.Table) (*columns, error) {
	c, err := findHeader(t)
	if err != nil {
		return nil, err
	}
	c.units = t.Units(c.Heading, c.sample, nil)
	var candidates []int
	families := map[string]int{}
	for i, name := range c.Names {
		switch key := tablefile.Key(name); {
		case slices.Contains(c.units.Columns, i):
		case slices.Contains(weightKeys, key) && c.weight >= 0:
			return nil, fmt.Errorf("%s has two columns of weights; remove one", t.Name)
		case slices.Contains(weightKeys, key):
			c.weight = i
		case slices.Contains(downKeys, key):
			return nil, otherTable{fmt.Errorf("%s has a column %q, but a scenario file has a row for each scenario and a column for each interval; pivot it, or give a history of prices as --prices", t.Name, name)}
		case name == "" && i > 0 && c.hasNumber(i) && !c.countsRows(i):
			return nil, fmt.Errorf("%s: column %d has numbers but no name; name it or remove it", t.Name, i+1)
		case !slices.Contains(labelKeys, key) && !tablefile.IsIndex(name):
			candidates = append(candidates, i)
			families[placeOf(name).family]++
		}
	}
	// Where most columns are numbered alike, as t0, t1 and t2 are, the others are not intervals.
	family := ""
	for name, count := range families {
		if name != "" && (count*2 > len(candidates) || count >= 2 && count+families[""] == len(candidates)) {
			family = name
		}
	}
	var ignored []string
	for _, i := range candidates {
		own := placeOf(c.Names[i]).family
		isText := !c.hasNumber(i) && slices.ContainsFunc(c.sample, func(row tablefile.Row) bool { return !tablefile.IsMissing(row.Cell(i)) })
		if family != "" && own != family || own == "" && (isText && len(candidates) > 1 || tablefile.IsTotal(c.Names[i])) {
			ignored = append(ignored, c.Names[i])
		} else {
			c.prices = append(c.prices, i)
		}
	}
	if len(c.prices) == 0 {
		return nil, otherTable{fmt.Errorf("%s has no columns of prices; a scenario file has one for each interval, such as t0,t1,t2", t.Name)}
	}
	if len(ignored) > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf("%s: ignored the columns that are neither intervals nor the weight: %s", t.Name, tablefile.List(ignored)))
	}
	if family != "" {
		c.order(t.Name, family)
	}
	return c, nil
}

func (c *columns) hasNumber(column int) bool {
	return slices.ContainsFunc(c.sample, func(row tablefile.Row) bool { return tablefile.IsNumber(row.Cell(column)) })
}

// countsRows reports whether a column holds 0, 1, 2 and so on, as the index of pandas does.
func (c *columns) countsRows(column int) bool {
	for i, row := range c.sample {
		if row.Cell(column) != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

func countNumbers(row tablefile.Row) (n int) {
	for _, cell := range row.Cells {
		if tablefile.IsNumber(cell) {
			n++
		}
	}
	return n
}

// findHeader finds the header among titles, group names and units. It is the row
// with the most distinct names above the first row of numbers, or that row itself if it counts the columns.
func findHeader(t *tablefile.Table) (*columns, error) {
	rows, err := t.Head(headRows)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, otherTable{fmt.Errorf("%s is empty", t.Name)}
	}
	numbers := 0 // in a row of data
	for _, row := range rows {
		numbers = max(numbers, countNumbers(row))
	}
	at, most := -1, 0
	for i, row := range rows {
		names := map[string]bool{}
		score := 0
		for _, cell := range row.Cells {
			key := tablefile.Key(cell)
			if slices.Contains(weightKeys, key) || slices.Contains(labelKeys, key) || numbered.MatchString(cell) && !tablefile.IsNumber(cell) {
				score++
			}
			if !tablefile.IsMissing(cell) && !names[cell] {
				names[cell], score = true, score+1
			}
		}
		isData := countNumbers(row)*2 > numbers
		if (!isData || at < 0 && countsColumns(row)) && score > most && len(names)*2 > numbers {
			at, most = i, score
		}
		if isData {
			break
		}
	}
	if rows[0].Line == 0 { // Parquet and JSON have a header of their own
		at = 0
	}
	if at < 0 {
		return nil, otherTable{t.Errorf(rows[0].Line, "there is no header; put a line above the prices that names each interval, such as t0,t1,t2")}
	}
	c := &columns{Heading: tablefile.Heading{Titles: rows[:at], Names: rows[at].Cells}, skip: at + 1, weight: -1}
	if c.skip < len(rows) && isUnits(rows[c.skip]) {
		c.Under = rows[c.skip]
		c.skip++
	}
	if c.sample = rows[c.skip:]; tablefile.HasRowNames(c.Names, c.sample) {
		c.Names = slices.Concat([]string{""}, c.Names)
	}
	c.shape = t.Shape(c.Names, []tablefile.Row{{Cells: c.Names}})
	return c, nil
}

// countsColumns reports whether a row's numbers are 0, 1, 2 and so on from any start, as pandas names columns.
func countsColumns(row tablefile.Row) bool {
	var numbers []int
	for _, cell := range row.Cells {
		if n, err := strconv.Atoi(cell); err == nil {
			numbers = append(numbers, n)
		} else if tablefile.IsNumber(cell) {
			return false
		}
	}
	slices.Sort(numbers)
	if len(numbers) == 0 || numbers[0] < 0 || len(numbers) < 3 && numbers[0] > 1 {
		return false
	}
	return numbers[len(numbers)-1]-numbers[0] == len(numbers)-1 && len(slices.Compact(slices.Clone(numbers))) == len(numbers)
}

// unit matches what may be a unit, known or not, or a rule.
var unit = regexp.MustCompile(`(?i)[mk]wh?\b|\pL/\pL|\bper\b|\bcents?\b|[$€£¢]|\b(?:` + tablefile.Currencies + `)\b|^[(\[].*[)\]]$|^:?--+:?$`)

// isUnits reports whether a row under the header holds units or a rule.
func isUnits(row tablefile.Row) bool {
	return countNumbers(row) == 0 && slices.ContainsFunc(row.Cells, func(cell string) bool {
		return unit.MatchString(cell) && !tablefile.IsMissing(cell) || strings.Contains(cell, "--")
	})
}

// place is where a column's name puts it among others named alike.
type place struct {
	family string
	// number counts intervals, or in the families of times, minutes.
	number int
}

const (
	timeFamily    = "time of day"
	dateFamily    = "date and time"
	minutesPerDay = 24 * 60
)

var numbered = regexp.MustCompile(`^(\D*)(\d{1,6})`)

func placeOf(name string) place {
	name = tablefile.Stem(name)
	if at, _, ok := timestamp.Parse(name); ok {
		midnight, _ := at.Midnight(timestamp.DayFirst)
		if at.Unordered { // only its time of day is certain
			return place{timeFamily, int(at.Seconds / 60)}
		}
		return place{dateFamily, int((midnight + int64(at.Seconds-at.Offset)) / 60)}
	}
	if at, _, ok := timestamp.ParseTime(name); ok {
		return place{timeFamily, int(at.Seconds / 60)}
	}
	if m := numbered.FindStringSubmatch(name); m != nil {
		number, _ := strconv.Atoi(m[2])
		return place{tablefile.Key(m[1]) + "#", number}
	}
	return place{}
}

// order puts shuffled columns back in the order of their names, and takes the
// intervals' length and place from names that are times. Hours that run on past midnight keep their order.
func (c *columns) order(file, family string) {
	number := func(column int) int { return placeOf(c.Names[column]).number }
	steps := func(columns []int) (steps []int) {
		for i := 1; i < len(columns); i++ {
			steps = append(steps, number(columns[i])-number(columns[i-1]))
		}
		return steps
	}
	sorted := slices.SortedStableFunc(slices.Values(c.prices), func(a, b int) int { return cmp.Compare(number(a), number(b)) })
	asWritten, asSorted := steps(c.prices), steps(sorted)
	if len(asSorted) == 0 {
		return
	}
	step := slices.Min(asSorted)
	even := step > 0 && step == slices.Max(asSorted)
	backward := len(slices.DeleteFunc(slices.Clone(asWritten), func(step int) bool { return step > 0 }))
	last := number(sorted[len(sorted)-1])
	pastMidnight := backward == 1 && number(c.prices[len(c.prices)-1]) < number(c.prices[0]) && family != "t#" && family != dateFamily && last >= 23 && len(sorted) > 2
	switch {
	case even && backward > 0 && !pastMidnight:
		c.prices = sorted
		c.warnings = append(c.warnings, file+": the intervals' columns are out of order, and were sorted by their names")
	case !even && (backward == 0 || backward > 1 && step > 0):
		c.warnings = append(c.warnings, file+": the intervals' names skip or are out of order; the columns are taken as they stand, one interval after another")
	}
	if family != timeFamily && family != dateFamily {
		return
	}
	// A clock change or midnight makes a few steps odd, so go by the middle one.
	lengths := slices.Sorted(slices.Values(steps(c.prices)))
	if length := lengths[len(lengths)/2]; 0 < length && length <= 60 {
		c.minutes = length
		if at, _, _ := timestamp.ParseTime(tablefile.Stem(c.Names[c.prices[0]])); family == timeFamily && last < minutesPerDay {
			c.first = int(at.Seconds) / 60 / length
		}
	}
}
