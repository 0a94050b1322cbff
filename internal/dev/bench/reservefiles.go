package main

import (
	"compress/gzip"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

// writeReservePrices copies SP-15's reserve prices from a file of three hubs, in a layout that the baseline reads too.
func writeReservePrices(path, source string) error {
	file, err := os.Open(source)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	rows, err := csv.NewReader(unzipped).ReadAll()
	if err != nil {
		return err
	}
	const start, node, nonspin, regdown, regup, spin = 0, 1, 3, 4, 7, 8
	text := []byte("interval_start_utc,regup,regdown,spin,nonspin\n")
	for _, row := range rows {
		if len(row) > spin && strings.Contains(row[node], "SP15") {
			text = fmt.Appendf(text, "%sZ,%s,%s,%s,%s\n", row[start], row[regup], row[regdown], row[spin], row[nonspin])
		}
	}
	return os.WriteFile(path, text, 0o644)
}

// writeOneDay writes a day of a price file as a scenario file with one row.
func writeOneDay(path, source, node, date string) error {
	series, err := market.Read(context.Background(), []string{source}, market.ReadOptions{Node: node})
	if err != nil {
		return err
	}
	for _, day := range series.Days(nil).Complete {
		if day.Date.Format(time.DateOnly) != date {
			continue
		}
		var names, prices []string
		for t, price := range day.Prices {
			names, prices = append(names, fmt.Sprint("t", t)), append(prices, fmt.Sprint(price))
		}
		return os.WriteFile(path, []byte(strings.Join(names, ",")+"\n"+strings.Join(prices, ",")+"\n"), 0o644)
	}
	return fmt.Errorf("%s has no complete day %s", source, date)
}
