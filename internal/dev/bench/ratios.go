package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"syscall"

	"github.com/bidcurve/bidcurve/bidding"
)

// agreement is how far, relative, the fast path's objective may be from the literal LP's.
const agreement = 1e-7

// ratioCases holds the fast paths against the literal LP.
func ratioCases(w io.Writer) error {
	defer oneThread()()
	worst := 0.0
	for _, c := range []struct {
		name, target string
		setup
	}{
		{"24 two-sided hours, expected charge, θ = 1", "1,000×", setup{scenarios: 200, theta: 1, soc: bidding.Expected, twoSided: true}},
		{"24 two-sided hours, expected charge, θ = 0.7", "100×", setup{scenarios: 200, theta: 0.7, soc: bidding.Expected, twoSided: true}},
		{"24 two-sided hours, every scenario, θ = 1", "20×",
			setup{scenarios: 200, theta: 1, soc: bidding.EveryScenario, twoSided: true}},
		{"24 two-sided hours, every scenario, θ = 0.7", "20×",
			setup{scenarios: 200, theta: 0.7, soc: bidding.EveryScenario, twoSided: true}},
		{"the paper's hours, every scenario, θ = 1", "20×", setup{scenarios: 200, theta: 1, soc: bidding.EveryScenario}},
		{"the paper's hours, every scenario, θ = 0.7", "20×", setup{scenarios: 200, theta: 0.7, soc: bidding.EveryScenario}},
		{"24 two-sided hours, two reserves, expected charge, θ = 1", "20×", setup{scenarios: 200, theta: 1, soc: bidding.Expected, twoSided: true, reserves: true}},
		{"24 two-sided hours, two reserves, expected charge, θ = 0.7", "20×", setup{scenarios: 200, theta: 0.7, soc: bidding.Expected, twoSided: true, reserves: true}},
	} {
		var fast, literal []float64
		for seed := range seeds {
			got, fastSeconds, err := c.optimum(seed, bidding.Auto)
			if err != nil {
				return err
			}
			want, literalSeconds, err := c.optimum(seed, bidding.LP)
			if err != nil {
				return err
			}
			if worst = max(worst, math.Abs(got/want-1)); !(worst <= agreement) {
				return fmt.Errorf("%s, seed %d: the objective is %v, but the literal LP's is %v", c.name, seed, got, want)
			}
			fast, literal = append(fast, fastSeconds), append(literal, literalSeconds)
		}
		fmt.Fprintf(w, "| 200 scenarios, %s | %s | %s |\n", c.name, c.target, speedup(fast, literal))
	}
	fmt.Fprintf(w, "| Largest relative difference of those objectives | 1e-7 | %.0e |\n", worst)
	return nil
}

// speedup compares the medians of two methods' times.
func speedup(fast, literal []float64) string {
	return fmt.Sprintf("%.0f× (%s against %s)", middle(literal)/middle(fast), clock(middle(fast)), clock(middle(literal)))
}

func riskAverse(scenarios int) setup {
	return setup{scenarios: scenarios, theta: 0.7, soc: bidding.Expected}
}

// scalingCases measures growth with the scenarios and with the intervals.
func scalingCases(w io.Writer) error {
	defer oneThread()()
	setups := []setup{
		riskAverse(1000), riskAverse(10_000), riskAverse(100_000),
		{scenarios: 200, theta: 1, soc: bidding.Expected, twoSided: true},
		{scenarios: 200, theta: 1, soc: bidding.Expected, twoSided: true, perHour: 12},
	}
	peak, err := peakMiB(100_000) // first, because a child's peak starts from its parent's size
	if err != nil {
		return err
	}
	t, err := medianTimes(setups)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "| 1,000 → 10,000 → 100,000 scenarios, the paper's hours, expected charge, θ = 0.7 | at most 15× each | %.1f× and %.1f× (%s, %s, %s) |\n",
		t[1]/t[0], t[2]/t[1], clock(t[0]), clock(t[1]), clock(t[2]))
	fmt.Fprintf(w, "| Peak memory of the process at 100,000 | under 1 GiB | %.0f MiB |\n", peak)
	fmt.Fprintf(w, "| 24 → 288 two-sided intervals, 200 scenarios, expected charge, θ = 1 | at most 20× | %.1f× (%s, %s) |\n", t[4]/t[3], clock(t[3]), clock(t[4]))
	return nil
}

// millionCase measures the last step of growth apart, since its heap would slow the smaller cases.
func millionCase(w io.Writer) error {
	defer oneThread()()
	t, err := medianTimes([]setup{riskAverse(100_000), riskAverse(1_000_000)})
	if err == nil {
		fmt.Fprintf(w, "| 100,000 → 1,000,000 scenarios, the paper's hours, expected charge, θ = 0.7 | at most 20× | %.1f× (%s, %s) |\n", t[1]/t[0], clock(t[0]), clock(t[1]))
	}
	return err
}

// peakMiB returns the peak resident memory of a process that does nothing but one solve.
func peakMiB(scenarios int) (float64, error) {
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	child := exec.Command(self, fmt.Sprint("-peak=", scenarios))
	if out, err := child.CombinedOutput(); err != nil {
		return 0, fmt.Errorf("%w: %s", err, out)
	}
	return residentMiB(child.ProcessState), nil
}

func solveForPeak(scenarios int) error {
	_, _, err := riskAverse(scenarios).optimum(0, bidding.Auto)
	return err
}

// residentMiB is a finished process's peak resident memory.
func residentMiB(process *os.ProcessState) float64 {
	peak := float64(process.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" { // counts bytes where Linux counts KiB
		peak /= 1024
	}
	return peak / 1024
}
