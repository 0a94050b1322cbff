package cli

import (
	"encoding/json"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/slurm"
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
			return slurm.Work(cmd.Context(), args[0], job, thaw, cmd.ErrOrStderr())
		},
	}
}

// thaw builds the graph of a config that a run froze.
func thaw(origin []byte, cacheDir string) (*pipeline.Graph, error) {
	var source config.Source
	if err := json.Unmarshal(origin, &source); err != nil {
		return nil, err
	}
	s, err := openStudy(source, cacheDir)
	if err != nil {
		return nil, err
	}
	return s.Graph, nil
}
