package config

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/bidcurve/bidcurve/internal/lists"
)

// assignment gives a key a value. An invalid value restores the default.
type assignment struct {
	key    *key
	value  reflect.Value
	origin origin
}

var defaultSettings = Defaults()

// apply makes an assignment to one of settingKeys.
func (s *Settings) apply(a assignment) { a.key.in(s).Set(a.or(&defaultSettings)) }

// or returns the assigned value, or else the key's value in defaults.
func (a assignment) or(defaults any) reflect.Value {
	if a.value.IsValid() {
		return a.value
	}
	return a.key.in(defaults)
}

// checker is a kind of text with a syntax of its own. Its error completes "KEY is VALUE; ".
type checker interface{ check() error }

// maxWhole is the largest whole number that a float64, and so any YAML or JSON reader, holds exactly.
const maxWhole = 1 << 53

// decode returns the value that a YAML node gives the key. The error follows the key's name.
func (k *key) decode(node *yaml.Node) (reflect.Value, error) {
	if isNull(node) {
		return reflect.Value{}, nil
	}
	if !k.isList() {
		value, err := k.decodeScalar(node)
		if err == nil && k.typ.Kind() == reflect.Pointer {
			value = value.Addr()
		}
		return value, err
	}
	entries := []*yaml.Node{node}
	if node.Kind == yaml.SequenceNode {
		entries = node.Content
	}
	list := reflect.MakeSlice(k.typ, 0, len(entries))
	for _, entry := range entries {
		value, err := k.decodeScalar(follow(entry))
		if err != nil {
			return value, err
		}
		list = reflect.Append(list, value)
	}
	return list, nil
}

func (k *key) decodeScalar(node *yaml.Node) (reflect.Value, error) {
	value := reflect.New(k.element()).Elem()
	if k.isProduct() {
		node = productNode(node)
	}
	switch {
	case node.Kind == yaml.SequenceNode:
		return value, fmt.Errorf("is a list; it must be %s (to try several values, list them under sweep)", k.expects())
	case node.Kind != yaml.ScalarNode:
		return value, fmt.Errorf("holds keys; it must be %s (put text that starts with { in quotes)", k.expects())
	}
	text := strings.TrimSpace(node.Value)
	bad := func(want any) (reflect.Value, error) {
		return value, fmt.Errorf("is %s; it must be %v", quote(text), want)
	}
	switch value.Kind() {
	case reflect.Bool:
		on, ok := truths[strings.ToLower(text)]
		if !ok {
			return bad(k.expects())
		}
		value.SetBool(on)
	case reflect.Int, reflect.Float64:
		x, err := strconv.ParseFloat(numberText.Replace(text), 64)
		whole := value.Kind() == reflect.Int
		switch {
		case err != nil && strings.Contains(text, ","):
			return bad(k.expects() + ", written with a decimal point and no commas")
		case err != nil || math.IsNaN(x) || math.IsInf(x, 0) || whole && x != math.Trunc(x):
			return bad(k.expects())
		case !k.bounds.contains(x):
			return bad(k.bounds)
		case whole && math.Abs(x) >= maxWhole:
			return bad("below 2^53")
		case whole:
			value.SetInt(int64(x))
		default:
			value.SetFloat(x + 0) // −0 and 0 are one setting
		}
	default:
		if k.enum != nil {
			if !slices.Contains(k.enum, strings.ToLower(text)) {
				return bad(k.expects())
			}
			text = strings.ToLower(text)
		}
		value.SetString(text)
		if c, ok := value.Interface().(checker); ok && text != "" {
			if err := c.check(); err != nil {
				return value, fmt.Errorf("is %s; %w", quote(text), err)
			}
		}
	}
	return value, nil
}

var numberText = strings.NewReplacer("_", "", "−", "-")

var truths = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

// expects describes one legal value.
func (k *key) expects() string {
	if k.enum != nil {
		return orList(k.enum)
	}
	switch k.element().Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.Int:
		return "a whole number"
	case reflect.Float64:
		return "a number"
	}
	return "text"
}

func orList(words []string) string { return lists.Join(words, "or") }

// quote shortens users' text for a message, and quotes it unless it is a number.
func quote(text string) string {
	const longest = 60
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		return text
	}
	return strconv.Quote(text)
}

func formatNumber(x float64) string {
	if size := math.Abs(x); size != 0 && (size < 1e-6 || size >= 1e18) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// format writes a value as a label. It is empty for one that is not set.
func format(value reflect.Value) string {
	switch value.Kind() {
	case reflect.Invalid:
		return ""
	case reflect.Pointer:
		return format(value.Elem())
	case reflect.Float64:
		return formatNumber(value.Float())
	case reflect.Slice:
		entries := make([]string, value.Len())
		for i := range entries {
			entries[i] = format(value.Index(i))
		}
		return strings.Join(entries, " ")
	}
	return fmt.Sprint(value.Interface())
}
