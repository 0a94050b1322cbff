package stages

import (
	"math"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
)

// Scenarios returns those of the problem of a [PoseDay], without any hours after midnight.
func (p *Posed) Scenarios() *bidfile.Scenarios {
	return &bidfile.Scenarios{
		Prices:          p.day.Scenarios.Paths,
		IntervalMinutes: p.Problem.IntervalMinutes,
		Currency:        p.Currency,
	}
}

// ForecastFigure draws the forecast behind the problem of a [PoseDay], and the day's prices where they are known.
func (p *Posed) ForecastFigure(about figure.About) *figure.Figure {
	s := p.day.Scenarios
	d := figure.DayForecast{
		Start:    s.Starts[0],
		Interval: time.Duration(p.Problem.IntervalMinutes) * time.Minute,
		Point:    s.Point,
	}
	d.Low50, d.High50 = s.Band(0.5)
	d.Low90, d.High90 = s.Band(0.9)
	for _, start := range s.Starts {
		price, known := desk.PriceAt(p.prices, start)
		if !known {
			price = math.NaN()
		}
		d.Real = append(d.Real, price)
	}
	return figure.Forecast(about, d)
}
