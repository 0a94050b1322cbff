package main

import (
	"context"
	"path/filepath"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

// place is a node or zone, and the files of its day-ahead prices.
type place struct {
	name, files string
	options     market.ReadOptions
}

func caiso(hub string) place {
	return place{hub, "eia/caiso_lmp_da_hr_zones_*.csv", market.ReadOptions{Node: hub}}
}

// benchmark is a market of the open benchmark of forecasts.
func benchmark(name string) place {
	return place{name, "forecasts/epf_" + name + ".csv.gz", market.ReadOptions{PriceColumn: "OT", Timezone: "UTC"}}
}

var (
	np15, sp15, zp26 = caiso("NP-15"), caiso("SP-15"), caiso("ZP-26")

	ercotNorth = place{name: "ERCOT North", files: "forecasts/ercot_north_2021.csv.gz"}
	ercot      = place{"ERCOT", "two-markets/ercot/hubavg_da_prices.parquet",
		market.ReadOptions{Timezone: "America/Chicago"}}
	pjm     = place{name: "PJM", files: "other-markets/da_hrl_lmps.csv"}
	germany = place{"Germany", "other-markets/Gro_handelspreise_*.csv",
		market.ReadOptions{Node: "Deutschland/Luxemburg"}}
	finland = place{name: "Finland", files: "other-markets/GUI_ENERGY_PRICES_*.csv"}
)

// window is the place and the first of some days on which batteries are planted.
type window struct {
	place
	from string
}

// The audit's method is chosen on the first windows, and its power is reported on the second.
// No market has a day in both.
var (
	choosing = []window{
		{np15, "2020-03-01"}, {zp26, "2020-05-15"}, {sp15, "2020-08-01"}, {sp15, "2020-10-15"},
		{np15, "2021-02-01"}, {sp15, "2021-05-01"}, {zp26, "2021-07-15"}, {np15, "2021-10-01"},
		{sp15, "2021-12-15"}, {sp15, "2022-03-01"}, {np15, "2022-05-01"}, {zp26, "2022-08-01"},
		{zp26, "2022-10-15"}, {sp15, "2023-01-15"}, {sp15, "2023-04-01"}, {np15, "2023-10-15"},
		{sp15, "2024-03-01"}, {np15, "2024-05-01"}, {zp26, "2024-07-01"}, {sp15, "2024-09-01"},
		{np15, "2024-11-01"}, {zp26, "2025-01-01"}, {np15, "2025-03-01"}, {sp15, "2025-04-25"},
		{ercotNorth, "2021-06-01"}, {ercotNorth, "2021-10-01"}, {benchmark("PJM"), "2018-05-01"},
		{benchmark("DE"), "2017-10-01"}, {benchmark("BE"), "2015-09-01"}, {benchmark("BE"), "2016-10-01"},
	}
	reporting = []window{
		{sp15, "2023-05-31"}, {np15, "2023-12-14"},
		{ercot, "2024-04-01"}, {ercot, "2024-08-01"}, {ercot, "2024-12-01"},
		{ercot, "2025-04-01"}, {ercot, "2025-08-01"},
		{pjm, "2025-04-01"}, {pjm, "2025-07-01"}, {pjm, "2025-10-01"},
		{germany, "2023-04-01"}, {germany, "2023-10-01"}, {germany, "2024-04-01"}, {germany, "2024-10-01"},
		{finland, "2024-04-01"}, {finland, "2024-10-01"},
	}
)

// read returns all the prices of a window's place, and the window's first instant.
func (w window) read(ctx context.Context, folder string) (*market.Series, time.Time, error) {
	prices, err := market.Read(ctx, []string{filepath.Join(folder, w.files)}, w.options)
	if err != nil {
		return nil, time.Time{}, err
	}
	from, err := time.ParseInLocation(time.DateOnly, w.from, prices.Zone)
	return prices, from, err
}
