package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// withProgram builds bidcurve in a folder that lasts as long as the call to use.
func withProgram(use func(program string) error) error {
	dir, err := os.MkdirTemp("", "bidcurve-bench")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	program := filepath.Join(dir, "bidcurve")
	if out, err := exec.Command("go", "build", "-o", program, "github.com/bidcurve/bidcurve/cmd/bidcurve").CombinedOutput(); err != nil {
		return fmt.Errorf("building the program: %w\n%s", err, out)
	}
	return use(program)
}

// runJSON runs a command with --json, decodes what it prints, and returns the seconds that its process took.
func runJSON(cmd *exec.Cmd, into any) (float64, error) {
	var stderr bytes.Buffer
	cmd.Args, cmd.Stderr = append(cmd.Args, "--json"), &stderr
	start := time.Now()
	out, err := cmd.Output()
	wall := time.Since(start).Seconds()
	if err != nil {
		return 0, fmt.Errorf("%w\n%s", err, &stderr)
	}
	return wall, json.Unmarshal(out, into)
}

// commandCases repeats the first two of ratioCases from the command line, where each solve is the first of its
// process, and starting and printing count too. It adds the default of bid, which bounds every scenario's charge.
func commandCases(w io.Writer) error {
	return withProgram(func(program string) error {
		for _, soc := range []string{"--soc=expected", "--soc=every-scenario"} {
			for _, theta := range []string{"--theta=1", "--theta=0.7"} {
				if err := commandCase(w, program, soc, theta); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func commandCase(w io.Writer, program, soc, theta string) error {
	solves, wholes := map[string][]float64{}, map[string][]float64{}
	for seed := range seeds {
		for _, method := range []string{"auto", "lp"} {
			var result struct {
				SolveSeconds float64 `json:"solve_seconds"`
			}
			bid := exec.Command(program, "bid", "--config=paper", soc, theta,
				"--method="+method, fmt.Sprint("--seed=", seed))
			if _, err := runJSON(bid, &result); err != nil {
				return err
			}
			solves[method] = append(solves[method], result.SolveSeconds)
			wholes[method] = append(wholes[method], secondsUsedBy(bid))
		}
	}
	fmt.Fprintf(w, "| `bid %s %s`, 200 scenarios, 24 two-sided hours: its one solve | | %s |\n",
		soc, theta, speedup(solves["auto"], solves["lp"]))
	fmt.Fprintf(w, "| The same: the whole process, in processor time | | %s |\n", speedup(wholes["auto"], wholes["lp"]))
	return nil
}
