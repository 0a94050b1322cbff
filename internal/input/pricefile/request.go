package pricefile

import (
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// Flags are the flags that messages name as choosing the node and the market. The zero value is --node and --market.
type Flags struct{ Node, Market string }

// request is all that a caller asks of the reader.
type request struct {
	Options
	flags Flags
	// usualClock, unless nil, is the clock of a file that states none, where Timezone gives none either.
	usualClock *time.Location

	// spellings are those of the reserve product that Node names, or nil.
	spellings []string
	// region is the one that was asked for, with regionFlag. Without one, the region of energyNode's name is preferred.
	region, regionFlag, energyNode string
	// summed says that other regions' prices will be added to those of region.
	summed bool

	// predictor is the series to read in place of prices, or nil.
	predictor *source
	// timesOnly says that each row's line stands in for the predictor's value, which the caller reads itself.
	timesOnly bool
}

// borrowed reports whether the options were given for the energy prices, and not for the files that are being read.
func (o request) borrowed() bool { return o.spellings != nil || o.predictor != nil }

// forOtherFiles returns the options without those that can only be about the energy prices.
func (o Options) forOtherFiles() Options {
	o.Node, o.Market, o.PriceColumn, o.Unit = "", "", "", ""
	return o
}

// forTable returns the request without the borrowed names of columns that a table lacks.
func (o request) forTable(t *tablefile.Table, h *head) request {
	for _, name := range []*string{&o.TimeColumn, &o.HourColumn, &o.NodeColumn} {
		if *name == "" || !o.borrowed() {
			continue
		}
		if _, err := h.named(t, "", *name); err != nil {
			*name = ""
		}
	}
	return o
}

// noun is the word for what Node names.
func (o request) noun() string {
	if o.spellings != nil {
		return "product"
	}
	return "node"
}

// nameColumn is the remedy where the column with a role, such as "time", was not found.
func (o request) nameColumn(role string) string {
	if o.borrowed() {
		return fmt.Sprintf("give the right column the name %q", role)
	}
	return fmt.Sprintf("name the right column with --%s-column", role)
}

// chooseColumn is the remedy where several columns may have a role.
func (o request) chooseColumn(role string) string {
	if o.borrowed() {
		return "keep only one of them"
	}
	return fmt.Sprintf("choose one with --%s-column", role)
}

// askForSide is the remedy where times may be starts or ends. A borrowed --stamp would move the energy prices too.
func (o request) askForSide() string {
	if o.borrowed() {
		return `say which with "start" or "end" in the name of the one column of times or hours`
	}
	return "say which with --stamp start or --stamp end"
}
