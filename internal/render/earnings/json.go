package earnings

import "github.com/bidcurve/bidcurve/backtest"

// JSON is the output of backtest --json.
type JSON struct {
	Node        string                      `json:"node"`
	Currency    string                      `json:"currency"`
	From        string                      `json:"from"`
	To          string                      `json:"to"`
	Days        int                         `json:"days"`
	Baseline    string                      `json:"baseline"`
	CycleBudget *float64                    `json:"cycle_budget,omitempty"`
	Strategies  map[string]backtest.Summary `json:"strategies"`
	// ByProduct splits each strategy's reserve_revenue. It stands apart, so that a strategy's entry holds numbers alone.
	ByProduct   map[string]map[string]float64 `json:"reserve_revenue_by_product,omitempty"`
	Calibration backtest.Calibration          `json:"calibration"`
	Warnings    []string                      `json:"warnings"`
}

// NewJSON returns a report as programs read it.
func NewJSON(r *Report) JSON {
	out := JSON{
		Node: r.Node, Currency: r.Currency, Baseline: r.Baseline, CycleBudget: r.CycleBudget, Calibration: r.Calibration,
		Strategies: map[string]backtest.Summary{}, ByProduct: map[string]map[string]float64{},
		Warnings: append([]string{}, r.Warnings...),
	}
	out.From, out.To, out.Days = r.Dates()
	for i, a := range r.Accounts {
		s := r.Summaries[i]
		if s.ByProduct != nil {
			out.ByProduct[a.Strategy], s.ByProduct = s.ByProduct, nil
		}
		out.Strategies[a.Strategy] = s
	}
	return out
}
