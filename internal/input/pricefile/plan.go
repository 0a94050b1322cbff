package pricefile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// plan says what a table's columns mean. An absent column is -1.
type plan struct {
	*head
	timing
	node, market, currency int
	// prices are the columns that may hold the node's prices.
	prices []priceColumn
	keep   []filter
	// notes are warnings for when the table is used.
	notes []string
}

type priceColumn struct {
	column int
	// node is the node that the column's name stands for, if it does.
	node string
}

// filter keeps the rows that have a value, as tablefile.Key spells it, in a column.
type filter struct {
	column int
	value  string
}

func newPlan(t *tablefile.Table, o Options) (*plan, error) {
	if err := t.CheckFormat(); err != nil {
		return nil, err
	}
	h, err := readHead(t)
	if err != nil {
		return nil, err
	}
	p := &plan{head: h, currency: find(h.keys, "currency"), market: find(h.keys, h.layout.market+" "+marketColumns)}
	if err := p.checkKind(t); err != nil {
		return nil, err
	}
	keep := h.layout.keep
	if keep == nil {
		keep = map[string]string{"lmptype": "lmp"} // what is left of an OASIS file when columns were deleted
	}
	for column, key := range h.keys {
		if value, ok := keep[key]; ok {
			p.keep = append(p.keep, filter{column, value})
		}
	}
	if err := p.findTimes(t, o); err != nil {
		return nil, err
	}
	if err := p.findNode(t, o); err != nil {
		return nil, err
	}
	if len(p.hours) > 0 {
		return p, nil
	}
	if err := p.findPrices(t, o); err != nil {
		return nil, err
	}
	if node := t.Metadata["node"]; node != "" && len(p.prices) == 1 && p.node < 0 { // our own Parquet
		p.prices[0].node = node
	}
	return p, nil
}

// checkKind refuses the OASIS reports that are not of energy prices.
func (p *plan) checkKind(t *tablefile.Table) error {
	item := strings.ToUpper(p.sample[0].Cell(find(p.keys, "xmldataitem")))
	if item == "" || strings.HasPrefix(item, "LMP_") {
		return nil
	}
	if item = tablefile.Printable(item); strings.Contains(item, "SHADOW") {
		item = "shadow prices (" + item + ")"
	}
	return fmt.Errorf("%s is an OASIS report of %s, not of locational marginal prices; download PRC_LMP, PRC_RTPD_LMP or PRC_INTVL_LMP, or use bidcurve fetch", t.Name, item)
}

func (p *plan) findNode(t *tablefile.Table, o Options) (err error) {
	if o.NodeColumn != "" {
		p.node, err = p.named(t, "--node-column", o.NodeColumn)
		return err
	}
	if p.node = find(p.keys, p.layout.node); p.node < 0 && p.layout.wide == nil {
		for name := range strings.FieldsSeq(nodeNames) {
			// A column of prices can be called "hub" too.
			if i := find(p.keys, name); i >= 0 && p.mostly(i, func(cell string) bool { return !strings.ContainsAny(cell, ".,") || !tablefile.IsNumber(cell) }) {
				p.node = i
				break
			}
		}
	}
	// A node may be asked for by another of its names, such as PJM's pnode_id, or stand under a name that we do not know.
	holds := func(column int) bool {
		return slices.ContainsFunc(p.sample, func(row tablefile.Row) bool { return nodeKey(row.Cell(column)) == nodeKey(o.Node) })
	}
	if o.Node == "" || p.node >= 0 && holds(p.node) {
		return nil
	}
	for i, key := range p.keys {
		another := key == "ptid" || strings.HasSuffix(key, "nodeid")
		if (another || p.node < 0 && !tablefile.IsNumber(o.Node)) && holds(i) {
			p.node = i
			break
		}
	}
	return nil
}

func (p *plan) findPrices(t *tablefile.Table, o Options) error {
	if o.PriceColumn != "" {
		column, err := p.named(t, "--price-column", o.PriceColumn)
		p.prices = []priceColumn{{column: column}}
		return err
	}
	if column := find(p.keys, p.layout.price); column >= 0 {
		p.prices = []priceColumn{{column: column}}
		if pattern := p.layout.headerNode; pattern != nil && p.node < 0 {
			if i := slices.IndexFunc(p.names, pattern.MatchString); i >= 0 {
				p.prices[0].node = p.names[i]
			}
		}
		return nil
	}
	if p.layout.wide != nil {
		for column, name := range p.names {
			if m := p.layout.wide.FindStringSubmatch(name); m != nil {
				p.prices = append(p.prices, priceColumn{column, m[1]})
			}
		}
		if len(p.prices) > 0 {
			return nil
		}
	}
	return p.findPlainPrices(t, o)
}

// findPlainPrices takes the column that is named after the node, or else the
// columns that are most plainly named as prices, or else all that hold numbers.
func (p *plan) findPlainPrices(t *tablefile.Table, o Options) error {
	var exact, priced, valued, numbers []int
	for i, name := range p.names {
		unit := name + " " + p.units.Cell(i)
		switch {
		case slices.Contains(p.timeColumns, i), i == p.node, i == p.market, p.keys[i] == tablefile.Key(tablefile.FormatKey):
		case p.node < 0 && o.Node != "" && (nodeKey(nodeOfColumn(name)) == nodeKey(o.Node) || nodeKey(name) == nodeKey(o.Node)):
			p.prices = append(p.prices, priceColumn{i, o.Node})
		case hasWord(name, "congestion loss losses shadow"), find(p.keys[i:i+1], otherNames+" "+hourNames) >= 0:
		case hasWord(name, otherWords) && !hasWord(name, priceNames+" zone") && !energyUnit.MatchString(unit):
		case find(p.keys[i:i+1], priceNames) >= 0:
			exact = append(exact, i)
		case tablefile.IsIndex(name) && p.mostly(i, isInteger) && (name != "" || i == 0), tablefile.IsTotal(name):
		case !p.mostly(i, tablefile.IsNumber) && (name == "" || p.mostly(i, func(string) bool { return true })):
		case hasWord(name, priceNames), energyUnit.MatchString(unit):
			priced = append(priced, i)
		case find(p.keys[i:i+1], valueNames) >= 0:
			valued = append(valued, i)
		default:
			numbers = append(numbers, i)
		}
	}
	if len(p.prices) > 1 { // "X", "X (loss)"
		p.prices = slices.DeleteFunc(p.prices, func(c priceColumn) bool { return hasWord(p.names[c.column], "congestion loss losses energy") })
	}
	if len(p.prices) > 0 {
		return nil
	}
	columns := numbers
	for _, plainer := range [][]int{valued, priced, exact} {
		if len(plainer) > 0 {
			columns = plainer
		}
	}
	switch {
	case len(columns) == 0:
		return noPrices{fmt.Errorf("%s has no column of prices; name one of %s with --price-column", t.Name, tablefile.List(p.names))}
	case len(columns) > 1 && (p.node >= 0 || len(exact) > 0):
		return fmt.Errorf("%s has %d columns that may hold the price (%s); choose one with --price-column", t.Name, len(columns), p.list(columns))
	case len(exact) == 0 && len(columns) < len(priced)+len(valued)+len(numbers) && len(columns) == 1:
		p.notes = append(p.notes, fmt.Sprintf("took the prices from the column %q; --price-column chooses another", p.names[columns[0]]))
	}
	for _, i := range columns {
		c := priceColumn{column: i}
		if len(columns) > 1 {
			c.node = cmp.Or(nodeOfColumn(p.names[i]), p.names[i], fmt.Sprintf("column %d", i+1))
		} else if p.node < 0 && len(exact)+len(valued) == 0 && len(p.above) > 0 {
			c.node = nodeOfColumn(p.names[i])
		}
		p.prices = append(p.prices, c)
	}
	return nil
}

// priceWords are the words in a price column's name that are not part of its node's.
const priceWords = priceNames + " day ahead day-ahead spot energy electricity market clearing total da dam rt per mwh kwh ct cent"

// nodeOfColumn returns the node that a column's name holds: "SP15" for "SP15 price ($/MWh)", and "" for "price_eur".
func nodeOfColumn(name string) string {
	stem := tablefile.Stem(name)
	isPriceWord := func(word string) bool {
		return !slices.ContainsFunc(tablefile.Words(word), func(w string) bool {
			return find([]string{w}, priceWords) < 0 && currencyOf(w) == ""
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
