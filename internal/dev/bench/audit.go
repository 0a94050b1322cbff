package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/bidcurve/bidcurve/internal/input/bidfile"
	"github.com/bidcurve/bidcurve/internal/input/madeup"
)

// auditCases holds an audit against a backtest, and many batteries against few, in processor time.
func auditCases(w io.Writer) error {
	return withProgram(func(program string) error {
		return withMadeUpPrices(2*366, func(prices string) error {
			for _, clearing := range []string{"storage", "interval"} {
				if err := auditAgainstBacktest(w, program, prices, clearing); err != nil {
					return err
				}
			}
			return auditOfMany(w, program, prices)
		})
	})
}

// processorSeconds runs the program, and returns the time that all its threads took.
func processorSeconds(program string, args ...string) (float64, error) {
	cmd := exec.Command(program, args...)
	if _, err := runJSON(cmd, new(any)); err != nil {
		return 0, err
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(), nil
}

func auditAgainstBacktest(w io.Writer, program, prices, clearing string) error {
	bids := filepath.Join(filepath.Dir(prices), "year.csv")
	both := []string{"--clearing", clearing, "--year", fmt.Sprint(*yearFlag)}
	backtest := append([]string{"backtest", prices}, both...)
	alone, aloneErr := processorSeconds(program, append(backtest, "--strategies", "bids", "--save-bids", bids)...)
	all, allErr := processorSeconds(program, backtest...)
	audit, err := processorSeconds(program, append([]string{"audit", bids, "--prices", prices}, both...)...)
	if err = errors.Join(aloneErr, allErr, err); err == nil {
		fmt.Fprintf(w, "| Auditing a battery's year, against its day-ahead backtest, under %s clearing | at most 10× "+
			"| %.1f× (%s, %s), or %.1f× that of `bids` alone |\n", clearing, audit/all, clock(audit), clock(all), audit/alone)
	}
	return err
}

func auditOfMany(w io.Writer, program, prices string) error {
	const days = 60
	start := time.Date(*yearFlag, time.March, 1, 0, 0, 0, 0, time.UTC)
	kinds, path := madeup.Bids(start, start.AddDate(0, 0, days)), filepath.Join(filepath.Dir(prices), "many.csv")
	var t [2]float64
	for i, batteries := range []int{30, 300} {
		var dated bidfile.Dated
		for j := range batteries {
			dated.Resources = append(dated.Resources, bidfile.Resource{Name: fmt.Sprint(j), Rows: kinds[j%len(kinds)].Rows})
		}
		file, err := os.Create(path)
		if err != nil {
			return err
		}
		if err := errors.Join(dated.Write(file, path), file.Close()); err != nil {
			return err
		}
		if t[i], err = processorSeconds(program, "audit", path, "--prices", prices, "--clearing", "storage"); err != nil {
			return err
		}
	}
	fmt.Fprintf(w, "| Auditing 30 → 300 batteries for %d days | at most 12× | %.1f× (%s, %s) |\n",
		days, t[1]/t[0], clock(t[0]), clock(t[1]))
	return nil
}
