package pricefile

import (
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
	// otherNodes are the columns that may name the node in place of the column node.
	otherNodes []int
	// partitions holds what the table's folders say of it, and impliedNode the node among that.
	partitions  map[string]string
	impliedNode string
	// region is the column that says where a reserve's price holds, and impliedRegion what the folders say of that.
	region        int
	impliedRegion string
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

func newPlan(t *tablefile.Table, o request, nodePartition string) (*plan, error) {
	if err := t.CheckFormat(); err != nil {
		return nil, err
	}
	h, err := readHead(t)
	if err != nil {
		return nil, err
	}
	o = o.forTable(t, h)
	p := &plan{
		head: h, node: -1, region: -1,
		partitions: partitionsOf(t.Name),
		currency:   find(h.keys, "currency"),
		market:     find(h.keys, h.layout.market+" "+marketColumns),
	}
	if err := p.checkKind(t, o); err != nil {
		return nil, err
	}
	p.findFilters()
	if err := p.findTimes(t, o); err != nil {
		return nil, err
	}
	if nodePartition != "" && !slices.Contains(p.keys, nodePartition) {
		p.impliedNode = p.partitions[nodePartition]
	}
	if o.predictor != nil {
		p.currency = -1
		return p, p.findSeries(t, o)
	}
	if o.spellings != nil || p.layout.product != "" {
		if found, err := p.findProduct(t, o); found {
			return p, err
		}
	}
	// A folder that is named outright stands for the node even where a column names another kind of place.
	if p.impliedNode == "" || o.NodeColumn == "" && nodeKey(p.impliedNode) != nodeKey(o.Node) {
		if err := p.findNode(t, o); err != nil {
			return nil, err
		}
	}
	if p.node >= 0 {
		p.impliedNode = ""
	} else if node := t.Metadata["node"]; node != "" { // our own Parquet
		p.impliedNode = node
	}
	if len(p.hours) > 0 {
		return p, nil
	}
	return p, p.findPrices(t, o)
}

// findFilters finds the columns that tell the rows of the price from those of its components.
func (p *plan) findFilters() {
	keep := p.layout.keep
	if keep == nil {
		keep = map[string]string{"lmptype": "lmp"} // what is left of an OASIS file when columns were deleted
	}
	for column, key := range p.keys {
		if value, ok := keep[key]; ok {
			p.keep = append(p.keep, filter{column, value})
		}
	}
}

// checkKind tells OASIS's reports apart by what their rows hold, and refuses those that are not of prices.
func (p *plan) checkKind(t *tablefile.Table, o request) error {
	item := strings.ToUpper(p.sample[0].Cell(find(p.keys, "xmldataitem")))
	switch {
	case item == "", strings.HasPrefix(item, "LMP_"):
		return nil
	case o.predictor != nil:
		p.layout = oasisForecasts
		return nil
	case strings.HasSuffix(item, "_CLR_PRC"):
		p.layout = oasisReserves
		return nil
	}
	if item = tablefile.Printable(item); strings.Contains(item, "SHADOW") {
		item = "shadow prices (" + item + ")"
	}
	return fmt.Errorf("%s is an OASIS report of %s, not of locational marginal prices or reserve prices; "+
		"download PRC_LMP, PRC_RTPD_LMP, PRC_INTVL_LMP or PRC_AS, or use bidcurve fetch", t.Name, item)
}

// holdsNames reports whether a column holds names or whole numbers. A column of prices can be called "hub" too.
func (p *plan) holdsNames(column int) bool {
	return p.mostly(column, func(cell string) bool { return !strings.ContainsAny(cell, ".,") || !tablefile.IsNumber(cell) })
}

func (p *plan) findNode(t *tablefile.Table, o request) (err error) {
	if o.NodeColumn != "" {
		p.node, err = p.named(t, "--node-column", o.NodeColumn)
		return err
	}
	if p.node = find(p.keys, p.layout.node); p.node < 0 && p.layout.wide == nil {
		for name := range strings.FieldsSeq(nodeNames) {
			if i := find(p.keys, name); p.holdsNames(i) {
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
	if p.node < 0 && !slices.ContainsFunc(p.names, func(name string) bool { return namesNode(name, o.Node) }) {
		p.node = slices.Index(p.keys, tablefile.ListColumn)
	}
	for i, key := range p.keys {
		another := find([]string{key}, otherNodeNames) >= 0 || strings.HasSuffix(key, "nodeid")
		if (another || p.node < 0 && !tablefile.IsNumber(o.Node)) && holds(i) {
			p.node, p.otherNodes = i, nil
			break
		}
		if another && i != p.node { // its rows may lie beyond the sample
			p.otherNodes = append(p.otherNodes, i)
		}
	}
	return nil
}

// splitBy returns the name of a column that tells apart two sample rows of one time and node, or "".
// A file that gives several prices for an interval is likely to say so there.
func (p *plan) splitBy(price int) string {
	seen := map[[5]string]tablefile.Row{}
	for _, row := range p.sample {
		key := [5]string{p.timeCell(row), row.Cell(p.hour), row.Cell(p.node), row.Cell(p.region), row.Cell(p.market)}
		if other, ok := seen[key]; ok && other.Cell(price) != row.Cell(price) {
			for column, name := range p.names {
				if cell := row.Cell(column); column != price && cell != other.Cell(column) && (len(cell) == 1 || !tablefile.IsNumber(cell)) && !tablefile.IsIndex(name) {
					return name
				}
			}
		}
		seen[key] = row
	}
	return ""
}
