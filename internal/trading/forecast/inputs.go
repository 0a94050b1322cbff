package forecast

import (
	"math"
	"slices"
)

// The informer's frame is steadier than that of the plain forecast, since a gigawatt of wind is worth much the same
// from week to week. It has a longer half-life, in days, and damps prices sooner.
const informerFrameHalfLife, informerScale = 15, 0.75

// inputs are what the informer knows about one date. Prices are in its frame.
type inputs struct {
	frame frame
	// plain is the forecast from prices alone.
	plain hours
	// hourly has the terms of each hour, and daily those of the whole day.
	hourly [24][]float64
	daily  []float64
	// timed has an hour's terms and its time of day, for the network, which serves all hours.
	timed [24][]float64
	// corrections are those that the informer made of all this.
	corrections [24]corrections
	// The balance is the weighted sum of the predictors that moves prices, such as load less wind. Its weights are
	// those with which changes, each predictor's distance from its latest values, explains that of prices from lately.
	changes [24][]float64
	lately  hours
	// spreads has each predictor's spread, in its own unit.
	spreads []float64
}

// newInputs returns nil if no predictor says anything about the date.
func newInputs(o *outlook, date day, plain []float64, predictors []predictorDays, fit *informerFit) *inputs {
	t := newTerms(o, date)
	in := &inputs{}
	for k, p := range predictors {
		in.spreads = append(in.spreads, t.addPredictor(p, fit.units[k], fit.balance[k]))
	}
	if slices.Max(in.spreads) == 0 {
		return nil
	}
	in.frame = frame{o.level, informerScale * frameOf(o.past, o.relevance, informerFrameHalfLife).scale}
	for h, z := range hoursOf(plain) {
		in.plain[h] = in.frame.to(o.from(z))
	}
	t.addPrices(in.frame, &in.plain)

	in.daily = t.ofDay()
	in.hourly = t.ofHours()
	for h := range 24 {
		in.timed[h] = slices.Concat(in.hourly[h], timeTerms(h))
		in.lately[h] = t.usual[h] + t.price.lately(h)
		for k := range t.predictors {
			in.changes[h] = append(in.changes[h], t.predictors[k].today[h]-t.predictors[k].lately(h))
		}
	}
	return in
}

// timeTerms describe the time of day.
func timeTerms(h int) []float64 {
	sin, cos := math.Sincos(2 * math.Pi * float64(h) / 24)
	return []float64{sin, cos, 2 * sin * cos, cos*cos - sin*sin, carry(h)}
}

// carry is the share of the last hour's surprise that lasts until hour h of the next day.
func carry(h int) float64 { return math.Exp(-float64(h) / carryHours) }
