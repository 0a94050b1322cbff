package config

import (
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
)

// Audit is the section that says whose bids are audited, and what counts as a plausible price taker.
type Audit struct {
	Bids               []Path    `json:"bids" flag:"none" doc:"Files, glob patterns or folders of one layout: dated bids, CAISO's public bids, ERCOT's 60-day disclosure, or CAISO's Daily Energy Storage Report."`
	Resource           []string  `json:"resource" repeat:"true" doc:"The names of the batteries to audit. Without it, all."`
	Tolerance          *float64  `json:"tolerance" range:"[0,1]" doc:"The regret that needs no explanation, as a share of perfect foresight's revenue. Without it, 0.05."`
	CycleCostRange     []float64 `json:"cycle_cost_range" range:"[0,1e9]" doc:"The lowest and highest plausible cost of wear. Without it, cycle_cost if that is given, or else 0,20."`
	TerminalValueRange []float64 `json:"terminal_value_range" range:"[-1e9,1e9]" doc:"The lowest and highest plausible terminal value. Without it, terminal_value if that is given, or else the 10th to the 75th percentile of the last 14 days' prices, widened to hold 0. For a schedule it ends at the median."`
	ThetaRange         []float64 `json:"theta_range" range:"[0,1]" doc:"The lowest and highest plausible theta. Without it, theta if that is given, or else the paper's 0.7,1."`
	KappaRange         []float64 `json:"kappa_range" range:"[0,1000]" doc:"The lowest and highest plausible kappa. Without it, kappa if that is given, or else the paper's 1,1.5."`
	DurationHours      *float64  `json:"duration_hours" range:"(0,1000]" doc:"Usable capacity over power, in place of capacity_mwh. Without either, a battery whose power comes from its bids has 4 hours, or 2 in ERCOT's file."`
	Infer              []string  `json:"infer" enum:"charge_mw|discharge_mw|capacity_mwh" flag:"none" doc:"The parts of the battery's size that may come from the bids. Without it, those that are not given."`
}

// Infers reports whether a key of the battery, such as "charge_mw", may come from the bids.
func (a Audit) Infers(key string) bool { return slices.Contains(a.Infer, key) }

func (s *Settings) sizesNotGiven() (keys []string) {
	for _, key := range settingKeys.byPath["audit.infer"].enum {
		if s.mode == ModeAudit && !s.Given("battery."+key) {
			keys = append(keys, key)
		}
	}
	return keys
}

func (s *Settings) usualTolerance() *float64 {
	if s.mode != ModeAudit {
		return nil
	}
	return new(0.05)
}

// usualRange returns an audit's range for a key: its own value if it was given, or else the usual ends.
func (s *Settings) usualRange(key string, value *float64, usual ...float64) []float64 {
	switch {
	case s.mode != ModeAudit:
		return nil
	case s.Given(key) && value != nil:
		return []float64{*value}
	}
	return usual
}

// fixes is the need of a key that an audit takes as a range of one value.
func (s *Settings) fixes(ends []float64, value *float64) string {
	same := value != nil && slices.Equal(ends, []float64{*value})
	return unless(s.mode != ModeAudit || same, "on an audit that has a range for it")
}

func checkAudit(s *Settings) error {
	a := s.Audit
	for _, r := range []struct {
		key  string
		ends []float64
	}{
		{"cycle_cost_range", a.CycleCostRange}, {"terminal_value_range", a.TerminalValueRange},
		{"theta_range", a.ThetaRange}, {"kappa_range", a.KappaRange},
	} {
		empty := len(r.ends) == 0 && s.mode == ModeAudit && r.key != "terminal_value_range"
		if empty || len(r.ends) > 2 || !slices.IsSorted(r.ends) {
			return s.Errorf("audit."+r.key, "is %v; give one value, or the lowest and then the highest, as in 0,1", r.ends)
		}
	}
	if s.mode == ModeAudit && a.DurationHours != nil && !a.Infers("capacity_mwh") {
		return s.Errorf("audit.duration_hours", "would leave capacity_mwh unused; give one of them")
	}
	return nil
}

// AuditProducts returns the reserves that awards may name: those that the settings define, and then a design's own.
func (s *Settings) AuditProducts(design string) []bidding.Reserve {
	products := s.Reserves.Products()
	for _, usual := range usualProducts[design] {
		product := bidding.Reserve{Direction: usual.direction, Hours: usual.hours}
		names := strings.Fields(usual.names)
		defined := func(p bidding.Reserve) bool { return slices.Contains(names, strings.ToLower(p.Name)) }
		if i := slices.IndexFunc(products, defined); i >= 0 {
			product = products[i]
		}
		for _, product.Name = range names {
			products = append(products, product)
		}
	}
	return products
}
