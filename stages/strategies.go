package stages

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/guest"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// ourStrategies makes those of ours that do not see ahead, by their names in backtest.strategies.
// The others are foresight.
var ourStrategies = map[string]func(backtest.Settings) backtest.Strategy{
	"schedule": backtest.Schedule, "bids": backtest.Bids, "paper": backtest.Paper, "sdp": backtest.SDP,
}

// usualFocus is the strategy that is shown in detail, unless the settings choose another.
const usualFocus = "bids"

// Lineup is the strategies of a backtest: ours, and the guests after them.
type Lineup struct {
	// Focus names the one that is shown in detail, and FocusTrades are its markets.
	// Both are empty if only foresight runs.
	Focus       string
	FocusTrades backtest.Markets
	Warnings    []string

	ours   []string
	files  []*guest.File
	guests []backtest.Strategy
}

// NewLineup reads the settings' files of bids, and adds a program's strategy unless that is nil.
func NewLineup(ctx context.Context, s *config.Settings, h History, program backtest.Strategy) (*Lineup, error) {
	l := &Lineup{}
	var err error
	if l.ours, l.Warnings, err = s.Strategies(); err != nil {
		return nil, err
	}
	taken := slices.Clone(l.ours)
	if program != nil {
		taken = append(taken, program.Name())
	}
	if err := l.readFiles(ctx, s, h, taken); err != nil {
		return nil, err
	}
	if program != nil {
		l.guests = append(l.guests, program)
	}
	return l, l.choose(s)
}

func (l *Lineup) readFiles(ctx context.Context, s *config.Settings, h History, taken []string) error {
	var tables []*guest.Table
	options := datedOptions(s, h.Prices.Zone)
	for _, given := range []struct {
		paths  []config.Path
		market backtest.Markets
	}{{s.Backtest.Bids, backtest.DayAhead}, {s.Backtest.RealTimeBids, backtest.RealTime}} {
		for _, path := range s.Paths(given.paths) {
			dated, err := bidfile.ReadDated(ctx, path, options)
			if err != nil {
				return err
			}
			if err := checkCurrency(dated.Name, dated.Currency, h.Prices.Currency); err != nil {
				return err
			}
			l.Warnings = append(l.Warnings, dated.Warnings...)
			tables = append(tables, &guest.Table{Dated: dated, Path: path, Market: given.market})
		}
	}
	if tables == nil {
		return nil
	}
	files, warnings, err := guest.Files(tables, taken)
	if err != nil {
		return err
	}
	l.files, l.Warnings = files, append(l.Warnings, warnings...)
	oneOfEach := len(s.Backtest.Bids) == 1 && len(s.Backtest.RealTimeBids) == 1
	if oneOfEach && len(files) == 2 && files[0].Trades(0) != files[1].Trades(0) {
		l.Warnings = append(l.Warnings, fmt.Sprintf("%s and %s are two batteries, each in one market; "+
			"for one in both, name the files as in mine.csv and mine%s.csv",
			files[0].Name(), files[1].Name(), guest.CurveSuffix))
	}

	daily := h.Prices.grid(h.Prices.Zone)
	grids := map[backtest.Markets]guest.Grid{backtest.DayAhead: daily, backtest.RealTime: daily}
	if !s.Blind() {
		grids[backtest.RealTime] = h.RealTime.grid(h.Prices.Zone)
	}
	for _, f := range files {
		if err := f.CheckTimes(grids); err != nil {
			return err
		}
		l.guests = append(l.guests, f)
	}
	return nil
}

// grid returns where the intervals of all the days lie, as they were published.
func (p Prices) grid(clock *time.Location) guest.Grid {
	first, last := p.Starts[0], p.Starts[len(p.Starts)-1]
	g := guest.Grid{First: first.In(clock), End: last.Add(p.Interval).In(clock), Interval: p.Interval}
	for _, d := range p.Days(nil).Complete {
		g.Interval = min(g.Interval, p.intervalOn(d.Date))
	}
	return g
}

// choose finds the focus, and checks that it and the baseline run.
func (l *Lineup) choose(s *config.Settings) error {
	var names, bidders []string
	all := l.strategies(backtest.DefaultSettings())
	for _, strategy := range all {
		names = append(names, strategy.Name())
		if _, foresees := strategy.(backtest.Foresight); !foresees {
			bidders = append(bidders, strategy.Name())
		}
	}
	const shown = 12
	if baseline := s.Backtest.Baseline; s.ChoseBaseline() && !slices.Contains(names, baseline) {
		return s.Errorf("backtest.baseline",
			"is %s, which is not among the strategies: %s", baseline, tabulate.Some(names, shown))
	}
	switch l.Focus = s.Backtest.Focus; {
	case l.Focus != "" && !slices.Contains(bidders, l.Focus):
		return s.Errorf("backtest.focus", "is %s, which is not among the strategies that bid: %s",
			l.Focus, tabulate.Some(bidders, shown))
	case l.Focus != "":
	case slices.Contains(l.ours, usualFocus):
		l.Focus = usualFocus
	case len(l.guests) > 0:
		l.Focus = l.guests[0].Name()
	case len(bidders) > 0:
		l.Focus = bidders[0]
	default:
		return nil
	}
	l.FocusTrades = all[slices.Index(names, l.Focus)].Trades(tradeOf(s))
	return nil
}

// strategies returns all of them, ours with some settings.
func (l *Lineup) strategies(settings backtest.Settings) (all []backtest.Strategy) {
	for _, name := range l.ours {
		if ours, ok := ourStrategies[name]; ok {
			all = append(all, ours(settings))
		} else {
			all = append(all, backtest.Foresight(name))
		}
	}
	return append(all, l.guests...)
}

// watched returns the strategies, of which the focus shows its offers.
func (l *Lineup) watched(settings backtest.Settings, see guest.Watcher) []backtest.Strategy {
	all := l.strategies(settings)
	for i, s := range all {
		if s.Name() == l.Focus {
			all[i] = guest.Watch(s, see)
		}
	}
	return all
}

// untraded warns, after a run, of the files' bids that were left out, and of intervals that they seem to have missed.
func (l *Lineup) untraded(clock *time.Location) (warnings []string) {
	var dates, names, silent, hourly []string
	for _, f := range l.files {
		if own := f.Untaken(clock); own != nil {
			dates, names = append(dates, own...), append(names, f.Name())
		}
		if f.Silent() {
			silent = append(silent, f.Name())
		}
		if f.LooksHourly() {
			hourly = append(hourly, f.Name())
		}
	}
	const shown = 3
	if slices.Sort(dates); dates != nil {
		dates = slices.Compact(dates)
		warnings = append(warnings, fmt.Sprintf("the bids of %s for %s were left out, "+
			"since those days are not traded: %s",
			tabulate.Some(names, shown), tabulate.Count(len(dates), "day"), tabulate.Some(dates, shown)))
	}
	if silent != nil {
		warnings = append(warnings, tabulate.Some(silent, shown)+" made no bid on any traded day")
	}
	if hourly != nil {
		warnings = append(warnings, tabulate.Some(hourly, shown)+" bid only in the first interval of an hour; "+
			"to bid for a whole hour, give each of its intervals a row")
	}
	return warnings
}
