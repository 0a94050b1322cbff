package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Limits on a config's size.
const (
	maxExperiments = 1000
	maxPoints      = 1_000_000 // of all experiments together
)

// Experiment is a named grid of points: the config's settings, overridden by
// the experiment's set and then by one value from each axis of its sweep.
type Experiment struct {
	Title string `json:"title" doc:"Title of the experiment's figures and tables."`
	Kind  Kind   `json:"kind" enum:"summary|scenarios|simulation1|simulation2|simulation3|reserves|methods|study|backtest|conjecture|out-of-sample|insights|audit|fleet" doc:"The figures and tables that the experiment gets. The kind scenarios solves nothing."`

	Name string `json:"-"`
	// Axes are in the order of their keys in the reference, whatever their order in the file.
	Axes []Axis `json:"-"`
	// Base holds the settings before the sweep, and before the defaults that follow from them.
	Base Settings `json:"-"`

	set   []assignment
	sweep []Axis
}

// Kind selects an experiment's figures and tables.
type Kind string

var defaultExperiment = Experiment{Kind: "summary"}

// Names become parts of file names, on file systems that may ignore case.
var experimentName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]{0,63}$`)

func (d *decoder) addExperiment(name string) error {
	names := slices.Sorted(maps.Keys(d.experiments))
	switch {
	case !experimentName.MatchString(name):
		return errors.New("needs another name: up to 64 letters, digits, - and _")
	case len(names) >= maxExperiments:
		return fmt.Errorf("is past the limit of %d experiments; use a sweep", maxExperiments)
	case d.flag != "" && len(names) > 0:
		return fmt.Errorf("is not in the config; choose %s", orList(names))
	case slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(name, other) }):
		return errors.New("differs from another only in letter case; rename it")
	}
	e := defaultExperiment
	e.Name = name
	d.experiments[name] = &e
	return nil
}

// finish resolves the experiments and validates their points.
func (d *decoder) finish() error {
	c := d.config
	c.Title = cmp.Or(c.Title, c.Name)
	if len(d.experiments) == 0 {
		if err := d.addExperiment("main"); err != nil {
			return err
		}
	}
	total := 0.0
	for _, name := range slices.Sorted(maps.Keys(d.experiments)) {
		e := d.experiments[name]
		e.resolve(c)
		c.Experiments = append(c.Experiments, e)
		size := 1.0
		for _, axis := range e.Axes {
			size *= float64(axis.Len())
		}
		total += size
	}
	if total > maxPoints {
		return fmt.Errorf("%s: the sweeps have %s points, and the limit is %d; split the study into several configs", d.file, formatNumber(total), maxPoints)
	}
	c.warnOfShadows()
	top := newTally()
	for _, e := range c.Experiments {
		d.checkPoints(e, top)
	}
	c.Warnings = append(c.Warnings, top.warnings("")...)
	return d.errs.Err()
}

// checkPoints validates an experiment's points as they were given, and warns of the keys that it sets in vain.
// Top follows the keys that it has from the top of the config. A swept key is left to the graph of tasks to judge.
func (d *decoder) checkPoints(e *Experiment, top tally) {
	c, own := d.config, newTally()
	tallies := map[*key]tally{}
	for _, k := range settingKeys.leaves {
		swept := slices.ContainsFunc(e.Axes, func(a Axis) bool { return a.key == k })
		switch {
		case swept || !e.Base.Given(k.path):
		case e.overrides(k.path) == "set":
			tallies[k] = own
		default:
			tallies[k] = top
		}
	}
	for i := 0; i < e.Len() && !d.errs.Full(); i++ {
		s := e.given(i)
		d.errs.Add(cmp.Or(s.Validate(), checkNode(s)))
		for k, t := range tallies {
			t.add(s, k)
		}
		for _, warning := range s.Reserves.Warnings() {
			if s.mode != ModeAudit && !slices.Contains(c.Warnings, warning) { // an audit sells no reserves
				c.Warnings = append(c.Warnings, warning)
			}
		}
	}
	c.Warnings = append(c.Warnings, own.warnings(e.Name+": ")...)
}

// checkNode keeps a whole study from being taken for that of a node whose prices it never read.
func checkNode(s *Settings) error {
	if s.Prices.Node != "" && s.Calibration.Given() && !s.readsScenarios() && !s.onHistory() {
		return s.Errorf("prices.node",
			"has no effect on the given calibration; add --prices FILE to estimate from that node")
	}
	return nil
}

func (e *Experiment) resolve(c *Config) {
	e.Base = c.Settings
	e.Base.mode = e.Kind.modes()
	e.Base.origins = &origins{own: e.set, parent: c.origins}
	for _, a := range e.set {
		e.Base.apply(a)
	}
	e.Axes = slices.Clone(e.sweep)
	for _, axis := range c.sweep {
		if e.overrides(axis.Key) == "" {
			e.Axes = append(e.Axes, axis)
		}
	}
	slices.SortFunc(e.Axes, func(a, b Axis) int { return slices.Compare(a.key.index, b.key.index) })
}

// overrides returns "sweep" or "set" if the experiment gives a key its own value there.
func (e *Experiment) overrides(key string) string {
	switch {
	case slices.ContainsFunc(e.sweep, func(a Axis) bool { return a.Key == key }):
		return "sweep"
	case slices.ContainsFunc(e.set, func(a assignment) bool { return a.key.path == key }):
		return "set"
	}
	return ""
}

// warnOfShadows keeps an override on the command line from having no effect in silence.
func (c *Config) warnOfShadows() {
	for _, a := range c.origins.own {
		key := a.key.path
		if !a.origin.commandLine() || !a.value.IsValid() {
			continue
		}
		var places []string
		if slices.ContainsFunc(c.sweep, func(axis Axis) bool { return axis.Key == key }) {
			places = append(places, "sweep."+key)
		}
		for _, e := range c.Experiments {
			if under := e.overrides(key); under != "" {
				places = append(places, "experiments."+e.Name+"."+under+"."+key)
			}
		}
		if places != nil {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s from %s gives way to %s; use --set on those keys to change them",
				key, a.origin.place, strings.Join(places, ", ")))
		}
	}
}

// Len returns the number of points.
func (e *Experiment) Len() int {
	n := 1
	for _, axis := range e.Axes {
		n *= axis.Len()
	}
	return n
}

// Position returns point i's place on each of Axes. The last axis changes fastest.
func (e *Experiment) Position(i int) []int {
	position := make([]int, len(e.Axes))
	for a := len(e.Axes) - 1; a >= 0; a-- {
		n := e.Axes[a].Len()
		position[a], i = i%n, i/n
	}
	return position
}

// Point returns the settings of point i. The keys that it does not use have their defaults.
func (e *Experiment) Point(i int) *Settings { return e.given(i).inEffect() }

// given returns the settings of point i, used or not.
func (e *Experiment) given(i int) *Settings {
	s := e.Base
	s.origins = &origins{own: make([]assignment, len(e.Axes)), parent: s.origins}
	for a, j := range e.Position(i) {
		s.origins.own[a] = e.Axes[a].value(j)
		s.apply(s.origins.own[a])
	}
	s.resolve()
	return &s
}

// Label names point i, as in "sim1[scenarios.kappa=1,battery.initial_soc_mwh=8]".
// Given some sections, it shows only the axes that lie in them.
func (e *Experiment) Label(i int, sections ...string) string {
	var parts []string
	for a, j := range e.Position(i) {
		axis := e.Axes[a]
		if section, _, _ := strings.Cut(axis.Key, "."); sections == nil || slices.Contains(sections, section) {
			parts = append(parts, axis.Key+"="+axis.Text(j))
		}
	}
	if parts == nil {
		return e.Name
	}
	return e.Name + "[" + strings.Join(parts, ",") + "]"
}
