package backtest

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/warranty"
)

// budget is a warranty, laid over the days of a run.
type budget struct {
	pricer *warranty.Pricer
	// rests has an entry for each traded day.
	rests []warranty.Rest
}

// setBudget gives the run its share of a warranty.
func (r *run) setBudget() {
	if r.MaxCyclesPerYear == nil {
		return
	}
	dates := make([]time.Time, len(r.days))
	for i, d := range r.days {
		dates[i] = d.daily.Date
	}
	first := dates[0]
	if len(r.result.Accounts) > 0 {
		first = r.result.Accounts[0].Ledger[0].Day
	}
	days := math.Round(dates[len(dates)-1].Sub(first).Hours()/24) + 1
	r.result.CycleBudget = new(*r.MaxCyclesPerYear * days / warranty.DaysPerYear)
	prices := r.desk.Daily()
	r.budget = &budget{warranty.NewPricer(r.battery, prices), warranty.Rests(&r.battery, dates, prices.Interval)}
}

// cyclesLeft returns what a trader has not used of the budget.
func (r *run) cyclesLeft(tr *trader) float64 {
	if r.budget == nil {
		return math.Inf(1)
	}
	const rounding = 1e-10 // of the budget, so that no order of summing passes it
	return max(*r.result.CycleBudget*(1-rounding)-tr.cycles, 0)
}

// spendable returns the cycles that a trader may choose to make from day i on.
func (r *run) spendable(tr *trader, i int) float64 {
	return max(r.cyclesLeft(tr)-r.budget.rests[i].ForcedCycles, 0)
}

// standing returns a trader's warranty for day i, priced on the days that start before known. It is nil without one.
func (r *run) standing(ctx context.Context, tr *trader, i int, known time.Time) (*Warranty, error) {
	if r.budget == nil {
		return nil, nil
	}
	s, err := r.budget.pricer.Standing(ctx, known, r.spendable(tr, i), r.budget.rests[i].Days)
	return (*Warranty)(s), err
}

// withinBudget cuts an order on day i to the cycles that a trader may spend.
// Energy comes before the reserves that deploy some.
func (r *run) withinBudget(tr *trader, i int, o plant.Order) plant.Order {
	if r.budget == nil || tr.foresee != nil { // a yardstick's plan keeps the budget itself
		return o
	}
	leftMWh := r.spendable(tr, i) * r.battery.CycleMWh()
	o.SoldMWh = min(o.SoldMWh, leftMWh)
	leftMWh -= max(o.SoldMWh, 0)
	if deployed := r.battery.Duty(o.Products, o.ReserveMW, o.Length.Hours()).SoldMWh; deployed > leftMWh {
		o.ReserveMW = slices.Clone(o.ReserveMW)
		for j, product := range o.Products {
			if product.Direction == bidding.Up && product.Deployed > 0 {
				o.ReserveMW[j] *= leftMWh / deployed
			}
		}
	}
	return o
}
