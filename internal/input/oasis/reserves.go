package oasis

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// ReserveMarket is the Market of a request for the day-ahead prices of reserves, which CAISO calls ancillary services.
// Its replies are read with [pricefile.ReadReserve].
const ReserveMarket = "AS"

// allRegions stands in the place of the node in such a request.
const allRegions = "ALL"

// Products are the reserves that CAISO buys.
var Products = []string{"regup", "regdown", "spin", "nonspin"}

// Regions are those that CAISO prices reserves in. One that ends in _EXP includes the lines to its neighbours.
var Regions = []string{pricefile.SystemRegion, "AS_CAISO", "AS_NP26_EXP", "AS_NP26", "AS_SP26_EXP", "AS_SP26"}

// IsReserveMarket reports whether a name is that of ReserveMarket.
func IsReserveMarket(name string) bool {
	return slices.Contains([]string{"as", "reserves", "ancillaryservices"}, tablefile.Key(name))
}

// ParseRegions reads a list of regions with commas between them. An empty one is the whole system.
func ParseRegions(list string) (regions []string, err error) {
	if list == "" {
		return []string{pricefile.SystemRegion}, nil
	}
	for name := range strings.SplitSeq(list, ",") {
		region := strings.ToUpper(strings.TrimSpace(name))
		if !strings.HasPrefix(region, "AS_") {
			return nil, fmt.Errorf("reserves are priced by region, and %q is none; leave it out for the whole system, "+
				"or choose among %s", name, tablefile.List(Regions))
		}
		regions = append(regions, region)
	}
	return regions, nil
}

func (f *fetcher) reserves() bool { return f.Market == ReserveMarket }

// subject names the prices that are asked for, in a message.
func (f *fetcher) subject() string {
	if f.reserves() {
		return "reserve prices"
	}
	return f.Market + " prices of " + f.Node
}

// part is one series of a reply: a reserve in a region, or as the zero value, a node's energy prices.
type part struct{ product, region string }

// optional reports whether a sound reply may lack the part.
func (p part) optional() bool { return p.region != "" && p.region != pricefile.SystemRegion }

// label starts a sentence about the part.
func (p part) label() string {
	if p == (part{}) {
		return ""
	}
	return fmt.Sprintf("for %s in %s, ", p.product, p.region)
}

// parts returns the series of a reply. Those of reserves are limited to some regions.
func (f *fetcher) parts(regions ...string) (parts []part) {
	if !f.reserves() {
		return []part{{}}
	}
	for _, region := range regions {
		for _, product := range Products {
			parts = append(parts, part{product, region})
		}
	}
	return parts
}

// read returns one series of a reply, as ingest will read it.
func (f *fetcher) read(ctx context.Context, name string, reply []byte, p part) (*pricefile.Series, error) {
	if f.reserves() {
		return pricefile.ReadReserveBytes(ctx, name, reply, p.product, p.region)
	}
	return pricefile.ReadBytes(ctx, name, reply, pricefile.Options{Node: f.Node, Market: f.Market})
}
