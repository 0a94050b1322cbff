package config

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/timestamp"
	"github.com/bidcurve/bidcurve/market"
)

// Prices is the section that says where the history of prices comes from.
type Prices struct {
	Files          []Path `json:"files" modes:"all -fetch" stage:"none" flag:"none" doc:"Price files, glob patterns or folders. {node} and {year} in them stand for those keys."`
	Download       bool   `json:"download" stage:"ingest backtest" flag:"none" doc:"Get the node's prices from CAISO's OASIS, for the year or the dates given. Real-time and reserve prices come too, where they are traded and no files give them."`
	BaseURL        string `json:"base_url" needs:"prices download" stage:"none" flag:"fetch" doc:"Address of the OASIS service, if not CAISO's."`
	Reading        `topic:"Reading files" modes:"all -fetch" flag:"all -solves"`
	AverageMinutes *int `json:"average_minutes" range:"[5,60]" needs:"averaging" flag:"all -solves" doc:"Average finer prices to intervals of this length; 60 gives hours."`
	Period         `topic:"Days" modes:"all -day -curve" stage:"estimate" flag:"all -solves -day -curve"`
}

// Reading settles what a price file leaves open.
type Reading struct {
	Node        string `json:"node" topic:"Prices" modes:"all" doc:"The node, zone or price column to read."`
	Market      string `json:"market" topic:"Prices" modes:"all" doc:"The market to read where there are several, or to download: DAM, RTPD or RTM."`
	Timezone    Clock  `json:"timezone" modes:"all" doc:"Clock of the market's day, and of times that state no zone."`
	TimeColumn  string `json:"time_column" doc:"Name of a plain table's column of times."`
	HourColumn  string `json:"hour_column" doc:"Name of the column of hours, where the time column holds only dates."`
	PriceColumn string `json:"price_column" doc:"Name of the column of prices."`
	NodeColumn  string `json:"node_column" doc:"Name of the column of nodes."`
	DateOrder   string `json:"date_order" enum:"dmy|mdy|ymd" doc:"How to read a date such as 01/02/2024."`
	Stamp       string `json:"stamp" enum:"start|end" doc:"The side of its interval that a time marks."`
	Decimal     string `json:"decimal" enum:"point|comma" needs:"files" stage:"ingest sample" flag:"all" doc:"The decimal mark, for a number such as 1,234."`
	Encoding    string `json:"encoding" needs:"files" stage:"ingest sample" flag:"all" doc:"A legacy code page, such as windows-1250."`
	Sheet       string `json:"sheet" needs:"files" stage:"ingest sample" flag:"all" doc:"The one sheet of a workbook to read."`
	Currency    string `json:"currency" modes:"all" needs:"" stage:"ingest estimate sample" flag:"all" doc:"ISO 4217 code, for files that state none."`
	Unit        string `json:"unit" doc:"Unit of the prices, such as ct/kWh, for price files that state none. Without it they are per MWh."`
}

// Options returns the settings as the market package takes them.
func (r Reading) Options() market.ReadOptions {
	return market.ReadOptions{
		Node: r.Node, Market: r.Market, Timezone: string(r.Timezone),
		TimeColumn: r.TimeColumn, HourColumn: r.HourColumn, PriceColumn: r.PriceColumn, NodeColumn: r.NodeColumn,
		DateOrder: r.DateOrder, Stamp: r.Stamp, Decimal: r.Decimal, Encoding: r.Encoding, Sheet: r.Sheet, Currency: r.Currency, Unit: r.Unit,
	}
}

// Period selects days. A day must meet every key that is given.
type Period struct {
	From   Date   `json:"from" modes:"all" needs:"period" doc:"First day to use, as 2024-01-01."`
	To     Date   `json:"to" modes:"all" needs:"period" doc:"Last day to use."`
	Year   *int   `json:"year" range:"[1900,2200]" modes:"all" needs:"year" doc:"Use only this calendar year."`
	Months []int  `json:"months" range:"[1,12]" doc:"Use only these months."`
	Season string `json:"season" enum:"all|winter|spring|summer|autumn" doc:"Use only December to February, March to May, June to August, or September to November."`
}

var seasons = map[string][]int{"winter": {12, 1, 2}, "spring": {3, 4, 5}, "summer": {6, 7, 8}, "autumn": {9, 10, 11}}

// Includes reports whether the period holds the date that day shows on its own clock.
func (p Period) Includes(day time.Time) bool {
	first, last := p.Span()
	date, month := Date(day.Format(time.DateOnly)), int(day.Month())
	season := seasons[p.Season]
	return date >= first && (last == "" || date <= last) &&
		(len(p.Months) == 0 || slices.Contains(p.Months, month)) && (season == nil || slices.Contains(season, month))
}

// Span returns the first and last dates that from, to and year allow. An open end is empty.
func (p Period) Span() (first, last Date) {
	first, last = p.From, p.To
	if p.Year != nil {
		year := Date(strconv.Itoa(*p.Year))
		if first = max(first, year+"-01-01"); last == "" || last > year+"-12-31" {
			last = year + "-12-31"
		}
	}
	return first, last
}

// Given reports whether there is a source of prices.
func (p Prices) Given() bool { return len(p.Files) > 0 || p.Download }

// PriceFiles returns prices.files with the placeholders filled in, as market.Files takes them.
func (s *Settings) PriceFiles() []string { return s.filled(s.Prices.Files) }

// PredictorFiles does the same for history.predictors.
func (s *Settings) PredictorFiles() []string { return s.filled(s.History.Predictors) }

func (s *Settings) filled(files []Path) []string {
	fill := strings.NewReplacer("{node}", s.Prices.Node, "{year}", strconv.Itoa(valueOr(s.Prices.Year, 0)))
	paths := make([]string, len(files))
	for i, path := range files {
		paths[i] = s.Path(fill.Replace(string(path)))
	}
	return paths
}

var webAddress = regexp.MustCompile(`^https?://[^/\s]`)

func checkPrices(s *Settings) error {
	p := s.Prices
	first, last := p.Span()
	switch {
	case p.Download && len(p.Files) > 0:
		return s.Errorf("prices.download", "is true, and prices.files is set too; choose one source of prices")
	case p.Download && p.Node == "":
		return s.Errorf("prices.download", "needs prices.node, such as TH_ZP26_GEN-APND")
	case p.Download && (first == "" || last == ""):
		return s.Errorf("prices.download", "needs prices.year, or prices.from and prices.to")
	case p.BaseURL != "" && !webAddress.MatchString(p.BaseURL):
		return s.Errorf("prices.base_url", "is %s; it must start with https:// or http://", quote(p.BaseURL))
	case p.To != "" && p.From > p.To:
		return s.Errorf("prices.to", "is %s; it must not be before prices.from, %s", p.To, p.From)
	case last != "" && first > last:
		return s.Errorf("prices.year", "is %d, which lies outside prices.from and prices.to; leave one out", *p.Year)
	case len(p.Months) > 0 && seasons[p.Season] != nil:
		return s.Errorf("prices.season", "is %s, and prices.months is set too; give one of them", p.Season)
	case p.AverageMinutes != nil && 60%*p.AverageMinutes != 0:
		return s.Errorf("prices.average_minutes", "is %d; it must divide an hour", *p.AverageMinutes)
	}
	for _, path := range p.Files {
		switch named := strings.Contains(string(path), "{node}"); {
		case path == "":
			return s.Errorf("prices.files", "has an empty entry; remove it")
		case named && p.Node == "":
			return s.Errorf("prices.files", "uses {node}; set prices.node")
		case named && (strings.ContainsAny(p.Node, `/\*?[`) || strings.Trim(p.Node, ".") == ""):
			return s.Errorf("prices.node", "is %s, which cannot stand for {node} in a file's name; name the file in full", quote(p.Node))
		case strings.Contains(string(path), "{year}") && p.Year == nil:
			return s.Errorf("prices.files", "uses {year}; set prices.year")
		}
	}
	return nil
}

// Path names a file. [Settings.Path] says where it points.
type Path string

// Date is a day, as 2024-01-31. Dates sort as text.
type Date string

// In returns the start of the day on a clock, or the zero time for an empty Date.
func (d Date) In(clock *time.Location) time.Time {
	t, err := time.Parse(time.DateOnly, string(d))
	if err != nil {
		return time.Time{}
	}
	return timestamp.DayStart(t.Year(), t.Month(), t.Day(), clock)
}

func (d Date) check() error {
	if _, err := time.Parse(time.DateOnly, string(d)); err != nil {
		return errors.New("it must be a date such as 2024-01-31")
	}
	return nil
}

// Clock names a time zone or a fixed offset, as market.ParseClock takes it.
type Clock string

func (c Clock) check() error {
	if _, err := market.ParseClock(string(c)); err != nil {
		return errors.New("it must be an offset such as UTC-08:00, or a zone such as America/Los_Angeles")
	}
	return nil
}
