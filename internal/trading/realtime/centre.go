package realtime

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/bidcurve/bidcurve/internal/trading/ridge"
)

const (
	// fitHalfLife is the age in days at which an observation counts half in the regressions,
	// and lateHalfLife that in hours for "lately".
	fitHalfLife, lateHalfLife = 180, 8
	// fitStrength draws the regressions to their priors, as much as so many hours of prices.
	fitStrength = 30
	// outlier is the deviation beyond which an observation's weight falls, as in Huber's loss.
	outlier = 0.5
	// A deviation is damped beyond priceRange before it enters the habit of the price,
	// and beyond habitRange for the others.
	priceRange, habitRange = 1.25, 4
	// spikeRank is the rank of a deviation beyond which it counts as a spike.
	spikeRank = 1.5
	// leastScale keeps the scale of flat prices at this share of their size, or of 1.
	leastScale = 0.005
)

// damped leaves x alone while it is well within limit, and beyond that lets it grow only as its logarithm.
func damped(x, limit float64) float64 { return limit * math.Asinh(x/limit) }

// regression is a ridge regression with its prior and its latest coefficients.
type regression struct {
	ridge.Regression
	prior, coefficients []float64
}

func newRegression(prior ...float64) *regression {
	return &regression{Regression: ridge.New(len(prior)), prior: prior}
}

// centres forecasts each interval's typical price, and the typical size of the deviation from it.
type centres struct {
	perHour int
	habits
	// informed and blind give the centre with and without a day-ahead price, and spread the scale.
	informed, blind, spread *regression
}

func newCentres(perHour int) *centres {
	return &centres{
		perHour: perHour,
		habits:  newHabits(24 * perHour),
		// The priors are in the order of the regressors in forecast.
		informed: newRegression(0.2, 0.3, 0.3, 0.3, 0.15, 0.3, 0, 0, 0, 0.2, 0, 0),
		blind:    newRegression(0.3, 0.3, 0.3, 0.4, 0, 0, 0),
		spread:   newRegression(0.3, 0.3, 0.3, 0.1, 0.1, 0, 0),
	}
}

// point is the forecast of one interval.
type point struct {
	centre, scale float64
	conditions    conditions

	// The rest is kept to learn from: the centre is base plus fit's sum of forCentre.
	slot                           int
	base, usualPrice, usualPremium float64
	fit                            *regression
	forCentre, forScale            []float64
}

// deviation is a price in scales from the centre, and price its inverse.
func (p *point) deviation(price float64) float64 { return (price - p.centre) / p.scale }
func (p *point) price(deviation float64) float64 { return p.centre + deviation*p.scale }

// seed starts the habits from the first prices, with their median as the centre.
func (c *centres) seed(slots []int, prices []float64) {
	known := slices.DeleteFunc(slices.Clone(prices), math.IsNaN)
	median := func() float64 { slices.Sort(known); return known[len(known)/2] }
	centre := median()
	for i, price := range known {
		known[i] = math.Abs(price - centre)
	}
	size := max(median(), leastScale*max(math.Abs(centre), 1))
	for i, price := range prices {
		if !math.IsNaN(price) {
			c.price.add(slots[i], centre+damped(price-centre, 2*habitRange*size))
			c.size.add(slots[i], size)
		}
	}
	c.usualSize.add(size, 1)
	c.lateSize.add(size, 1)
}

// refit lets the regressions forget for some days, and solves them.
func (c *centres) refit(days float64) {
	for _, r := range []*regression{c.informed, c.blind, c.spread} {
		r.Age(math.Exp2(-days / fitHalfLife))
		r.coefficients = r.Solve(r.prior, fitStrength*float64(c.perHour))
	}
}

// near returns the value d places from i, or that at i if there is none.
func near(values []float64, i, d int) float64 {
	if j := i + d; j >= 0 && j < len(values) && !math.IsNaN(values[j]) {
		return values[j]
	}
	return values[i]
}

// ramped returns the mean over the hour around each value, which joins the steps of hourly prices by straight lines.
func ramped(values []float64, perHour int) []float64 {
	out := make([]float64, len(values))
	for i := range out {
		for d := range perHour {
			out[i] += (near(values, i, d-perHour/2) + near(values, i, perHour/2-d)) / float64(2*perHour)
		}
	}
	return out
}

// forecast returns the points of consecutive intervals, of which the one at now is the first still to come.
func (c *centres) forecast(slots []int, dayAhead []float64, now int) []point {
	hour := c.perHour
	fast, slow := smoothed(c.price.fast, hour), smoothed(c.price.slow, hour)
	slowDetail, longDetail := detail(c.price.slow, hour), detail(c.price.long, hour)
	premiumFast, premiumSlow := smoothed(c.premium.fast, 2*hour), smoothed(c.premium.slow, hour)
	premiumSlowDetail, premiumLongDetail := detail(c.premium.slow, hour), detail(c.premium.long, hour)
	sizeFast, sizeSlow := smoothed(c.size.fast, 2*hour), smoothed(c.size.slow, hour)
	upFast, upSlow := smoothed(c.up.fast, 3*hour), smoothed(c.up.slow, hour)
	upLong, upDetail := smoothed(c.up.long, (hour+1)/2), detail(c.up.long, hour)
	downSlow, downDetail := smoothed(c.down.slow, hour), detail(c.down.long, hour)

	// unit is the size of a deviation over the whole day, and swing adds that of the daily shape.
	level := stat.Mean(fast, nil)
	unit := max((stat.Mean(sizeFast, nil)+stat.Mean(sizeSlow, nil))/2, leastScale*max(math.Abs(level), 1))
	swing := unit + stat.PopStdDev(fast, nil)
	ramp, tame := ramped(dayAhead, hour), make([]float64, len(slots))
	for i, s := range slots {
		tame[i] = fast[s] + damped(ramp[i]-fast[s], 2*swing)
	}
	spikiness := func(mean float64) float64 { return 4*math.Sqrt(max(mean, 0)) - 1 } // about 0 in a usual market

	points := make([]point, len(slots))
	for i, s := range slots {
		p := &points[i]
		p.slot, p.usualPrice, p.usualPremium = s, fast[s], premiumSlow[s]
		fresh := math.Exp2(-float64(max(i-now, 0)) / float64(24*hour))
		var news, discount, onTheHour float64
		if math.IsNaN(dayAhead[i]) {
			p.fit, p.base = c.blind, fast[s]
			p.forCentre = []float64{slow[s] - fast[s], slowDetail[s], longDetail[s],
				fresh * c.latePrice.value, c.latePrice.value, fast[s] - level, unit}
		} else {
			p.fit, p.base, news = c.informed, tame[i], tame[i]-fast[s]
			p.forCentre = []float64{premiumFast[s], premiumSlow[s], premiumSlowDetail[s], premiumLongDetail[s],
				-news, damped(ramp[i]-tame[i], 4*swing), damped(dayAhead[i]-ramp[i], swing),
				near(tame, i, hour) - tame[i], near(tame, i, -hour) - tame[i],
				fresh * c.latePremium.value, tame[i] - level, unit}
		}
		p.centre = p.base + floats.Dot(p.fit.coefficients, p.forCentre)
		p.forScale = []float64{unit, sizeFast[s], sizeSlow[s], max(news, 0), max(-news, 0),
			max(p.centre-level, 0), fresh * (c.lateSize.value - unit)}
		p.scale = max(floats.Dot(c.spread.coefficients, p.forScale), unit/4)

		if p.fit == c.informed {
			discount = p.deviation(tame[i])
		}
		if s%hour == 0 {
			onTheHour = 1
		}
		sin, cos := math.Sincos(2 * math.Pi * float64(s) / float64(24*hour))
		for j, x := range [nConditions]float64{
			1, sin, cos, 2 * sin * cos, cos*cos - sin*sin, onTheHour,
			math.Log(p.scale / unit), math.Log(unit / max(c.usualSize.value, unit/100)),
			fresh * math.Log(max(c.lateSize.value/unit, 0.1)),
			math.Asinh((p.centre - level) / swing), math.Asinh(news / swing), math.Asinh(discount),
			math.Asinh(-p.deviation(0)) - 2,
			math.Asinh(-2 * p.deviation(points[max(i-1, 0)].centre)),
			math.Asinh(-p.deviation(points[max(i-hour, 0)].centre)),
			spikiness(upFast[s]), spikiness(upSlow[s]), spikiness(upLong[s]), spikiness(downSlow[s]),
			fresh * spikiness(c.lateUp.value), fresh * spikiness(c.lateDown.value),
			math.Asinh(10 * upDetail[s]), math.Asinh(10 * downDetail[s]),
		} {
			p.conditions[j] = float32(x)
		}
	}
	return points
}

// learn takes in the price that came for a point.
func (c *centres) learn(p *point, price float64) {
	x, weight := p.deviation(price), 1/(p.scale*p.scale)
	miss, late := damped(x, habitRange)*p.scale, lateHalfLife*float64(c.perHour)
	tame, size, up, down := p.centre+miss, math.Abs(miss), max(rank(x)-spikeRank, 0), max(rank(-x)-spikeRank, 0)
	p.fit.Add(weight*min(1, outlier/math.Abs(x)), p.forCentre, price-p.base)
	c.spread.Add(weight, p.forScale, size)

	typical := p.price(damped(x, priceRange))
	c.price.add(p.slot, typical)
	c.latePrice.add(typical-p.usualPrice, late)
	if p.fit == c.informed {
		c.premium.add(p.slot, tame-p.base)
		c.latePremium.add(tame-p.base-p.usualPremium, late)
	}
	c.size.add(p.slot, size)
	c.lateSize.add(size, late)
	c.usualSize.add(size, fitHalfLife*24*float64(c.perHour))
	c.up.add(p.slot, up)
	c.lateUp.add(up, late)
	c.down.add(p.slot, down)
	c.lateDown.add(down, late)
}
