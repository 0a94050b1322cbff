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
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/planted"
	"github.com/bidcurve/bidcurve/internal/lists"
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

func printTable(trials []trial) {
	fmt.Println("| Planted | Storage clearing | Interval clearing |\n|---|--:|--:|")
	row := func(label string, belongs func(trial) bool) {
		fmt.Print("| ", label)
		for _, clearing := range clearings {
			flagged, all := 0, 0
			for _, t := range trials {
				if t.clearing == clearing && belongs(t) {
					all++
					if t.result.Verdict == audit.Unexplained {
						flagged++
					}
				}
			}
			if fmt.Print(" | "); all > 0 {
				fmt.Printf("%d of %d (%.0f%%)", flagged, all, 100*float64(flagged)/float64(all))
			}
		}
		fmt.Println(" |")
	}
	loses := func(t trial, from, to float64) bool { return t.Withholds && from <= 100*t.Loss && 100*t.Loss < to }
	const all = 1e9

	row("**Price takers**", func(t trial) bool { return !t.Withholds })
	for _, name := range distinct(trials, func(t trial) string { return t.Taker }) {
		row(name, func(t trial) bool { return !t.Withholds && t.Taker == name })
	}
	row("of all those, with high but harmless prices", func(t trial) bool { return !t.Withholds && t.Twist != "" })
	row("**Withholders of a tenth or more**", func(t trial) bool { return loses(t, 10, all) })
	for _, name := range distinct(trials, func(t trial) string { return t.Twist }) {
		if slices.ContainsFunc(trials, func(t trial) bool { return t.Withholds && t.Twist == name }) {
			row(name, func(t trial) bool { return loses(t, 10, all) && t.Twist == name })
		}
	}
	onCurves := func(t trial) bool { return strings.Contains(t.Taker, "curves") }
	row("of all those, from the paper's curves", func(t trial) bool { return loses(t, 10, all) && onCurves(t) })
	row("of all those, from any other bids", func(t trial) bool { return loses(t, 10, all) && !onCurves(t) })
	for _, bin := range [][2]float64{{0, 5}, {5, 10}, {10, 15}, {15, 20}, {20, 101}} {
		label := fmt.Sprintf("Withholders of %g%% to %g%%", bin[0], min(bin[1], 100))
		row(label, func(t trial) bool { return loses(t, bin[0], bin[1]) })
	}
}

func distinct(trials []trial, name func(trial) string) (names []string) {
	for _, t := range trials {
		names = append(names, name(t))
	}
	return lists.Distinct(names)
}

func writeEach(path string, trials []trial) error {
	var text strings.Builder
	fmt.Fprintln(&text, "from\tclearing\ttaker\ttwist\tloss\tverdict\tregret_share\tkind")
	for _, t := range trials {
		if r := t.result; r.RegretShare != nil {
			fmt.Fprintf(&text, "%s\t%s\t%s\t%s\t%.4f\t%s\t%.4f\t%s\n",
				t.from, t.clearing, t.Taker, t.Twist, t.Loss, r.Verdict, *r.RegretShare, r.Fitted.Kind)
		}
	}
	return os.WriteFile(path, []byte(text.String()), 0o666)
}
