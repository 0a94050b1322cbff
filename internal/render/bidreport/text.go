package bidreport

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

const (
	lineWidth = 100
	// exactDecimals is the most decimals to which a table shows prices in full. Markets publish up to five.
	exactDecimals = 6
)

func (n number) fixed(decimals int) string { return tabulate.Fixed(float64(n), decimals) }

func percent(share float64) string {
	if 0 < share && share < 0.001 {
		return "under 0.1%"
	}
	return tabulate.Short(math.Round(share*1000)/10) + "%"
}

func (s *Setting) money(amount float64) string {
	return strings.TrimSpace(tabulate.Fixed(amount, 2) + " " + s.Currency)
}

func (s *Setting) perMWh() string {
	if s.Currency == "" {
		return "per MWh"
	}
	return "in " + s.Currency + "/MWh"
}

// when returns the first cells of a table's row: an interval's number and its time of day.
func (s *Setting) when(t int, cells ...string) []string {
	return append([]string{strconv.Itoa(t), s.Clock(t)}, cells...)
}

// Clock returns the time of day at which an interval starts.
func (s *Setting) Clock(t int) string {
	if t < len(s.Starts) {
		return s.Starts[t].Format("15:04 MST")
	}
	return tabulate.TimeOfDay((s.First + t) * s.Problem.IntervalMinutes)
}

func newTable(title, caption string, headings ...string) tabulate.Table {
	t := tabulate.Table{Title: title, Caption: caption}
	for _, heading := range append([]string{"Interval", "Start"}, headings...) {
		t.Columns = append(t.Columns, tabulate.Column{Heading: heading, Numeric: heading != "Side"})
	}
	return t
}

func (f flow) cells() []string {
	return []string{f.ExpectedBoughtMWh.fixed(2), f.ExpectedSoldMWh.fixed(2), f.ExpectedSoCMWh.fixed(2), f.LowestSoCMWh.fixed(2), f.HighestSoCMWh.fixed(2)}
}

var flowHeadings = []string{"Bought", "Sold", "Stored", "Lowest", "Highest"}

const flowCaption = "Expected MWh bought, sold and stored at the end, and the range stored over the scenarios. "

// summary lists an outcome's figures, a line each.
func (s *Setting) summary(o *bidding.Outcome) string {
	p, reserves, terminal := s.Problem, "", ""
	if len(p.Reserves) > 0 {
		reserves = ", of which " + s.money(o.ReserveRevenue) + " pays for reserve capacity"
	}
	if p.TerminalValue != 0 {
		left := tabulate.Fixed(o.Intervals[len(o.Intervals)-1].ExpectedSoCMWh, 2)
		terminal = fmt.Sprintf(", with the %s MWh expected at the end valued at %s each", left, s.money(p.TerminalValue))
	}
	scenarios := line("Scenarios", fmt.Sprintf("%d, with %d × %d minutes each, %s",
		len(p.Prices), len(p.Prices[0]), p.IntervalMinutes, s.Source))
	if scored := len(o.Revenues); scored < len(p.Prices) {
		scenarios += line("Scored", fmt.Sprintf("on the first %d only, since the solve was stopped; "+
			"the bids do not depend on that, but the figures do", scored))
	}
	return scenarios +
		line("Expected revenue", s.money(o.ExpectedRevenue)+reserves) +
		line("Tail revenue", fmt.Sprintf("%s, the mean of the worst %s", s.money(o.TailRevenue), percent(1-p.Alpha))) +
		line("Objective", fmt.Sprintf("%s, at theta %v", s.money(o.Objective), p.Theta)+terminal) +
		line("Cycles", tabulate.Fixed(o.Cycles, 2)) +
		line("Undeliverable", percent(o.UndeliverableShare)+" of the scenarios")
}

// line returns a labelled line, wrapped under its own start.
func line(label, text string) string {
	const indent = 18
	return fmt.Sprintf("%-*s%s\n", indent, label, strings.ReplaceAll(tabulate.Wrap(text, lineWidth-indent), "\n", "\n"+strings.Repeat(" ", indent)))
}

func (s *Setting) notes() (text string) {
	for _, note := range s.Notes {
		text += line("Note", note)
	}
	return text
}

// status says how good a result is known to be.
func (s *Setting) status(result *bidding.Result) string {
	gap := "the gap to the best bids is not known"
	if !math.IsInf(result.Gap, 0) && !math.IsNaN(result.Gap) {
		gap = "better bids could gain at most " + s.money(result.Gap)
	}
	switch result.Status {
	case bidding.Optimal:
		return "optimal"
	case bidding.Compressed:
		return fmt.Sprintf("compressed to the limit of steps an interval, %d; %s", s.Problem.Rules.MaxSegments, gap)
	case bidding.Rounded:
		return "moved to the market's tick, floor or cap; " + gap
	case bidding.WithinGap:
		return "stopped within --gap; " + gap
	case bidding.NodeLimit:
		return "stopped at --node-limit; " + gap
	case bidding.TimeLimit:
		return "stopped at --time-limit; " + gap
	}
	return string(result.Status) + "; " + gap
}

// Cautions returns what a user must know before using the bids.
func (r *Report) Cautions() (cautions []string) {
	result, first := r.Result, r.Problem.Battery.Limits()
	if len(r.Problem.Limits) > 0 {
		first = r.Problem.Limits[0]
	}
	cautions = plant.StartWarnings(r.Problem.Battery, first)
	if result.Status == bidding.TimeLimit && result.Gap == 0 && len(r.Problem.Reserves) > 0 {
		cautions = append(cautions, "the bids are optimal, but --time-limit cut short the least reserve prices; raise it, or give --least-prices=false")
	} else if result.Status != bidding.Optimal && result.Status != bidding.Compressed && result.Status != bidding.Rounded {
		cautions = append(cautions, "the search did not finish: "+r.status(result))
	}
	if result.UndeliverableShare > 0 {
		caution := fmt.Sprintf("the battery cannot deliver these bids in %s of the scenarios, though their revenue is counted", percent(result.UndeliverableShare))
		if r.Problem.SoC == bidding.Expected {
			caution += "; --soc every-scenario gives bids that it can"
		}
		cautions = append(cautions, caution)
	}
	return append(cautions, result.Violations...)
}

// Summary returns the revenues and the status of the solve, a line each.
func (r *Report) Summary() string {
	result := r.Result
	status := r.status(result)
	if r.Method == bidding.Schedule || r.Method == bidding.SDP || r.Method == bidding.MILP {
		status += fmt.Sprintf(", for method %s", r.Method)
	}
	text := r.summary(&result.Outcome) + line("Status", status)
	if r.Measured != nil {
		text += r.Measured.line()
		text += line("Expected charge", tabulate.Fixed(r.Problem.Battery.InitialSoCMWh, 2)+" MWh as the day begins")
	}
	if result.Nodes > 1 {
		text += line("Branching", fmt.Sprintf("the search took %d nodes; the explanations are those of its final split into buy and sell prices", result.Nodes))
	}
	if result.CompressionLoss > 0 {
		text += line("Compression", fmt.Sprintf("gave up %s of the objective and %s of the expected revenue", r.money(result.CompressionLoss), r.money(result.CompressionRevenueLoss)))
	}
	if r.Method == bidding.SDP {
		text += line("Note", "the objective is the dynamic program's value; the revenues are those of its bids on the scenarios")
	}
	return text + r.notes()
}

// priceDecimals returns the decimals that show every price in full, or 2 and false if there are too many.
func priceDecimals(steps []step) (decimals int, full bool) {
	decimals = 2
	for _, s := range steps {
		_, fraction, _ := strings.Cut(tabulate.Short(float64(s.Price)), ".")
		if decimals = max(decimals, len(fraction)); decimals > exactDecimals {
			return 2, false
		}
	}
	return decimals, true
}

// Text returns the summary, and then the curves with their explanation, for a person to read.
func (r *Report) Text() string {
	steps := r.steps()
	decimals, full := priceDecimals(steps)
	caption := "Prices are " + r.perMWh() + ". A buy step clears at or below its price, and a sell step at or above. " +
		"Running MW is the whole trade at that price, negative when charging. " +
		"Opportunity is the worth of the stored energy that the step adds or uses, and the risk premium what risk aversion asks beyond it."
	headings := []string{"Side", "Price", "MWh", "Running MW", "Clears", "Opportunity", "Risk premium"}
	if r.Obliged() {
		headings = append(headings, "Reserve", "Duty")
		caption += " Reserve and duty are what the step's power and energy are worth to the reserves sold, and to later holds."
	}
	rounding := ""
	if !full {
		rounding = " Prices are rounded here; --csv and --json give them in full, and --price-tick 0.01 bids in cents."
	}
	bids := newTable("Bids", caption+rounding, headings...)
	for _, s := range steps {
		clears := ""
		if !math.IsNaN(float64(s.Probability)) {
			clears = (100 * s.Probability).fixed(1) + "%"
		}
		bids.Add(r.when(s.Interval, string(s.Side), s.Price.fixed(decimals), s.QuantityMWh.fixed(3), s.RunningMW.fixed(3), clears, s.OpportunityCost.fixed(2), s.RiskPremium.fixed(2),
			s.ReserveValue.fixed(2), s.Duty.fixed(2))[:len(bids.Columns)]...)
	}
	text := string(bids.Text())
	switch {
	case len(steps) == 0 && len(r.Result.Awards) > 0:
		text = "There are no energy bids.\n"
	case len(steps) == 0:
		text = "There are no bids: the battery stays idle.\n"
	case r.clearsByStorage():
		text = string(r.storageTable(decimals, rounding).Text())
	}
	if len(r.Problem.Reserves) > 0 {
		text += "\n" + string(r.ReserveTable().Text())
	}
	return r.Summary() + "\n" + text
}

// IntervalText returns a table of each interval's energy and its worth.
func (r *Report) IntervalText() string {
	intervals := newTable("Intervals", flowCaption+"The opportunity value is the worth of one more stored MWh. "+
		"After losses, that makes a MWh bought worth the charge value, and a MWh sold cost the discharge cost.",
		slices.Concat(flowHeadings, []string{"Opportunity", "Charge value", "Discharge cost"})...)
	for t, i := range r.intervals() {
		intervals.Add(r.when(t, append(i.cells(), i.OpportunityValue.fixed(2), i.ChargeValue.fixed(2), i.DischargeCost.fixed(2))...)...)
	}
	return string(intervals.Text())
}
