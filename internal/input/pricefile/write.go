package pricefile

import (
	"bufio"
	"encoding/csv"
	"io"
	"strconv"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/parquet"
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
	_ = out.Write([]string{"interval_start_utc", "price", "interval_end_utc", "node", "market", "timezone", "currency", tablefile.FormatKey})
	for i, start := range s.Starts {
		_ = out.Write([]string{
			utc(start.Unix()), strconv.FormatFloat(s.Prices[i], 'f', -1, 64), utc(start.Add(s.Interval).Unix()),
			tablefile.Escape(s.Node), tablefile.Escape(s.Market), s.Zone.String(), s.Currency, tablefile.FormatVersion,
		})
	}
	out.Flush()
	return out.Error()
}

// Frame is WriteCSV for Parquet, which holds what is the same in every row as its metadata.
func Frame(s *Series) parquet.Frame {
	return parquet.Frame{
		Columns: []parquet.Column{{Name: "interval_start_utc", Values: s.Starts}, {Name: "price", Values: s.Prices}},
		Meta: map[string]string{
			tablefile.FormatKey: tablefile.FormatVersion, "node": s.Node, "market": s.Market, "currency": s.Currency,
			"timezone": s.Zone.String(), "interval_seconds": strconv.Itoa(int(s.Interval.Seconds())),
		},
	}
}
