package pricefile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// findPrices finds the columns that may hold the prices, and the node that each stands for.
func (p *plan) findPrices(t *tablefile.Table, o request) error {
	if o.PriceColumn != "" {
		column, err := p.named(t, "--price-column", o.PriceColumn)
		p.prices = []priceColumn{{column: column}}
		return err
	}
	if p.layout.wide != nil {
		for column, name := range p.names {
			if m := p.layout.wide.FindStringSubmatch(name); m != nil {
				p.prices = append(p.prices, priceColumn{column, m[1]})
			}
		}
	}
	known := find(p.keys, p.layout.price)
	if o.Node != "" && p.node < 0 && !slices.ContainsFunc(p.prices, func(c priceColumn) bool { return nodeKey(c.node) == nodeKey(o.Node) }) {
		kinds := p.sortColumns()
		candidates := kinds.all()
		if named := p.columnsOfNode(o, candidates); len(named) > 0 {
			p.prices, p.impliedNode = named, ""
			return nil
		}
		// With nothing to choose from, or in a file named after it, the node is only a name for the prices.
		labels := p.impliedNode != "" || strings.Contains("-"+nodeKey(filepath.Base(t.Name)), "-"+nodeKey(o.Node)+"-")
		candidates = slices.DeleteFunc(candidates, func(i int) bool { return p.keys[i] == "energy" || hasWord(p.names[i], "component") })
		if len(candidates) > 1 && len(kinds.plainest()) == 1 && !labels && known < 0 && p.prices == nil {
			slices.Sort(candidates)
			remedy := o.flags.Node + " takes " + p.list(candidates)
			if !o.borrowed() {
				remedy += ", and --price-column lets it be any name"
			}
			return fmt.Errorf("%s has no %s or column %q%s; %s",
				t.Name, o.noun(), o.Node, tablefile.Suggest(o.Node, p.names), remedy)
		}
	}
	switch {
	case known >= 0:
		p.prices = []priceColumn{{column: known}}
		if pattern := p.layout.headerNode; pattern != nil && p.node < 0 {
			p.prices[0].node = tablefile.Row{Cells: p.names}.Cell(slices.IndexFunc(p.names, pattern.MatchString))
		}
	case p.prices == nil:
		return p.findPlainPrices(t, o, p.sortColumns())
	}
	return nil
}

// namesNode reports whether a column's name is the node's: as it stands, without its unit, or without its words for a price.
func namesNode(name, node string) bool {
	_, last, _ := strings.Cut(name, ".") // of a nested record, as in "prices.SE3"
	return slices.ContainsFunc([]string{name, tablefile.Stem(name), nodeOfColumn(name), last}, func(form string) bool { return form != "" && nodeKey(form) == nodeKey(node) })
}

// columnsOfNode returns the columns that the node names, or else those of the candidates whose names start with it.
func (p *plan) columnsOfNode(o request, candidates []int) []priceColumn {
	node := o.Node
	if columns := p.columnsNamed(node, candidates); columns != nil {
		return columns
	}
	columns := p.columnsWhere(node, func(i int) bool {
		rest, starts := strings.CutPrefix(nodeKey(p.names[i]), nodeKey(node))
		splitsNumber := rest != "" && isInteger(rest[:1]) && isInteger(node[len(node)-1:]) // NO1 is not the start of NO10
		return starts && !splitsNumber && slices.Contains(candidates, i)
	})
	if len(columns) == 1 {
		p.notes = append(p.notes, fmt.Sprintf("took the column %q for %s %s", p.names[columns[0].column], o.flags.Node, node))
	}
	return columns
}

// columnsNamed returns the columns that have a node's name, by the strictest test that any passes.
func (p *plan) columnsNamed(node string, candidates []int) []priceColumn {
	for _, test := range []func(i int) bool{
		func(i int) bool { return nodeKey(p.names[i]) == nodeKey(node) },
		func(i int) bool { return namesNode(p.names[i], node) && !hasWord(p.names[i], componentWords+" energy") },
		func(i int) bool { return namesNode(p.names[i], node) && !hasWord(p.names[i], componentWords) },
		func(i int) bool { // "regup" for "Reg Up Price"
			key := tablefile.Key(nodeOfColumn(p.names[i]))
			return key != "" && key == tablefile.Key(node) && slices.Contains(candidates, i)
		},
	} {
		if columns := p.columnsWhere(node, test); columns != nil {
			return columns
		}
	}
	return nil
}

func (p *plan) columnsWhere(node string, test func(i int) bool) (columns []priceColumn) {
	for i := range p.names {
		if !p.isReserved(i) && test(i) {
			columns = append(columns, priceColumn{i, node})
		}
	}
	return columns
}

// isReserved reports whether a column has another job than to hold prices.
func (p *plan) isReserved(i int) bool {
	return slices.Contains(p.timeColumns, i) || i == p.node || i == p.region || i == p.market ||
		p.keys[i] == tablefile.Key(tablefile.FormatKey)
}

// columnKinds sorts the columns that may hold prices by how plainly their names say so.
type columnKinds struct{ exact, priced, valued, numbers []int }

func (k columnKinds) all() []int { return slices.Concat(k.exact, k.priced, k.valued, k.numbers) }

func (k columnKinds) plainest() []int {
	for _, columns := range [][]int{k.exact, k.priced, k.valued} {
		if len(columns) > 0 {
			return columns
		}
	}
	return k.numbers
}

func (p *plan) sortColumns() (k columnKinds) {
	for i, name := range p.names {
		switch {
		case p.isReserved(i), hasWord(name, componentWords):
		case find(p.keys[i:i+1], otherNames+" "+hourNames) >= 0 && (find(p.keys[i:i+1], periodNames) < 0 || p.mostly(i, isInteger)):
		case hasWord(name, otherWords) && !hasWord(name, priceNames+" zone") && !p.isPriced(i):
		case find(p.keys[i:i+1], priceNames) >= 0:
			k.exact = append(k.exact, i)
		case tablefile.IsIndex(name) && p.mostly(i, isInteger) && (name != "" || i == 0), tablefile.IsTotal(name):
		case !p.mostly(i, tablefile.IsNumber) && (name == "" || p.mostly(i, func(string) bool { return true })):
		case hasWord(name, priceNames), p.isPriced(i):
			k.priced = append(k.priced, i)
		case find(p.keys[i:i+1], valueNames) >= 0:
			k.valued = append(k.valued, i)
		default:
			k.numbers = append(k.numbers, i)
		}
	}
	return k
}

// findPlainPrices takes the columns that are most plainly named as prices, or else all that hold numbers.
func (p *plan) findPlainPrices(t *tablefile.Table, o request, k columnKinds) error {
	columns := k.plainest()
	switch {
	case len(columns) == 0:
		return noPrices{fmt.Errorf("%s has no column of prices; its columns are %s; %s",
			t.Name, tablefile.List(p.names), o.nameColumn("price"))}
	case len(columns) > 1 && (p.node >= 0 || len(k.exact) > 0):
		return fmt.Errorf("%s has %d columns that may hold the price (%s); %s",
			t.Name, len(columns), p.list(columns), o.chooseColumn("price"))
	case len(k.exact) == 0 && len(columns) < len(k.priced)+len(k.valued)+len(k.numbers) && len(columns) == 1:
		p.notes = append(p.notes, fmt.Sprintf("took the prices from the column %q; --price-column chooses another", p.names[columns[0]]))
	}
	for _, i := range columns {
		c := priceColumn{column: i}
		if len(columns) > 1 {
			c.node, p.impliedNode = cmp.Or(nodeOfColumn(p.names[i]), p.names[i], fmt.Sprintf("column %d", i+1)), ""
		} else if p.node < 0 && p.impliedNode == "" && len(k.exact)+len(k.valued) == 0 && len(p.above) > 0 {
			c.node = nodeOfColumn(p.names[i])
		}
		p.prices = append(p.prices, c)
	}
	return nil
}

// componentWords are those in the name of a column that holds a part of the price, or another kind of price.
const componentWords = "congestion loss losses shadow"

// priceWords are the words in a price column's name that are not part of its node's.
const priceWords = priceNames + " day ahead day-ahead spot energy electricity market clearing total da dam rt per mwh kwh ct cent"

// nodeOfColumn returns the node that a column's name holds: "SP15" for "SP15 price ($/MWh)", and "" for "price_eur".
func nodeOfColumn(name string) string {
	stem := tablefile.Stem(name)
	isPriceWord := func(word string) bool {
		bare := tablefile.WithoutUnit(word)
		return len(word) > 2 && tablefile.HasPriceUnit(word) && (bare == "" || find([]string{bare}, priceWords) >= 0) || !slices.ContainsFunc(tablefile.Words(word), func(w string) bool {
			return find([]string{w}, priceWords) < 0 && tablefile.CurrencyOf(w) == ""
		})
	}
	for stem != "" {
		first, last := strings.IndexAny(stem, " _"), strings.LastIndexAny(stem, " _")
		switch {
		case isPriceWord(stem[last+1:]):
			stem = stem[:max(last, 0)]
		case first >= 0 && isPriceWord(stem[:first]):
			stem = stem[first+1:]
		default:
			return stem
		}
	}
	return ""
}

func isInteger(cell string) bool { return strings.Trim(cell, "0123456789") == "" }
