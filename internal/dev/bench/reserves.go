package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// baseline is the release against which requests with reserves are timed.
const baseline = "a71a0f9"

// sameObjective is how far, relative, an objective may fall short of the baseline's.
const sameObjective = 0.001

// reserveCases times three slow requests with reserves, by this program and by the baseline, in processor time.
func reserveCases(w io.Writer) error {
	if _, err := os.Stat(*dataFlag); errors.Is(err, fs.ErrNotExist) {
		fmt.Fprintf(w, "| Requests with reserves | 10× | not run: there is no %s; see -data |\n", *dataFlag)
		return nil
	}
	return withProgram(func(program string) error {
		dir := filepath.Dir(program)
		old, err := baselineProgram(dir)
		if err != nil {
			return err
		}
		requests, err := reserveRequests(dir)
		if err != nil {
			return err
		}
		for _, r := range requests {
			if err := r.compare(w, program, old); err != nil {
				return fmt.Errorf("%s: %w", r.name, err)
			}
		}
		return nil
	})
}

// baselineProgram returns the program of -baseline, or else builds it in dir from the repository's history.
func baselineProgram(dir string) (string, error) {
	if *baselineFlag != "" {
		return *baselineFlag, nil
	}
	const script = `mkdir "$2/source" && git archive "$1" | tar -x -C "$2/source" &&
		go build -C "$2/source" -buildvcs=false -o "$2/baseline" ./cmd/bidcurve`
	if out, err := exec.Command("sh", "-c", script, "sh", baseline, dir).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building %s, which -baseline can replace: %w\n%s", baseline, err, out)
	}
	return filepath.Join(dir, "baseline"), nil
}

type request struct {
	name string
	args []string
}

// reserveRequests writes the files that they need in dir.
// Each product's hours are given, since a design's have changed.
func reserveRequests(dir string) ([]request, error) {
	data := func(name string) string { return filepath.Join(*dataFlag, name) }
	reserves := filepath.Join(dir, "reserves.csv")
	quarters, fives := filepath.Join(dir, "15.csv"), filepath.Join(dir, "5.csv")
	err := errors.Join(
		writeReservePrices(reserves, data("reserves/caiso_2023_2024.csv.gz")),
		writeOneDay(quarters, data("two-markets/caiso/caiso_lmp_rt_15min_zones_2024Q2.csv.gz"), "SP-15", "2024-05-16"),
		writeOneDay(fives, data("other-markets/PRICE_AND_DEMAND_202301_SA1.csv"), "", "2023-01-21"))

	two := strings.Fields("--reserve=regup,direction=up,hours=1 --reserve=regdown,direction=down,hours=1")
	oneDay := slices.Concat(two, strings.Fields("--flat-reserve-price=10 --scenarios"))
	// Past days are the same scenarios in every release, which a forecast's are not.
	history := strings.Fields("--design=caiso --node=SP-15 --date=2024-05-15 --source=days --window-days=100 " +
		"--reserve=spin,hours=1 --reserve=nonspin,hours=1")
	history = append(history, "--prices", data("eia/caiso_lmp_da_hr_zones_202[34].csv"), "--reserve-prices", reserves)
	return []request{{
		"`bid --date` under `--design caiso`, four products, SP-15 on 2024-05-15",
		slices.Concat(two, history),
	}, {
		"Storage clearing of SP-15's 96 real-time prices of 2024-05-16, two products",
		slices.Concat(oneDay, []string{quarters, "--interval-minutes=15", "--design=caiso"}),
	}, {
		"Foresight on AEMO's 288 prices of 2023-01-21, two products",
		slices.Concat(oneDay, []string{fives, "--interval-minutes=5", "--least-prices=false"}),
	}}, err
}

// answer is what a program says to a request, and the processor time that it takes.
type answer struct {
	Objective, Gap float64
	seconds        float64
}

func (r request) ask(program string) (a answer, err error) {
	cmd := exec.Command(program, slices.Concat([]string{"bid", "--time-limit=0"}, r.args)...)
	if _, err := runJSON(cmd, &a); err != nil {
		return a, err
	}
	a.seconds = secondsUsedBy(cmd)
	return a, nil
}

func (r request) compare(w io.Writer, program, old string) error {
	now, err := r.ask(program)
	if err != nil {
		return err
	}
	then, err := r.ask(old)
	if err != nil {
		return err
	}
	margin := sameObjective * math.Abs(then.Objective)
	if now.Objective < then.Objective-margin || now.Objective > then.Objective+then.Gap+margin {
		return fmt.Errorf("the objective is %v, but that of %s is %v with a gap of %v",
			now.Objective, baseline, then.Objective, then.Gap)
	}
	fmt.Fprintf(w, "| %s, against %s | 10× | %s; objective %.2f with a gap of %.2f, against %.2f and %.2f |\n",
		r.name, baseline, speedup([]float64{now.seconds}, []float64{then.seconds}),
		now.Objective, now.Gap, then.Objective, then.Gap)
	return nil
}
