package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

const (
	sweepSolves = 2000
	sweepTrials = 3
)

// sweepCases times the pipeline on sweeps over the seed, as whole processes.
// Every solve has its own scenarios, so each costs two tasks and their files.
func sweepCases(w io.Writer) error {
	return withProgram(func(program string) error {
		twoSided := &sweeper{program: program, name: "24 two-sided hours"}
		paperHours := &sweeper{program: program, name: "the paper's hours", set: []string{"--set=scenarios.hours=9-21", "--set=solve.modes=charge:9-14,discharge:16-21"}}
		for _, s := range []*sweeper{twoSided, paperHours} {
			if err := s.reportTimes(w); err != nil {
				return err
			}
		}
		return paperHours.reportMemory(w)
	})
}

// sweeper runs one kind of sweep: the paper's calibration and battery, at θ = 0.7.
type sweeper struct {
	program, name string
	set           []string
}

// sweepRun is the cost of one process.
type sweepRun struct {
	wall, work float64 // seconds in all, and of those in drawing scenarios and solving
	peakMiB    float64
}

func (s *sweeper) run(cache string, solves, jobs int) (sweepRun, error) {
	cmd := exec.Command(s.program, append([]string{"run", "paper", "--cache", cache, "--out", filepath.Join(cache, "out"), fmt.Sprint("--jobs=", jobs),
		"--set=experiments=null", "--set=risk.theta=0.7", fmt.Sprintf("--set=sweep.scenarios.seed={from: 1, to: %d}", solves)}, s.set...)...)
	syscall.Sync() // or this run would pay for flushing the last one's files
	var outcome struct{ Seconds map[string]float64 }
	wall, err := runJSON(cmd, &outcome)
	if err != nil {
		return sweepRun{}, err
	}
	return sweepRun{wall, outcome.Seconds["sample"] + outcome.Seconds["solve"], residentMiB(cmd.ProcessState)}, nil
}

// twice runs a sweep on an empty cache, and then again.
func (s *sweeper) twice(solves, jobs int) (first, repeat sweepRun, err error) {
	cache, err := os.MkdirTemp(filepath.Dir(s.program), "cache")
	if err == nil {
		first, err = s.run(cache, solves, jobs)
	}
	if err == nil {
		repeat, err = s.run(cache, solves, jobs)
	}
	return first, repeat, err
}

func (s *sweeper) reportTimes(w io.Writer) error {
	var walls, speedups, overheads, perSolve, repeats []float64
	for range sweepTrials {
		one, _, err := s.twice(sweepSolves, 1)
		if err != nil {
			return err
		}
		two, again, err := s.twice(sweepSolves, 2)
		if err != nil {
			return err
		}
		walls, speedups, repeats = append(walls, one.wall), append(speedups, one.wall/two.wall), append(repeats, again.wall/two.wall)
		overheads, perSolve = append(overheads, 1-one.work/one.wall), append(perSolve, (one.wall-one.work)/sweepSolves)
	}
	name := fmt.Sprintf("A sweep of %d solves, %s", sweepSolves, s.name)
	fmt.Fprintf(w, "| %s: `--jobs 2` against `--jobs 1` | at least 1.7× | %.2f× (%.1f s with one job) |\n", name, middle(speedups), middle(walls))
	fmt.Fprintf(w, "| The same: all but drawing and solving (keys, Parquet, cache, outputs) | under 25%% | %.0f%% (%.2f ms a solve) |\n", 100*middle(overheads), 1000*middle(perSolve))
	_, err := fmt.Fprintf(w, "| The same, repeated | under 10%% of the first run | %.1f%% |\n", 100*middle(repeats))
	return err
}

func (s *sweeper) reportMemory(w io.Writer) error {
	small, smallAgain, err := s.twice(sweepSolves, 2)
	if err != nil {
		return err
	}
	large, largeAgain, err := s.twice(10*sweepSolves, 2)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "| Peak memory at 10× the tasks, %s | nearly flat | %.2f× (%.0f to %.0f MiB); repeated, %.2f× (%.0f to %.0f MiB) |\n", s.name,
		large.peakMiB/small.peakMiB, small.peakMiB, large.peakMiB, largeAgain.peakMiB/smallAgain.peakMiB, smallAgain.peakMiB, largeAgain.peakMiB)
	return err
}
