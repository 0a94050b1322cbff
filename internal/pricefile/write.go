package pricefile

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"github.com/bidcurve/bidcurve/internal/table"
)

// Our own price files are plain tables, with the version of their format in a column.
const (
	formatColumn  = "bidcurve_format"
	formatVersion = "1"
)

// WritePrices writes a series as CSV with the columns interval_start_utc and price.
func WritePrices(w io.Writer, s *Series) error {
	out := bufio.NewWriter(w)
	line := []byte("interval_start_utc,price\n")
	for i, start := range s.Starts {
		line = append(start.UTC().AppendFormat(line, time.RFC3339), ',')
		line = append(strconv.AppendFloat(line, s.Prices[i], 'f', -1, 64), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	if _, err := out.Write(line); err != nil {
		return err
	}
	return out.Flush()
}

// WriteCSV writes a series with all that Read needs to give it back.
func WriteCSV(w io.Writer, s *Series) error {
	out := csv.NewWriter(w)
	// The writer keeps its first error for Error.
	_ = out.Write([]string{"interval_start_utc", "price", "interval_end_utc", "node", "market", "timezone", "currency", formatColumn})
	for i, start := range s.Starts {
		_ = out.Write([]string{
			utc(start.Unix()), strconv.FormatFloat(s.Prices[i], 'f', -1, 64), utc(start.Add(s.Interval).Unix()),
			table.Escape(s.Node), table.Escape(s.Market), s.Zone.String(), s.Currency, formatVersion,
		})
	}
	out.Flush()
	return out.Error()
}
