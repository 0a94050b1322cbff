package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/figure"
)

const (
	// milpSteps is the paper's N for the conceptual MILP.
	milpSteps = 2
	// methodLimit ends a method's series: it does not go on to more scenarios once a solve is cut short.
	methodLimit = time.Minute
)

// methodCases times each method as the scenarios grow, on one seed of the paper's hours, and plots the result.
func methodCases(w io.Writer) error {
	defer oneThread()()
	all := []int{2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 10_000, 100_000}
	panel := figure.Panel{YLabel: "Time to verified bids (s)", LogY: true}
	for _, c := range []struct {
		name   string
		method bidding.Method
		theta  float64
		counts []int
	}{
		{"milp, θ = 0.7", bidding.MILP, 0.7, []int{2, 3, 5, 7, 10, 15, 20, 30, 50}},
		{"lp, θ = 0.7", bidding.LP, 0.7, all[:10]},
		{"auto, θ = 0.7", bidding.Auto, 0.7, all},
		{"auto, θ = 1", bidding.Auto, 1, all},
		{"sdp", bidding.SDP, 1, all},
		{"schedule", bidding.Schedule, 1, all},
	} {
		series := figure.Series{Name: c.name}
		for i, n := range c.counts {
			p, err := setup{scenarios: n, theta: c.theta, soc: bidding.Expected}.problem(0)
			if err != nil {
				return err
			}
			if c.method == bidding.MILP {
				p.Rules.MaxSegments = milpSteps
			}
			result, seconds, err := solve(p, bidding.Options{Method: c.method, TimeLimit: methodLimit, NodeLimit: math.MaxInt32})
			if err != nil {
				return err
			}
			if result.Status != bidding.Optimal {
				fmt.Fprintf(w, "| %s | %d | %s | stopped with a gap of %.1f%% |\n", c.name, n, clock(seconds), 100*result.Gap/result.Objective)
				break
			}
			if c.method == bidding.MILP || n == 200 || i == len(c.counts)-1 {
				fmt.Fprintf(w, "| %s | %d | %s | optimal |\n", c.name, n, clock(seconds))
			}
			series.X, series.Y = append(series.X, float64(n)), append(series.Y, seconds)
		}
		panel.Series = append(panel.Series, series)
	}
	svg, err := figure.Lines(figure.Chart{
		Title:   "Solve time against scenarios",
		Caption: fmt.Sprintf("The paper's battery, hours and calibration, with the expected charge bounded; one thread. The MILP has %d steps an hour, and its line ends where it needs over a minute.", milpSteps),
		XLabel:  "Scenarios", LogX: true, Panels: []figure.Panel{panel},
	}).Render(figure.SVG)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(*plotFlag), 0o777); err != nil {
		return err
	}
	return os.WriteFile(*plotFlag, svg, 0o666)
}
