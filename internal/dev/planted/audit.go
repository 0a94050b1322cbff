package planted

import (
	"context"
	"runtime"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/bidrecord"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
	"github.com/bidcurve/bidcurve/internal/trading/desk"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
)

// auditHistoryDays is how far back the audit's prices reach.
const auditHistoryDays = 180

// Tolerance is the command's default.
const Tolerance = 0.05

// Audit returns the result of each battery that was planted in a period, with the command's default settings.
func Audit(ctx context.Context, p Period, batteries []Battery) ([]*audit.Result, error) {
	var resources []bidfile.Resource
	for _, b := range batteries {
		resources = append(resources, b.Resource)
	}
	record, err := bidrecord.FromRows(resources, p.Prices.Zone, p.Prices.Interval)
	if err != nil {
		return nil, err
	}
	report, err := audit.Run(ctx, record, audit.Setup{
		Prices: p.Prices.Between(p.From.AddDate(0, 0, -auditHistoryDays), p.To), Clearing: p.Clearing,
		Battery: plant.Battery{Battery: bidding.PaperBattery()},
		Ranges: audit.Ranges{
			CycleCost: audit.Range{High: 20}, Theta: audit.Range{Low: 0.7, High: 1}, Kappa: audit.Range{Low: 1, High: 1.5},
		},
		Forecast: desk.Forecast{Source: "errors"}, Alpha: 0.95, Tolerance: Tolerance, Jobs: runtime.GOMAXPROCS(0),
	})
	if err != nil {
		return nil, err
	}
	return report.Resources, nil
}
