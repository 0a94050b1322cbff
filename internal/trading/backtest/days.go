package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// This file finds the days that are traded, and their prices in both markets.

// tradedDay is a day of the setup's prices.
type tradedDay struct {
	market.Day
	// realTime is the same day in the real-time market, if the battery trades there.
	realTime market.Day
	// imbalance has the price of undelivered energy in each interval.
	imbalance []float64
}

// matched returns the setup with its real-time prices on the market's clock, or says how they do not match the others.
func (s Setup) matched() (Setup, error) {
	if s.RealTime == nil {
		return s, nil
	}
	own, other := s.Prices, *s.RealTime
	other.Zone, s.RealTime = own.Zone, &other
	switch {
	case own.Currency != "" && other.Currency != "" && own.Currency != other.Currency:
		return s, fmt.Errorf("the real-time prices are in %s, but the others are in %s; bidcurve converts no currency", other.Currency, own.Currency)
	case own.Node != "" && other.Node != "" && !strings.EqualFold(own.Node, other.Node):
		return s, fmt.Errorf("the real-time prices are of the node %s, but the others are of %s; give files of one node, or if these are two names for it, say so with --real-time-node", other.Node, own.Node)
	case own.Interval%other.Interval != 0:
		return s, fmt.Errorf("the real-time prices come every %g minutes, which does not divide the %g minutes of the bids; see that the files are not swapped, or average the other prices with --average-minutes",
			other.Interval.Minutes(), own.Interval.Minutes())
	}
	return s, nil
}

// uncovered is the error of real-time prices that miss the whole period from one day to another.
func (s *Setup) uncovered(first, last time.Time) error {
	starts, clock := s.RealTime.Starts, first.Location()
	return fmt.Errorf("the real-time prices run from %s to %s, and cover none of the period from %s to %s; give a file for those days",
		dateOf(starts[0].In(clock)), dateOf(starts[len(starts)-1].In(clock)), dateOf(first), dateOf(last))
}

// chooseDays finds the days on which every strategy can bid, and reports the others.
func (r *run) chooseDays() error {
	excluded := func(date time.Time) bool { return r.Includes != nil && !r.Includes(date) }
	all := r.calendar.Complete
	if all == nil {
		return errors.New("the prices hold no complete day")
	}
	asked := slices.DeleteFunc(slices.Clone(all), func(d market.Day) bool { return excluded(d.Date) })
	if len(asked) == 0 {
		return fmt.Errorf("no complete day lies in the period asked for; the prices run from %s to %s", dateOf(all[0].Date), dateOf(all[len(all)-1].Date))
	}
	realTime := map[string]market.Day{}
	if r.engine != nil {
		for _, d := range r.engine.RealTime.Days(nil).Complete {
			realTime[dateOf(d.Date)] = d
		}
	}
	var early, unforecast, unsettled []time.Time
	var reason error
	unpriced := map[string][]time.Time{}
	for _, d := range asked {
		day, err := tradedDay{Day: d, realTime: realTime[dateOf(d.Date)]}, r.check(d.Date)
		if name := r.unpriced(d); name != "" {
			unpriced[name] = append(unpriced[name], d.Date)
			reason = cmp.Or(reason, fmt.Errorf("the prices of %s lack some or all of %s, and no day has all that it needs; give reserve prices for the days of the others", name, dateOf(d.Date)))
			continue
		}
		if r.engine != nil && day.realTime.Prices == nil {
			unsettled = append(unsettled, d.Date)
			continue
		} else if r.engine != nil && err == nil {
			err = r.engine.Check(d.Date)
		}
		switch {
		case err == nil:
			r.days = append(r.days, day)
		case errors.Is(err, forecast.ErrNoForecast):
			unforecast, reason = append(unforecast, d.Date), err
		case r.Strict:
			return err
		default:
			early, reason = append(early, d.Date), err
		}
	}
	if r.days == nil && reason != nil {
		return reason
	} else if r.days == nil {
		return r.uncovered(asked[0].Date, asked[len(asked)-1].Date)
	}
	gaps := slices.DeleteFunc(slices.Concat(r.calendar.Missing, r.calendar.Incomplete), excluded)
	slices.SortFunc(gaps, time.Time.Compare)
	r.warnOfDays(early, "only as history, with too little before")
	r.warnOfDays(gaps, "not traded, for lack of some or all prices; the battery keeps its charge")
	r.warnOfDays(unsettled, "not traded, for lack of some or all real-time prices; the battery keeps its charge")
	for _, name := range r.result.Products {
		r.warnOfDays(unpriced[name], "not traded, for lack of some or all prices of "+name+"; the battery keeps its charge")
	}
	r.warnOfDays(unforecast, "not traded, for lack of a forecast; the battery keeps its charge")
	return nil
}

func (r *run) warnOfDays(dates []time.Time, fate string) {
	switch len(dates) {
	case 0:
	case 1:
		r.warnf("1 day, %s: %s", dateOf(dates[0]), fate)
	default:
		r.warnf("%d days between %s and %s: %s", len(dates), dateOf(dates[0]), dateOf(dates[len(dates)-1]), fate)
	}
}

// warnOfDuties reports the days of this run on which a strategy could not back an award or missed a hold.
func (r *run) warnOfDuties() {
	for _, a := range r.result.Accounts {
		var unbacked, short []time.Time
		for _, e := range a.Ledger[len(a.Ledger)-len(r.days):] {
			if e.UnbackedMWh > leeway*r.Problem.Battery.CapacityMWh {
				unbacked = append(unbacked, e.Day)
			}
			if e.ShortMWh > leeway*r.Problem.Battery.CapacityMWh {
				short = append(short, e.Day)
			}
		}
		r.warnOfDays(unbacked, string(a.Strategy)+" lacked the power or charge behind some reserves, and was not paid for them")
		r.warnOfDays(short, string(a.Strategy)+" missed a hold")
	}
}

func dateOf(t time.Time) string { return t.Format(time.DateOnly) }

// priceImbalances takes the real-time price where there is one, and elsewhere the price that cleared the bids.
func (r *run) priceImbalances() (err error) {
	realTime := &market.Series{}
	if r.RealTime != nil {
		if realTime, err = r.RealTime.Average(r.Prices.Interval); err != nil {
			return err
		}
	}
	lacking, total := 0, 0
	for i, d := range r.days {
		prices := slices.Clone(d.Prices)
		for t, start := range d.Starts {
			if price, ok := priceAt(realTime, start); ok {
				prices[t] = price
			} else {
				lacking++
			}
		}
		r.days[i].imbalance, total = prices, total+len(prices)
	}
	switch {
	case r.RealTime == nil || lacking == 0:
	case lacking == total:
		return r.uncovered(r.days[0].Date, r.days[len(r.days)-1].Date)
	default:
		r.warnf("%d of %d intervals have no real-time price; energy not delivered in them is settled at the price that cleared it", lacking, total)
	}
	return nil
}
