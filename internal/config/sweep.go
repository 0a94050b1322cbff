package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// Axis is one swept setting and its values, in the order written.
type Axis struct {
	// Key is the setting's full key, such as "risk.theta".
	Key string

	key    *key
	values []assignment
	alike  bool // some of its paths differ only in their folders, which must then be shown
}

// Len returns the number of values.
func (a Axis) Len() int { return len(a.values) }

// Text returns value i as a label. A path shows no more than the config file does.
func (a Axis) Text(i int) string {
	return cmp.Or(format(a.shown(i)), "none")
}

func (a Axis) shown(i int) reflect.Value {
	if a.alike {
		return a.values[i].or(&defaultSettings)
	}
	return a.values[i].portable(&defaultSettings)
}

// Number returns value i if it is a number.
func (a Axis) Number(i int) (float64, bool) {
	switch value := reflect.Indirect(a.values[i].or(&defaultSettings)); value.Kind() {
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
	axis, nodes := Axis{Key: k.path, key: k}, []*yaml.Node{node}
	var err error
	switch {
	case node.Kind == yaml.MappingNode:
		nodes, err = expandRange(node, maxPoints-d.swept)
	case node.Kind == yaml.SequenceNode && len(node.Content) == 0:
		err = errors.New("has no values; list some, or remove the key")
	case node.Kind == yaml.SequenceNode:
		nodes = node.Content
	}
	if err != nil {
		d.errs.Add(at.errorf(path, "%w", err))
		return axis
	}
	d.swept += len(nodes)
	seen := make(map[string]bool, len(nodes))
	for _, n := range nodes {
		here := at
		if n.Line > 0 {
			here = d.at(n.Line)
		}
		a, err := newAssignment(k, follow(n), here)
		if err == nil {
			text := format(a.or(&defaultSettings))
			if seen[text] {
				err = fmt.Errorf("lists %s twice; remove one", quote(text))
			}
			seen[text] = true
		}
		if err != nil {
			d.errs.Add(here.errorf(path, "%w", err))
			break
		}
		axis.values = append(axis.values, a)
	}
	if k.element() == reflect.TypeFor[Path]() {
		shown := map[string]bool{}
		for i := range axis.values {
			shown[axis.Text(i)] = true
		}
		axis.alike = len(shown) < axis.Len()
	}
	return axis
}

// rangeSlack is the share of a step by which rounding may carry a range past its end.
const rangeSlack = 1e-9

// expandRange lists the values of {from: a, to: b, step: c}, both ends included.
func expandRange(node *yaml.Node, limit int) ([]*yaml.Node, error) {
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
	steps := math.Floor((ends["to"]-from)/step + rangeSlack)
	switch {
	case math.IsNaN(from + ends["to"] + step):
		return nil, malformed
	case step == 0 || steps < 0:
		return nil, errors.New("never reaches its end; give step the sign of to − from")
	case steps >= float64(limit):
		return nil, fmt.Errorf("has %s values, and the limit is %d points in all; split the study into several configs", formatNumber(steps+1), maxPoints)
	}
	nodes := make([]*yaml.Node, int(steps)+1)
	// Rounding to the decimals of from and step makes 0.1 + 2 × 0.1 the 0.3 that was meant.
	places := max(decimals(from), decimals(step))
	for i := range nodes {
		nodes[i] = scalar(strconv.FormatFloat(from+float64(i)*step, 'f', places, 64))
	}
	return nodes, nil
}

func decimals(x float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
	return len(fraction)
}
