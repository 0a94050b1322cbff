package compat

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// key is what a config's key takes, as the JSON Schema gives it.
type key struct {
	// Takes holds the types and the choices.
	Takes   []string `json:"takes"`
	Min     *float64 `json:"min,omitempty"`
	Max     *float64 `json:"max,omitempty"`
	Default any      `json:"default,omitempty"`
}

type schema struct {
	Ref                                string             `json:"$ref"`
	Defs                               map[string]*schema `json:"$defs"`
	Properties                         map[string]*schema
	AdditionalProperties               json.RawMessage
	AnyOf                              []*schema
	Items                              *schema
	Type, Default                      any
	Enum                               []string
	Minimum, Maximum                   *float64
	ExclusiveMinimum, ExclusiveMaximum *float64
}

// keysOf returns every key of a program's configs, with * for an experiment's name.
func keysOf(t *testing.T, p program) map[string]key {
	var root schema
	must(t, json.Unmarshal([]byte(p.ok(t, "schema")), &root))
	keys := map[string]key{}
	var walk func(path string, s *schema)
	walk = func(path string, s *schema) {
		k := keys[path]
		if s.Type != nil {
			k.Takes = append(k.Takes, strings.Fields(strings.Trim(fmt.Sprint(s.Type), "[]"))...)
		}
		k.Takes = append(k.Takes, s.Enum...)
		slices.Sort(k.Takes)
		k.Takes = slices.Compact(k.Takes)
		for bound, values := range map[**float64][]*float64{&k.Min: {s.Minimum, s.ExclusiveMinimum}, &k.Max: {s.Maximum, s.ExclusiveMaximum}} {
			for _, value := range values {
				if value != nil {
					*bound = value
				}
			}
		}
		if s.Default != nil {
			k.Default = s.Default
		}
		keys[path] = k
		for _, same := range append(slices.Clone(s.AnyOf), s.Items, root.Defs[strings.TrimPrefix(s.Ref, "#/$defs/")]) {
			if same != nil {
				walk(path, same)
			}
		}
		for name, child := range s.Properties {
			// Under set and sweep the settings only repeat, so they are recorded by name alone.
			if strings.HasSuffix(path, ".set") || strings.HasSuffix(path, ".sweep") {
				keys[path[strings.LastIndex(path, "."):]+"."+name] = key{}
			} else {
				walk(path+"."+name, child)
			}
		}
		if named := new(schema); json.Unmarshal(s.AdditionalProperties, named) == nil {
			walk(path+".*", named)
		}
	}
	walk("", &root)
	return keys
}

// narrowed returns the ways in which a config of the release would be refused or read otherwise.
// A default may leave the schema, as when it comes to depend on other keys.
func narrowed(then, now map[string]key) (faults []string) {
	for _, name := range slices.Sorted(maps.Keys(then)) {
		old := then[name]
		k, found := now[name]
		switch gone := lost(old.Takes, k.Takes); {
		case !found:
			faults = append(faults, name+" has gone")
		case len(gone) > 0 && (!takesAnyText(k) || slices.ContainsFunc(gone, isType)):
			faults = append(faults, fmt.Sprint(name, " no longer takes ", gone))
		case k.Min != nil && (old.Min == nil || *k.Min > *old.Min), k.Max != nil && (old.Max == nil || *k.Max < *old.Max):
			faults = append(faults, name+" has a narrower range")
		case k.Default != nil && old.Default != nil && fmt.Sprint(k.Default) != fmt.Sprint(old.Default):
			faults = append(faults, name+" has another default")
		}
	}
	return faults
}

func isType(name string) bool {
	return slices.Contains([]string{"null", "string", "number", "integer", "boolean", "array", "object"}, name)
}

// takesAnyText reports whether a key is text that no list of choices limits.
func takesAnyText(k key) bool {
	return slices.Contains(k.Takes, "string") && !slices.ContainsFunc(k.Takes, func(name string) bool { return !isType(name) })
}

func (r release) keys(t *testing.T) (keys map[string]key) {
	must(t, json.Unmarshal([]byte(r.recorded(t, "keys.json")), &keys))
	return keys
}

func TestConfigKeys(t *testing.T) { forEachRelease(t, testConfigKeys) }

func testConfigKeys(t *testing.T, r release) {
	for _, fault := range narrowed(r.keys(t), keysOf(t, current)) {
		t.Error(fault)
	}
}

func TestConfigKeysControl(t *testing.T) {
	then, now := releases[0].keys(t), releases[0].keys(t)
	change := func(name string, edit func(*key)) {
		k := now[name]
		edit(&k)
		now[name] = k
	}
	delete(now, ".battery.cycle_cost")
	change(".experiments.*.kind", func(k *key) { k.Takes = lost(k.Takes, []string{"study"}) })
	change(".risk.alpha", func(k *key) { k.Default = 0.9 })
	change(".scenarios.count", func(k *key) { k.Max = new(1000.0) })
	change(".scenarios.kappa", func(k *key) { k.Min = nil })
	want := []string{
		".battery.cycle_cost has gone", ".experiments.*.kind no longer takes [study]",
		".risk.alpha has another default", ".scenarios.count has a narrower range",
	}
	if got := narrowed(then, now); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
