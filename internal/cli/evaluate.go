package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/render/bidreport"
	"github.com/bidcurve/bidcurve/stages"
)

func init() { register(evaluateCommand) }

type evaluateFlags struct {
	*session
	bids, scenarios string
	json, noRegret  bool
}

func evaluateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "evaluate BIDS --scenarios FILE",
		Short: "Score a bid file on price scenarios",
		Long: `Clear anyone's bids against price scenarios, and report their expected and tail
revenue, how often the battery could not deliver them, the limits that they
break, and their regret against the best bids under the same settings.

BIDS is a table with the columns interval (from 0), side (buy or sell), price and
quantity_mwh, or the output of bid --csv or bid --json. A row whose side is
reserve is an award, with the columns reserve (its name) and reserve_mw. The
bids are for one horizon: those of many days go to backtest --bids.`,
		Example: `  bidcurve bid --scenarios scenarios.csv --csv > bids.csv
  bidcurve sample --seed 2 --count 1000 --out other.csv
  bidcurve evaluate bids.csv --scenarios other.csv`,
		Args: cobra.MaximumNArgs(1),
	}
	f := &evaluateFlags{}
	addScenariosFlag(cmd, &f.scenarios)
	cmd.Flags().StringVar(&f.bids, "bids", "", "the bid `FILE`, in place of BIDS")
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result as JSON")
	cmd.Flags().BoolVar(&f.noRegret, "no-regret", false, "do not solve for the best bids")
	f.session = bindSession(cmd, config.ModeEvaluate)
	leadWith(cmd, "scenarios", "capacity-mwh", "charge-mw", "discharge-mw", "initial-soc-mwh", "theta")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if (f.bids == "") == (len(args) == 0) {
			return usagef("name one bid file")
		}
		if len(args) > 0 {
			f.bids = args[0]
		}
		if err := f.start(config.Inputs{Mode: config.ModeEvaluate, Scenarios: f.scenarios}); err != nil {
			return err
		}
		return f.run(cmd)
	}
	return cmd
}

func (f *evaluateFlags) run(cmd *cobra.Command) error {
	settings := f.settings
	if method := settings.Solve.Method; method == bidding.Schedule || method == bidding.SDP {
		return settings.Errorf("solve.method", "is %s, a baseline, but regret is measured against the best bids; use auto", method)
	}
	posed, err := f.pose(cmd.Context())
	if err != nil {
		return err
	}
	e := bidreport.Evaluation{Setting: posed.Setting}
	bids, err := bidfile.ReadBids(cmd.Context(), f.bids, stages.FileOptions(settings), len(e.Problem.Prices[0]), e.Problem.IntervalMinutes)
	if err != nil {
		return err
	}
	f.Warn(append(bids.Warnings, settings.Reserves.Warnings()...)...)
	e.Bids, e.Warnings = bids.Steps, f.warnings
	if e.Outcome, err = bidding.EvaluateWithAwards(e.Problem, e.Bids, bids.Awards); err != nil {
		return settings.Explain(err)
	}
	if !f.noRegret {
		best, err := stages.Solve(cmd.Context(), posed)
		if err != nil {
			return err
		}
		e.Best = best.Result
	}
	write := e.WriteText
	if f.json {
		write = e.WriteJSON
	}
	if err = write(cmd.OutOrStdout()); err == nil && e.Best != nil && e.Best.Status == bidding.Interrupted {
		err = errors.New("interrupted; the regret is against the best bids that were found")
	}
	return err
}
