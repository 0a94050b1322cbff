// Package slurm runs a graph's solves as Slurm job arrays.
package slurm

import (
	"context"
	"errors"
	"io"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/pipeline"
)

// Run has not landed yet.
func Run(context.Context, *pipeline.Graph, pipeline.Options, config.Slurm, io.Writer) (*pipeline.Run, error) {
	return nil, errors.New("the Slurm executor has not landed yet")
}
