package config

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/bidcurve/bidcurve/internal/lists"
)

// This file holds what follows from the tags modes, needs and stage: a key that is not used is named in a warning,
// goes back to its default, and so leaves no trace in a task's parameters.

// idle returns "" if the settings use a key, and else completes "KEY has no effect".
func (s *Settings) idle(k *key) string {
	if !s.mode.In(k.modes) {
		return s.mode.idle()
	}
	for _, name := range k.needs {
		if why := needs[name](s); why != "" {
			return why
		}
	}
	return ""
}

// inEffect returns resolved settings with every key that they do not use at its default.
func (s *Settings) inEffect() *Settings {
	used := *s
	for _, k := range settingKeys.leaves {
		if !s.mode.In(k.modes) || len(k.needs) > 0 && s.idle(k) != "" {
			used.apply(assignment{key: k})
		}
	}
	return &used
}

// changed reports whether a key differs from what it would be without being given. A resolved config gives them all.
func (s *Settings) changed(k *key) bool {
	usual := k.in(&defaultSettings)
	if i := slices.IndexFunc(dependents, func(d dependent) bool { return d.key == k }); i >= 0 {
		usual = reflect.ValueOf(dependents[i].value(s))
	}
	return s.Given(k.path) && format(k.in(s)) != format(usual)
}

// idleKeys gathers keys without effect by their reason.
type idleKeys struct {
	reasons []string
	keys    map[string][]string
}

func (g *idleKeys) add(k *key, why string) {
	if g.keys == nil {
		g.keys = map[string][]string{}
	}
	if g.keys[why] == nil {
		g.reasons = append(g.reasons, why)
	}
	g.keys[why] = append(g.keys[why], k.path)
}

// warnings returns one for each reason. They name no file or line, which a report must not depend on.
func (g *idleKeys) warnings(prefix string) (warnings []string) {
	for _, why := range g.reasons {
		keys, verb := g.keys[why], "have"
		if len(keys) == 1 {
			verb = "has"
		}
		warnings = append(warnings, fmt.Sprintf("%s%s %s no effect %s", prefix, lists.Join(keys, "and"), verb, why))
	}
	return warnings
}

// unused warns of the keys that a command was given in vain.
// One that only prepares data passes over what a config file says of the later stages.
func (s *Settings) unused() []string {
	var idle idleKeys
	for _, k := range settingKeys.leaves {
		forLater := s.mode.In(modesOfData) && !s.mode.In(k.modes) && !s.typed(k.path)
		if why := s.idle(k); why != "" && s.changed(k) && !forLater {
			idle.add(k, why)
		}
	}
	return idle.warnings("")
}

// A tally follows the keys that one part of a config sets, through the points that they reach.
type tally struct {
	used map[*key]bool
	why  map[*key]string // of the first point that was given the key in vain
}

func newTally() tally { return tally{used: map[*key]bool{}, why: map[*key]string{}} }

func (t tally) add(s *Settings, k *key) {
	if t.used[k] {
		return
	}
	switch why := s.idle(k); {
	case why == "":
		t.used[k] = true
	case t.why[k] == "" && s.changed(k):
		t.why[k] = why
	}
}

// warnings names the keys that no point uses. A sweep may well hold some for only a few of its points.
func (t tally) warnings(prefix string) []string {
	var idle idleKeys
	for _, k := range settingKeys.leaves {
		if why := t.why[k]; why != "" && !t.used[k] {
			idle.add(k, why)
		}
	}
	return idle.warnings(prefix)
}

// Idle completes "KEY has no effect" for a swept key that the first point does not use, and else returns "".
func (e *Experiment) Idle(axis Axis) string { return e.given(0).idle(axis.key) }

// A Stage is a step of the pipeline, as the tag stage names it.
type Stage string

// The stages that read settings.
const (
	StageIngest   Stage = "ingest"
	StageEstimate Stage = "estimate"
	StageSample   Stage = "sample"
	StageSolve    Stage = "solve"
	StageValidate Stage = "validate"
	StageBacktest Stage = "backtest"
	StageAudit    Stage = "audit"
)

// Params returns, by key, the settings that a task's result depends on if it does the work of some stages.
// Files count by their content, so a key that names some says only that there are any.
func (s *Settings) Params(stages ...Stage) map[string]any {
	plain := *s
	plain.Battery = s.Battery.Resolved()
	params := map[string]any{}
	for _, k := range settingKeys.leaves {
		read := slices.ContainsFunc(stages, func(stage Stage) bool { return slices.Contains(k.stages, string(stage)) })
		if !read {
			continue
		}
		switch value := k.in(&plain); {
		case isUnset(value):
		case !s.mode.In(k.modes) && format(value) == format(k.in(&defaultSettings)):
			// It is unused. Another value would be one that a kind of experiment has chosen for itself.
		case k.element() == reflect.TypeFor[Path]():
			params[k.path] = "given"
		default:
			params[k.path] = value.Interface()
		}
	}
	return params
}

func isUnset(value reflect.Value) bool {
	switch value.Kind() {
	case reflect.Pointer:
		return value.IsNil()
	case reflect.Slice, reflect.String:
		return value.Len() == 0
	}
	return false
}
