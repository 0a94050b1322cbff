package bidreport

import (
	"time"

	"github.com/bidcurve/bidcurve/internal/render/figure"
)

// Figure draws the bid curves against their scenarios, above the range of the charge.
func (r *Report) Figure(about figure.About) *figure.Figure {
	var start time.Time
	if len(r.Starts) > 0 {
		start = r.Starts[0]
	}
	return figure.Bids(about, r.Run(), start)
}

// Run returns the problem and its result as a figure takes them.
func (r *Report) Run() figure.Run {
	startHour := float64(r.First*r.Problem.IntervalMinutes) / 60
	return figure.Run{Problem: r.Problem, Result: r.Result, StartHour: startHour}
}
