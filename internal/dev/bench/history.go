package main

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/cli"
	"github.com/bidcurve/bidcurve/market"
)

// withMadeUpPrices calls use with a file of hourly prices that ends with the chosen
// year: days drawn from the paper's calibration, with negative middays in spring.
func withMadeUpPrices(days int, use func(path string) error) error {
	_, model, err := paper(1)
	if err != nil {
		return err
	}
	draws, err := model.Sample(days, 0.4, 1)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "bidcurve-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	file, err := os.Create(filepath.Join(dir, "prices.csv"))
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	fmt.Fprintln(out, "interval_start_utc,price")
	for d, day := range draws {
		date := time.Date(*yearFlag+1, 1, 1+d-days, 0, 0, 0, 0, time.UTC)
		sun := max(math.Cos(2*math.Pi*float64(date.YearDay()-105)/365), 0)
		for hour, price := range day {
			if 8 <= hour && hour <= 15 {
				price -= 35 * sun
			}
			fmt.Fprintf(out, "%s,%.2f\n", date.Add(time.Duration(hour)*time.Hour).Format(time.RFC3339), price)
		}
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return err
	}
	return use(file.Name())
}

// withHistory calls use with the prices that the flags name, or with made-up ones.
func withHistory(use func(path, source string) error) error {
	if *pricesFlag != "" {
		return use(*pricesFlag, fmt.Sprint(*nodeFlag, " ", *yearFlag))
	}
	return withMadeUpPrices(2*366, func(path string) error { return use(path, "made-up prices") })
}

func ingestCase(w io.Writer) error {
	var t [2]float64
	for i, days := range []int{1500, 15_000} {
		err := withMadeUpPrices(days, func(path string) error {
			times := make([]float64, seeds)
			for trial := range times {
				var err error
				if times[trial], err = timed(func() error {
					_, err := market.Read(context.Background(), []string{path}, market.ReadOptions{})
					return err
				}); err != nil {
					return err
				}
			}
			t[i] = middle(times)
			return nil
		})
		if err != nil {
			return err
		}
	}
	fmt.Fprintf(w, "| Ingesting 36,000 → 360,000 rows | at most 12× | %.1f× (%s, %s) |\n", t[1]/t[0], clock(t[0]), clock(t[1]))
	return nil
}

// hardCases bids on both sides of spring days, where negative prices make the
// split branch. The scenarios are the 30 days up to each of 13 weekly dates.
func hardCases(w io.Writer) error {
	defer oneThread()()
	return withHistory(func(path, source string) error {
		series, err := market.Read(context.Background(), []string{path}, market.ReadOptions{Node: *nodeFlag})
		if err != nil {
			return err
		}
		var windows [][][]float64
		for week := range 13 {
			end := time.Date(*yearFlag, time.April, 1+7*week, 12, 0, 0, 0, time.UTC)
			var days [][]float64
			for _, day := range series.Between(end.AddDate(0, 0, -60), end).Days(nil).Complete {
				if len(day.Prices) == 24 {
					days = append(days, day.Prices)
				}
			}
			if len(days) < 30 {
				return fmt.Errorf("the prices have under 30 days of 24 hours in the two months to %s; check -prices and -year", end.Format(time.DateOnly))
			}
			windows = append(windows, days[len(days)-30:])
		}
		for _, soc := range []bidding.SoC{bidding.Expected, bidding.EveryScenario} {
			for _, theta := range []float64{1, 0.7} {
				var problems []bidding.Problem
				for _, days := range windows {
					p := bidding.NewProblem(bidding.PaperBattery(), days)
					p.SoC, p.Theta = soc, theta
					problems = append(problems, p)
				}
				if err := searchRow(w, fmt.Sprintf("30 spring days (%s), %s, θ = %v", source, soc, theta), problems); err != nil {
					return err
				}
			}
		}
		return sunkenCases(w)
	})
}

// sunkenCases lower the paper's scenarios until a third of the day has a negative mean.
func sunkenCases(w io.Writer) error {
	const drop = 35
	for _, s := range []setup{
		{scenarios: 200, theta: 1, soc: bidding.Expected}, {scenarios: 200, theta: 0.7, soc: bidding.EveryScenario},
		{scenarios: 50, theta: 1, soc: bidding.EveryScenario, perHour: 4},
	} {
		s.twoSided = true
		problems := make([]bidding.Problem, seeds)
		for seed := range problems {
			var err error
			if problems[seed], err = s.problem(seed); err != nil {
				return err
			}
			for _, row := range problems[seed].Prices {
				for t := range row {
					row[t] -= drop
				}
			}
		}
		name := fmt.Sprintf("%d of the paper's scenarios less %d $/MWh, %d intervals, %s, θ = %v", s.scenarios, drop, 24*max(s.perHour, 1), s.soc, s.theta)
		if err := searchRow(w, name, problems); err != nil {
			return err
		}
	}
	return nil
}

func searchRow(w io.Writer, name string, problems []bidding.Problem) error {
	var times []float64
	nodes, proved := 0, 0
	for _, p := range problems {
		result, seconds, err := solve(p, bidding.Options{})
		if err != nil {
			return err
		}
		if times, nodes = append(times, seconds), max(nodes, result.Nodes); result.Status == bidding.Optimal {
			proved++
		}
	}
	fmt.Fprintf(w, "| %s | %s | %s | %d | %d of %d |\n", name, clock(middle(times)), clock(slices.Max(times)), nodes, proved, len(problems))
	return nil
}

func backtestCase(w io.Writer) error {
	return withHistory(func(path, source string) error {
		args := []string{"backtest", path, "--node=" + *nodeFlag, fmt.Sprintf("--from=%d-01-01", *yearFlag), fmt.Sprintf("--to=%d-12-31", *yearFlag)}
		for _, c := range []struct {
			name  string
			flags []string
		}{{"the default strategy alone", []string{"--strategies=bids"}}, {"all five strategies", nil}} {
			seconds, err := timed(func() error {
				var stderr bytes.Buffer
				if cli.Main(slices.Concat(args, c.flags), io.Discard, &stderr) != 0 {
					return errors.New(stderr.String())
				}
				return nil
			})
			if err != nil {
				return err
			}
			fmt.Fprintf(w, "| A year's backtest (%s), %s | %s |\n", source, c.name, clock(seconds))
		}
		return nil
	})
}
