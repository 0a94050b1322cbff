package forecast

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/internal/trading/ridge"
)

// How the informer learns. Half-lives are in days, and a strength is in observations of unit size.
// All were chosen on the first four years of the five markets of Lago, Marcjasz, De Schutter and Weron (2021).
const (
	// The informer is fitted anew after each of its first eagerDays, and then after every refitDays.
	eagerDays, refitDays = 28, 7

	balanceHalfLife, balanceStrength = 45, 30
	// Each hour's regression is drawn to that of all hours, and learns from its two neighbours at neighbourShare.
	hourlyHalfLife, allHoursStrength, ownHourStrength, neighbourShare = 700, 2, 3, 0.7
	dailyHalfLife, dailyStrength                                      = 365, 4
	blendHalfLife, blendStrength                                      = 180, 10
	unitHalfLife                                                      = 1000

	// Beyond these misses, in scales, the weight of an hour or of a day falls as in Huber's loss.
	hourOutlier, dayOutlier = 0.2, 0.3
)

// informer corrects the forecast from prices alone by what the predictors say. It blends three corrections for each
// hour, which err in different ways:
//
//   - a regression on that hour's terms;
//   - a regression on the terms of the whole day;
//   - a small neural network on that hour's terms, since prices are not linear in load and wind.
//
// Each starts at 0, so a short history, or a predictor that says nothing, changes little.
type informer struct {
	predictors []predictorDays
	// fits are in the order of their days. The first has seen none.
	fits []*informerFit

	// The rest is what has been learned so far. It is set up on the first day, which says how many terms there are.
	balance, daily, blend ridge.Regression
	hourly                [24]ridge.Regression
	trainer               *trainer
	// units holds each predictor's mean spread, and unitWeights the weight behind that.
	units, unitWeights []float64
	// learned counts the days, and pending those since the last fit.
	learned, pending int
}

// informerFit is the informer as fitted on the days up to the one with a number.
type informerFit struct {
	number int
	// units and balance have a number for each predictor: its usual spread, and its weight in the balance.
	units, balance []float64
	hourly, daily  [][]float64 // by hour
	network        *network
	blend          []float64
}

// corrections are the three that are blended, in the order of the list above.
type corrections [3]float64

var evenBlend = []float64{1.0 / 3, 1.0 / 3, 1.0 / 3}

func newInformer(predictors []Predictor) *informer {
	n := len(predictors)
	f := &informer{units: make([]float64, n), unitWeights: make([]float64, n)}
	for _, p := range predictors {
		f.predictors = append(f.predictors, predictorDays{p, map[int]*hours{}})
	}
	zeros := make([]float64, n)
	f.fits = []*informerFit{{number: math.MinInt, units: zeros, balance: zeros, blend: evenBlend}}
	return f
}

// record keeps the predictors' values on a day with prices, for the days after it to look back on.
func (f *informer) record(d day, history []day) {
	for _, p := range f.predictors {
		p.byNumber[d.number] = p.valuesFor(d, history)
	}
}

// missing names the predictors that have no values for a date.
func (f *informer) missing(date day, history []day) (names []string) {
	for _, p := range f.predictors {
		if p.valuesFor(date, history) == nil {
			names = append(names, p.Name)
		}
	}
	return names
}

// fitFor returns the last fit that has not seen a date.
func (f *informer) fitFor(date day) *informerFit {
	seen := sort.Search(len(f.fits), func(i int) bool { return f.fits[i].number >= date.number })
	return f.fits[seen-1]
}

// predict corrects a plain forecast. Both are in the outlook's frame. On a date without predictors it returns nil.
// It also returns the inputs, to learn from once the date's prices are known.
func (f *informer) predict(o *outlook, date day, plain []float64) ([]float64, *inputs) {
	fit := f.fitFor(date)
	in := newInputs(o, date, plain, f.predictors, fit)
	if in == nil {
		return nil, nil
	}
	var blended hours
	for h := range blended {
		in.corrections[h] = fit.correct(in, h)
		blended[h] = fit.blended(in.corrections[h])
	}
	z := make([]float64, len(plain))
	for s := range z {
		uncorrected := in.frame.to(o.from(plain[s]))
		z[s] = o.to(in.frame.from(uncorrected + blended.atSlot(s, len(z))))
	}
	return z, in
}

func (fit *informerFit) correct(in *inputs, h int) corrections {
	if fit.network == nil {
		return corrections{}
	}
	return corrections{
		floats.Dot(fit.hourly[h], in.hourly[h]),
		floats.Dot(fit.daily[h], in.daily),
		fit.network.predict(in.timed[h]),
	}
}

func (fit *informerFit) blended(c corrections) float64 { return floats.Dot(fit.blend, c[:]) }

// learn adds a day, weighted by how far its forecast missed. Days must come in order.
func (f *informer) learn(d day, in *inputs) {
	if f.learned == 0 {
		f.start(in)
	}
	fit := f.fitFor(d)
	var needed hours // the corrections that would have been right
	var dayMiss float64
	for h, price := range hoursOf(d.profile) {
		actual := in.frame.to(price)
		needed[h] = actual - in.plain[h]
		c := in.corrections[h]
		hourMiss := math.Abs(needed[h] - fit.blended(c))
		dayMiss += hourMiss / 24

		weight := min(1, hourOutlier/hourMiss)
		f.hourly[h].Add(weight, in.hourly[h], needed[h])
		f.blend.Add(weight, c[:], needed[h])
		f.balance.Add(weight, in.changes[h], actual-in.lately[h])
		f.trainer.add(in.timed[h], needed[h])
	}
	f.daily.Add(min(1, dayOutlier/dayMiss), in.daily, needed[:]...)
	for k, spread := range in.spreads {
		if spread > 0 {
			f.unitWeights[k] = f.unitWeights[k]*decay(1, unitHalfLife) + 1
			f.units[k] += (spread - f.units[k]) / f.unitWeights[k]
		}
	}

	f.learned++
	f.pending++
	if f.learned <= eagerDays || f.pending == refitDays {
		f.refit(d.number)
	}
}

func (f *informer) start(in *inputs) {
	for h := range f.hourly {
		f.hourly[h] = ridge.New(len(in.hourly[h]))
	}
	f.daily = ridge.NewMany(len(in.daily), 24)
	f.balance = ridge.New(len(f.predictors))
	f.blend = ridge.New(len(evenBlend))
	f.trainer = newTrainer(len(in.timed[0]))
}

// refit solves the regressions and trains the network on the days up to the one with a number.
func (f *informer) refit(number int) {
	f.fits = append(f.fits, &informerFit{
		number:  number,
		units:   slices.Clone(f.units),
		balance: f.balance.Solve(nil, balanceStrength),
		hourly:  f.solveHourly(),
		daily:   f.daily.SolveMany(nil, dailyStrength),
		network: f.trainer.train(f.pending),
		blend:   f.blend.Solve(evenBlend, blendStrength),
	})
	f.balance.Age(decay(f.pending, balanceHalfLife))
	for _, hour := range f.hourly {
		hour.Age(decay(f.pending, hourlyHalfLife))
	}
	f.daily.Age(decay(f.pending, dailyHalfLife))
	f.blend.Age(decay(f.pending, blendHalfLife))
	f.pending = 0
}

func (f *informer) solveHourly() (byHour [][]float64) {
	all := f.hourly[0].Clone()
	for _, hour := range f.hourly[1:] {
		all.Merge(1, hour)
	}
	pooled := all.Solve(nil, allHoursStrength)
	for h, hour := range f.hourly {
		near := hour.Clone()
		if h > 0 {
			near.Merge(neighbourShare, f.hourly[h-1])
		}
		if h < 23 {
			near.Merge(neighbourShare, f.hourly[h+1])
		}
		byHour = append(byHour, near.Solve(pooled, ownHourStrength))
	}
	return byHour
}
