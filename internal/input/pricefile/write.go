package pricefile

import (
	"bufio"
	"encoding/csv"
	"io"
	"math"
	"slices"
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
	_ = out.Write([]string{"interval_start_utc", "price", "interval_end_utc", "node", "market", "timezone", "currency",
		tablefile.FormatKey})
	for i, start := range s.Starts {
		_ = out.Write([]string{
			utc(start.Unix()), strconv.FormatFloat(s.Prices[i], 'f', -1, 64), utc(start.Add(s.Interval).Unix()),
			tablefile.Escape(s.Node), tablefile.Escape(s.Market), s.Zone.String(), s.Currency, tablefile.FormatVersion,
		})
	}
	out.Flush()
	return out.Error()
}

// ReserveTable holds the prices of several products in one region, with a row for each interval and a column for each
// product. ReadReserve gives each series back from either of its forms.
type ReserveTable struct {
	Region string
	// Products are named by their Node. They have one clock, currency, market and length of interval.
	Products []*Series
}

// columns returns every product's starts together, and each product's prices at those, with NaN where it has none.
func (t ReserveTable) columns() (starts []time.Time, prices [][]float64) {
	for _, s := range t.Products {
		starts = append(starts, s.Starts...)
	}
	slices.SortFunc(starts, time.Time.Compare)
	starts = slices.CompactFunc(starts, time.Time.Equal)
	for _, s := range t.Products {
		column := slices.Repeat([]float64{math.NaN()}, len(starts))
		for i, start := range s.Starts {
			row, _ := slices.BinarySearchFunc(starts, start, time.Time.Compare)
			column[row] = s.Prices[i]
		}
		prices = append(prices, column)
	}
	return starts, prices
}

// WriteCSV writes the table. A missing price is a blank.
func (t ReserveTable) WriteCSV(w io.Writer) error {
	header := []string{"interval_start_utc"}
	for _, s := range t.Products {
		header = append(header, tablefile.Escape(s.Node))
	}
	out := csv.NewWriter(w)
	// The writer keeps its first error for Error.
	_ = out.Write(append(header, "interval_end_utc", "region", "market", "timezone", "currency", tablefile.FormatKey))
	about := t.Products[0]
	starts, prices := t.columns()
	for i, start := range starts {
		row := []string{utc(start.Unix())}
		for _, column := range prices {
			cell := ""
			if !math.IsNaN(column[i]) {
				cell = strconv.FormatFloat(column[i], 'f', -1, 64)
			}
			row = append(row, cell)
		}
		_ = out.Write(append(row, utc(start.Add(about.Interval).Unix()), tablefile.Escape(t.Region),
			tablefile.Escape(about.Market), about.Zone.String(), about.Currency, tablefile.FormatVersion))
	}
	out.Flush()
	return out.Error()
}

// Frame is WriteCSV for Parquet.
func (t ReserveTable) Frame() parquet.Frame {
	starts, prices := t.columns()
	f := Frame(t.Products[0])
	delete(f.Meta, "node")
	f.Columns = []parquet.Column{{Name: "interval_start_utc", Values: starts}}
	for i, s := range t.Products {
		f.Columns = append(f.Columns, parquet.Column{Name: s.Node, Values: prices[i]})
	}
	f.Columns = append(f.Columns, parquet.Column{Name: "region",
		Values: slices.Repeat([]string{t.Region}, len(starts))})
	return f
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
