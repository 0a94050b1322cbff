package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// summary is what the past says about one series, hour by hour, as distances from its usual profile.
type summary struct {
	// today has the date's own values. For prices it has their plain forecast.
	today hours
	// The latest day, the one before it, and the day a week before the date.
	last, second, week hours
	// The other views of the past.
	fast, long, kind, weekday, lastKind hours
	// shape is the usual profile, less its mean.
	shape hours
}

func (s *summary) parts() []*hours {
	return []*hours{&s.today, &s.last, &s.second, &s.week, &s.fast, &s.long, &s.kind, &s.weekday, &s.lastKind, &s.shape}
}

func (s *summary) add(weight float64, other *summary) {
	others := other.parts()
	for i, part := range s.parts() {
		part.add(weight, others[i])
	}
}

// summarize sums up a series that has values for a date, and for some of the outlook's days: past is nil for the rest.
// It also returns the usual profile, and the root mean square distance from that, which is 0 if there is no past.
func (t *terms) summarize(past []*hours, today *hours) (s summary, usual hours, spread float64) {
	o, v := t.outlook, t.views
	known := 0.0
	for i, values := range past {
		if values != nil {
			usual.add(v.slow[i], values)
			known += v.slow[i]
		}
	}
	if known < negligibleWeight {
		return s, usual, 0
	}
	floats.Scale(1/known, usual[:])
	s.today = today.minus(&usual)
	s.shape = usual
	floats.AddConst(-usual.mean(), s.shape[:])

	squares, days := floats.Dot(s.today[:], s.today[:]), 1.0
	for i, values := range past {
		if values == nil {
			continue
		}
		distance := values.minus(&usual)
		s.fast.add(v.fast[i], &distance)
		s.long.add(v.long[i], &distance)
		s.kind.add(v.kind[i], &distance)
		s.weekday.add(v.weekday[i], &distance)
		s.lastKind.add(v.fresh*v.lastKind[i], &distance)
		switch i {
		case len(past) - 1:
			s.last.add(v.fresh, &distance)
		case len(past) - 2:
			s.second.add(v.fresh*o.relevance[i], &distance)
		}
		if o.past[i].number == t.date.number-7 {
			s.week.add(o.relevance[i], &distance)
		}
		squares += o.relevance[i] * floats.Dot(distance[:], distance[:])
		days += o.relevance[i]
	}
	spread = math.Sqrt(squares / days / 24)
	if spread < roundingShare*math.Abs(usual.mean()) {
		spread = 0
	}
	return s, usual, spread
}

const (
	// negligibleWeight is a share of an average that is too small to stand for it.
	negligibleWeight = 1e-9
	// roundingShare is the spread of a constant series, as a share of its size, that rounding may explain.
	roundingShare = 1e-9
)

// lately returns the mean of the latest day and the last few.
func (s *summary) lately(h int) float64 { return (s.last[h] + s.fast[h]) / 2 }

// overall returns the terms that are the same in every hour: means of days, and the latest day's evening and end.
func (s *summary) overall() []float64 {
	return []float64{
		s.today.mean(), s.last.mean(), s.second.mean(), s.fast.mean(), s.long.mean(), s.kind.mean(),
		s.last.over(17, 22), s.last[23],
	}
}

// appendHour appends the terms of one hour.
func (s *summary) appendHour(x []float64, h int) []float64 {
	x = append(x, s.last[23]*carry(h), s.last.around(h), s.fast.around(h))
	for _, part := range s.parts() {
		x = append(x, part[h])
	}
	return x
}
