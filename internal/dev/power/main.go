// Power audits planted batteries at real prices, and prints how often each kind is flagged.
//
//	go run ./internal/dev/power [-choosing] [-each FILE] FOLDER
//
// FOLDER holds the files of prices that windows.go names.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/planted"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

const windowDays, withholdersEach = 60, 4

var clearings = []bidding.Clearing{bidding.ClearStorage, bidding.ClearInterval}

// trial is one battery with its audit.
type trial struct {
	planted.Battery
	window
	clearing bidding.Clearing
	result   *audit.Result
}

func main() {
	early := flag.Bool("choosing", false, "use the windows on which the constants were chosen")
	each := flag.String("each", "", "write a line for each battery to a file")
	flag.Parse()
	windows := reporting
	if *early {
		windows = choosing
	}
	trials, err := run(context.Background(), flag.Arg(0), windows)
	if err == nil {
		printTable(trials)
	}
	if err == nil && *each != "" {
		err = writeEach(*each, trials)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "power:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, folder string, windows []window) (trials []trial, err error) {
	if folder == "" {
		return nil, errors.New("name the folder of the prices")
	}
	for i, w := range windows {
		prices, from, err := w.read(ctx, folder)
		if err != nil {
			return nil, err
		}
		for j, clearing := range clearings {
			p := planted.Period{Prices: prices, From: from, To: from.AddDate(0, 0, windowDays), Clearing: clearing}
			batteries, err := planted.Plant(ctx, p, withholdersEach, rand.New(rand.NewPCG(uint64(from.Unix()), uint64(j))))
			if err != nil {
				return nil, err
			}
			results, err := planted.Audit(ctx, p, batteries)
			if err != nil {
				return nil, err
			}
			for k, b := range batteries {
				b.Rows = nil
				trials = append(trials, trial{b, w, clearing, results[k]})
			}
		}
		fmt.Fprintf(os.Stderr, "%d of %d windows\n", i+1, len(windows))
	}
	return trials, nil
}
