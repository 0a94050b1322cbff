package backtest

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/foresight"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// This file finds the days that are traded, and their prices in both markets.

// tradedDay is one day in the market for daily bids and, if that is open, in the real-time market.
type tradedDay struct{ daily, realTime session }

// session is one day of one market.
type session struct {
	foresight.Day
	dayAhead bool
	// own is the battery's leeway in each interval, and imbalance the price of what it does not deliver.
	own       []plant.Leeway
	imbalance []float64
}

func (r *run) newSession(d foresight.Day, dayAhead bool) session {
	return session{
		Day: d, dayAhead: dayAhead, own: r.battery.Own(d.Date, len(d.Prices), d.Interval), imbalance: d.Prices,
	}
}

// start returns that of interval t, on the market's clock.
func (s *session) start(t int) time.Time { return s.Date.Add(time.Duration(t) * s.Interval) }

// order returns interval t of a schedule.
func (s *session) order(schedule plant.Schedule, t int) plant.Order {
	return plant.Order{
		Start: s.start(t), Length: s.Interval,
		SoldMWh: schedule.SoldMWh[t], Products: s.Reserves, ReserveMW: schedule.ReserveMW[t],
	}
}

// reservePrices returns each product's price in interval t.
func (s *session) reservePrices(t int) (prices []float64) {
	for _, product := range s.Reserves {
		prices = append(prices, product.Prices[t])
	}
	return prices
}

// dayOf returns the traded day that holds a time.
func (r *run) dayOf(at time.Time) (i int, ok bool) {
	i, exact := slices.BinarySearchFunc(r.days, at, func(d tradedDay, at time.Time) int { return d.daily.Date.Compare(at) })
	if !exact {
		i--
	}
	return i, i >= 0 && at.Before(r.days[i].daily.start(len(r.days[i].daily.Starts)))
}

func (r *run) excludes(date time.Time) bool { return r.Includes != nil && !r.Includes(date) }

// askedDays returns the complete days that the setup includes.
func (r *run) askedDays() ([]market.Day, error) {
	all := r.desk.Calendar.Complete
	if all == nil {
		return nil, errors.New("the prices hold no complete day")
	}
	asked := slices.DeleteFunc(slices.Clone(all), func(d market.Day) bool { return r.excludes(d.Date) })
	if len(asked) == 0 {
		return nil, fmt.Errorf("no complete day lies in the period asked for; the prices run from %s to %s",
			dateOf(all[0].Date), dateOf(all[len(all)-1].Date))
	}
	if r.After != nil {
		if _, last, days := r.After.Period(); days == 0 || !asked[0].Date.After(last) {
			return nil, errors.New("the result to go on from must end before the first day that is included")
		}
	}
	return asked, nil
}

// chooseDays finds the days on which every strategy can bid, and reports the others.
func (r *run) chooseDays() error {
	asked, err := r.askedDays()
	if err != nil {
		return err
	}
	realTime := map[string]market.Day{}
	if r.engine != nil {
		for _, d := range r.desk.RealTime.Days(nil).Complete {
			realTime[dateOf(d.Date)] = d
		}
	}
	var early, unforecast, unsettled []time.Time
	var reason error
	unpriced := map[string][]time.Time{}
	for _, d := range asked {
		priced, lacking := r.desk.Priced(d)
		if lacking != "" {
			unpriced[lacking] = append(unpriced[lacking], d.Date)
			reason = cmp.Or(reason, fmt.Errorf("the prices of %s lack some or all of %s, "+
				"and no day has all that it needs; give reserve prices for the days of the others",
				lacking, dateOf(d.Date)))
			continue
		}
		inRealTime, settled := realTime[dateOf(d.Date)]
		if r.engine != nil && !settled {
			unsettled = append(unsettled, d.Date)
			continue
		}
		switch err := r.checkHistory(d.Date); {
		case err == nil:
			r.addDay(priced, inRealTime)
		case errors.Is(err, forecast.ErrNoForecast):
			unforecast, reason = append(unforecast, d.Date), err
		case r.Strict:
			return err
		default:
			early, reason = append(early, d.Date), err
		}
	}
	if r.days == nil {
		return cmp.Or(reason, r.uncovered(asked[0].Date, asked[len(asked)-1].Date))
	}

	const keeps = "; the battery keeps its charge"
	gaps := slices.DeleteFunc(slices.Concat(r.desk.Calendar.Missing, r.desk.Calendar.Incomplete), r.excludes)
	slices.SortFunc(gaps, time.Time.Compare)
	r.warnOfDays(early, "only as history, with too little before")
	r.warnOfDays(gaps, "not traded, for lack of some or all prices"+keeps)
	r.warnOfDays(unsettled, "not traded, for lack of some or all real-time prices"+keeps)
	for _, name := range r.result.Products {
		r.warnOfDays(unpriced[name], "not traded, for lack of some or all prices of "+name+keeps)
	}
	r.warnOfDays(unforecast, "not traded, for lack of a forecast"+keeps)
	return nil
}

// checkHistory returns the reason why a day has no forecast in some market that is open.
func (r *run) checkHistory(date time.Time) error {
	if err := r.desk.Check(date); err != nil || r.engine == nil {
		return err
	}
	return r.engine.Check(date)
}

func (r *run) addDay(daily foresight.Day, realTime market.Day) {
	d := tradedDay{daily: r.newSession(daily, r.desk.DayAhead != nil)}
	if r.engine != nil {
		d.realTime = r.newSession(foresight.Day{Day: realTime, Interval: r.desk.RealTime.Interval}, false)
	}
	r.days = append(r.days, d)
}

// uncovered is the error of real-time prices that miss the whole period from one day to another. It is nil without any.
func (r *run) uncovered(first, last time.Time) error {
	if r.desk.RealTime == nil {
		return nil
	}
	starts, clock := r.desk.RealTime.Starts, first.Location()
	return fmt.Errorf("the real-time prices run from %s to %s, and cover none of the period from %s to %s; "+
		"give a file for those days",
		dateOf(starts[0].In(clock)), dateOf(starts[len(starts)-1].In(clock)), dateOf(first), dateOf(last))
}

// priceImbalances settles undelivered awards at the real-time price, wherever there is one.
func (r *run) priceImbalances() error {
	if r.desk.DayAhead == nil || r.desk.RealTime == nil {
		return nil
	}
	realTime, err := r.desk.RealTime.Average(r.desk.DayAhead.Interval)
	if err != nil {
		return err
	}
	lacking, total := 0, 0
	for i := range r.days {
		s := &r.days[i].daily
		s.imbalance = slices.Clone(s.Prices)
		total += len(s.Starts)
		for t, start := range s.Starts {
			if price, ok := desk.PriceAt(realTime, start); ok {
				s.imbalance[t] = price
			} else {
				lacking++
			}
		}
	}
	if lacking == total {
		return r.uncovered(r.days[0].daily.Date, r.days[len(r.days)-1].daily.Date)
	}
	if lacking > 0 {
		r.warnf("%d of %d intervals have no real-time price; "+
			"energy not delivered in them is settled at the price that cleared it",
			lacking, total)
	}
	return nil
}
