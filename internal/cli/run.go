package cli

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/configs"
	"github.com/bidcurve/bidcurve/experiments"
)

func init() { register(runCommand) }

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run CONFIG",
		Short: "Run a config's experiments and write their figures, tables and report",
		Long: "Run a config's experiments and write their figures, tables and report.\n" +
			"Only the tasks whose settings, inputs or program changed run again.\n\n" +
			"CONFIG is a YAML file or a built-in config: " + strings.Join(configs.Names(), ", ") + ".",
		Example: `  bidcurve run paper
  bidcurve run paper --prices caiso_lmp_da_hr_zones_2024.csv --node ZP-26
  bidcurve run mine.yaml --set risk.alpha=0.9 --dry-run
  bidcurve run mine.yaml --executor slurm --cache /shared/cache`,
		Args: cobra.ExactArgs(1),
	}
	var o experiments.Options
	study, flags := addStudyFlags(cmd), cmd.Flags()
	flags.StringVar(&o.Out, "out", "", "`DIR` for figures/, tables/ and report.html (default out/CONFIG)")
	flags.IntVar(&o.Jobs, "jobs", 0, "most tasks at once (default one for each processor)")
	executor := flags.String("executor", "local", "where to solve: local or slurm")
	flags.BoolVar(&o.DryRun, "dry-run", false, "list what would run and why, and change nothing")
	flags.BoolVar(&o.Explain, "explain", false, "list what ran and why")
	asJSON := flags.Bool("json", false, "print the outcome as JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *executor != "local" && *executor != "slurm" {
			return usagef("--executor is %q; it must be local or slurm", *executor)
		}
		if o.Jobs < 1 && flags.Changed("jobs") {
			return usagef("--jobs is %d; it must be at least 1", o.Jobs)
		}
		plan, err := study.open(cmd, args[0])
		if err != nil {
			return err
		}
		bar := newProgressLine(cmd.ErrOrStderr())
		o.Progress = bar.show
		outcome, failed := plan.Run(cmd.Context(), o, *executor == "slurm")
		switch bar.clear(); {
		case outcome == nil:
			return failed
		case *asJSON:
			return errors.Join(failed, printJSON(cmd, outcome))
		}
		text, err := plan.Describe(outcome, o.DryRun)
		_, unwritten := io.WriteString(cmd.OutOrStdout(), text)
		return errors.Join(failed, err, unwritten)
	}
	return cmd
}
