// Package experiments runs a config: it turns the config's experiments into a
// graph of stages, runs what the cache lacks, and writes the figures, tables and report.
//
// [Run] is its public API. The rest takes internal types, and serves the bidcurve command.
package experiments

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/config"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/pipeline"
)

// Options say how to run a config. Each is the flag of the same name of `bidcurve run`.
type Options struct {
	// Set overrides keys, each as "key=value".
	Set []string
	// Prices, which are files, globs or folders, replace the config's prices or calibration. Node replaces prices.node.
	Prices []string
	Node   string
	// Cache is .bidcurve by default, and Out the folder of the config's name in out.
	Cache, Out string
	// Jobs is the most tasks at once; 0 means one for each processor.
	Jobs int
	// Explain gives the reason for each task that runs. DryRun does too, but runs and writes nothing.
	Explain, DryRun bool

	// Log, unless nil, gets a line for each warning, failure and download.
	Log io.Writer
	// Progress, unless nil, is told of each task that ends, one at a time.
	Progress func(stage string, done, total int)
}

// Outcome is what a run did. It is the JSON of `bidcurve run --json`.
type Outcome struct {
	Ran     int `json:"ran"`
	Cached  int `json:"cached"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
	// WouldRun and MayRun are those of a dry run.
	WouldRun int `json:"would_run"`
	MayRun   int `json:"may_run"`
	// Seconds is the time of the tasks that ran, by stage. For sample and solve it leaves out Parquet and the cache.
	Seconds  map[string]float64 `json:"seconds"`
	Reasons  []Note             `json:"reasons"`
	Failures []Note             `json:"failures"`
	Warnings []Note             `json:"warnings"`
	// Outputs are the files written, as paths within the output folder.
	Outputs []string `json:"outputs"`

	run *pipeline.Run
	out string
}

// Note is something to say about a task.
type Note struct {
	Task string `json:"task"`
	Text string `json:"text"`
}

// Run runs a YAML file or a built-in config, such as "paper".
//
// A task that fails stops only those that need it. The other outputs are then
// written, and Run returns both an outcome and an error.
func Run(ctx context.Context, name string, o Options) (*Outcome, error) {
	source, err := config.Find(name)
	if err != nil {
		return nil, err
	}
	source.Set, source.Prices, source.Node = o.Set, o.Prices, o.Node
	p, err := Open(source, cmp.Or(o.Cache, config.DefaultCache), o.Log)
	if err != nil {
		return nil, err
	}
	return p.Run(ctx, o, false)
}

// Run runs the plan, on Slurm if asked, and writes its outputs.
func (p *Plan) Run(ctx context.Context, o Options, onSlurm bool) (*Outcome, error) {
	origin, err := json.Marshal(p.source)
	if err != nil {
		return nil, err
	}
	options := pipeline.Options{Jobs: o.Jobs, Name: p.config.Name, Origin: origin, DryRun: o.DryRun, Explain: o.DryRun || o.Explain, Progress: o.Progress}
	if s := p.config.Slurm; onSlurm {
		options.Slurm = &pipeline.Slurm{
			Partition: string(s.Partition), Account: string(s.Account), Memory: string(s.Memory), Time: s.Time.Value(), CPUs: s.CPUs, TasksPerJob: s.TasksPerJob,
			MaxArray: *cmp.Or(s.MaxArray, new(0)), MaxRunning: *cmp.Or(s.MaxRunning, new(0)), Log: p.log.Writer(),
		}
	}
	run, err := p.run(ctx, options)
	if run == nil {
		return nil, err
	}
	outcome := &Outcome{
		Ran: run.Count(pipeline.Ran), Cached: run.Count(pipeline.Cached), Failed: run.Count(pipeline.Failed), Skipped: run.Count(pipeline.Skipped),
		WouldRun: run.Count(pipeline.WouldRun), MayRun: run.Count(pipeline.MayRun), Seconds: map[string]float64{}, Outputs: []string{},
		Reasons: notes(run.Reasons), Failures: notes(run.Failures), Warnings: notes(slices.Concat(run.Damage, run.Warnings())),
		run: run, out: cmp.Or(o.Out, filepath.Join("out", p.config.Name)),
	}
	for _, warning := range p.config.Warnings {
		outcome.Warnings = append(outcome.Warnings, Note{Text: warning})
	}
	for _, n := range p.Graph.Nodes() {
		if run.Status(n) == pipeline.Ran {
			outcome.Seconds[n.Stage()] += run.Elapsed(n).Seconds()
		}
	}
	if o.DryRun {
		return outcome, err
	}
	files, warnings, unwritten := run.Publish(outcome.out)
	for _, warning := range warnings {
		p.log.Print("warning: ", warning)
	}
	if unwritten != nil {
		return nil, errors.Join(err, unwritten)
	}
	outcome.Outputs = append(outcome.Outputs, files...)
	// A cache that cannot be written has given its own warning. Only `show` on the folder is then worse off.
	_ = p.noteFolder(outcome.out)
	return outcome, err
}

// run runs the graph and logs what there is to say. The run is nil if it did not reach its end.
func (p *Plan) run(ctx context.Context, options pipeline.Options) (*pipeline.Run, error) {
	options.Cache = p.Cache
	run, err := p.Graph.Run(ctx, options)
	if run != nil {
		p.logNotes(run)
	}
	switch {
	case err != nil && ctx.Err() != nil:
		return nil, fmt.Errorf("%w; the finished tasks are cached, and the same command goes on from there", ctx.Err())
	case err != nil:
		return nil, err
	case len(run.Failures) > 0:
		return run, fmt.Errorf("%s failed and %d had to be skipped; the others are cached", tabulate.Count(len(run.Failures), "task"), run.Count(pipeline.Skipped))
	}
	return run, nil
}

func notes(list []pipeline.Note) []Note {
	all := []Note{}
	for _, note := range list {
		all = append(all, Note{note.Node.String(), note.Text})
	}
	return all
}

// warningsShown is how many warnings of one stage reach the log.
const warningsShown = 8

func (p *Plan) logNotes(run *pipeline.Run) {
	shown := map[string]int{}
	warn := func(group, format string, args ...any) {
		if shown[group]++; shown[group] <= warningsShown {
			p.log.Printf("warning: "+format, args...)
		} else if shown[group] == warningsShown+1 {
			p.log.Print("warning: there are more like this; --json lists them all")
		}
	}
	for _, note := range run.Damage {
		warn("", "the cached result of %v was not used: %s", note.Node, note.Text)
	}
	for _, note := range run.Warnings() {
		warn(note.Node.Stage(), "%s", note.Text)
	}
	if run.Unrecorded != nil {
		warn("cache", "the cache could not note this run, so gc would not spare its results: %v", run.Unrecorded)
	}
	for _, note := range run.Failures {
		p.log.Printf("failed: %v: %s", note.Node, note.Text)
	}
}

// Describe says what a run of the plan did, for a person to read.
func (p *Plan) Describe(o *Outcome, dryRun bool) (text string, err error) {
	verbs := map[pipeline.Status]string{pipeline.Ran: "ran", pipeline.Failed: "tried", pipeline.WouldRun: "would run", pipeline.MayRun: "may run"}
	var lines strings.Builder
	for _, note := range o.run.Reasons {
		fmt.Fprintf(&lines, "%s %v: %s\n", verbs[o.run.Status(note.Node)], note.Node, note.Text)
	}
	if dryRun {
		return fmt.Sprintf("%s%s would run, %d may run, %d cached\n", &lines, tabulate.Count(o.WouldRun, "task"), o.MayRun, o.Cached), nil
	}
	timings, err := p.timings(o.run)
	for _, table := range timings {
		fmt.Fprintf(&lines, "%s\n", table.Text())
	}
	return fmt.Sprintf("%s%s ran, %d cached; %s in %s\n", &lines, tabulate.Count(o.Ran, "task"), o.Cached, tabulate.Count(len(o.Outputs), "file"), o.out), err
}
