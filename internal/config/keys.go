package config

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// key is one field of a config struct: a section, or a setting with a value.
type key struct {
	path, name string // "risk.theta" and "theta"
	doc, topic string
	index      []int
	typ        reflect.Type
	enum       []string
	bounds     *bounds
	repeats    bool   // its flag adds to the list each time
	children   []*key // of a section

	modes, flagModes Mode
	needs, stages    []string
}

// keyTable holds the keys of one struct type.
type keyTable struct {
	top    []*key
	leaves []*key // in the order of their fields
	byPath map[string]*key
}

var (
	configKeys     = keysOf[Config]()
	settingKeys    = keysOf[Settings]()
	experimentKeys = keysOf[Experiment]()
)

func keysOf[T any]() *keyTable {
	t := &keyTable{byPath: map[string]*key{}}
	t.top = t.add(reflect.TypeFor[T](), "", "", nil)
	return t
}

// add returns the keys of a struct's fields. A field has the tags of the sections around it, unless it has its own.
func (t *keyTable) add(typ reflect.Type, prefix string, around reflect.StructTag, index []int) (keys []*key) {
	for i := range typ.NumField() {
		field := typ.Field(i)
		at := append(slices.Clip(index), i)
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		tags := field.Tag + " " + around // the first of a name counts
		if field.Anonymous {
			keys = append(keys, t.add(field.Type, prefix, tags, at)...)
			continue
		}
		if name == "" || name == "-" {
			continue
		}
		k := &key{
			path: prefix + name, name: name, index: at, typ: field.Type,
			doc: field.Tag.Get("doc"), topic: tags.Get("topic"),
			repeats: field.Tag.Get("repeat") != "" || field.Type == reflect.TypeFor[[]Path](), // so that no file is dropped
			modes:   parseModes(tags.Get("modes")), flagModes: parseModes(cmp.Or(tags.Get("flag"), "all")),
			needs: strings.Fields(tags.Get("needs")), stages: strings.Fields(tags.Get("stage")),
		}
		if enum := field.Tag.Get("enum"); enum != "" {
			k.enum = strings.Split(enum, "|")
		}
		if text := field.Tag.Get("range"); text != "" {
			k.bounds = parseBounds(text)
		}
		t.byPath[k.path] = k
		if field.Type.Kind() == reflect.Struct {
			k.children = t.add(field.Type, k.path+".", tags, at)
		} else {
			t.leaves = append(t.leaves, k)
		}
		keys = append(keys, k)
	}
	return keys
}

// in returns the key's field in the struct that root points to.
func (k *key) in(root any) reflect.Value { return reflect.ValueOf(root).Elem().FieldByIndex(k.index) }

// element returns the type of the key's value, or of one entry if that is a list.
func (k *key) element() reflect.Type {
	if kind := k.typ.Kind(); kind == reflect.Pointer || kind == reflect.Slice {
		return k.typ.Elem()
	}
	return k.typ
}

func (k *key) isList() bool { return k.typ.Kind() == reflect.Slice }

// splits reports whether commas on the command line part the entries of the key's list.
func (k *key) splits() bool {
	return k.isList() && k.element() != reflect.TypeFor[Path]() && !k.isProduct()
}

func (k *key) isProduct() bool { return k.element() == reflect.TypeFor[Product]() }

// bounds is an interval of numbers, written as in mathematics: "(0,1]", or "[1,)" without an upper end.
type bounds struct {
	low, high         float64
	openLow, openHigh bool
}

func parseBounds(text string) *bounds {
	b := &bounds{low: math.Inf(-1), high: math.Inf(1), openLow: text[0] == '(', openHigh: text[len(text)-1] == ')'}
	low, high, _ := strings.Cut(text[1:len(text)-1], ",")
	if x, err := strconv.ParseFloat(low, 64); err == nil {
		b.low = x
	}
	if x, err := strconv.ParseFloat(high, 64); err == nil {
		b.high = x
	}
	return b
}

func (b *bounds) contains(x float64) bool {
	return b == nil || (x > b.low || x == b.low && !b.openLow) && (x < b.high || x == b.high && !b.openHigh)
}

func (b *bounds) String() string {
	low, high := formatNumber(b.low), formatNumber(b.high)
	if !b.openLow && !b.openHigh {
		return fmt.Sprintf("between %s and %s", low, high)
	}
	text := map[bool]string{true: "above ", false: "at least "}[b.openLow] + low
	if !math.IsInf(b.high, 1) {
		text += map[bool]string{true: " and below ", false: " and at most "}[b.openHigh] + high
	}
	return text
}

// nearest returns the candidate that a misspelt key most likely meant, or "".
// A key that is right but for its section counts as close.
func nearest(path string, candidates []string) string {
	last := func(s string) string { return s[strings.LastIndexByte(s, '.')+1:] }
	path = strings.ToLower(strings.NewReplacer("-", "_", " ", "_").Replace(path))
	if len(path) > 100 { // no key is nearly so long
		return ""
	}
	best, least := "", math.Inf(1)
	for _, c := range candidates {
		cost := min(float64(tablefile.Distance(path, c)), float64(tablefile.Distance(last(path), last(c)))+0.5)
		if len(last(path)) > 3 && strings.Contains(last(c), last(path)) {
			cost = min(cost, 1.75)
		}
		if cost < least && cost <= 1.5+float64(len(last(path)))/5 {
			best, least = c, cost
		}
	}
	return best
}
