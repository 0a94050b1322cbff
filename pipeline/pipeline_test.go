package pipeline

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"
)

func newOptions(t *testing.T) Options {
	t.Helper()
	cache, err := OpenCache(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return Options{Cache: cache, Name: "test", Jobs: 3}
}

func mustRun(t interface{ Fatal(...any) }, g *Graph, options Options) *Run {
	run, err := g.Run(context.Background(), options)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

// step returns a task whose one output is what body makes of its inputs' outputs.
func step(name string, params any, body func(inputs []string) (string, error), inputs ...*Node) Task {
	return Task{Stage: "step", Name: name, Params: []any{name, params}, Inputs: inputs, Run: func(_ context.Context, job *Job) error {
		var texts []string
		for _, n := range inputs {
			data, err := job.Read(n, "out.txt")
			if err != nil {
				return err
			}
			texts = append(texts, string(data))
		}
		text, err := body(texts)
		job.Put("out.txt", []byte(text))
		return err
	}}
}

func join(inputs []string) (string, error) { return strings.Join(inputs, "") + "+", nil }

// Random graphs are run again and again with changed parameters. A model says
// which tasks must run, fail or be skipped, and what each must give.
func TestAgainstAModel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		options, n := newOptions(t), rapid.IntRange(1, 5).Draw(rt, "tasks")
		needs := make([][]int, n)
		for i := 1; i < n; i++ {
			needs[i] = rapid.SliceOfN(rapid.IntRange(0, i-1), 0, 2).Draw(rt, "inputs")
		}
		const failing = 3
		value := func(param int, inputs []string) string { return fmt.Sprint(param%2, inputs) } // 0 and 2 give one output
		seen := map[string]bool{}
		for range 3 {
			var g Graph
			outputs, want := make([]string, n), make([]Status, n)
			for i := range n {
				param := rapid.IntRange(0, failing).Draw(rt, "param")
				var inputs []*Node
				var texts []string
				for _, j := range needs[i] {
					if inputs, texts = append(inputs, g.nodes[j]), append(texts, outputs[j]); outputs[j] == "" {
						want[i] = Skipped
					}
				}
				g.Add(step(fmt.Sprint(i), param, func(in []string) (string, error) {
					if param == failing {
						panic("on purpose")
					}
					return value(param, in), nil
				}, inputs...))
				switch recipe := fmt.Sprint(i, param, texts); {
				case want[i] == Skipped:
				case param == failing:
					want[i] = Failed
				default:
					outputs[i], want[i] = value(param, texts), map[bool]Status{true: Cached, false: Ran}[seen[recipe]]
					seen[recipe] = true
				}
			}
			run := mustRun(rt, &g, options)
			for i, node := range g.nodes {
				if a := run.artifact(node); run.Status(node) != want[i] || a != nil && a.Files[0].Sum != hasher(outputs[i]).sum() {
					rt.Fatalf("task %d has status %d and %v, want %d and %q", i, run.Status(node), a, want[i], outputs[i])
				}
			}
		}
	})
}

func TestInputLostDuringARun(t *testing.T) {
	options := newOptions(t)
	var g Graph
	first := g.Add(step("first", nil, join))
	mustRun(t, &g, options)
	thief := g.Add(step("thief", nil, func([]string) (string, error) { return "", os.RemoveAll(options.Cache.area("objects")) }, first))
	last := g.Add(step("last", nil, join, first, thief))
	if a := mustRun(t, &g, options).artifact(last); a == nil || a.Files[0].Sum != hasher("++").sum() {
		t.Errorf("the last task gave %v", a)
	}
}

func TestRecomputeFindsAnImpureTask(t *testing.T) {
	options := newOptions(t)
	var g Graph
	var calls atomic.Int32
	g.Add(step("pure", nil, join))
	g.Add(step("impure", nil, func([]string) (string, error) { return fmt.Sprint(calls.Add(1)), nil }))
	mustRun(t, &g, options)
	options.Recompute = true
	if run := mustRun(t, &g, options); run.Count(Ran) != 1 || len(run.Failures) != 1 || run.Failures[0].Node.String() != "step/impure" {
		t.Errorf("failures are %v", run.Failures)
	}
}

func TestFaultsOfTasks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "source.txt")
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	var g Graph
	other := g.Add(step("other", nil, join))
	g.Add(Task{Stage: "undeclared", Run: func(_ context.Context, job *Job) error {
		_, err := job.Read(other, "out.txt")
		return err
	}})
	g.Add(Task{Stage: "edited", Files: func(context.Context, bool) ([]string, error) { return []string{path}, nil },
		Run: func(context.Context, *Job) error { return os.WriteFile(path, []byte("new"), 0o644) }})
	g.Add(Task{Stage: "escapes", Publish: true, Run: func(_ context.Context, job *Job) error {
		job.Put("../x.txt", nil)
		return nil
	}})
	run := mustRun(t, &g, newOptions(t))
	if len(run.Failures) != 2 || !strings.Contains(run.Failures[0].Text, "not among the inputs") || !strings.Contains(run.Failures[1].Text, "changed during the run") {
		t.Errorf("failures are %v", run.Failures)
	}
	if _, _, err := run.Publish(t.TempDir()); err == nil || !strings.Contains(err.Error(), "outside the folder") {
		t.Errorf("got %v", err)
	}
}

func TestInterruptLeavesAStuckTaskBehind(t *testing.T) {
	options, release := newOptions(t), make(chan struct{})
	defer close(release)
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var g Graph
	first := g.Add(step("first", nil, join))
	g.Add(step("stuck", nil, func([]string) (string, error) {
		cancel()
		<-release
		return "", context.Canceled
	}, first))
	if _, err := g.Run(ctx, options); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	options.DryRun = true
	if run := mustRun(t, &g, options); run.Status(first) != Cached || run.Count(WouldRun) != 1 {
		t.Error("the finished task was not kept")
	}
}

func TestGCSparesARunInProgress(t *testing.T) {
	options := newOptions(t)
	options.Name = "" // so that no history protects its results
	release := options.Cache.hold()
	var g Graph
	g.Add(step("one", nil, join))
	mustRun(t, &g, options)
	collect := func() (removed int) {
		// A negative KeepFor moves the present past the files' times, which are coarse.
		gc := GCOptions{KeepFor: -clockTick * 2, Removed: func(string, int64) { removed++ }}
		if err := options.Cache.GC(context.Background(), gc); err != nil {
			t.Fatal(err)
		}
		return removed
	}
	if n := collect(); n != 0 {
		t.Errorf("gc took %d files of a run in progress", n)
	}
	release()
	if n := collect(); n != 2 {
		t.Errorf("gc took %d files, not the record and its output", n)
	}
}

func TestOutputsOfANewerVersionAreLeftAlone(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, manifestName), []byte(`{"version": 2, "files": []}`), 0o644); err != nil {
		t.Fatal(err)
	}
	if _, _, err := mustRun(t, &Graph{}, newOptions(t)).Publish(dir); err == nil || !strings.Contains(err.Error(), "newer bidcurve") {
		t.Errorf("got %v", err)
	}
}
