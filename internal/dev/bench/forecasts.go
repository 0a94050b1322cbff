package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/pricefile"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/market"
)

// This file runs the open benchmark of Lago, Marcjasz, De Schutter and Weron (2021), for docs/forecasts.md.

var openMarkets = []string{"NP", "PJM", "BE", "FR", "DE"}

const (
	// testDays is the length of the test period, which ends each file.
	testDays = 728
	// testLags is how many days apart two differences in error may be correlated.
	testLags = 7

	forecastHeader = "| Market | Error: prices alone | With predictors | LEAR | DNN | p, LEAR | p, DNN " +
		"| `schedule` %: prices alone | With predictors | LEAR | DNN | % within 50% | % within 90% |\n" +
		"|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|"
)

func forecastFile(kind, name string) string {
	return filepath.Join(*dataFlag, "forecasts", kind+"_"+name+".csv.gz")
}

func lacksForecasts(w io.Writer) bool {
	_, err := os.Stat(forecastFile("epf", openMarkets[0]))
	if err != nil {
		fmt.Fprintf(w, "| The benchmark of forecasts | not run: %v; see -data |\n", err)
	}
	return err != nil
}

// readOpenMarket returns the backtests of a market's test period, on prices alone and with its predictors.
func readOpenMarket(name string) (plain, informed backtest.Setup, err error) {
	ctx, files := context.Background(), []string{forecastFile("epf", name)}
	prices, err := market.Read(ctx, files, market.ReadOptions{Node: "OT", Timezone: "UTC"})
	if err != nil {
		return plain, informed, err
	}
	first := prices.Starts[len(prices.Starts)-24*testDays]
	plain = backtest.NewSetup(bidding.PaperBattery(), prices)
	plain.Includes = func(date time.Time) bool { return !date.Before(first) }

	informed = plain
	columns, err := pricefile.ReadPredictors(ctx, files, pricefile.Options{Timezone: "UTC"}, nil, time.UTC)
	for _, column := range columns {
		if column.Name != "OT" {
			informed.Forecast.Predictors = append(informed.Forecast.Predictors, (*market.Series)(&column.Published))
		}
	}
	return plain, informed, err
}

// withPublished returns a setup that bids on a published forecast. That covers only the test period, and a backtest
// asks for earlier days too, to learn its errors from. The prices stand in for those, which a schedule does not use.
func withPublished(s backtest.Setup, name, column string) (backtest.Setup, error) {
	options := market.ReadOptions{Node: column, Timezone: "UTC"}
	own, err := market.Read(context.Background(), []string{forecastFile("published", name)}, options)
	if err != nil {
		return s, err
	}
	before := s.Market.DayAhead.Between(time.Time{}, own.Starts[0])
	own.Starts = slices.Concat(before.Starts, own.Starts)
	own.Prices = slices.Concat(before.Prices, own.Prices)
	s.Forecast.Own = own
	return s, nil
}

// forecastScore is how one forecast did on the test period.
type forecastScore struct {
	backtest.Calibration
	// errors has each day's mean absolute error, and percent is what a schedule earned of perfect.
	errors  []float64
	percent float64
}

func scoreForecast(s backtest.Setup) (score forecastScore, err error) {
	schedule := backtest.Schedule(backtest.DefaultSettings())
	bid := func(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
		point, _, err := d.Forecast()
		if err != nil {
			return backtest.Offer{}, err
		}
		came := s.Market.DayAhead.Between(d.Starts[0], d.Starts[0].AddDate(0, 0, 1)).Prices
		score.errors = append(score.errors, floats.Distance(point, came, 1)/24)
		return schedule.Bid(ctx, d)
	}
	scored := backtest.Func("scored", backtest.DayAhead, bid)
	result, err := backtest.Run(context.Background(), s, scored, backtest.Perfect)
	if err != nil {
		return score, err
	}
	if len(score.errors) != testDays {
		return score, fmt.Errorf("%d days were traded, not %d", len(score.errors), testDays)
	}
	score.Calibration = result.Calibration
	score.percent = 100 * *result.Summaries("scored", 0.95)[0].ShareOfPerfect
	return score, nil
}

// forecastRow holds a market's figures. The arrays are in the order prices alone, with predictors, LEAR and DNN.
type forecastRow struct {
	mae, percent [4]float64
	// covered has the percentages of prices in the central 50% and 90% of the scenarios with predictors.
	covered [2]float64
}

func (r *forecastRow) print(w io.Writer, name, tests string) {
	fmt.Fprintf(w, "| %s | %.3f | %.3f | %.3f | %.3f | %s | %.1f | %.1f | %.1f | %.1f | %.1f | %.1f |\n", name,
		r.mae[0], r.mae[1], r.mae[2], r.mae[3], tests,
		r.percent[0], r.percent[1], r.percent[2], r.percent[3], r.covered[0], r.covered[1])
}

func forecastCases(w io.Writer) error {
	if lacksForecasts(w) {
		return nil
	}
	var mean forecastRow
	for _, name := range openMarkets {
		row, tests, err := scoreOpenMarket(name)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		row.print(w, name, tests)
		share := 1 / float64(len(openMarkets))
		floats.AddScaled(mean.mae[:], share, row.mae[:])
		floats.AddScaled(mean.percent[:], share, row.percent[:])
		floats.AddScaled(mean.covered[:], share, row.covered[:])
	}
	mean.print(w, "Mean", " | ")
	return nil
}

// scoreOpenMarket returns a market's figures, and the cells of its two Diebold–Mariano tests.
func scoreOpenMarket(name string) (row forecastRow, tests string, err error) {
	plain, informed, err := readOpenMarket(name)
	if err != nil {
		return row, "", err
	}
	setups := []backtest.Setup{plain, informed}
	for _, column := range []string{"LEAR Ensemble", "DNN Ensemble"} {
		published, err := withPublished(plain, name, column)
		if err != nil {
			return row, "", err
		}
		setups = append(setups, published)
	}
	scores := make([]forecastScore, len(setups))
	for i, s := range setups {
		if scores[i], err = scoreForecast(s); err != nil {
			return row, "", err
		}
		row.mae[i], row.percent[i] = stat.Mean(scores[i].errors, nil), scores[i].percent
	}
	ours := scores[1]
	row.covered = [2]float64{100 * ours.Coverage50, 100 * ours.Coverage90}
	var p [2]float64
	for i, published := range scores[2:] {
		if p[i], err = forecast.DieboldMariano(ours.errors, published.errors, testLags); err != nil {
			return row, "", err
		}
	}
	return row, fmt.Sprintf("%.3f | %.3f", p[0], p[1]), nil
}

// predictorCases times the test period of one market, with the four years before it as history.
func predictorCases(w io.Writer) error {
	if lacksForecasts(w) {
		return nil
	}
	defer oneThread()()
	plain, informed, err := readOpenMarket("DE")
	if err != nil {
		return err
	}
	settings := backtest.DefaultSettings()
	for _, strategy := range []backtest.Strategy{backtest.Bids(settings), backtest.Schedule(settings)} {
		var seconds [2]float64
		for i, s := range []backtest.Setup{plain, informed} {
			start := ownSeconds()
			if _, err := backtest.Run(context.Background(), s, strategy); err != nil {
				return err
			}
			seconds[i] = ownSeconds() - start
		}
		fmt.Fprintf(w, "| 728 days of `%s` alone, with two predictors and without | at most 5× | %.1f× (%s, %s) |\n",
			strategy.Name(), seconds[1]/seconds[0], clock(seconds[1]), clock(seconds[0]))
	}
	return nil
}

// ownSeconds returns the processor time that this process has used so far.
func ownSeconds() float64 {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // it fails only for a bad argument
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
