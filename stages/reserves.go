package stages

import (
	"context"
	"errors"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Keys of the settings that the figures of reserves and duties lay out.
const (
	ReservePriceKey = "reserves.flat_reserve_price"
	HoldKey         = "reserves.hold"
)

// reservePricesKey holds the reserves' prices in the metadata of a SampleTask's output.
const reservePricesKey = "reserve_prices"

func reserveFiles(s *config.Settings) (files []string) {
	for _, path := range s.Reserves.ReservePrices {
		files = append(files, s.Path(string(path)))
	}
	return files
}

// addReservePrices reads the prices of the scenarios' columns from up to to. The file has a row for each of those, or for every column.
func addReservePrices(ctx context.Context, s *config.Settings, in *bidfile.Scenarios, from, to int) error {
	const key = "reserves.reserve_prices"
	files, names := reserveFiles(s), s.Reserves.Names()
	if len(files) == 0 {
		return nil
	}
	if len(files) > 1 {
		return s.Errorf(key, "names %d files; beside scenarios give one, with a column for each product", len(files))
	}
	read, err := bidfile.ReadReservePrices(ctx, files[0], FileOptions(s), names)
	if err != nil {
		return err
	}
	switch rows := len(read.Prices[0]); {
	case read.Currency != "" && in.Currency != "" && read.Currency != in.Currency:
		return s.Errorf(key, "is in %s, but the scenarios are in %s; bidcurve converts no currency", read.Currency, in.Currency)
	case rows == to-from:
		from, to = 0, rows
	case rows != len(in.Prices[0]):
		return s.Errorf(key, "has %s in %s, but the scenarios have %s; give one row for each",
			tabulate.Count(rows, "row"), filepath.Base(files[0]), tabulate.Count(to-from, "interval"))
	}
	in.ReservePrices, in.Warnings = map[string][]float64{}, append(in.Warnings, read.Warnings...)
	for j, name := range names {
		in.ReservePrices[name] = read.Prices[j][from:to]
	}
	return nil
}

// Sweeps reports whether a key is swept.
func (e Experiment) Sweeps(key string) bool { return e.axis(key) >= 0 }

// sellsReserves reports whether any point does.
func (e Experiment) sellsReserves() bool {
	return len(e.Base.Reserves.Reserve) > 0 || e.Sweeps("reserves.reserve")
}

// PlotObligationTask draws a group's bids as a reserve's price or a hold rises, and adds the parts of their sell price as a table.
func (e Experiment) PlotObligationTask(g Group, draw func(figure.About, []figure.Run) *figure.Figure) pipeline.Task {
	return e.viewTask("plot", g.name, g.points, func(v view) error {
		t := tabulate.Table{
			Title: tabulate.Titled("The parts of the sell price at the peak", g.label),
			Caption: v.PerMWh("Means over the sell steps of the interval with the highest mean price") +
				". The last six columns sum to the market price when a step clears. " + v.caption,
			Columns: append(e.AxisColumns(), tabulate.Number("price", "Sell price"), tabulate.Number("mean_price", "Market price"),
				tabulate.Number("opportunity_cost", "Opportunity cost"), tabulate.Number("reserve_value", "Reserve value"), tabulate.Number("duty", "Duty"),
				tabulate.Number("wear_cost", "Wear"), tabulate.Number("risk_premium", "Risk premium"), tabulate.Number("margin", "Margin")),
		}
		var all []figure.Run
		for _, i := range g.points {
			runs, err := v.runs(i)
			if err != nil {
				return err
			}
			for _, r := range runs {
				price, p := r.Parts(floats.MaxIdx(r.Mean), bidding.Sell)
				t.Add(cents(e.AxisCells(i), price, p.MeanPrice, p.OpportunityCost, p.ReserveValue, p.Duty, p.WearCost, p.RiskPremium, p.Margin)...)
				all = append(all, r)
			}
		}
		if all == nil {
			return nil
		}
		return errors.Join(PutFigure(v.job, g.name, draw(v.about(g.label), all), e.Formats), PutTable(v.job, g.name+"-parts", t))
	})
}
