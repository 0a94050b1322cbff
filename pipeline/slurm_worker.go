package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
)

const (
	orderName  = "order.json"
	scriptName = "job.sh"
)

// order is all that the jobs of one run are told. Only the program that wrote it may follow it.
type order struct {
	Program string `json:"program"`
	Run     string `json:"run"`
	// Origin is the frozen config, with its overrides.
	Origin json.RawMessage `json:"origin"`
	Cache  string          `json:"cache"`
	Nodes  int             `json:"nodes"`
	CPUs   int             `json:"cpus"`
	// Jobs lists each job's tasks by their index in the graph.
	Jobs [][]int `json:"jobs"`
}

func (o order) write(dir string) (err error) {
	if o.Program, err = Program(); err != nil {
		return err
	}
	text, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return errors.Join(writeFile(filepath.Join(dir, orderName), text), writeFile(filepath.Join(dir, scriptName), []byte(script)))
}

// report is left by a job that reached its end.
type report struct {
	Failures map[int]string `json:"failures"`
}

func reportPath(dir string, job int) string {
	return filepath.Join(dir, "report-"+strconv.Itoa(job)+".json")
}

// Work runs one job of a [Slurm] run, whose order lies in dir. Build makes the same graph again from the run's Options.Origin.
func Work(ctx context.Context, dir string, job int, build func(origin []byte, cache *Cache) (*Graph, error), log io.Writer) error {
	o, err := readOrder(dir)
	if err != nil {
		return err
	}
	if job < 0 || job >= len(o.Jobs) {
		return fmt.Errorf("there is no job %d among the %d of this run", job, len(o.Jobs))
	}
	host, _ := os.Hostname() // only for the log
	fmt.Fprintf(log, "job %d: %d tasks on %s, process %d\n", job, len(o.Jobs[job]), host, os.Getpid())
	cache, err := OpenCache(o.Cache)
	if err != nil {
		return err
	}
	graph, err := build(o.Origin, cache)
	if err != nil {
		return err
	}
	var targets []*Node
	for _, index := range o.Jobs[job] {
		if len(graph.Nodes()) != o.Nodes || index < 0 || index >= o.Nodes {
			return errors.New("the config gives other tasks here than where it was submitted")
		}
		targets = append(targets, graph.Nodes()[index])
	}
	run, err := graph.Run(ctx, Options{Cache: cache, Jobs: o.CPUs, Targets: targets, id: o.Run, offline: true})
	if err != nil {
		return err
	}
	fmt.Fprintf(log, "job %d: %d ran, %d cached\n", job, run.Count(Ran), run.Count(Cached))
	return leaveReport(reportPath(dir, job), run, targets, log)
}

func readOrder(dir string) (o order, err error) {
	text, err := os.ReadFile(filepath.Join(dir, orderName))
	if err != nil {
		return o, fmt.Errorf("%w; the cache folder must have the same path on every node", err)
	}
	unreadable := json.Unmarshal(text, &o)
	program, err := Program()
	if err == nil && o.Program != "" && o.Program != program {
		return o, fmt.Errorf("this worker is build %s, but the run was submitted by build %s; run it again, and leave the program as it is until the jobs end", program, o.Program)
	}
	return o, errors.Join(err, unreadable)
}

func leaveReport(path string, run *Run, targets []*Node, log io.Writer) error {
	r := report{Failures: map[int]string{}}
	for _, n := range targets {
		if run.Status(n) == Skipped {
			r.Failures[int(n.index)] = "an earlier stage failed on the worker"
		}
	}
	for _, failure := range run.Failures {
		fmt.Fprintf(log, "failed: %v: %s\n", failure.Node, failure.Text)
		r.Failures[int(failure.Node.index)] = failure.Text
	}
	text, err := json.Marshal(r)
	if err == nil {
		err = writeFile(path, text)
	}
	if err == nil && len(run.Failures) > 0 {
		err = fmt.Errorf("%d tasks failed", len(run.Failures))
	}
	return err
}
