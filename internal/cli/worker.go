package cli

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/experiments"
	"github.com/bidcurve/bidcurve/pipeline"
)

func init() { register(workerCommand) }

func workerCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "worker DIR JOB",
		Short:   "Run one job of `run --executor slurm`",
		Example: "  bidcurve worker .bidcurve/slurm/RUN 0",
		Hidden:  true,
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			job, err := strconv.Atoi(args[1])
			if err != nil {
				return usagef("JOB is %q; it must be a number", args[1])
			}
			return pipeline.Work(cmd.Context(), args[0], job, experiments.Reopen, cmd.ErrOrStderr())
		},
	}
}
