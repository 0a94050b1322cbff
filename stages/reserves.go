package stages

import (
	"context"
	"path/filepath"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// reservePricesKey holds the reserves' prices in the metadata of a SampleTask's output.
const reservePricesKey = "reserve_prices"

func reserveFiles(s *config.Settings) []string { return s.Paths(s.Reserves.ReservePrices) }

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
