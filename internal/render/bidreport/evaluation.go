package bidreport

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
)

// Evaluation is someone's bids scored on scenarios, ready to be written.
type Evaluation struct {
	Setting
	Bids    []bidding.Bid
	Outcome *bidding.Outcome
	// Best is the solved problem that the bids are held against, or nil.
	Best *bidding.Result
}

// comparison sets one interval of the bids beside the optimum's worth of stored energy.
type comparison struct {
	flow
	HighestBuyPrice number `json:"highest_buy_price"`
	LowestSellPrice number `json:"lowest_sell_price"`
	worth
}

func (e *Evaluation) comparisons() []comparison {
	all := make([]comparison, len(e.Outcome.Intervals))
	for t := range all {
		all[t] = comparison{e.flow(e.Outcome, t), none, none, worthOf(e.Best, t)}
	}
	for _, b := range e.Bids {
		switch c, price := &all[b.Interval], number(b.Price); {
		case b.QuantityMWh == 0:
		case b.Side == bidding.Buy && (math.IsNaN(float64(c.HighestBuyPrice)) || price > c.HighestBuyPrice):
			c.HighestBuyPrice = price
		case b.Side == bidding.Sell && (math.IsNaN(float64(c.LowestSellPrice)) || price < c.LowestSellPrice):
			c.LowestSellPrice = price
		}
	}
	return all
}

// regret is the objective that the bids give up against the best ones found.
func (e *Evaluation) regret() float64 { return e.Best.Objective - e.Outcome.Objective }

// WriteJSON writes the evaluation. The keys about the optimum are null where none was sought.
func (e *Evaluation) WriteJSON(w io.Writer) error {
	fields := e.fields(e.Outcome)
	fields["feasible"], fields["intervals"], fields["optimum"], fields["regret"] = len(e.Outcome.Violations) == 0, e.comparisons(), nil, nil
	if best := e.Best; best != nil {
		fields["regret"], fields["optimum"] = number(e.regret()), map[string]any{
			"objective": number(best.Objective), "expected_revenue": number(best.ExpectedRevenue), "tail_revenue": number(best.TailRevenue),
			"status": best.Status, "gap": number(best.Gap),
		}
	}
	return e.writeJSON(w, fields)
}

// violationsShown is how many violations the readable form lists.
const violationsShown = 10

// WriteText writes the evaluation for a person to read.
func (e *Evaluation) WriteText(w io.Writer) error {
	intervals := newTable("Intervals", flowCaption+"The highest buy price and the lowest sell price, "+e.perMWh()+
		", stand beside what a MWh bought is worth, and what a MWh sold costs, to a price-taking battery that bids best.",
		slices.Concat(flowHeadings, []string{"Buy price", "Charge value", "Sell price", "Discharge cost"})...)
	for t, c := range e.comparisons() {
		intervals.Add(e.when(t, append(c.cells(), c.HighestBuyPrice.fixed(2), c.ChargeValue.fixed(2), c.LowestSellPrice.fixed(2), c.DischargeCost.fixed(2))...)...)
	}
	text, violations := e.summary(e.Outcome), e.Outcome.Violations
	if len(violations) == 0 {
		text += line("Violations", "none")
	}
	for _, violation := range violations[:min(len(violations), violationsShown)] {
		text += line("Violation", violation)
	}
	if len(violations) > violationsShown {
		text += line("Violations", fmt.Sprintf("%d more, which --json lists", len(violations)-violationsShown))
	}
	if best := e.Best; best != nil {
		regret := e.money(e.regret())
		if best.Status != bidding.Optimal {
			regret = "at least " + regret
		} else if best.Objective > 0 {
			regret += ", " + (100 * number(e.regret()/best.Objective)).fixed(1) + "% of the best objective"
		}
		if len(violations) > 0 {
			regret += "; the bids break limits that the best ones keep, so this flatters them"
		}
		text += line("Best objective", fmt.Sprintf("%s (%s)", e.money(best.Objective), e.status(best))) + line("Regret", regret)
	}
	_, err := fmt.Fprintf(w, "%s\n%s", text+e.notes(), intervals.Text())
	return err
}
