// Package bidreport writes solved and evaluated bids as text, CSV and JSON.
package bidreport

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Setting is a problem and what a report says about its scenarios.
type Setting struct {
	Problem bidding.Problem
	// First is the number in its day of the first interval.
	First int
	// Starts are the intervals' start times on the market's clock, or nil where the scenarios have no date.
	Starts   []time.Time
	Currency string
	// Source says in a few words where the scenarios come from.
	Source string
	// Measured is nil unless the initial charge was projected from an earlier time.
	Measured *Measurement
	// Warnings go into the JSON. The caller prints them.
	Warnings []string
	// Notes are further sentences for the readable report, and Extra further keys for the JSON.
	Notes []string
	Extra map[string]any
}

// Report is a solved problem, ready to be written.
type Report struct {
	Setting
	Method  bidding.Method
	Result  *bidding.Result
	Seconds float64
}

// number is a float64 whose NaN, which stands for no value, is null in JSON.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(n)) || math.IsInf(float64(n), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n) + 0) // adding 0 drops the sign of −0
}

var none = number(math.NaN())

// step is a bid with its place on the curve and its explanation, whose fields are those of bidding.StepValue.
type step struct {
	Interval    int          `json:"interval"`
	Side        bidding.Side `json:"side"`
	Price       number       `json:"price"`
	QuantityMWh number       `json:"quantity_mwh"`
	// RunningMW is the power traded at the step's price, negative when charging.
	RunningMW       number `json:"running_mw"`
	Probability     number `json:"clearing_probability"`
	MeanPrice       number `json:"mean_price"`
	OpportunityCost number `json:"opportunity_cost"`
	WearCost        number `json:"wear_cost"`
	RiskPremium     number `json:"risk_premium"`
	Margin          number `json:"margin"`
	ReserveValue    number `json:"reserve_value"`
	Duty            number `json:"duty"`
}

func (r *Report) steps() []step {
	bids, hours := r.Result.Bids, float64(r.Problem.IntervalMinutes)/60
	steps := make([]step, len(bids))
	for i, b := range bids {
		steps[i] = step{b.Interval, b.Side, number(b.Price), number(b.QuantityMWh), number(b.QuantityMWh / hours), none, none, none, none, none, none, none, none}
		if duals := r.Result.Duals; duals != nil && len(duals.Steps) == len(bids) {
			s, v := &steps[i], duals.Steps[i]
			s.Probability, s.MeanPrice, s.OpportunityCost = number(v.Probability), number(v.MeanPrice), number(v.OpportunityCost)
			s.WearCost, s.RiskPremium, s.Margin = number(v.WearCost), number(v.RiskPremium), number(v.Margin)
			s.ReserveValue, s.Duty = number(v.ReserveValue), number(v.Duty)
		}
	}
	// Bids are in price order, so a sell step clears with those before it, and a buy step with those after it.
	joined := func(i, j int) bool {
		return 0 <= j && j < len(bids) && bids[i].Interval == bids[j].Interval && bids[i].Side == bids[j].Side
	}
	for i := range steps {
		if steps[i].Side == bidding.Sell && joined(i, i-1) {
			steps[i].RunningMW += steps[i-1].RunningMW
		}
	}
	for i := range slices.Backward(steps) {
		if steps[i].Side == bidding.Buy {
			if steps[i].RunningMW *= -1; joined(i, i+1) {
				steps[i].RunningMW += steps[i+1].RunningMW
			}
		}
	}
	return steps
}

// flow is what bids do in one interval.
type flow struct {
	Interval          int    `json:"interval"`
	Start             string `json:"start,omitempty"`
	ExpectedBoughtMWh number `json:"expected_bought_mwh"`
	ExpectedSoldMWh   number `json:"expected_sold_mwh"`
	ExpectedSoCMWh    number `json:"expected_soc_mwh"`
	LowestSoCMWh      number `json:"lowest_soc_mwh"`
	HighestSoCMWh     number `json:"highest_soc_mwh"`
}

func (s *Setting) flow(o *bidding.Outcome, t int) flow {
	f := o.Intervals[t]
	return flow{t, s.start(t), number(f.ExpectedBoughtMWh), number(f.ExpectedSoldMWh), number(f.ExpectedSoCMWh), number(f.LowestSoCMWh), number(f.HighestSoCMWh)}
}

// start returns an interval's start with its date and offset, or "" where the scenarios have no date.
func (s *Setting) start(t int) string {
	if t >= len(s.Starts) {
		return ""
	}
	return s.Starts[t].Format(time.RFC3339)
}

// worth is what stored energy is worth in one interval, as in bidding.IntervalDuals.
type worth struct {
	OpportunityValue number `json:"opportunity_value"`
	ChargeValue      number `json:"charge_value"`
	DischargeCost    number `json:"discharge_cost"`
}

func worthOf(result *bidding.Result, t int) worth {
	if result == nil || result.Duals == nil {
		return worth{none, none, none}
	}
	d := result.Duals.Intervals[t]
	return worth{number(d.OpportunityValue), number(d.ChargeValue), number(d.DischargeCost)}
}

type interval struct {
	flow
	worth
	// RiskPremium is the mean of the steps', by the energy that they are expected to trade.
	RiskPremium number `json:"risk_premium"`
}

func (r *Report) intervals() []interval {
	intervals := make([]interval, len(r.Result.Intervals))
	traded := make([]number, len(intervals))
	for _, s := range r.steps() {
		traded[s.Interval] += s.Probability * s.QuantityMWh
		intervals[s.Interval].RiskPremium += s.Probability * s.QuantityMWh * s.RiskPremium
	}
	for t := range intervals {
		intervals[t] = interval{r.flow(&r.Result.Outcome, t), worthOf(r.Result, t), intervals[t].RiskPremium / traded[t]}
	}
	return intervals
}

// fields returns the JSON keys that bid and evaluate share.
func (s *Setting) fields(o *bidding.Outcome) map[string]any {
	p := s.Problem
	return map[string]any{
		tablefile.FormatKey: json.Number(tablefile.FormatVersion),
		"objective":         number(o.Objective), "expected_revenue": number(o.ExpectedRevenue), "tail_revenue": number(o.TailRevenue),
		"undeliverable_share": number(o.UndeliverableShare), "cycles": number(o.Cycles), "violations": append([]string{}, o.Violations...),
		"reserve_revenue": number(o.ReserveRevenue), "terminal_value": p.TerminalValue, "clearing": cmp.Or(p.Clearing, bidding.ClearInterval),
		"currency": s.Currency, "scenarios": len(p.Prices), "scored_scenarios": len(o.Revenues), "interval_minutes": p.IntervalMinutes,
		"theta": p.Theta, "alpha": p.Alpha, "soc": p.SoC, "warnings": append([]string{}, s.Warnings...),
	}
}

// writeJSON writes the fields, and those of Extra whose keys are free.
func (s *Setting) writeJSON(w io.Writer, fields map[string]any) error {
	if s.Measured != nil {
		fields["measured"] = s.Measured
	}
	for key, value := range s.Extra {
		if _, taken := fields[key]; !taken {
			fields[key] = value
		}
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(fields)
}

// WriteJSON writes the whole report. Its numbers read back exactly.
func (r *Report) WriteJSON(w io.Writer) error {
	result := r.Result
	fields := r.fields(&result.Outcome)
	fields["method"], fields["status"], fields["solve_seconds"] = r.Method, result.Status, r.Seconds
	fields["bound"], fields["gap"], fields["nodes"], fields["branched"] = number(result.Bound), number(result.Gap), result.Nodes, result.Nodes > 1
	fields["compression_loss"], fields["compression_revenue_loss"] = number(result.CompressionLoss), number(result.CompressionRevenueLoss)
	fields["bids"], fields["intervals"] = r.steps(), r.intervals()
	fields["reserves"], fields["least_reserve_prices"] = r.awards(), r.leastPrices()
	if r.Measured != nil {
		fields["initial_soc_mwh"] = r.Problem.Battery.InitialSoCMWh
	}
	return r.writeJSON(w, fields)
}

// WriteCSV writes a row for each step, and then one for each award, whose side is "reserve".
// Only a problem with reserves or holds has their columns. Its numbers read back exactly.
func (r *Report) WriteCSV(w io.Writer) error {
	return writeRows(w, append([][]string{r.csvHeader()}, r.csvRows()...))
}

func writeRows(w io.Writer, rows [][]string) error { return csv.NewWriter(w).WriteAll(rows) }

func (r *Report) csvHeader() []string {
	header := strings.Split("interval,side,price,quantity_mwh,running_mw,start,clearing_probability,mean_price,opportunity_cost,wear_cost,risk_premium,margin,currency,"+tablefile.FormatKey, ",")
	if r.Obliged() {
		header = append(header, "reserve_value", "duty", "reserve", "reserve_mw")
	}
	return header
}

func (r *Report) csvRows() (rows [][]string) {
	width := len(r.csvHeader())
	exact := func(n number) string { return tabulate.Short(float64(n) + 0) }
	add := func(s step, name string, mw number) {
		cells := []string{
			strconv.Itoa(s.Interval), string(s.Side), exact(s.Price), exact(s.QuantityMWh), exact(s.RunningMW), r.start(s.Interval),
			exact(s.Probability), exact(s.MeanPrice), exact(s.OpportunityCost), exact(s.WearCost), exact(s.RiskPremium), exact(s.Margin),
			r.Currency, tablefile.FormatVersion, exact(s.ReserveValue), exact(s.Duty), name, exact(mw),
		}
		rows = append(rows, cells[:width])
	}
	for _, s := range r.steps() {
		add(s, "", none)
	}
	for _, a := range r.awards() {
		add(step{a.Interval, "reserve", a.Price, none, none, none, none, none, none, none, none, none, none}, a.Name, a.MW)
	}
	return rows
}
