package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Slurm sends a graph's remote tasks to a cluster, as job arrays over a shared cache.
//
// The coordinator finds the remote tasks that the cache lacks, packs them into
// jobs and waits. Each job runs this program as "PROGRAM worker DIR JOB", which
// must call [Work]. Results travel only through the cache. The coordinator then
// runs what is left, as a local run does. If its context ends, it cancels the jobs.
type Slurm struct {
	// Partition, Account, Memory and Time are as sbatch takes them. Left out, they are the site's.
	Partition, Account, Memory string
	Time                       time.Duration
	// CPUs is the processors of one job, and TasksPerJob the tasks packed into it. Each is at least 1.
	CPUs, TasksPerJob int
	// MaxArray is the most jobs in one array, and MaxRunning the most of them that run at once. 0 sets no limit.
	MaxArray, MaxRunning int
	// Log, unless nil, is told about the jobs.
	Log io.Writer
}

func (g *Graph) runOnSlurm(ctx context.Context, options Options) (*Run, error) {
	settings, log := *options.Slurm, cmp.Or(options.Slurm.Log, io.Discard)
	settings.CPUs, settings.TasksPerJob, options.Slurm = max(settings.CPUs, 1), max(settings.TasksPerJob, 1), nil
	arrayLimit, err := siteArrayLimit(ctx)
	if err != nil {
		return nil, err
	}
	if settings.MaxArray > 0 {
		arrayLimit = min(arrayLimit, settings.MaxArray)
	}
	defer options.Cache.hold()()
	g.fetch(ctx) // here, where there is a network and one process to pace the requests
	look, err := g.Run(ctx, Options{Cache: options.Cache, Jobs: options.Jobs, DryRun: true})
	if err != nil {
		return nil, err
	}
	var missing []int
	for _, n := range g.Nodes() {
		if status := look.Status(n); n.remote && (status == WouldRun || status == MayRun) {
			missing = append(missing, int(n.index))
		}
	}
	if missing == nil {
		return g.Run(ctx, options)
	}

	options.id = newID()
	o := order{Run: options.id, Origin: options.Origin, Cache: options.Cache.Dir(), Nodes: len(g.Nodes()), CPUs: settings.CPUs,
		Jobs: slices.Collect(slices.Chunk(missing, settings.TasksPerJob))}
	dir := filepath.Join(options.Cache.Dir(), "slurm", options.id)
	if err := o.write(dir); err != nil {
		return nil, fmt.Errorf("cannot write to the cache: %w", err)
	}
	q := &queue{dir: dir, name: "bidcurve-" + options.id, settings: settings, arrayLimit: arrayLimit, log: log, total: len(o.Jobs), states: map[string]string{}}
	fmt.Fprintf(log, "slurm: %d tasks in %d jobs named %s\n", len(missing), len(o.Jobs), q.name)
	if err := q.run(ctx); err != nil {
		return nil, err
	}

	failures := collect(q, o)
	options.refuse = func(n *Node) error { return failures[int(n.index)] }
	run, err := g.Run(ctx, options)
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
