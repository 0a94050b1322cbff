package forecast

import (
	"time"

	"gonum.org/v1/gonum/floats"
)

// Renewal brings a day's scenarios up to date as its prices come in.
//
// The news at an interval is how far the latest prices lay from the scenarios'
// mean. Across the scenarios, a regression tells how much of such news is still
// there k intervals later. Each path is then moved by that much of the real news
// less its own, which for normal prices gives their conditional distribution.
// All of this is done in the scenarios' frame, so that spikes do not dominate.
type Renewal struct {
	day     *Scenarios
	horizon int
	mean    []float64
	// away holds each path's distance from mean, and news its news before each interval of the day.
	away, news [][]float64
	// lasting[k] is the share of news that is left in the k-th interval after it.
	lasting []float64
	// kept is the weight of older news against the latest price's.
	kept float64
}

// newsHalfLife is the age at which a price counts half in the news.
const newsHalfLife = 4 * time.Minute

// NewRenewal prepares scenarios that look horizon intervals ahead, as far as day's reach.
func NewRenewal(day *Scenarios, horizon int) *Renewal {
	r := &Renewal{day: day, horizon: horizon, lasting: make([]float64, horizon)}
	r.kept = decay(1, float64(newsHalfLife)/float64(day.Starts[1].Sub(day.Starts[0])))
	for _, path := range day.Paths {
		z := make([]float64, len(path))
		for t, price := range path {
			z[t] = day.frame.to(price)
		}
		r.away = append(r.away, z)
	}
	r.mean = meanOf(r.away)
	for _, away := range r.away {
		floats.Sub(away, r.mean)
		r.news = append(r.news, r.newsOf(away[:day.InDay]))
	}
	for k := range r.lasting {
		n := min(day.InDay, len(r.mean)-k)
		var together, alone float64
		for w := 0; w < len(r.away) && n > 0; w++ {
			news := r.news[w][:n]
			together, alone = together+floats.Dot(news, r.away[w][k:k+n]), alone+floats.Dot(news, news)
		}
		if alone > 0 {
			r.lasting[k] = together / alone
		}
	}
	return r
}

// newsOf returns the news before each interval and after the last.
func (r *Renewal) newsOf(away []float64) []float64 {
	news := make([]float64, len(away)+1)
	for t, x := range away {
		news[t+1] = x + r.kept*(news[t]-x)
	}
	return news
}

// After returns the scenarios from the interval that follows the day's prices so far. Their InDay is 1.
func (r *Renewal) After(prices []float64) *Scenarios {
	now, day := len(prices), r.day
	end := min(now+r.horizon, len(day.Starts))
	seen := make([]float64, now)
	for t, price := range prices {
		seen[t] = day.frame.to(price) - r.mean[t]
	}
	news := r.newsOf(seen)[now]

	s := &Scenarios{Starts: day.Starts[now:end], Slots: day.Slots[now:end], InDay: 1, Basis: day.Basis, frame: day.frame}
	for w, away := range r.away {
		path := make([]float64, end-now)
		for k := range path {
			path[k] = day.frame.from(r.mean[now+k] + away[now+k] + r.lasting[k]*(news-r.news[w][now]))
		}
		s.Paths = append(s.Paths, path)
	}
	s.Point = meanOf(s.Paths)
	return s
}
