package forecast

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// terms makes the informer's regressors for one date, each of about unit size.
type terms struct {
	*outlook
	date  day
	views views

	price, balance summary
	predictors     []summary
	// balances has the balance itself on each past day, and then on the date.
	balances []*hours

	// usual is the usual profile of prices. The analogs of the date, and of the latest day, are distances from it.
	usual, analog, lastAnalog hours
	// zero is a price of 0, and volatility the logarithm of the recent scale over the steadier one.
	zero, volatility float64
}

func newTerms(o *outlook, date day) *terms {
	t := &terms{outlook: o, date: date, views: o.views(date)}
	for range len(o.past) + 1 {
		t.balances = append(t.balances, &hours{})
	}
	return t
}

// addPredictor takes in a predictor with its usual spread and its weight in the balance, and returns its spread now.
// On a day without values it counts as usual.
func (t *terms) addPredictor(p predictorDays, unit, weight float64) float64 {
	t.predictors = append(t.predictors, summary{})
	today := p.valuesFor(t.date, t.past)
	if today == nil {
		return 0
	}
	var past []*hours
	for _, d := range t.past {
		past = append(past, p.byNumber[d.number])
	}
	s, usual, spread := t.summarize(past, today)
	if spread == 0 {
		return 0
	}
	unit = max(unit, spread/2)
	t.predictors[len(t.predictors)-1].add(1/unit, &s)
	t.balance.add(weight/unit, &s)
	for i, values := range append(past, today) {
		t.balances[i].add(weight/unit, cmp.Or(values, &usual))
	}
	return spread
}

// addPrices takes in the past prices and the plain forecast, after all the predictors.
func (t *terms) addPrices(f frame, plain *hours) {
	var past []*hours
	for _, d := range t.past {
		z := hoursOf(d.profile)
		for h, price := range z {
			z[h] = f.to(price)
		}
		past = append(past, &z)
	}
	t.price, t.usual, _ = t.summarize(past, plain)
	t.zero = f.to(0)
	t.volatility = math.Log(informerScale * t.scale / f.scale)

	n := len(past)
	t.analog = analogs(past, t.balances, t.relevance, t.balances[n]).minus(&t.usual)
	t.lastAnalog = analogs(past[:n-1], t.balances, t.relevance, t.balances[n-1]).minus(&t.usual)
}

func (t *terms) calendar() []float64 {
	x := []float64{1, 0, 0, 0, 0}
	if i := slices.Index([]time.Weekday{time.Monday, time.Friday, time.Saturday, time.Sunday}, t.date.weekday); i >= 0 {
		x[1+i] = 1
	}
	return x
}

// ofDay gives the whole day's profiles, the nearer ones in finer blocks.
func (t *terms) ofDay() []float64 {
	x := slices.Concat(t.calendar(),
		t.price.today[:], t.price.last[:],
		t.balance.today[:], t.balance.last.blocks(2),
		t.analog.blocks(2), t.lastAnalog.blocks(4))
	for _, s := range []*summary{&t.price, &t.balance} {
		for _, part := range []*hours{&s.fast, &s.week, &s.second, &s.kind, &s.shape} {
			x = append(x, part.blocks(4)...)
		}
	}
	for k := range t.predictors {
		x = append(x, t.predictors[k].today.blocks(4)...)
		x = append(x, t.predictors[k].last.blocks(8)...)
	}
	return x
}

func (t *terms) ofHours() (byHour [24][]float64) {
	price, balance := &t.price, &t.balance
	// What the balance does not explain of the prices, on the latest day and over the last few.
	lastRest := price.last.minus(&balance.last)
	fastRest := price.fast.minus(&balance.fast)
	surprise := lastRest.minus(&fastRest)
	// guess is a first forecast that is linear in the balance.
	var guess hours
	for h := range guess {
		guess[h] = price.shape[h] + balance.today[h] + (lastRest[h]+fastRest[h])/2
	}
	lowest, highest := slices.Min(guess[:]), slices.Max(guess[:])
	level := t.usual.mean()
	sin, cos := math.Sincos(2 * math.Pi * float64(t.date.number) / daysPerYear)

	common := slices.Concat(t.calendar(), price.overall(), balance.overall(), []float64{
		sin / 2, cos / 2,
		level, t.volatility,
		t.analog.mean(), t.lastAnalog.mean(),
		math.Tanh(t.zero/6) + 0.7, // how near prices are to 0
		math.Tanh(2*surprise.mean()) / 2,
	})
	var x []float64 // reused, since it grows in many small steps
	for h := range byHour {
		today := &balance.today
		x = append(x[:0], common...)
		x = price.appendHour(x, h)
		x = balance.appendHour(x, h)
		x = append(x, t.analog[h], t.lastAnalog[h], t.lastAnalog[23]*carry(h))
		x = append(x, price.shape.around(h), price.long.around(h))
		x = append(x, today.at(h-1), today.at(h+1), (today.at(h-2)+today.at(h-3))/2, (today.at(h+2)+today.at(h+3))/2)

		// The supply curve is steeper at both ends, and bends at a price of 0.
		x = appendTails(x, guess[h])
		x = appendTails(x, price.shape[h]+balance.last[h]+fastRest[h]) // the same guess for the latest day
		x = appendTails(x, price.shape[h]+price.last[h])               // and what came of it
		x = append(x, guess[h]-lowest, guess[h]-highest, excess(t.zero+2-level-guess[h]))
		x = append(x,
			today[h]*math.Tanh(price.shape[h]/2),
			today[h]*math.Tanh(today[h]/2),
			today[h]*math.Tanh(math.Abs(today[h])/2),
			math.Tanh(2*surprise[h])/2)

		for k := range t.predictors {
			p := &t.predictors[k]
			x = append(x, p.today[h], p.today.mean(), p.today.at(h+1)-p.today.at(h-1))
			x = append(x, p.last[h], p.last.mean(), p.last[23])
			x = append(x, p.fast[h], p.long[h], p.kind[h], p.shape[h]/2)
		}
		byHour[h] = slices.Clone(x)
	}
	return byHour
}

const daysPerYear = 365.25

// appendTails appends how far z lies above 1, and how far below −1.
func appendTails(x []float64, z float64) []float64 { return append(x, excess(z-1), excess(-z-1)) }

// excess returns the positive part of z, up to 4.
func excess(z float64) float64 { return min(max(z, 0), 4) }
