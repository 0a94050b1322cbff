package published

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Keys of the settings that the paper varies.
const (
	kappaKey = "scenarios.kappa"
	startKey = "battery.initial_soc_mwh"
	thetaKey = "risk.theta"
	hoursKey = "scenarios.hours"
	modesKey = "solve.modes"
)

// unstated holds the sections and keys that the paper leaves open, or that do not change what is optimal.
// Every other key must be the paper's or, where the paper lacks it, the default. So a new cost or rule is compared from the start.
var unstated = []string{
	"prices", "calibration", "history", "backtest", "validation",
	"scenarios.count", "scenarios.seed", "solve.node_limit", "solve.time_limit", "solve.interval_minutes",
}

// Input is the values that a setting takes in the paper, and in some of a config's experiments.
type Input struct{ Experiments, Key, Published, Ours string }

// Differ reports whether any input is not the paper's.
func Differ(inputs []Input) bool {
	return slices.ContainsFunc(inputs, func(in Input) bool { return in.Ours != in.Published })
}

// Simulation returns which of the paper's simulations an experiment is, from 1 to 3, or else 0.
func Simulation(e *config.Experiment) int {
	return 1 + slices.Index([]config.Kind{"simulation1", "simulation2", "simulation3"}, e.Kind)
}

// Inputs compares the settings of every point of a config's simulations with the paper's. It lists
// those that the paper states, and any other that differs. Experiments that agree share an entry.
func Inputs(experiments []*config.Experiment) (inputs []Input) {
	for _, e := range experiments {
		if Simulation(e) == 0 {
			continue
		}
		ours := map[string][]string{}
		for i := range e.Len() {
			for key, value := range describe(e.Point(i)) {
				if !slices.Contains(ours[key], value) {
					ours[key] = append(ours[key], value)
				}
			}
		}
		stated := paper().stated(Simulation(e))
		for _, key := range slices.Sorted(maps.Keys(ours)) {
			in := Input{e.Name, key, cmp.Or(stated[key], paperSettings()[key], absent), list(ours[key])}
			_, given := paper().Inputs[key]
			if strings.HasSuffix(key, "efficiency") { // the round trip is resolved into the one-way figures
				given = in.Published != absent
			}
			if i := slices.IndexFunc(inputs, func(old Input) bool { old.Experiments = e.Name; return old == in }); i >= 0 {
				inputs[i].Experiments += ", " + e.Name
			} else if in.Ours != in.Published || given || stated[key] != "" {
				inputs = append(inputs, in)
			}
		}
	}
	slices.SortStableFunc(inputs, func(a, b Input) int { return cmp.Compare(a.Key, b.Key) })
	return inputs
}

// stated returns the inputs in which the simulations differ.
func (r record) stated(simulation int) map[string]string {
	d := r.Design
	numbers := func(values []float64) string { return list(each(values, tabulate.Short)) }
	inputs := map[string]string{
		kappaKey: numbers(d.Kappas), thetaKey: "1",
		startKey: numbers([][]float64{d.Simulation1Starts, d.Simulation2Starts, d.Simulation3Starts}[simulation-1]),
		hoursKey: fmt.Sprintf("%d-%d", d.ChargeHours[0], d.DischargeHours[1]),
		modesKey: fmt.Sprintf("charge:%d-%dh,discharge:%d-%dh", d.ChargeHours[0], d.ChargeHours[1], d.DischargeHours[0], d.DischargeHours[1]),
	}
	switch simulation {
	case 1:
		inputs[hoursKey] = fmt.Sprintf("%d-%d", d.DischargeHours[0], d.DischargeHours[1])
		inputs[modesKey] = "discharge:" + inputs[hoursKey] + "h"
	case 3:
		inputs[thetaKey] = numbers(d.Thetas)
	}
	return inputs
}

// list joins values in an order of their own: by the length of their whole part, then as text.
func list(values []string) string {
	slices.SortFunc(values, func(a, b string) int {
		return cmp.Or(strings.Index(a+".", ".")-strings.Index(b+".", "."), cmp.Compare(a, b))
	})
	return strings.Join(values, ", ")
}

// paperSettings describes the defaults with the paper's inputs set.
var paperSettings = sync.OnceValue(func() map[string]string {
	var source config.Source
	for key, value := range paper().Inputs {
		source.Set = append(source.Set, fmt.Sprint(key, "=", value))
	}
	c, err := config.Load(source)
	if err != nil {
		panic("published: paper.yaml: " + err.Error()) // it is embedded, and every test reads it
	}
	return describe(c.Experiments[0].Point(0))
})

const absent = "none"

// describe returns the settings that are compared, in the one spelling that all ways of giving them share.
func describe(settings *config.Settings) map[string]string {
	s := *settings
	s.Battery = s.Battery.Resolved()
	if s.Solve.Method == bidding.LP {
		s.Solve.Method = bidding.Auto // both solve the paper's LP exactly
	}
	var sections map[string]map[string]any
	text, _ := json.Marshal(s) // settings are plain, finite values
	_ = json.Unmarshal(text, &sections)
	values := map[string]string{}
	for section, keys := range sections {
		for key, value := range keys {
			if key = section + "." + key; slices.Contains(unstated, section) || slices.Contains(unstated, key) {
				continue
			}
			switch value := value.(type) {
			case nil:
				values[key] = absent
			case float64:
				values[key] = fmt.Sprintf("%.6g", value)
			default:
				values[key] = cmp.Or(fmt.Sprint(value), absent)
			}
		}
	}
	if first, modes, err := Hours(&s); err == nil {
		values[hoursKey], values[modesKey] = fmt.Sprintf("%d-%d", first, first+len(modes)-1), string(spell(first, modes))
	}
	return values
}

// Hours returns the first hour that the settings bid in, and the mode of each hour from there.
func Hours(s *config.Settings) (first int, modes []bidding.Mode, err error) {
	first, end, err := s.Window(config.Horizon{IntervalMinutes: 60}, 24)
	if err == nil {
		modes, err = s.Solve.Modes.Expand(first, end-first, 60)
	}
	if err == nil && modes == nil {
		modes = slices.Repeat([]bidding.Mode{bidding.Both}, end-first)
	}
	return first, modes, err
}

// spell writes the modes of some hours as ranges.
func spell(first int, modes []bidding.Mode) config.Sides {
	var ranges []string
	for from, to := 0, 0; from < len(modes); from = to {
		for to < len(modes) && modes[to] == modes[from] {
			to++
		}
		if modes[from] != bidding.Idle {
			ranges = append(ranges, fmt.Sprintf("%s:%d-%dh", modes[from], first+from, first+to-1))
		}
	}
	return config.Sides(cmp.Or(strings.Join(ranges, ","), string(bidding.Idle)))
}

// Repeated reports whether the comparison needs a point of a simulation in every seed.
// The rest of Simulation 3, which takes most of the time, is solved for every tenth.
func Repeated(simulation int, s *config.Settings) bool {
	d := paper().Design
	at := point{simulation, s.Battery.Bidding().InitialSoCMWh, s.Scenarios.Kappa, s.Risk.Theta}
	return simulation != 3 || at == d.example(1) || at == d.example(d.mostAverse())
}
