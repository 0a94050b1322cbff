// Package desk makes our own bids for a market day, from the days before it.
// The backtest's strategies and the command "bid --date" both take theirs from here.
package desk

import (
	"context"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

// Forecast has the fields of backtest.Forecast, which documents them.
type Forecast struct {
	Source             string
	Window, Count      int
	Seed               uint64
	Kappa              float64
	Own                *market.Series
	Predictors         []*market.Series
	LookAhead, Horizon time.Duration
}

// Settings has the fields of backtest.Settings, which documents them.
type Settings struct {
	Theta, Alpha  float64
	SoC           bidding.SoC
	TerminalValue *float64
	Options       bidding.Options
}

// paperScenarios is the paper's number of scenarios.
const paperScenarios = 200

// Desk bids one battery into one market. It is safe for concurrent use.
type Desk struct {
	Market
	Calendar market.Calendar

	battery  plant.Battery
	forecast Forecast
	model    *forecast.Model
	paper    func() (*forecast.Model, error)
	reserves []reserveMarket
	// worths keeps the results of worthOfTop.
	worths sync.Map
}

// New fits the forecasts of a market that has passed [Market.Matched].
func New(ctx context.Context, m Market, b plant.Battery, f Forecast) (*Desk, error) {
	const shortestDay = 23 * time.Hour
	d := &Desk{Market: m, Calendar: m.Daily().Days(nil), battery: b, forecast: f}
	options := forecast.Options{
		Source: forecast.Source(f.Source), Window: f.Window, Count: f.Count, Seed: f.Seed, Kappa: f.Kappa,
		Forecast:  f.Own,
		DaysAhead: int((d.lookAhead(b.Battery, Settings{}) + shortestDay - 1) / shortestDay),
	}
	var err error
	if options.Predictors, err = predictorsOf(f.Predictors); err != nil {
		return nil, err
	}
	if d.model, err = forecast.New(ctx, m.Daily(), options); err != nil {
		return nil, err
	}
	d.paper = sync.OnceValues(func() (*forecast.Model, error) {
		recipe := forecast.Options{
			Source: forecast.Gaussian, Count: paperScenarios, Kappa: 1, Seed: f.Seed, DaysAhead: options.DaysAhead,
		}
		return forecast.New(ctx, m.Daily(), recipe)
	})
	d.reserves, err = newReserveMarkets(&m, d.model)
	return d, err
}

// Check returns the reason why a date has no forecast of energy or of a reserve, or nil if it has all.
func (d *Desk) Check(date time.Time) error {
	if err := d.model.Check(date); err != nil {
		return err
	}
	_, err := d.reservesUntil(date)
	return err
}

// Scenarios returns those of a market day alone.
func (d *Desk) Scenarios(date time.Time) (*forecast.Scenarios, error) {
	return d.scenarios(d.model, date, 0)
}

// scenarios returns a model's for a market day and some time after it.
func (d *Desk) scenarios(model *forecast.Model, date time.Time, ahead time.Duration) (*forecast.Scenarios, error) {
	s, err := model.Day(date)
	if err != nil {
		return nil, err
	}
	interval := d.Daily().Interval
	return s.Head(s.InDay + int((ahead+interval-1)/interval)), nil
}
