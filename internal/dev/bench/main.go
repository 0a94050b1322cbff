// Bench measures the figures of docs/performance.md and prints them as Markdown.
// Run it on an otherwise idle machine, with `make bench` or `go run ./internal/dev/bench -h`.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

var (
	only         = flag.String("only", "", "comma-separated parts to run: ratios, command, scaling, million, sweep, ingest, reserves, audit, predictors, hard, backtest, forecasts, warranty, methods (default all)")
	pricesFlag   = flag.String("prices", os.Getenv("PRICES"), "hourly prices of two or more years for the hard cases, as a file, glob or folder (default: made up)")
	nodeFlag     = flag.String("node", os.Getenv("NODE"), "the node to read from -prices")
	yearFlag     = flag.Int("year", 2024, "the year of the spring days and the backtest")
	plotFlag     = flag.String("plot", "out/scaling.svg", "where to write the plot of time against scenarios")
	dataFlag     = flag.String("data", "../shared/data", "the folder of reference data, for the parts reserves, predictors, forecasts and warranty")
	baselineFlag = flag.String("baseline", "", "the program of release "+baseline+" (default: built from git)")
	partFlag     = flag.String("part", "", "print one part's rows alone; each part is run this way")
	peakFlag     = flag.Int("peak", 0, "solve once with this many scenarios and exit; scaling uses it to measure memory")
)

const (
	targets  = "| Case | Target | Measured |\n|---|---|---|"
	searches = "| Case | Median | Slowest | Most nodes | Proved optimal |\n|---|---|---|---|---|"
)

func main() {
	flag.Parse()
	if err := run(os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(w io.Writer) error {
	if *peakFlag > 0 {
		return solveForPeak(*peakFlag)
	}
	type part struct {
		name, header string
		run          func(io.Writer) error
	}
	parts := []part{
		{"ratios", targets, ratioCases}, {"command", targets, commandCases}, {"scaling", targets, scalingCases}, {"million", targets, millionCase},
		{"sweep", targets, sweepCases}, {"ingest", targets, ingestCase}, {"reserves", targets, reserveCases},
		{"audit", targets, auditCases},
		{"predictors", targets, predictorCases},
		{"hard", searches, hardCases}, {"backtest", "| Case | Time |\n|---|---|", backtestCase},
		{"forecasts", forecastHeader, forecastCases},
		{"warranty", warrantyHeader, warrantyCases},
		{"methods", "| Method | Scenarios | Time | Status |\n|---|---|---|---|", methodCases},
	}
	if i := slices.IndexFunc(parts, func(p part) bool { return p.name == *partFlag }); i >= 0 {
		return parts[i].run(w)
	}
	chosen := strings.FieldsFunc(*only, func(r rune) bool { return r == ',' })
	for _, name := range chosen {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return fmt.Errorf("-only names %q, which is not a part; see -h", name)
		}
	}
	fmt.Fprintf(w, "%s, %s/%s, %d CPUs\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	header := ""
	for _, p := range parts {
		if len(chosen) > 0 && !slices.Contains(chosen, p.name) {
			continue
		}
		if p.header != header {
			header = p.header
			fmt.Fprintf(w, "\n%s\n", header)
		}
		if err := inOwnProcess(w, p.name); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}

// inOwnProcess runs a part on a fresh heap. The peak memory of a child process
// starts at its parent's, so an earlier part would otherwise hide what a later one measures.
func inOwnProcess(w io.Writer, part string) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	child := exec.Command(self, append(os.Args[1:], "-part="+part)...)
	child.Stdout, child.Stderr = w, os.Stderr
	return child.Run()
}

// oneThread makes the garbage collector share the solver's thread, until the returned function is called.
func oneThread() (restore func()) {
	before := runtime.GOMAXPROCS(1)
	return func() { runtime.GOMAXPROCS(before) }
}

// timed returns the mean seconds of a call, by the wall clock.
func timed(call func() error) (float64, error) {
	start := time.Now()
	return timedBy(func() time.Duration { return time.Since(start) }, call)
}

// timedBy is timed by any clock. Quick calls repeat for a fifth of a second, so that their garbage collection counts.
func timedBy(now func() time.Duration, call func() error) (float64, error) {
	runtime.GC()
	start := now()
	for calls := 1; ; calls++ {
		if err := call(); err != nil {
			return 0, err
		}
		if elapsed := now() - start; elapsed > 200*time.Millisecond {
			return elapsed.Seconds() / float64(calls), nil
		}
	}
}

// processorTime is what this process has used so far. Other work on the machine hardly moves it.
func processorTime() time.Duration {
	var usage syscall.Rusage
	_ = syscall.Getrusage(syscall.RUSAGE_SELF, &usage) // fails only for other arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// secondsUsedBy is what a finished command used.
func secondsUsedBy(cmd *exec.Cmd) float64 {
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

func middle(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// clock formats seconds to three digits.
func clock(seconds float64) string {
	if seconds < 0.9995 {
		return fmt.Sprintf("%.3g ms", 1000*seconds)
	}
	return fmt.Sprintf("%.3g s", seconds)
}
