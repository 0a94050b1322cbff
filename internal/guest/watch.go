// Package guest lets other people's bids into a backtest, from files or from a program, and lets ours out.
package guest

import (
	"context"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
)

// A Watcher is shown each offer of a strategy.
type Watcher func(d backtest.Decision, o backtest.Offer)

// Watch returns a strategy that bids as another does, and shows its offers.
func Watch(s backtest.Strategy, see Watcher) backtest.Strategy { return watched{s, see} }

type watched struct {
	backtest.Strategy
	see Watcher
}

func (w watched) Bid(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
	o, err := w.Strategy.Bid(ctx, d)
	if err == nil && d.Check(o) == nil { // the run reports an offer that fails
		w.see(d, o)
	}
	return o, err
}

// Rows returns an offer as the rows of a file of dated bids, from which [Files] makes the same offer.
func Rows(d backtest.Decision, o backtest.Offer) (rows []bidfile.Row) {
	for _, b := range o.Bids {
		if b.QuantityMWh > 0 {
			rows = append(rows, bidfile.Row{Start: d.Starts[b.Interval], Side: b.Side, Price: b.Price,
				Size: b.QuantityMWh})
		}
	}
	for i, a := range o.Reserves {
		row := bidfile.Row{Start: d.Starts[a.Interval], Side: bidfile.Reserve, Size: a.MW, Power: true, Product: a.Name}
		if i == 0 && o.TerminalValue != 0 {
			row.TerminalValue = &o.TerminalValue
		}
		rows = append(rows, row)
	}
	return rows
}
