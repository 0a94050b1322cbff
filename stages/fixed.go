package stages

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// Position is where a battery stands when its operator asks for bids. All of it may be left out.
type Position struct {
	// Measured is when the battery had its initial charge. If it is zero, that is as the first bids begin.
	Measured time.Time
	// Awards names bid files of the day-ahead market, and Curves of the real-time curves that are already fixed.
	Awards, Curves []string
}

// placedRow is a row of a bid file, with its place for messages.
type placedRow struct {
	bidfile.Row
	file string
}

func (r placedRow) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", r.file, r.Line, fmt.Errorf(format, args...))
}

// datedOptions say how the settings read a file of dated bids. Clock is that of times without an offset, or nil.
func datedOptions(s *config.Settings, clock *time.Location) bidfile.DatedOptions {
	return bidfile.DatedOptions{Options: FileOptions(s), DateOrder: s.Prices.DateOrder, Clock: clock}
}

// checkCurrency refuses a file of bids that states another currency than the prices do.
func checkCurrency(file, own, ofPrices string) error {
	if own == "" || ofPrices == "" || own == ofPrices {
		return nil
	}
	return fmt.Errorf("%s is in %s, but the prices are in %s; bidcurve converts no currency", file, own, ofPrices)
}

// readPlaced returns the rows of a bid file, with their starts on the clock of the prices.
func readPlaced(ctx context.Context, s *config.Settings, m *desk.Market, path string, placing bidfile.Placing) (
	rows []placedRow, warnings []string, err error,
) {
	prices := m.Daily()
	read, err := bidfile.ReadPlaced(ctx, path, datedOptions(s, prices.Zone), placing)
	if err != nil {
		return nil, nil, err
	}
	if err := checkCurrency(path, read.Currency, prices.Currency); err != nil {
		return nil, nil, err
	}
	for _, resource := range read.Resources {
		for _, row := range resource.Rows {
			row.Start = row.Start.In(prices.Zone)
			rows = append(rows, placedRow{row, read.Name})
		}
	}
	return rows, read.Warnings, nil
}

// awards holds the day-ahead bids and reserves of each market day that some file speaks of.
type awards struct {
	market *desk.Market
	byDate map[string]*plant.Offer
}

// readAwards goes by the files' dates. Midnight is that of a file without any.
func readAwards(ctx context.Context, s *config.Settings, m *desk.Market, paths []string, midnight time.Time) (
	a awards, warnings []string, err error,
) {
	type claim struct {
		start   int64
		product string
	}
	a = awards{m, map[string]*plant.Offer{}}
	claimed := map[claim]int{} // by which of the files
	for i, path := range paths {
		rows, own, err := readPlaced(ctx, s, m, path, bidfile.Placing{Length: m.Daily().Interval, Midnight: midnight})
		if err != nil {
			return a, nil, err
		}
		warnings = append(warnings, own...)
		for _, row := range rows {
			if row.Side == bidfile.Reserve {
				if row.Product, err = a.product(row); err != nil {
					return a, nil, err
				}
			}
			c := claim{row.Start.Unix(), row.Product}
			if other, taken := claimed[c]; taken && other != i {
				return a, nil, row.errorf("%s has an award for %s too; give each interval's in one file",
					paths[other], row.Start.Format(timeLayout))
			}
			claimed[c] = i
			if err := a.add(row); err != nil {
				return a, nil, err
			}
		}
	}
	return a, warnings, nil
}

const timeLayout = "2006-01-02 15:04 MST"

// product returns the name under which the settings define an award's reserve.
func (a awards) product(row placedRow) (string, error) {
	spellings := append([]string{row.Product}, pricefile.Spellings(row.Product)...)
	for _, spelling := range spellings {
		for _, product := range a.market.Reserves {
			if tablefile.Key(product.Name) == tablefile.Key(spelling) {
				return product.Name, nil
			}
		}
	}
	return "", row.errorf("the award is of %q, an unknown product; define it with --reserve", row.Product)
}

// locate returns the date of the market day that holds a time, and the number of its day-ahead interval.
func (a awards) locate(t time.Time) (date string, interval int, within time.Duration) {
	since, length := t.Sub(forecast.AddDays(t, 0)), a.market.Daily().Interval
	return t.Format(time.DateOnly), int(since / length), since % length
}

func (a awards) add(row placedRow) error {
	length := a.market.Daily().Interval
	date, interval, within := a.locate(row.Start)
	if within != 0 {
		return row.errorf("no day-ahead interval starts at %s; they last %g minutes each, "+
			"and real-time curves go to --fixed-bids", row.Start.Format(timeLayout), length.Minutes())
	}
	if a.byDate[date] == nil {
		a.byDate[date] = &plant.Offer{}
	}
	o := a.byDate[date]
	if row.TerminalValue != nil {
		o.TerminalValue = *row.TerminalValue
	}
	if row.Side == bidfile.Reserve {
		o.Reserves = append(o.Reserves, bidding.Award{Interval: interval, Name: row.Product, MW: row.Size})
	} else {
		o.Bids = append(o.Bids, bidding.Bid{
			Interval: interval, Side: row.Side, Price: row.Price, QuantityMWh: row.MWh(length),
		})
	}
	return nil
}

// on returns those of the day that holds a time, or nil if no file speaks of it.
func (a awards) on(t time.Time) *plant.Offer { return a.byDate[t.Format(time.DateOnly)] }

// duties returns the function that gives the duty of each real-time interval, or nil without reserves.
func (a awards) duties(b *plant.Battery) func(start time.Time) plant.Duty {
	m := a.market
	if len(m.Reserves) == 0 {
		return nil
	}
	const longestDay = 25 * time.Hour
	schedules := map[string]plant.Schedule{}
	for date, o := range a.byDate {
		schedules[date] = plant.NewSchedule(int(longestDay/m.Daily().Interval), m.Reserves, o.Reserves)
	}
	return func(start time.Time) plant.Duty {
		date, interval, _ := a.locate(start)
		schedule, awarded := schedules[date]
		if !awarded {
			return plant.Duty{}
		}
		return b.Duty(m.Reserves, schedule.ReserveMW[interval], m.RealTime.Interval.Hours())
	}
}

// missing warns of the days, from that of one time and before another, whose reserves no file gives.
func (a awards) missing(from, before time.Time) (warnings []string) {
	for d := forecast.AddDays(from, 0); d.Before(before) && len(a.market.Reserves) > 0; d = forecast.AddDays(d, 1) {
		if a.on(d) == nil {
			warnings = append(warnings, fmt.Sprintf("the awards for %s are due, but no file of --awards has that day, "+
				"so the curves may offer power that is sold as a reserve", d.Format(time.DateOnly)))
		}
	}
	return warnings
}

// readFixedCurves returns the rows of real-time curves by their starts' Unix times.
// A later file's curve replaces an earlier one's, as a revision does.
func readFixedCurves(ctx context.Context, s *config.Settings, m *desk.Market, paths []string, period time.Duration) (
	curves map[int64][]placedRow, warnings []string, err error,
) {
	curves = map[int64][]placedRow{}
	for _, path := range paths {
		rows, own, err := readPlaced(ctx, s, m, path, bidfile.Placing{Length: period})
		if err != nil {
			return nil, nil, err
		}
		warnings = append(warnings, own...)
		if i := slices.IndexFunc(rows, func(r placedRow) bool { return r.Side == bidfile.Reserve }); i >= 0 {
			return nil, nil, rows[i].errorf("a reserve is no part of a real-time curve; give this file to --awards")
		}
		for _, row := range rows {
			delete(curves, row.Start.Unix())
		}
		for _, row := range rows {
			curves[row.Start.Unix()] = append(curves[row.Start.Unix()], row)
		}
	}
	return curves, warnings, nil
}
