package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/stages"
)

// longestReach is the most time from a measured charge to the end of the bids that start from it.
const longestReach = 72 * time.Hour

// timeFlag reads the value of a flag that gives a time. An empty one is the zero time.
func timeFlag(name, text string) (time.Time, error) {
	for _, layout := range []string{"2006-01-02T15:04Z07:00", time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil || text == "" {
			return t, nil
		}
	}
	return time.Time{}, usagef("--%s is %q; it must be a time with its offset from UTC, such as 2024-06-01T18:00-07:00",
		name, text)
}

// position returns where the flags say that the battery stands.
func (f *bidFlags) position() (p stages.Position, err error) {
	if len(f.fixedBids) > 0 && f.socAt == "" {
		return p, usagef("--fixed-bids needs --soc-at, the time from which the charge is projected through them")
	}
	p.Awards, p.Curves = f.awards, f.fixedBids
	p.Measured, err = timeFlag("soc-at", f.socAt)
	return p, err
}

// checkMeasured refuses a charge that was not measured shortly before some bids begin.
func checkMeasured(p stages.Position, start time.Time) error {
	const layout = "2006-01-02T15:04Z07:00"
	switch {
	case p.Measured.After(start):
		return usagef("--soc-at is after the bids begin, at %s; give an earlier time, or bid for a later one",
			start.Format(layout))
	case !p.Measured.IsZero() && start.Sub(p.Measured) > longestReach:
		return usagef("--soc-at is more than %g hours before the bids begin, at %s; give a newer measurement",
			longestReach.Hours(), start.Format(layout))
	}
	return nil
}

// periods returns the times of --at and --until, after refusing the flags that do not go with them.
func (f *bidFlags) periods(cmd *cobra.Command) (start, until time.Time, err error) {
	for _, name := range []string{"scenarios", "date", "mps", "intervals", "duals"} {
		if cmd.Flags().Changed(name) {
			return start, until, usagef("--%s does not apply to the real-time curves of --at; leave one of them out",
				name)
		}
	}
	if start, err = timeFlag("at", f.at); err != nil {
		return start, until, err
	}
	if until, err = timeFlag("until", f.until); err != nil {
		return start, until, err
	}
	switch several := f.until != ""; {
	case !f.settings.HasHistory():
		err = usagef("--at needs --real-time-prices, with at least 7 days before it, " +
			"and does better with the day-ahead --prices too")
	case (len(f.awards) == 0) != (len(f.settings.Reserves.Reserve) == 0):
		err = usagef("with --at, --reserve defines the products and --awards says how much of each was sold; " +
			"give both or neither")
	case several && (!until.After(start) || until.Sub(start) > longestReach):
		err = usagef("--until is %s; it must be after --at, by %g hours at most", f.until, longestReach.Hours())
	case several && f.plot != "":
		err = usagef("--plot draws one curve; leave out --until, or --plot")
	default:
		err = checkFigure("--plot", f.plot, f.inputs()...)
	}
	return start, until, err
}

// runCurves is bid --at.
func (f *bidFlags) runCurves(cmd *cobra.Command) error {
	start, until, err := f.periods(cmd)
	if err != nil {
		return err
	}
	position, err := f.position()
	if err != nil {
		return err
	}
	if err := checkMeasured(position, start); err != nil {
		return err
	}
	history, err := f.History(cmd.Context(), f.settings)
	if err != nil {
		return err
	}
	curves, err := stages.Curves(cmd.Context(), f.settings, history, start, until, position)
	if err != nil {
		return err
	}
	printWarnings(cmd, curves.Warnings...)
	curves.Warnings = slices.Concat(f.warnings, curves.Warnings)
	var report interface {
		Summary() string
		Text() string
		WriteCSV(io.Writer) error
		WriteJSON(io.Writer) error
	} = curves
	if until.IsZero() {
		report = curves.First()
	}
	switch out := cmd.OutOrStdout(); {
	case f.json:
		err = report.WriteJSON(out)
	case f.csv:
		fmt.Fprint(cmd.ErrOrStderr(), report.Summary())
		err = report.WriteCSV(out)
	case f.points:
		fmt.Fprint(cmd.ErrOrStderr(), report.Summary())
		err = curves.WritePoints(out, f.pointForm())
	default:
		_, err = io.WriteString(out, report.Text())
	}
	return errors.Join(err, saveFigure(f.plot, curves.First().Figure))
}
