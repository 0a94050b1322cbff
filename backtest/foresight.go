package backtest

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/bidcurve/bidcurve/internal/trading/foresight"
)

// Foresight is a yardstick: the one kind of [Strategy] that is handed prices from after its gate.
//
// It keeps all the battery's limits, its holds and its warranty. It makes no bids but schedules itself,
// so no market rule and no setting of a bidder moves it. Energy that it has left at the end is worth nothing.
type Foresight string

const (
	// Perfect solves each day alone at its true day-ahead prices.
	// A strategy that carries energy over midnight can beat it.
	// Without day-ahead prices, it is PerfectRealTime.
	Perfect Foresight = "perfect"
	// PerfectDayAhead solves the whole period at once. It takes no reserves and no daily limit on cycles.
	PerfectDayAhead Foresight = "perfect-day-ahead"
	// PerfectRealTime solves the whole period at its real-time prices. It sells nothing day-ahead, and so no reserves.
	PerfectRealTime Foresight = "perfect-real-time"
)

// Name returns the yardstick's own value.
func (f Foresight) Name() string { return string(f) }

// Trades returns the yardstick's one market.
func (f Foresight) Trades(Markets) Markets {
	if f == PerfectRealTime {
		return RealTime
	}
	return DayAhead
}

// Bid returns a day's schedule. [Run] hands the later prices only to a strategy that is a Foresight or embeds one.
func (f Foresight) Bid(_ context.Context, d Decision) (Offer, error) {
	if d.foreseen == nil {
		return Offer{}, fmt.Errorf("%s was not handed the later prices; only a strategy that embeds it can call it", f)
	}
	return *d.foreseen, nil
}

// seer is a strategy that is a Foresight or embeds one.
type seer interface{ foresight() Foresight }

func (f Foresight) foresight() Foresight { return f }

// view is what a yardstick solves.
type view struct{ wholePeriod, realTime bool }

func (r *run) viewOf(f Foresight) (view, error) {
	blind := r.desk.DayAhead == nil
	switch {
	case f != Perfect && f != PerfectDayAhead && f != PerfectRealTime:
		return view{}, errors.New("is no kind of foresight")
	case f == Perfect && !blind:
		return view{}, nil
	case f == PerfectDayAhead && blind:
		return view{}, errors.New("needs day-ahead prices")
	case f == PerfectDayAhead && len(r.Market.Reserves) > 0:
		return view{}, errors.New("sells no reserves; compare with perfect")
	case r.Battery.MaxCycles != nil:
		return view{}, errors.New("cannot keep max_cycles, which limits each day; compare with perfect")
	}
	return view{wholePeriod: true, realTime: f != PerfectDayAhead}, nil
}

// foreseer returns the function that solves a trader's view. Yardsticks with one view share it.
func (r *run) foreseer(ctx context.Context, tr *trader, v view) func() (*foresight.Plan, error) {
	if solve, ok := r.plans[v]; ok {
		return solve
	}
	planner, battery := foresight.DayByDay, r.battery
	if v.wholePeriod {
		planner = foresight.WholePeriod
	}
	battery.InitialSoCMWh = tr.soc
	days := make([]foresight.Day, len(r.days))
	for i := range days {
		days[i] = tr.session(i).Day
	}
	allowedMWh := r.cyclesLeft(tr) * battery.CycleMWh()
	r.plans[v] = sync.OnceValues(func() (*foresight.Plan, error) {
		if r.MaxCyclesPerYear == nil {
			return planner(ctx, battery, days)
		}
		return foresight.Within(ctx, planner, battery, days, allowedMWh)
	})
	return r.plans[v]
}

// foreseen returns a yardstick's offer for day i.
func (r *run) foreseen(tr *trader, i int) (*Offer, error) {
	plan, err := tr.foresee()
	if err != nil {
		return nil, err
	}
	o := &Offer{schedule: &plan.Days[i], unproved: plan.Unproved[i]}
	if r.MaxCyclesPerYear != nil {
		o.premium = &plan.Premium
	}
	return o, nil
}
