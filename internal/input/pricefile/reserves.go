package pricefile

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// This file reads the prices of reserves. A product takes the part that a node has in a file of energy prices: it
// names a column, or the rows. The zone or region for which it is priced is a further choice.

// SystemRegion is CAISO's reserve region that holds all others.
const SystemRegion = "AS_CAISO_EXP"

// Reserve says which reserve prices to read.
type Reserve struct {
	// Name is the product's. Files may have it under any of its [Spellings].
	Name string
	// Regions are the zones or regions whose prices are added up. Without any, a file that has several is read for
	// the energy prices' node, or else for SystemRegion.
	Regions []string
	// RegionFlag is the flag that gives Regions, for messages. It is empty if there is none.
	RegionFlag string
	// Clock, unless nil, is the energy prices' clock. It serves for files that state none.
	Clock *time.Location
}

// products lists the names that CAISO, ERCOT, NYISO and gridstatus give each product.
var products = [][]string{
	{"regup", "RU", "Regulation Up", "RU_CLR_PRC"},
	{"regdown", "REGDN", "RD", "Regulation Down", "RD_CLR_PRC"},
	{"spin", "SR", "Spinning Reserves", "Spinning Reserve", "SP_CLR_PRC",
		"10 Min Spinning Reserve", "10 Min Spin Reserves"},
	{"nonspin", "NSPIN", "NR", "Non-Spinning Reserves", "Non-Spinning Reserve", "NS_CLR_PRC",
		"10 Min Non-Synchronous Reserve", "10 Min Non-Spin Reserves"},
	{"rrs", "Responsive Reserves", "Responsive Reserve"},
	{"ecrs", "ERCOT Contingency Reserve Service"},
	{"30 Min Operating Reserve", "30 Min Reserves"},
	{"NYCA Regulation Capacity", "Regulation Capacity"},
}

// Spellings returns the names under which markets publish a product, with the usual one first, or nil if the
// product is not known. Letter case and punctuation do not matter.
func Spellings(product string) []string {
	for _, names := range products {
		if hasSpelling(names, product) {
			return slices.Clone(names)
		}
	}
	return nil
}

func hasSpelling(names []string, name string) bool {
	key := strings.TrimSuffix(tablefile.Key(name), "price")
	return key != "" && slices.ContainsFunc(names, func(have string) bool { return tablefile.Key(have) == key })
}

// ReadReserve reads one product's prices per MW and hour. The result's Node is the product's name.
//
// The options are those of the energy prices. Their Node is the default region. Their Market, PriceColumn and Unit
// are not used, and any other column that they name is used only in the tables that have it.
func ReadReserve(
	ctx context.Context, files []string, energy Options, spanOf func(file string) Span, reserve Reserve,
) (*History, error) {
	o := reserveRequest(energy, reserve)
	if len(reserve.Regions) == 0 {
		return readFiles(ctx, files, o, spanOf)
	}
	o.summed = len(reserve.Regions) > 1
	var sum *History
	for i, region := range reserve.Regions {
		same := func(other string) bool { return nodeKey(other) == nodeKey(region) }
		if slices.ContainsFunc(reserve.Regions[:i], same) {
			return nil, fmt.Errorf("the region %s is named twice; name it once", region)
		}
		o.region = region
		h, err := readFiles(ctx, files, o, spanOf)
		if err != nil {
			return nil, err
		}
		if sum == nil {
			sum = h
		} else if !sum.add(h) {
			return nil, fmt.Errorf("the prices of %s in %s and %s do not have the same intervals; name one region",
				o.Node, reserve.Regions[0], region)
		}
	}
	return sum, nil
}

// ReadReserveBytes is ReadReserve for one region of one file that is in memory.
func ReadReserveBytes(ctx context.Context, name string, data []byte, product, region string) (*Series, error) {
	o := reserveRequest(Options{}, Reserve{Name: product})
	o.region = region
	return readBytes(ctx, name, data, o)
}

func reserveRequest(energy Options, reserve Reserve) request {
	o := request{Options: energy.forOtherFiles(), usualClock: reserve.Clock, energyNode: energy.Node}
	o.Node = reserve.Name
	o.flags = Flags{Node: "--reserve"}
	o.regionFlag = reserve.RegionFlag
	o.spellings = append([]string{reserve.Name}, Spellings(reserve.Name)...)
	return o
}

// add adds another region's prices, and leaves out the intervals that either lacks.
// It reports whether the two have intervals in common, of the same lengths.
func (h *History) add(other *History) bool {
	own, more := &h.Published, other.Published
	var starts []time.Time
	var prices []float64
	for i, start := range own.Starts {
		j, found := slices.BinarySearchFunc(more.Starts, start, time.Time.Compare)
		if !found {
			continue
		}
		if h.intervalAt(start) != other.intervalAt(start) {
			return false
		}
		starts = append(starts, start)
		prices = append(prices, own.Prices[i]+more.Prices[j])
	}
	if lacking := len(own.Starts) + len(more.Starts) - 2*len(starts); lacking > 0 {
		own.Warnings = append(own.Warnings, fmt.Sprintf("left out %d intervals that some region has no price for",
			lacking))
	}
	own.Starts, own.Prices = starts, prices
	for _, warning := range more.Warnings {
		if !slices.Contains(own.Warnings, warning) {
			own.Warnings = append(own.Warnings, warning)
		}
	}
	h.Faults = append(h.Faults, other.Faults...)
	slices.SortStableFunc(h.Faults, func(a, b Fault) int { return a.At.Compare(b.At) })
	return starts != nil
}

// productKey is nodeKey, but equal for all spellings of the product.
func (o request) productKey(name string) string {
	if hasSpelling(o.spellings, name) {
		return nodeKey(o.Node)
	}
	return nodeKey(name)
}

// The names of a column that says which product a row prices, and of one that says where.
const (
	productNames = "anctype ancillarytype astype ancillaryservice product reserveproduct reservetype reserve service"
	regionNames  = "ancregion asregion reservezone reserveregion " + nodeNames
)

// findProduct finds the product's column or its rows, and the column of regions.
// It returns false for a table that is read as one of energy prices is, with the product as its node.
func (p *plan) findProduct(t *tablefile.Table, o request) (bool, error) {
	if p.layout.product == "" {
		p.prices = p.columnsOfProduct(o)
	}
	if p.prices == nil {
		p.node = p.columnOfProducts(o)
	}
	severalPrices := len(p.hours) == 0 && find(p.keys, p.layout.price) < 0 && len(p.sortColumns().plainest()) > 1
	if p.prices == nil && p.node < 0 && !severalPrices {
		return false, nil
	}
	p.region = p.findRegion(t, o)
	if o.productKey(p.impliedNode) != nodeKey(o.Node) {
		p.impliedRegion = p.impliedNode
	}
	p.impliedNode = ""
	if p.prices != nil || len(p.hours) > 0 {
		return true, nil
	}
	return true, p.findPrices(t, o)
}

// columnsOfProduct returns the columns that have the first of the product's spellings that any has.
func (p *plan) columnsOfProduct(o request) []priceColumn {
	candidates := p.sortColumns().all()
	for _, spelling := range o.spellings {
		if columns := p.columnsNamed(spelling, candidates); columns != nil {
			return columns
		}
	}
	return nil
}

// columnOfProducts returns the column that says which product each row prices, or -1.
func (p *plan) columnOfProducts(o request) int {
	if column := find(p.keys, p.layout.product); column >= 0 {
		return column
	}
	for column := range p.names {
		holdsProduct := func(row tablefile.Row) bool { return hasSpelling(o.spellings, row.Cell(column)) }
		if !p.mostly(column, tablefile.IsNumber) && slices.ContainsFunc(p.sample, holdsProduct) {
			return column
		}
	}
	if column := find(p.keys, productNames); !p.mostly(column, tablefile.IsNumber) {
		return column
	}
	return -1
}

// findRegion returns the column that says where each row's price holds, or -1.
func (p *plan) findRegion(t *tablefile.Table, o request) int {
	if column, err := p.named(t, "", o.NodeColumn); o.NodeColumn != "" && err == nil && column != p.node {
		return column
	}
	for name := range strings.FieldsSeq(regionNames) {
		if column := find(p.keys, name); column != p.node && p.holdsNames(column) && !p.holdsPrices(column) {
			return column
		}
	}
	return -1
}

func (p *plan) holdsPrices(column int) bool {
	return slices.ContainsFunc(p.prices, func(c priceColumn) bool { return c.column == column })
}

// noteRegion says which region's prices were read, unless that goes without saying.
func (r *reader) noteRegion(product string) {
	chosen := r.regions.chosen
	switch {
	case !r.regions.found && r.options.region != "":
		r.warn("no region is named, so the prices of %s are taken as those of %s", product, r.options.region)
	case !r.regions.found, r.options.region != "" && !r.regions.defaulted:
	case nodeKey(chosen) == nodeKey(r.options.energyNode):
	case r.regions.flag == "":
		r.warn("the prices of %s are those of %s", product, chosen)
	default:
		r.warn("the prices of %s are those of %s; %s names other regions", product, chosen, r.regions.flag)
	}
}
