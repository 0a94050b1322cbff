// Package slurm runs a graph's heavy tasks as Slurm job arrays over a shared cache.
//
// The coordinator finds the remote tasks that the cache lacks, packs them into
// jobs and waits. Each job builds the graph again from the frozen config and
// runs its share, with the earlier stages that those need. Results travel only
// through the cache. The coordinator then runs what is left, as a local run does.
package slurm

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Run is like graph.Run, but leaves the remote tasks to Slurm. It tells log
// about the jobs. If ctx ends, the jobs are cancelled.
func Run(ctx context.Context, graph *pipeline.Graph, options pipeline.Options, settings config.Slurm, log io.Writer) (*pipeline.Run, error) {
	arrayLimit, err := siteArrayLimit(ctx)
	if err != nil {
		return nil, err
	}
	if settings.MaxArray != nil {
		arrayLimit = min(arrayLimit, *settings.MaxArray)
	}
	defer options.Cache.Hold()()
	graph.Fetch(ctx) // here, where there is a network and one process to pace the requests
	look, err := graph.Run(ctx, pipeline.Options{Cache: options.Cache, Jobs: options.Jobs, DryRun: true})
	if err != nil {
		return nil, err
	}
	var missing []int
	for _, n := range graph.Nodes() {
		if status := look.Status(n); n.Remote() && (status == pipeline.WouldRun || status == pipeline.MayRun) {
			missing = append(missing, n.Index())
		}
	}
	if missing == nil {
		return graph.Run(ctx, options)
	}

	options.ID = pipeline.NewID()
	o := order{Run: options.ID, Origin: options.Origin, Cache: options.Cache.Dir(), Nodes: len(graph.Nodes()), CPUs: settings.CPUs,
		Jobs: slices.Collect(slices.Chunk(missing, settings.TasksPerJob))}
	dir := filepath.Join(options.Cache.Dir(), "slurm", options.ID)
	if err := o.write(dir); err != nil {
		return nil, fmt.Errorf("cannot write to the cache: %w", err)
	}
	q := &queue{dir: dir, name: "bidcurve-" + options.ID, settings: settings, arrayLimit: arrayLimit, log: log, total: len(o.Jobs), states: map[string]string{}}
	fmt.Fprintf(log, "slurm: %d tasks in %d jobs named %s\n", len(missing), len(o.Jobs), q.name)
	if err := q.run(ctx); err != nil {
		return nil, err
	}

	failures := collect(q, o)
	options.Refuse = func(n *pipeline.Node) error { return failures[n.Index()] }
	run, err := graph.Run(ctx, options)
	if err == nil && len(failures) == 0 {
		_ = os.RemoveAll(dir) // the logs of jobs that went well say nothing
	}
	return run, err
}

// collect returns, for each task that a job may have left undone, the reason.
func collect(q *queue, o order) map[int]error {
	failures := map[int]error{}
	for i, tasks := range o.Jobs {
		job := q.jobs[i]
		var r report
		text, err := os.ReadFile(reportPath(q.dir, i))
		if err == nil && json.Unmarshal(text, &r) == nil {
			for task, reason := range r.Failures {
				failures[task] = fmt.Errorf("%s (Slurm job %s; log: %s)", reason, job.id, job.log)
			}
			continue
		}
		state := q.states[job.id]
		if !ended(state) {
			state = "unknown" // Slurm forgot the job between two polls
		}
		fmt.Fprintf(q.log, "slurm: job %s did not finish (state %s). %s\n", job.id, state, logEnd(job.log))
		err = fmt.Errorf("its Slurm job %s did not finish (state %s); log: %s", job.id, state, job.log)
		for _, task := range tasks {
			failures[task] = err
		}
	}
	return failures
}

// logEnd quotes the last lines of a log.
func logEnd(path string) string {
	const shown = 10
	text, err := os.ReadFile(path)
	if err != nil {
		return "It left no log: it never started, or its node cannot write to the cache folder."
	}
	lines := strings.Split(strings.TrimSpace(string(text)), "\n")
	return "Its log " + path + " ends:\n    " + strings.Join(lines[max(0, len(lines)-shown):], "\n    ")
}
