package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// The built-in forecast's view of the past. Half-lives are in days. All were chosen on prices up to 2023.
const (
	// memoryDays is how many complete days the regressors look back.
	memoryDays = 84

	fastHalfLife  = 2.5
	slowHalfLife  = 10
	longHalfLife  = 40
	habitHalfLife = 56
	frameHalfLife = 6

	// linearRange is how many scales from the level a price may lie before it is damped.
	linearRange = 3
	// negativeStretch counts a fall below 0 this many times, since prices resist it: producers switch off.
	negativeStretch = 2
	// leastScale keeps the scale of flat prices at this share of their size.
	leastScale = 0.02
	// sunShare is the part of a day's shape that follows the sun, and not the clock, when the clock changes.
	sunShare = 0.5
	// staleness is what the latest day's news is still worth after each day that has no prices.
	staleness = 0.7
	// carryHours is the time over which the last hour's surprise fades after midnight.
	carryHours = 4
)

// frame is a unit of price in which calm and wild weeks look alike, and spikes grow only as their logarithm.
type frame struct{ level, scale float64 }

// frameOf returns the weighted mean level of the days, and their weighted mean distance from each day's own mean.
func frameOf(past []day, relevance []float64, halfLife float64) frame {
	var f frame
	var total, size float64
	for i, d := range past {
		weight := relevance[i] * decay(len(past)-1-i, halfLife)
		mean := stat.Mean(d.profile, nil)
		total += weight
		size += weight * math.Abs(mean)
		f.level += weight * mean
		f.scale += weight * meanDistance(d.profile, mean)
	}
	f.level /= total
	f.scale = max(f.scale, leastScale*size) / total
	if f.scale == 0 { // every price is 0
		f.scale = 1
	}
	return f
}

func (f frame) to(price float64) float64 {
	if price < 0 {
		price *= negativeStretch
	}
	return linearRange * math.Asinh((price-f.level)/(linearRange*f.scale))
}

// farthest bounds a value in a frame, at 4,500 scales from the level.
// Spikes would otherwise multiply when their errors add.
const farthest = 8 * linearRange

func (f frame) from(z float64) float64 {
	price := f.level + linearRange*f.scale*math.Sinh(min(max(z, -farthest), farthest)/linearRange)
	if price < 0 {
		price /= negativeStretch
	}
	return price
}

func decay(age int, halfLife float64) float64 { return math.Exp2(-float64(age) / halfLife) }

// pattern is a day in a frame: its mean, and each slot's distance from that.
type pattern struct {
	level float64
	shape []float64
}

// outlook is the recent past as seen from one date.
type outlook struct {
	frame
	offset   int   // of the date's clock
	past     []day // oldest first
	patterns []pattern
	// relevance has a weight for each past day.
	relevance []float64
}

func recent(days []day, n int) []day { return days[max(len(days)-n, 0):] }

func newOutlook(history []day, date day) *outlook {
	o := &outlook{past: recent(history, memoryDays), offset: date.offset}
	o.relevance = relevance(o.past, stormDistance)
	o.frame = frameOf(o.past, o.relevance, frameHalfLife)
	for _, d := range o.past {
		o.patterns = append(o.patterns, o.patternOf(d))
	}
	return o
}

func (o *outlook) patternOf(d day) pattern {
	n := len(d.profile)
	shape, shift := make([]float64, n), (o.offset-d.offset)*n/secondsPerDay
	for s, price := range d.profile {
		shape[s] = o.to(price + sunShare*(d.profile[min(max(s-shift, 0), n-1)]-price))
	}
	return split(shape)
}

// split turns a day's values into its pattern, in place.
func split(z []float64) pattern {
	level := stat.Mean(z, nil)
	floats.AddConst(-level, z)
	return pattern{level, z}
}

// with returns the outlook as it would be if a day turned out as forecast.
func (o *outlook) with(d day, z []float64) *outlook {
	next := *o
	next.past = append(slices.Clip(o.past), d)
	next.patterns = append(slices.Clip(o.patterns), split(slices.Clone(z)))
	next.relevance = append(slices.Clip(o.relevance), 1)
	return &next
}

// sum adds up the past with a weight for each day.
func (o *outlook) sum(weights []float64) pattern {
	sum := pattern{shape: make([]float64, len(o.past[0].profile))}
	for i, weight := range weights {
		sum.level += weight * o.patterns[i].level
		floats.AddScaled(sum.shape, weight, o.patterns[i].shape)
	}
	return sum
}

// mean returns the weights of an average in which a day counts half after halfLife days.
func (o *outlook) mean(halfLife float64) []float64 {
	latest := o.past[len(o.past)-1].number
	weights := make([]float64, len(o.past))
	for i, d := range o.past {
		weights[i] = o.relevance[i] * decay(latest-d.number, halfLife)
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return weights
}

// habit returns the weights that say how the days that match have differed from the week around them,
// shrunk by one day that did not.
func (o *outlook) habit(match func(day) bool) []float64 {
	const week = 7
	weights := make([]float64, len(o.past))
	total := 1.0
	for i, d := range o.past {
		if !match(d) || o.relevance[i] == 0 {
			continue
		}
		weight := o.relevance[i] * decay(len(o.past)-1-i, habitHalfLife)
		weights[i] += weight
		total += weight
		to := min(max(i-week/2, 0)+week, len(o.past))
		from := max(to-week, 0)
		around := o.relevance[from:to]
		floats.AddScaled(weights[from:to], -weight/floats.Sum(around), around)
	}
	floats.Scale(1/total, weights)
	return weights
}

// views are the ways to sum up the past for one target day. Each has a weight for every past day.
type views struct {
	// The means over the last days, weeks and months.
	fast, slow, long []float64
	// The habits of the target's kind of day, of its day of the week, and of the latest day's kind.
	kind, weekday, lastKind []float64
	// fresh is what the latest day's news is still worth.
	fresh float64
}

func (o *outlook) views(target day) views {
	latest := o.past[len(o.past)-1]
	targetKind, latestKind := target.kind(), latest.kind()
	return views{
		fast:     o.mean(fastHalfLife),
		slow:     o.mean(slowHalfLife),
		long:     o.mean(longHalfLife),
		kind:     o.habit(func(d day) bool { return d.kind() == targetKind }),
		weekday:  o.habit(func(d day) bool { return d.weekday == target.weekday }),
		lastKind: o.habit(func(d day) bool { return d.kind() == latestKind }),
		fresh:    math.Pow(staleness, float64(target.number-latest.number-1)),
	}
}

// regressors are what the past says about one day.
type regressors struct {
	// base is the usual shape. Each slot's row of shape explains its distance from that.
	base  []float64
	shape [][]float64
	level []float64
}

// The coefficients that a short history starts from, in the order of the regressors.
var (
	shapePrior = []float64{0.25, 0.05, 0.3, -0.1, 0, 0.9, 0.2, -0.3, 0.3, 0, 0, 0, 0}
	levelPrior = []float64{1, 0.1, 0.3, 0.5, 0.2, 0.9, -0.4}
)

func (o *outlook) regressors(target day) regressors {
	v := o.views(target)
	last, fresh := o.patterns[len(o.past)-1], v.fresh
	fast, slow, long := o.sum(v.fast), o.sum(v.slow), o.sum(v.long)
	kind, weekday, lastKind := o.sum(v.kind), o.sum(v.weekday), o.sum(v.lastKind)

	// The latest day's surprises: over all, in its last hour, its evening and its middle.
	n := len(slow.shape)
	hour := n / 24
	surprise := func(from, to int) float64 {
		return fresh * (stat.Mean(last.shape[from*hour:to*hour], nil) - stat.Mean(fast.shape[from*hour:to*hour], nil))
	}
	overall := fresh * (last.level - fast.level)
	late, evening, noon := overall+surprise(23, 24), surprise(17, 22), surprise(10, 16)
	news := func(s int) float64 {
		s = min(max(s, 0), n-1)
		return fresh * (last.shape[s] - slow.shape[s])
	}

	r := regressors{base: slow.shape, level: []float64{
		fast.level, slow.level - fast.level, overall, late, evening,
		(kind.level + weekday.level) / 2, fresh * lastKind.level,
	}}
	for s, usual := range slow.shape {
		r.shape = append(r.shape, []float64{
			news(s), (news(s-hour) + news(s+hour)) / 2, fast.shape[s] - usual, long.shape[s] - usual, usual,
			kind.shape[s], weekday.shape[s] - kind.shape[s], fresh * lastKind.shape[s],
			late * math.Exp(-float64(s)/float64(hour*carryHours)), late, overall, evening, noon,
		})
	}
	return r
}
