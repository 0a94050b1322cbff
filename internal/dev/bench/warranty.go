package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/market"
)

// This file measures how well a warranty is spent, for docs/plant.md.

const warrantyHeader = "| Case | 150 cycles a year | 200 | 250 | 300 | 365 |\n|---|--:|--:|--:|--:|--:|"

var (
	budgets = []float64{150, 200, 250, 300, 365}
	hubs    = []string{"NP-15", "SP-15", "ZP-26"}
)

func warrantyCases(w io.Writer) error {
	if _, err := os.Stat(filepath.Join(*dataFlag, "eia")); err != nil {
		_, err = fmt.Fprintf(w, "| The warranty | not run: %v; see -data |\n", err)
		return err
	}
	for _, hub := range hubs {
		if err := usedInTwoMarkets(w, hub, 2024); err != nil {
			return err
		}
	}
	for year := 2021; year <= 2024; year++ {
		for _, hub := range hubs {
			if err := againstHindsight(w, hub, year); err != nil {
				return err
			}
		}
	}
	return nil
}

func readHub(hub, folder, files string) (*market.Series, error) {
	paths := []string{filepath.Join(*dataFlag, folder, files)}
	return market.Read(context.Background(), paths, market.ReadOptions{Node: hub})
}

// hubSetup trades a year under storage clearing, with the two years before as history.
func hubSetup(hub string, year int) (backtest.Setup, error) {
	prices, err := readHub(hub, "eia", "caiso_lmp_da_hr_zones_*.csv")
	if err != nil {
		return backtest.Setup{}, err
	}
	newYear := time.Date(year, time.January, 1, 0, 0, 0, 0, prices.Zone)
	s := backtest.NewSetup(bidding.PaperBattery(), prices.Between(newYear.AddDate(-2, 0, 0), newYear.AddDate(1, 0, 0)))
	s.Market.Clearing = bidding.ClearStorage
	s.Includes = func(date time.Time) bool { return date.Year() == year }
	return s, nil
}

// withinBudget returns the summary of the strategy bids under a warranty, and the period's share of that.
func withinBudget(s backtest.Setup, perYear float64) (_ backtest.Summary, cycles float64, _ error) {
	s.MaxCyclesPerYear = &perYear
	r, err := backtest.Run(context.Background(), s, backtest.Bids(backtest.DefaultSettings()))
	if err != nil {
		return backtest.Summary{}, 0, err
	}
	return r.Summaries("", 0.95)[0], *r.CycleBudget, nil
}

// againstHindsight prints the revenue as a percentage of that of the constant cycle cost that just uses the budget.
func againstHindsight(w io.Writer, hub string, year int) error {
	s, err := hubSetup(hub, year)
	if err != nil {
		return err
	}
	ours := backtest.Bids(backtest.DefaultSettings())
	var constants []backtest.Strategy
	for cost := 0.0; cost < 100; cost = 1.1*cost + 0.3 {
		constants = append(constants, backtest.Func(fmt.Sprint(cost), backtest.DayAhead,
			func(ctx context.Context, d backtest.Decision) (backtest.Offer, error) {
				d.Battery.CycleCost = cost
				return ours.Bid(ctx, d)
			}))
	}
	r, err := backtest.Run(context.Background(), s, constants...)
	if err != nil {
		return err
	}
	grid := r.Summaries("", 0.95)
	fmt.Fprintf(w, "| %s in %d, %% of hindsight |", hub, year)
	for _, perYear := range budgets {
		own, cycles, err := withinBudget(s, perYear)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, " %.1f |", 100*own.Revenue/revenueAt(grid, cycles))
	}
	_, err = fmt.Fprintln(w)
	return err
}

// revenueAt interpolates between summaries whose cycles fall.
func revenueAt(grid []backtest.Summary, cycles float64) float64 {
	for i := 1; i < len(grid); i++ {
		if more, less := grid[i-1], grid[i]; more.Cycles > cycles && cycles >= less.Cycles {
			return less.Revenue + (more.Revenue-less.Revenue)*(cycles-less.Cycles)/(more.Cycles-less.Cycles)
		}
	}
	return grid[0].Revenue // the budget does not bind
}

// usedInTwoMarkets prints the percentage of each budget that is used under CAISO's gate and curves.
func usedInTwoMarkets(w io.Writer, hub string, year int) error {
	s, err := hubSetup(hub, year)
	if err != nil {
		return err
	}
	files := fmt.Sprintf("caiso_lmp_rt_15min_zones_202[%d%d]Q*", (year-1)%10, year%10)
	if s.Market.RealTime, err = readHub(hub, "two-markets/caiso", files); err != nil {
		return err
	}
	s.Trade, s.Market.Gate, s.Market.Period = backtest.DayAhead|backtest.RealTime, 75*time.Minute, time.Hour
	fmt.Fprintf(w, "| %s in %d, two markets, %% of the budget used |", hub, year)
	for _, perYear := range budgets {
		own, cycles, err := withinBudget(s, perYear)
		if err != nil {
			return err
		}
		fmt.Fprintf(w, " %.1f |", 100*own.Cycles/cycles)
	}
	_, err = fmt.Fprintln(w)
	return err
}
