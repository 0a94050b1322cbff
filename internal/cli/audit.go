package cli

import (
	"errors"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/auditreport"
	"github.com/bidcurve/bidcurve/internal/render/figure"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(auditCommand) }

type auditFlags struct {
	*session
	prices                      []string
	json                        bool
	jobs                        int
	plot, splitPlot, regretPlot string
}

func auditCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "audit BIDS... --prices FILE",
		Short: "Ask whether a price taker would have made some batteries' bids",
		Long: `For each battery, say how high its day-ahead offers were, what a price taker
would have asked, and what the difference cost its owner.

BIDS are files or folders in one of four layouts, which needs no flag: the dated
bids of backtest --bids, CAISO's public bids, ERCOT's 60-day disclosure, which
holds its own prices, or the pages of CAISO's Daily Energy Storage Report.

The regret is what the best-fitting price taker would have earned beyond the
bids, as a share of perfect foresight's revenue. The verdict compares its 95%
interval with --tolerance:

  consistent    the interval lies below it
  unexplained   the interval lies above it
  inconclusive  neither, or there are under 14 days

A published file gives each battery's power. Dated bids are those of the battery
that the flags describe, unless they exceed its default power. Prices from before
the bids serve as history.`,
		Example: `  bidcurve audit made-up/bids.csv --prices made-up/day-ahead.csv --design caiso --plot offers.svg
  bidcurve audit reports/ --prices day-ahead/ --real-time-prices real-time/ --node SP-15 --design caiso
  bidcurve audit 60d_DAM_ESR_Data.zip --design ercot --duration-hours 1.5 --cycle-cost-range 5,40 --json`,
	}
	f, flags := &auditFlags{}, cmd.Flags()
	flags.StringArrayVar(&f.prices, "prices", nil, "a `FILE`, glob pattern or folder of day-ahead prices (repeatable)")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	flags.IntVar(&f.jobs, "jobs", runtime.GOMAXPROCS(0), "most batteries or days to work on at once")
	flags.StringVar(&f.plot, "plot", "",
		"plot offers against the band and the price, by hour, in a .svg, .pdf or .png `FILE`")
	flags.StringVar(&f.splitPlot, "split-plot", "", "plot the split of the gap in such a `FILE`")
	flags.StringVar(&f.regretPlot, "regret-plot", "", "plot regret over time in such a `FILE`")
	f.session = bindSession(cmd, config.ModeAudit)
	for _, name := range []string{"cycle-cost", "theta", "kappa"} {
		flags.Lookup(name).DefValue = "" // without it, a range applies
	}
	leadWith(cmd, "prices", "node", "design", "from", "to", "real-time-prices", "availability", "json", "plot")
	cmd.RunE = f.run
	return cmd
}

func (f *auditFlags) run(cmd *cobra.Command, bids []string) error {
	if err := f.start(config.Inputs{Mode: config.ModeAudit, Prices: f.prices, Bids: bids}); err != nil {
		return err
	}
	if err := f.check(); err != nil {
		return err
	}
	history, err := f.History(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	progress := newProgressLine(cmd.ErrOrStderr())
	show := func(done, total int) { progress.show("batteries", done, total) }
	report, err := stages.Audit(cmd.Context(), f.settings, history, f.jobs, show)
	progress.clear()
	if err != nil {
		return err
	}
	f.Warn(report.Warnings...)
	report.Warnings = append([]string{}, f.warnings...)
	if f.json {
		err = printJSON(cmd, report)
	} else {
		err = auditreport.WriteText(cmd.OutOrStdout(), report)
	}
	return errors.Join(err,
		saveFigure(f.plot, func() *figure.Figure { return auditreport.Hours(report) }),
		saveFigure(f.splitPlot, func() *figure.Figure { return auditreport.Split(report) }),
		saveFigure(f.regretPlot, func() *figure.Figure { return auditreport.Regret(report) }),
	)
}

// check refuses missing inputs and bad outputs before any work is done.
func (f *auditFlags) check() error {
	switch {
	case len(f.settings.Audit.Bids) == 0:
		return usagef("name at least one file of bids")
	case f.jobs < 1:
		return usagef("--jobs is %d; it must be at least 1", f.jobs)
	}
	bids, err := stages.AuditFiles(f.settings)
	return errors.Join(err, checkOutputs(append(bids, f.inputs()...),
		output{"--plot", f.plot, checkFigure},
		output{"--split-plot", f.splitPlot, checkFigure},
		output{"--regret-plot", f.regretPlot, checkFigure},
	))
}
