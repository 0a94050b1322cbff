package market

import (
	"context"

	"github.com/bidcurve/bidcurve/internal/input/pricefile"
)

// ReadOptions settle what a price file leaves open. The zero value reads any
// file that holds one node and is not ambiguous. Each field is the command
// line's flag of the same name, and errors refer to it as that flag.
type ReadOptions struct {
	// Node chooses among several nodes, zones or price columns. Letter case does not matter.
	Node string
	// Market chooses among several markets in the files, such as "DAM" and "RTM".
	Market string
	// Timezone, in a form that ParseClock takes, is the clock of the market's
	// day, and of the times for which the file gives no zone or offset.
	Timezone string
	// TimeColumn, PriceColumn and NodeColumn name the columns of a plain table.
	// HourColumn names a column of hours or times of day, where TimeColumn holds only dates.
	TimeColumn, HourColumn, PriceColumn, NodeColumn string
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2024, or "ymd" for 24/02/01.
	DateOrder string
	// Stamp is "start" or "end": the side of its interval that a time marks.
	Stamp string
	// Decimal is "point" or "comma", for numbers such as 1,234.
	Decimal string
	// Encoding names a legacy code page, such as "windows-1250". UTF-8, UTF-16 and Windows-1252 need no name.
	Encoding string
	// Sheet chooses one sheet of a workbook. By default all that hold prices are read.
	Sheet string
	// Currency is an ISO 4217 code, for files that state none.
	Currency string
	// Unit is that of the prices, such as "ct/kWh", for files that state none or none that is understood.
	Unit string
	// From and To, as 2024-01-31, are the first and the last market day that are needed; either may be
	// empty. The series holds the other days too, but a fault in them is only a warning, and where
	// the market has changed the length of its intervals, it has the longest of the needed days.
	From, To string
}

// Validate returns an error that names the first option with an impossible value.
func (o ReadOptions) Validate() error { return pricefile.Options(o).Check() }

// Read merges one node's prices from files, glob patterns and folders, which
// [Files] expands, into one series.
//
// It knows the files of CAISO OASIS, EIA, gridstatus, NYISO, PJM, ERCOT, MISO, SPP,
// ISO-NE, ENTSO-E, SMARD and AEMO by their headers, and reads any other table of times
// and prices, long or wide. A file may be delimited text, xlsx, Parquet, JSON, or the XML
// of OASIS or ENTSO-E, also in zip or gzip. Where a file is ambiguous, the error names the
// option that settles it. Equal duplicates merge, and conflicting ones are an error.
func Read(ctx context.Context, paths []string, options ReadOptions) (*Series, error) {
	files, err := Files(paths)
	if err != nil {
		return nil, err
	}
	read, err := pricefile.Read(ctx, files, pricefile.Options(options))
	if err != nil {
		return nil, err
	}
	series := (*Series)(read)
	if gaps := series.GapSummary(); gaps != "" {
		series.Warnings = append(series.Warnings, gaps)
	}
	return series, nil
}
