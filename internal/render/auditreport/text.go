// Package auditreport turns an audit into sentences, tables and figures.
package auditreport

import (
	"fmt"
	"io"
	"strings"

	"github.com/bidcurve/bidcurve/internal/input/tablefile"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
	"github.com/bidcurve/bidcurve/internal/trading/audit"
)

// width is where paragraphs for a terminal are wrapped.
const width = 100

// WriteText writes a sentence for each battery, then the tables, then what the audit assumed and cannot see.
func WriteText(w io.Writer, r *audit.Report) error {
	var text strings.Builder
	for _, result := range r.Resources {
		fmt.Fprintln(&text, tabulate.Wrap(Sentence(r, result), width))
	}
	for _, t := range Tables(r) {
		fmt.Fprintf(&text, "\n%s", t.Text())
	}
	for _, paragraph := range []string{Assumptions(r), Caveat(r)} {
		fmt.Fprintf(&text, "\n%s\n", tabulate.Wrap(paragraph, width))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func nameOf(result *audit.Result) string { return tablefile.Printable(result.Name) }

func percent(share *float64) string { return tabulate.Fixed(100*tabulate.OrNaN(share), 1) }

func perMWh(currency string) string {
	if currency == "" {
		return "per MWh"
	}
	return currency + "/MWh"
}

// Sentence says how high a battery's offers are, what they cost, and the verdict.
func Sentence(r *audit.Report, result *audit.Result) string {
	offers := "made no offers"
	if gap := result.SellGap; gap != nil {
		where := "above"
		if *gap < 0 {
			where = "below"
		}
		offers = fmt.Sprintf("offered %s %s %s the price", tabulate.Fixed(max(*gap, -*gap), 0), perMWh(r.Currency), where)
	}
	cost := "what that cost cannot be told"
	if result.RegretShare != nil {
		cost = fmt.Sprintf("its bids gave up %s%% of the best revenue", percent(result.RegretShare))
	}
	var verdict string
	switch {
	case result.Verdict == audit.Consistent:
		verdict = "consistent with a price taker"
	case result.Verdict == audit.Unexplained:
		verdict = "unexplained by a price taker's costs"
	case result.RegretDays < audit.FewestDays:
		verdict = fmt.Sprintf("inconclusive, with under %d days to go by", audit.FewestDays)
	case result.RegretShare == nil:
		verdict = "inconclusive, since there was nothing to earn"
	case result.RegretShareLow == nil:
		verdict = "inconclusive, since too few days had anything to earn"
	default:
		verdict = fmt.Sprintf("inconclusive, since the 95%% interval holds the tolerance of %s", tolerance(r))
	}
	return fmt.Sprintf("%s %s, and %s: %s.", nameOf(result), offers, cost, verdict)
}

func tolerance(r *audit.Report) string { return fmt.Sprintf("%.6g%%", 100*r.Tolerance) }

func span(r audit.Range) string {
	if r.Low == r.High {
		return tabulate.Short(r.Low)
	}
	return tabulate.Short(r.Low) + " to " + tabulate.Short(r.High)
}

// Scope says which bids and prices an audit rests on.
func Scope(r *audit.Report) string {
	first, last := r.Resources[0].First, r.Resources[0].Last
	for _, result := range r.Resources {
		first, last = min(first, result.First), max(last, result.Last)
	}
	at := ""
	if r.Node != "" {
		at = ", at the prices of " + tablefile.Printable(r.Node)
	}
	return fmt.Sprintf("From %s, %s to %s%s, under %s clearing.", r.Layout, first, last, at, r.Clearing)
}

// Assumptions states the ranges of the price taker's settings, and where the batteries' sizes and trades came from.
func Assumptions(r *audit.Report) string {
	terminal := "a terminal value that follows the prices of the two weeks before"
	if given := r.Ranges.TerminalValue; given != nil {
		terminal = "a terminal value of " + span(*given)
	}
	text := fmt.Sprintf("%s A price taker may have a cost of wear of %s %s, %s, θ of %s and κ of %s.",
		Scope(r), span(r.Ranges.CycleCost), perMWh(r.Currency), terminal, span(r.Ranges.Theta), span(r.Ranges.Kappa))
	if cycles := r.MaxCyclesPerYear; cycles != nil {
		text += fmt.Sprintf(" Its wear may also be as high as it takes to keep to %s cycles a year.", tabulate.Short(*cycles))
	}
	if has(r, func(result *audit.Result) bool { return result.Battery.PowerFromBids }) {
		text += " Power is taken from the file."
	}
	if hours := r.Resources[0].Battery.AssumedHours; hours > 0 {
		text += fmt.Sprintf(" A duration of %s hours is assumed.", tabulate.Short(hours))
	}
	if r.Resources[0].PublishedAwards {
		text += " The trades are the published awards."
	}
	if r.Resources[0].SellGapLow != nil {
		text += " The file gives only ranges of price, which are taken at their midpoints."
	}
	return text
}

// Caveat says what else could explain a regret.
func Caveat(r *audit.Report) string {
	text := "An unexplained regret is a question for the owner, and shows no motive. An outage, a warranty's limit on " +
		"cycles or a sale of reserves would look the same, as would a smaller battery than was assumed. "
	if has(r, func(result *audit.Result) bool { return result.HasReserves }) {
		text += "The file's awards of reserves are allowed for. Give other limits"
	} else {
		text += "The file has no awards of reserves. Give known limits"
	}
	text += " with --availability, --max-cycles-per-year, --max-cycles and --hold."
	if r.Resources[0].RealTime == nil {
		text += " A battery may also be waiting for real time, which --real-time-prices weighs."
	}
	return text
}

// has reports whether some resource meets a condition.
func has(r *audit.Report, condition func(*audit.Result) bool) bool {
	for _, result := range r.Resources {
		if condition(result) {
			return true
		}
	}
	return false
}
