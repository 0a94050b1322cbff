package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"
)

// Options control a run.
type Options struct {
	// Cache is required.
	Cache *Cache
	// Jobs is the most tasks that run at once; 0 means one for each processor.
	Jobs int
	// Targets limits the run to these tasks and those that they need. Nil means all.
	Targets []*Node
	// Name is that of the config. The cache remembers each name's latest run, to
	// explain reruns and to know what gc must keep. Without one, nothing is remembered.
	Name string
	// Origin is remembered with the run. It is JSON from which the caller can build the graph again.
	Origin []byte
	// Slurm, unless nil, runs the Remote tasks on a cluster.
	Slurm *Slurm

	// DryRun only looks: nothing runs, and nothing is written or fetched.
	DryRun bool
	// Explain gives each task that is not cached a reason.
	Explain bool
	// Recompute runs cached tasks again, and fails those whose outputs differ. It stores nothing and runs no other task.
	Recompute bool
	// Progress, unless nil, is told of each task that ends, one at a time.
	Progress func(stage string, done, total int)

	id      string            // names the run, for provisional outputs; the processes of one run share it
	offline bool              // forbids tasks to fetch their files
	refuse  func(*Node) error // is asked before a task runs; an error fails the task
}

// Status is what became of a task.
type Status uint8

// The statuses. A task stays Unfinished if the run was stopped or did not need it.
const (
	Unfinished Status = iota
	Cached
	Ran
	Failed
	Skipped  // because an input failed
	WouldRun // in a dry run
	MayRun   // in a dry run: it depends on what an earlier task would give
	statusCount
)

// Note is something to say about a task.
type Note struct {
	Node *Node
	Text string
}

// Run is the outcome of running a graph. Its lists are in the order of the graph.
type Run struct {
	// Failures holds the error of each task that failed.
	Failures []Note
	// Damage names the damaged cache files for which tasks ran again.
	Damage []Note
	// Reasons says why each task ran or would run, if Options.Explain asked for it.
	Reasons []Note
	// Unrecorded says why the cache could not remember the run, if so. The results stand.
	Unrecorded error

	ctx     context.Context // the caller's, for a task that must run again when its output is read
	graph   *Graph
	options Options
	program string
	states  []state
	counts  [statusCount]int
	writer  *writer
	frames  frameMemo
	hashes  sync.Map // path → func() (sourceFile, error)
	history func() *history
	abort   context.CancelCauseFunc
}

// state is kept for every task, so it is small.
type state struct {
	name     [nameSize]byte // the hash of its full name
	key      key
	artifact artifact
	seconds  float32
	status   Status
}

// Run runs the tasks that the cache lacks. A task that fails stops only those
// that need it, and is listed in Failures. The error is for a run that was
// interrupted or could not write its cache; the work finished by then is kept.
func (g *Graph) Run(ctx context.Context, options Options) (*Run, error) {
	program, err := Program()
	if err = errors.Join(g.err, err); err != nil {
		return nil, err
	}
	if options.Cache == nil {
		return nil, errors.New("a run needs a cache; set Options.Cache")
	}
	if options.Slurm != nil && !options.DryRun {
		return g.runOnSlurm(ctx, options)
	}
	options.id = cmp.Or(options.id, newID())
	options.offline = options.offline || options.DryRun || options.Recompute
	r := &Run{ctx: ctx, graph: g, options: options, program: program, states: make([]state, len(g.nodes))}
	r.history = sync.OnceValue(func() *history { return options.Cache.readHistory(options.Name) })
	writes := !options.DryRun && !options.Recompute
	if writes {
		defer options.Cache.hold()()
	}
	ctx, r.abort = context.WithCancelCause(ctx)
	defer r.abort(nil)
	r.writer = newWriter(options.Cache, r.cannotWrite)

	ballast := make([]byte, ballastSize)
	r.schedule(ctx, cmp.Or(options.Jobs, runtime.GOMAXPROCS(0)))
	runtime.KeepAlive(ballast)

	if err := r.writer.close(); err != nil {
		r.cannotWrite(err)
	}
	for _, notes := range [][]Note{r.Failures, r.Damage, r.Reasons} {
		slices.SortFunc(notes, func(a, b Note) int { return int(a.Node.index - b.Node.index) })
	}
	if writes && options.Name != "" {
		r.Unrecorded = r.remember()
	}
	return r, context.Cause(ctx)
}

// ballastSize is memory that is never touched but counts as live. Small tasks keep
// little and allocate much, so without it Go would collect garbage every few tasks.
const ballastSize = 24 << 20

// cannotWrite ends the run, since every later task would fail alike.
func (r *Run) cannotWrite(err error) {
	r.abort(fmt.Errorf("cannot write to the cache: %w; make room or allow writing there, or choose another folder with --cache", err))
}

// Count returns the number of tasks with a status.
func (r *Run) Count(status Status) int { return r.counts[status] }

// Status returns what became of a task.
func (r *Run) Status(n *Node) Status { return r.states[n.index].status }

// artifact returns what a task produced, in this run or an earlier one, or nil.
func (r *Run) artifact(n *Node) *artifact {
	if s := &r.states[n.index]; s.status == Cached || s.status == Ran {
		return &s.artifact
	}
	return nil
}

// Elapsed returns how long a task took when it ran, in this run or an earlier one.
func (r *Run) Elapsed(n *Node) time.Duration {
	return time.Duration(float64(r.states[n.index].seconds) * float64(time.Second))
}

// Warnings returns the distinct warnings of all tasks, each with the first task that gave it.
func (r *Run) Warnings() []Note {
	var notes []Note
	seen := map[string]bool{}
	for i, n := range r.graph.nodes {
		for _, text := range r.states[i].artifact.Warnings {
			if !seen[text] {
				seen[text], notes = true, append(notes, Note{n, text})
			}
		}
	}
	return notes
}
