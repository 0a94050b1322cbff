package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/internal/dev/planted"
	"github.com/bidcurve/bidcurve/internal/lists"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

func (t trial) flagged() bool    { return t.result.Verdict == audit.Unexplained }
func (t trial) consistent() bool { return t.result.Verdict == audit.Consistent }

// evident reports whether the true loss would be flagged, if it were known.
func (t trial) evident() bool { return t.LeastShare > planted.Tolerance }

// losing selects the withholders that give up from one percentage of their revenue to under another.
func losing(from, to float64) func(trial) bool {
	return func(t trial) bool { return t.Withholds && from <= 100*t.Loss && 100*t.Loss < to }
}

func printTable(trials []trial) {
	takers := only(trials, func(t trial) bool { return !t.Withholds })
	withholders := only(trials, losing(10, math.Inf(1)))
	taker, twist := func(t trial) string { return t.Taker }, func(t trial) string { return t.Twist }

	fmt.Println("| Planted | Storage clearing | Interval clearing |\n|---|--:|--:|")
	printRow("**Price takers**", takers, trial.flagged)
	printRows("", takers, taker)
	printRow("with high but harmless prices", only(takers, func(t trial) bool { return t.Twist != "" }), trial.flagged)
	printRow("not flagged but found consistent", takers, trial.consistent)

	printRow("**Withholders of a tenth or more**", withholders, trial.flagged)
	printRows("", withholders, twist)
	printRows("from ", withholders, taker)
	printRow("not flagged but found consistent", withholders, trial.consistent)
	printRow("flagged if the true loss were known", withholders, trial.evident)

	edges := []float64{0, 5, 10, 15, 20, math.Inf(1)}
	for i, from := range edges[:len(edges)-1] {
		label := fmt.Sprintf("Withholders of %g%% to %g%%", from, min(edges[i+1], 100))
		printRow(label, only(trials, losing(from, edges[i+1])), trial.flagged)
	}
	printRows("Price takers in ", takers, func(t trial) string { return t.name })
	printRows("Withholders in ", withholders, func(t trial) string { return t.name })
}

func only(trials []trial, belongs func(trial) bool) []trial {
	return slices.DeleteFunc(slices.Clone(trials), func(t trial) bool { return !belongs(t) })
}

// printRows prints a row of flags for each group of the trials.
func printRows(prefix string, trials []trial, group func(trial) string) {
	var names []string
	for _, t := range trials {
		names = append(names, group(t))
	}
	for _, name := range lists.Distinct(names) {
		printRow(prefix+name, only(trials, func(t trial) bool { return group(t) == name }), trial.flagged)
	}
}

// printRow prints how many of some trials count, under each clearing.
func printRow(label string, trials []trial, counts func(trial) bool) {
	fmt.Print("| ", label)
	for _, clearing := range clearings {
		all := only(trials, func(t trial) bool { return t.clearing == clearing })
		fmt.Print(" | ")
		if count := len(only(all, counts)); len(all) > 0 {
			fmt.Printf("%d of %d (%.1f%%)", count, len(all), 100*float64(count)/float64(len(all)))
		}
	}
	fmt.Println(" |")
}

func writeEach(path string, trials []trial) error {
	var text strings.Builder
	fmt.Fprintln(&text, "place\tfrom\tclearing\ttaker\ttwist\tloss\tverdict\tregret_share\tkind")
	for _, t := range trials {
		if r := t.result; r.RegretShare != nil {
			fmt.Fprintf(&text, "%s\t%s\t%s\t%s\t%s\t%.4f\t%s\t%.4f\t%s\n",
				t.name, t.from, t.clearing, t.Taker, t.Twist, t.Loss, r.Verdict, *r.RegretShare, r.Fitted.Kind)
		}
	}
	return os.WriteFile(path, []byte(text.String()), 0o666)
}
