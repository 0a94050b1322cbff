package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// An axis maps values to positions. Panels share an axis by holding the same one.
type axis struct {
	label    string
	min, max float64
	log      bool
	// reversed axes fall from left to right.
	reversed bool
	// choices lists sets of ticks from the densest to the sparsest. The first whose labels have room is drawn.
	choices [][]plot.Tick
	// upright labels are turned by a quarter.
	upright bool
}

// share returns how far along the axis a value lies, from 0 to 1.
func (a *axis) share(value float64) float64 {
	var scale plot.Normalizer = plot.LinearScale{}
	if a.log {
		scale = plot.LogScale{}
	}
	if a.reversed {
		scale = plot.InvertedScale{Normalizer: scale}
	}
	return scale.Normalize(a.min, a.max, value)
}

// shows reports whether the value has a place on the axis's scale.
func (a *axis) shows(value float64) bool { return finite(value) && (!a.log || value > 0) }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Least space between the labels of two ticks.
const (
	horizontalTickGap = 7
	verticalTickGap   = 7
	uprightTickGap    = 2
)

// ticks returns the densest ticks whose labels keep apart on an axis of this length.
func (a *axis) ticks(length vg.Length, vertical bool) []plot.Tick {
	room := func(p, q plot.Tick) vg.Length {
		switch {
		case vertical:
			return smallType.size + verticalTickGap
		case a.upright:
			return smallType.size + uprightTickGap
		}
		return (smallType.width(p.Label)+smallType.width(q.Label))/2 + horizontalTickGap
	}
	for _, ticks := range a.choices {
		ticks = slices.DeleteFunc(slices.Clone(ticks), func(t plot.Tick) bool { return t.Value < a.min || t.Value > a.max })
		crowded := false
		for i := 1; i < len(ticks) && !crowded; i++ {
			crowded = length*vg.Length(math.Abs(a.share(ticks[i].Value)-a.share(ticks[i-1].Value))) < room(ticks[i-1], ticks[i])
		}
		if !crowded {
			return ticks
		}
	}
	return nil
}

// span is the range of some values. Its zero value holds none.
type span struct {
	low, high float64
	any       bool
}

func (s *span) add(values ...float64) {
	for _, v := range values {
		switch {
		case !finite(v):
		case s.any:
			s.low, s.high = min(s.low, v), max(s.high, v)
		default:
			*s = span{v, v, true}
		}
	}
}

// padded returns the ends of the span, each moved out by a share of its width. They always differ.
func (s span) padded(share float64) (low, high float64) {
	pad := (s.high - s.low) * share
	if size := max(math.Abs(s.low), math.Abs(s.high), 1e-3); s.high-s.low < 1e-9*size {
		pad = max(size/10, 1)
	}
	return s.low - pad, s.high + pad
}

const (
	// axisPad keeps the extreme values clear of a panel's edge.
	axisPad = 0.06
	// maxTicks is the most ticks on an axis of numbers.
	maxTicks = 9
)

// numberAxis covers the values, with ticks at round numbers.
func numberAxis(label string, values span) *axis {
	a := &axis{label: label}
	a.min, a.max = values.padded(axisPad)
	first := int(math.Floor(math.Log10((a.max - a.min) / maxTicks)))
	for exponent := first; exponent <= first+2; exponent++ {
		for _, digit := range []float64{1, 2, 5} {
			if step := digit * math.Pow10(exponent); (a.max-a.min)/step <= maxTicks {
				a.choices = append(a.choices, multiples(a.min, a.max, step, func(v float64) string { return number(v, max(0, -exponent)) }))
			}
		}
	}
	return a
}

func multiples(low, high, step float64, label func(float64) string) []plot.Tick {
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label(k * step)})
	}
	return ticks
}

// number formats a tick with a true minus sign and commas between thousands. Decimals of −1 mean as needed.
func number(value float64, decimals int) string {
	size := math.Abs(value)
	text := strconv.FormatFloat(size, 'f', decimals, 64)
	if size >= 1e12 || size > 0 && size < 1e-6 {
		text = strconv.FormatFloat(size, 'g', 6, 64)
	} else {
		whole, _, _ := strings.Cut(text, ".")
		for i := len(whole) - 3; i > 0; i -= 3 {
			text = text[:i] + "," + text[i:]
		}
	}
	if value < 0 {
		return "−" + text
	}
	return text
}

// logAxis covers positive values, with ticks at powers of ten, and at 2 and 5 times them over a short range.
func logAxis(label string, values span) *axis {
	if !values.any {
		values.add(1)
	}
	low, high := span{math.Log10(values.low), math.Log10(values.high), true}.padded(axisPad)
	if high-low < 1 { // a decade always holds ticks
		low, high = (low+high-1)/2, (low+high+1)/2
	}
	a := &axis{label: label, min: powerOfTen(low), max: powerOfTen(high), log: true}
	var fine, decades []plot.Tick
	for exponent := int(math.Floor(low)); float64(exponent) <= high; exponent++ {
		for _, digit := range []float64{1, 2, 5} {
			value := digit * math.Pow10(exponent)
			if tick := (plot.Tick{Value: value, Label: number(value, max(0, -exponent))}); a.min <= value && value <= a.max {
				if fine = append(fine, tick); digit == 1 {
					decades = append(decades, tick)
				}
			}
		}
	}
	if len(decades) < 3 {
		a.choices = append(a.choices, fine)
	}
	a.choices = append(a.choices, thinned(decades)...)
	return a
}

// powerOfTen is positive and finite, as the ends of a logarithmic axis must be.
func powerOfTen(exponent float64) float64 {
	return min(max(math.Pow(10, exponent), math.SmallestNonzeroFloat64), math.MaxFloat64)
}

// thinned returns all the ticks, every second one, every third one, and so on.
func thinned(ticks []plot.Tick) [][]plot.Tick {
	var choices [][]plot.Tick
	for stride := 1; stride <= len(ticks); stride += 1 + stride/6 {
		var kept []plot.Tick
		for i := 0; i < len(ticks); i += stride {
			kept = append(kept, ticks[i])
		}
		choices = append(choices, kept)
	}
	return choices
}

// settingAxis has a tick at each value that a setting took, where there is room.
func settingAxis(label string, values []float64, log bool) *axis {
	var all span
	all.add(values...)
	a := scaledAxis(label, all, log)
	if log && all.low < all.high { // these ticks need no whole decade
		low, high := span{math.Log10(all.low), math.Log10(all.high), true}.padded(axisPad)
		a.min, a.max = powerOfTen(low), powerOfTen(high)
	}
	var ticks []plot.Tick
	for _, v := range slices.Compact(slices.Sorted(slices.Values(values))) {
		ticks = append(ticks, plot.Tick{Value: v, Label: number(v, -1)})
	}
	a.choices = slices.Insert(a.choices, 0, ticks)
	return a
}

// hourAxis runs between two times in hours, with ticks at whole hours that divide the day.
func hourAxis(label string, from, to float64, name func(hour float64) string) *axis {
	a := &axis{label: label, min: from, max: to}
	steps := []float64{1, 2, 3, 4, 6, 12, 24, 48}
	if to-from < 2 {
		steps = slices.Insert(steps, 0, 0.25, 0.5)
	}
	for _, step := range steps {
		a.choices = append(a.choices, multiples(from, to, step, name))
	}
	return a
}

func hourNumber(hour float64) string { return number(hour, -1) }

// dateAxis covers Unix times, with ticks at the starts of days, months or years in UTC.
func dateAxis(label string, values span) *axis {
	const day, most = 24 * 60 * 60, 16
	values.add(values.low + day)
	a := &axis{label: label}
	a.min, a.max = values.padded(0.01)
	from := time.Unix(int64(a.min), 0).UTC()
	for _, step := range []struct{ months, days int }{{0, 1}, {0, 2}, {0, 7}, {0, 14}, {1, 0}, {2, 0}, {3, 0}, {6, 0}, {12, 0}, {24, 0}, {120, 0}} {
		at, layout := time.Date(from.Year(), 1, 1, 0, 0, 0, 0, time.UTC), "Jan 2006"
		if step.days > 0 {
			at, layout = from.Truncate(day*time.Second), "2 Jan 2006"
		} else if step.months >= 12 {
			layout = "2006"
		}
		var ticks []plot.Tick
		for ; float64(at.Unix()) <= a.max && len(ticks) <= most; at = at.AddDate(0, step.months, step.days) {
			if value := float64(at.Unix()); value >= a.min {
				ticks = append(ticks, plot.Tick{Value: value, Label: at.Format(layout)})
			}
		}
		if len(ticks) <= most {
			a.choices = append(a.choices, ticks)
		}
	}
	return a
}

// maxUprightLabel is the longest that a turned label may be.
const maxUprightLabel = 130

// groupAxis puts group i at i. It turns the names if they would collide side by side.
func groupAxis(label string, names []string) *axis {
	const length = pageWidth - 110 // what the margins and a wide vertical axis leave
	a := &axis{label: label, min: -0.5, max: float64(max(len(names), 1)) - 0.5}
	a.upright = slices.ContainsFunc(names, func(name string) bool {
		return smallType.width(name)+horizontalTickGap > length/vg.Length(len(names))
	})
	ticks := make([]plot.Tick, len(names))
	for i, name := range names {
		if a.upright {
			name = smallType.fit(name, maxUprightLabel)
		}
		ticks[i] = plot.Tick{Value: float64(i), Label: name}
	}
	a.choices = thinned(ticks)
	return a
}
