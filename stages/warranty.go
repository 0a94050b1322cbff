package stages

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/forecast"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/internal/trading/warranty"
	"github.com/bidcurve/bidcurve/market"
)

// warrantyOn is where the settings' warranty stands as a market day begins.
type warrantyOn struct {
	// Standing is nil without a warranty.
	*warranty.Standing
	notes, warnings []string
}

// newWarrantyOn prices the cycles that are left in the warranty's year, on the
// days of some prices that start before known.
func newWarrantyOn(
	ctx context.Context, s *config.Settings, b plant.Battery, prices *market.Series, date, known time.Time,
) (w warrantyOn, err error) {
	budget := s.Battery.MaxCyclesPerYear
	if budget == nil {
		return w, nil
	}
	end := s.Battery.WarrantyEnd(date)
	var dates []time.Time
	for d := date; d.Before(end); d = forecast.AddDays(d, 1) {
		dates = append(dates, d)
	}
	left := *budget * min(float64(len(dates))/warranty.DaysPerYear, 1)
	if used := s.Battery.CyclesUsed; used != nil {
		left = math.Max(*budget-*used, 0)
	} else {
		w.warnings = append(w.warnings, "without --cycles-used, "+
			"the battery is taken to have used its warranty evenly so far")
	}
	rest := warranty.Rests(&b, dates, prices.Interval)[0]
	if w.Standing, err = warranty.NewPricer(b, prices).Standing(ctx, known, left-rest.ForcedCycles, rest.Days); err != nil {
		return w, err
	}
	w.notes = []string{fmt.Sprintf("the warranty leaves %.1f cycles for %s, until %s; "+
		"the bids add %s to the wear of each MWh sold, "+
		"which makes a cycle worth %s", w.CyclesLeft, tabulate.Count(w.DaysLeft, "day"), end.Format(time.DateOnly),
		tabulate.Short(w.Premium), tabulate.Fixed(w.Premium*b.CycleMWh(), 0))}
	if w.CyclesLeft == 0 {
		w.warnings = append(w.warnings, "the warranty has no cycles left, so nothing is offered for sale")
	}
	return w, nil
}

// json returns the key "warranty" of a command's output.
func (w warrantyOn) json() map[string]any {
	return map[string]any{"cycles_left": w.CyclesLeft, "days_left": w.DaysLeft, "premium": w.Premium}
}
