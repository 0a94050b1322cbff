package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// Axis is one swept setting and its values, in the order written.
type Axis struct {
	// Key is the setting's full key, such as "risk.theta".
	Key string

	key    *key
	values []assignment   // of a list
	labels map[int]string // of those values that have one
	steps  *steps         // of a range, which is never written out
	alike  bool           // some of its paths differ only in their folders, which must then be shown
}

// Len returns the number of values.
func (a Axis) Len() int {
	if a.steps != nil {
		return a.steps.count
	}
	return len(a.values)
}

func (a Axis) value(i int) assignment {
	if a.steps == nil {
		return a.values[i]
	}
	if a.key.typ.Kind() == reflect.Int { // the usual long range, of seeds, needs no rounding
		return assignment{a.key, reflect.ValueOf(int(a.steps.from) + i*int(a.steps.step)), a.steps.origin}
	}
	value, _ := newAssignment(a.key, a.steps.node(i), a.steps.origin) // checked when the range was read
	return value
}

// Labelled reports whether any value has a label.
func (a Axis) Labelled() bool { return len(a.labels) > 0 }

// Label returns the label of value i, or "" if it has none.
func (a Axis) Label(i int) string { return a.labels[i] }

// Name returns the label of value i, or else its text. No two values have the same name.
func (a Axis) Name(i int) string { return cmp.Or(a.Label(i), a.Text(i)) }

// Text returns value i as text. A path shows no more than the config file does.
func (a Axis) Text(i int) string { return cmp.Or(format(a.shown(i)), "none") }

func (a Axis) shown(i int) reflect.Value {
	if a.key.isDependent() {
		return a.value(i).value
	}
	if a.alike {
		return a.value(i).or(&defaultSettings)
	}
	return a.value(i).portable(&defaultSettings)
}

// Number returns value i if it is a number.
func (a Axis) Number(i int) (float64, bool) {
	switch value := reflect.Indirect(a.value(i).or(&defaultSettings)); value.Kind() {
	case reflect.Int:
		return float64(value.Int()), true
	case reflect.Float64:
		return value.Float(), true
	default:
		return 0, false
	}
}

// axis decodes a list of values, a single one, or a range.
func (d *decoder) axis(path string, k *key, node *yaml.Node, at origin) Axis {
	axis := Axis{Key: k.path, key: k, labels: map[int]string{}}
	nodes := []*yaml.Node{node}
	switch node.Kind {
	case yaml.MappingNode:
		var err error
		if axis.steps, err = decodeRange(k, node, at); err != nil {
			d.errs.Add(at.errorf(path, "%w", err))
		}
		return axis
	case yaml.SequenceNode:
		if nodes = node.Content; len(nodes) == 0 {
			d.errs.Add(at.errorf(path, "has no values; list some, or remove the key"))
		}
	}
	seen := map[string]bool{}
	shown := map[string]bool{}
	for _, n := range nodes {
		here := d.at(n.Line)
		if err := axis.add(follow(n), here); err != nil {
			d.errs.Add(here.errorf(path, "%w", err))
			return axis
		}
		added := axis.values[len(axis.values)-1]
		text := format(added.or(&defaultSettings))
		if seen[text] {
			d.errs.Add(here.errorf(path, "lists %s twice; remove one", quote(text)))
			return axis
		}
		seen[text] = true
		shown[format(added.portable(&defaultSettings))] = true
	}
	axis.alike = len(shown) < len(seen)
	if err := axis.checkNames(); err != nil {
		d.errs.Add(at.errorf(path, "%w", err))
	}
	return axis
}

// add appends an entry of a list, which is a value or {label: TEXT, value: VALUE}.
func (a *Axis) add(node *yaml.Node, at origin) error {
	label, node, err := splitLabel(node)
	if err != nil {
		return err
	}
	value, err := newAssignment(a.key, node, at)
	if err != nil {
		return err
	}
	if label != "" {
		a.labels[len(a.values)] = label
	}
	a.values = append(a.values, value)
	return nil
}

// The keys of a labelled value, and the most characters in a label.
const (
	labelKey       = "label"
	valueKey       = "value"
	maxLabelLength = 60
)

// splitLabel returns the parts of a labelled value. Any other node is a value without a label.
func splitLabel(node *yaml.Node) (label string, value *yaml.Node, err error) {
	if node.Kind != yaml.MappingNode {
		return "", node, nil
	}
	pairs := entries(node)
	parts := map[string]*yaml.Node{}
	for _, e := range pairs {
		parts[e.key.Value] = e.value
	}
	text, value := parts[labelKey], parts[valueKey]
	if text == nil && value == nil { // a reserve product is a mapping too
		return "", node, nil
	}
	if text == nil || value == nil || len(pairs) != 2 {
		return "", nil, errors.New("has an entry that is not {label: TEXT, value: VALUE}; " +
			"give just those two keys, and quote text that holds a comma")
	}
	label = strings.Join(strings.Fields(text.Value), " ")
	if label == "" || isNull(text) || utf8.RuneCountInString(label) > maxLabelLength {
		return "", nil, fmt.Errorf("has the label %s; it must be text of 1 to %d characters", quote(label), maxLabelLength)
	}
	return label, value, nil
}

// checkNames refuses labels that a reader could not tell apart, from each other or from a value without one.
func (a Axis) checkNames() error {
	if !a.Labelled() {
		return nil
	}
	taken := map[string]bool{}
	for i := range a.Len() {
		if taken[a.Name(i)] {
			return fmt.Errorf("calls two values %s; give each a label of its own", quote(a.Name(i)))
		}
		taken[a.Name(i)] = true
	}
	return nil
}

// steps is a range of evenly spaced numbers.
type steps struct {
	from, step float64
	count      int
	// Rounding to the decimals of from and step makes 0.1 + 2 × 0.1 the 0.3 that was meant.
	decimals int
	origin   origin
}

func (s *steps) node(i int) *yaml.Node {
	return textNode(strconv.FormatFloat(s.from+float64(i)*s.step, 'f', s.decimals, 64))
}

// rangeSlack is the share of a step by which rounding may carry a range past its end.
const rangeSlack = 1e-9

// decodeRange reads {from: a, to: b, step: c}, which includes both ends.
func decodeRange(k *key, node *yaml.Node, at origin) (*steps, error) {
	if slices.ContainsFunc(entries(node), func(e entry) bool { return e.key.Value == labelKey }) {
		return nil, errors.New("takes labels only in a list, such as [{label: Low, value: 1}, {label: High, value: 2}]")
	}
	if kind := k.element().Kind(); kind != reflect.Int && kind != reflect.Float64 {
		return nil, errors.New("must be a list, since a range gives numbers")
	}
	malformed := errors.New("must be a list, or a range such as {from: 1, to: 100, step: 1}")
	ends := map[string]float64{"from": math.NaN(), "to": math.NaN(), "step": 1}
	for _, e := range entries(node) {
		x, err := strconv.ParseFloat(e.value.Value, 64)
		if _, known := ends[e.key.Value]; !known || err != nil || math.IsInf(x, 0) {
			return nil, malformed
		}
		ends[e.key.Value] = x
	}
	from, step := ends["from"], ends["step"]
	count := math.Floor((ends["to"]-from)/step+rangeSlack) + 1
	switch {
	case math.IsNaN(from + ends["to"] + step):
		return nil, malformed
	case from+step == from || count < 1:
		return nil, errors.New("never reaches its end; give step the sign of to − from")
	case count > maxPoints:
		return nil, fmt.Errorf("has %s values, and the limit is %d points in all; split the study into several configs", formatNumber(count), maxPoints)
	}
	s := &steps{from, step, int(count), max(decimals(from), decimals(step)), at}
	// The legal values are an interval, so these three speak for all.
	for _, i := range []int{0, min(1, s.count-1), s.count - 1} {
		if _, err := k.decode(s.node(i)); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func decimals(x float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
	return len(fraction)
}
