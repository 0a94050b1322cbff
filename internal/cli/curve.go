package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/stages"
)

// periodStart returns the time of --at, after refusing the flags that do not go with it.
func (f *bidFlags) periodStart(cmd *cobra.Command) (time.Time, error) {
	for _, name := range []string{"scenarios", "date", "mps", "intervals", "duals"} {
		if cmd.Flags().Changed(name) {
			return time.Time{}, usagef("--%s does not apply to the one real-time curve of --at; leave one of them out", name)
		}
	}
	if !f.settings.HasHistory() {
		return time.Time{}, usagef("--at needs --real-time-prices, with at least 7 days before it, and does better with the day-ahead --prices too")
	}
	if (f.awards == "") != (len(f.settings.Reserves.Reserve) == 0) {
		return time.Time{}, usagef("with --at, --reserve defines the products and --awards says how much of each was sold; give both or neither")
	}
	minutes, err1 := time.Parse("2006-01-02T15:04Z07:00", f.at)
	seconds, err2 := time.Parse(time.RFC3339, f.at)
	if err1 != nil && err2 != nil {
		return time.Time{}, usagef("--at is %q; it must be a time with its offset from UTC, such as 2024-06-01T18:00-07:00", f.at)
	}
	return cmp.Or(minutes, seconds), checkFigure("--plot", f.plot, f.inputs()...)
}

// runCurve is bid --at.
func (f *bidFlags) runCurve(cmd *cobra.Command) error {
	start, err := f.periodStart(cmd)
	if err != nil {
		return err
	}
	history, err := f.History(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	curve, err := stages.Curve(cmd.Context(), f.settings, history, start, f.awards)
	if err != nil {
		return err
	}
	printWarnings(cmd, curve.Warnings...)
	switch curve.Warnings = slices.Concat(f.warnings, curve.Warnings); {
	case f.json:
		err = curve.WriteJSON(cmd.OutOrStdout())
	case f.csv:
		fmt.Fprint(cmd.ErrOrStderr(), curve.Summary())
		err = curve.WriteCSV(cmd.OutOrStdout())
	default:
		_, err = io.WriteString(cmd.OutOrStdout(), curve.Text())
	}
	return errors.Join(err, saveFigure(f.plot, curve.Figure))
}
