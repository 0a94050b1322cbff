package published

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/scenario"
)

const (
	// MinSeeds is the fewest seeds that a comparison may rest on. It puts the spread within about 4%.
	MinSeeds = 400
	// riskGridEvery says that every tenth seed solves all 90 points of Simulation 3, which take
	// most of the time. The other seeds solve only the two whose revenues are published.
	riskGridEvery = 10
)

// Setup is the model under test.
type Setup struct {
	// Model covers a whole day from midnight.
	Model     scenario.Model
	Scenarios int
	// Problem gives the battery, the rules, SoC and Alpha. The paper's design sets the rest, and the starting charge.
	Problem bidding.Problem
	Options bidding.Options
}

// Admits reports why a battery cannot run the paper's simulations, if so.
func Admits(b bidding.Battery) error {
	d := paper().Design
	starts := slices.Concat(d.Simulation1Starts, d.Simulation2Starts, d.Simulation3Starts)
	if least, most := slices.Min(starts), slices.Max(starts); b.MinSoCMWh > least || b.CapacityMWh < most {
		return fmt.Errorf("the paper's simulations start at %g to %g MWh, and the battery holds %g to %g", least, most, b.MinSoCMWh, b.CapacityMWh)
	}
	return nil
}

// Observation is the measure of one published value or finding in one seed.
type Observation struct {
	Seed  int
	ID    string
	Value float64
}

// Measure runs the paper's simulations on the scenarios of one seed. The observations are ordered by ID.
func Measure(ctx context.Context, setup Setup, seed int) ([]Observation, error) {
	t := &trial{design: paper().Design, capacity: setup.Problem.Battery.CapacityMWh, results: map[point]*bidding.Result{}}
	t.riskGrid = seed%riskGridEvery == 0
	if err := t.solve(ctx, setup, seed); err != nil {
		return nil, fmt.Errorf("seed %d: %w", seed, err)
	}
	measures := t.measures()
	var observations []Observation
	for _, id := range slices.Sorted(maps.Keys(measures)) {
		observations = append(observations, Observation{seed, id, measures[id]})
	}
	return observations, nil
}

// A point is one solve. Simulation 1 bids in the evening alone, and the others charge at midday first.
type point struct {
	evening             bool
	start, kappa, theta float64
}

// A trial is the solves of one seed.
type trial struct {
	design
	capacity float64
	// riskGrid says that all of Simulation 3 is solved.
	riskGrid bool
	// eveningStart is the number of intervals before the discharge window, in Simulations 2 and 3.
	eveningStart int
	results      map[point]*bidding.Result
}

// example is the point of Simulation 3 whose revenues the paper quotes, at a θ.
func (d design) example(theta float64) point {
	return point{start: d.Simulation3Starts[0], kappa: d.Kappas[0], theta: theta}
}

func (d design) mostAverse() float64 { return d.Thetas[len(d.Thetas)-1] }

// grid returns every combination of the starts and thetas with the design's kappas.
func (d design) grid(evening bool, starts []float64, thetas ...float64) []point {
	var points []point
	for _, kappa := range d.Kappas {
		for _, start := range starts {
			for _, theta := range thetas {
				points = append(points, point{evening, start, kappa, theta})
			}
		}
	}
	return points
}

func (t *trial) solve(ctx context.Context, setup Setup, seed int) error {
	interval := setup.Model.Interval
	if interval <= 0 || time.Hour%interval != 0 || time.Duration(len(setup.Model.Mean))*interval != 24*time.Hour {
		return fmt.Errorf("the paper's simulations need a day of 24 hours in intervals that divide an hour, not %d of %v", len(setup.Model.Mean), interval)
	}
	perHour := int(time.Hour / interval)
	t.eveningStart = (t.DischargeHours[0] - t.ChargeHours[0]) * perHour
	modes := slices.Repeat([]bidding.Mode{bidding.Idle}, len(setup.Model.Mean))
	for mode, hours := range map[bidding.Mode][2]int{bidding.Charge: t.ChargeHours, bidding.Discharge: t.DischargeHours} {
		for i := hours[0] * perHour; i < (hours[1]+1)*perHour; i++ {
			modes[i] = mode
		}
	}
	days := map[float64][][]float64{}
	for _, kappa := range t.Kappas {
		var err error
		if days[kappa], err = setup.Model.Sample(setup.Scenarios, kappa, uint64(seed)); err != nil {
			return err
		}
	}

	points := slices.Concat(t.grid(true, t.Simulation1Starts, 1), t.grid(false, t.Simulation2Starts, 1),
		[]point{t.example(1), t.example(t.mostAverse())})
	if t.riskGrid {
		points = append(points, t.grid(false, t.Simulation3Starts, t.Thetas...)...)
	}
	for _, at := range points {
		if t.results[at] != nil {
			continue
		}
		from, to := t.ChargeHours[0]*perHour, (t.DischargeHours[1]+1)*perHour
		if at.evening {
			from += t.eveningStart
		}
		p := setup.Problem
		p.IntervalMinutes, p.Modes, p.Theta, p.Battery.InitialSoCMWh = 60/perHour, modes[from:to], at.theta, at.start
		p.Prices, p.Weights = make([][]float64, setup.Scenarios), nil
		for i, day := range days[at.kappa] {
			p.Prices[i] = day[from:to]
		}
		result, err := bidding.Solve(ctx, p, setup.Options)
		if err == nil && !result.Status.Repeatable() {
			err = cmp.Or(ctx.Err(), errors.New("the time limit cut the solve short; raise solve.time_limit"))
		}
		if err != nil {
			return fmt.Errorf("starting at %g MWh with κ = %g and θ = %g: %w", at.start, at.kappa, at.theta, err)
		}
		t.results[at] = result
	}
	return nil
}
