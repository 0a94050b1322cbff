package sweep

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// Failed is the status of a point that has no result.
const Failed bidding.Status = "failed"

// Summary is a result's row in the table of summaries.
type Summary struct {
	Status bidding.Status
	// Totals is nil for a point that failed.
	*Totals
	bidding.Size
	Nodes int
	// Intervals, Steps, Scenarios and Reserves count the result's rows in the other tables.
	Intervals, Steps, Scenarios, Reserves int
	// MostSteps is the most steps in one interval.
	MostSteps int
}

// Totals are the figures of a whole result.
type Totals struct {
	Objective, ExpectedRevenue, TailRevenue float64
	UndeliverableShare, Cycles              float64
	Bound, Gap                              float64
	CompressionLoss, CompressionRevenueLoss float64
	// OpportunityValue is λ_opp in the first interval. It and CycleValue are nil for a result without duals.
	OpportunityValue, CycleValue *float64
	ReserveRevenue               float64
}

// Decimals in CSV tables. The summary's are few enough not to depend on the processor's last bits.
const (
	summaryDecimals = 4
	detailDecimals  = 6
)

// summaryColumns are those that every summary shows, after the swept settings.
var summaryColumns = []string{
	"status", "objective", "expected_revenue", "tail_revenue", "undeliverable_share", "cycles", "opportunity_value",
	"steps", "most_steps", "gap", "compression_revenue_loss",
}

// sizeColumns are shown only where methods are compared, since they follow the solver's path.
var sizeColumns = []string{"nodes", "rows", "columns", "nonzeros", "binaries"}

// SummaryTable formats a frame of summaries, whose first column numbers the points.
// With sizes it shows those of the programs.
func (g Grid) SummaryTable(f parquet.Frame, sizes bool) tabulate.Table {
	shown := slices.Clone(summaryColumns)
	if sizes {
		shown = append(shown, sizeColumns...)
	}
	if g.SellsReserves() {
		shown = append(shown, "reserve_revenue")
	}
	var columns []parquet.Column
	for _, name := range shown {
		at := slices.IndexFunc(f.Columns, func(c parquet.Column) bool { return c.Name == name })
		columns = append(columns, f.Columns[at])
	}
	t := formatColumns(columns, summaryDecimals)
	for i, row := range t.Rows {
		if status := row[0]; status == string(Failed) {
			t.Rows[i] = row[:1]
		}
	}
	return g.withSettings(f.Columns[0], t)
}

// DetailTable formats a frame of intervals, bids or reserves, whose first column numbers the points.
func (g Grid) DetailTable(f parquet.Frame) tabulate.Table {
	return g.withSettings(f.Columns[0], formatColumns(f.Columns[1:], detailDecimals))
}

func formatColumns(columns []parquet.Column, decimals int) tabulate.Table {
	return tabulate.FromFrame(parquet.Frame{Columns: columns}, func(x float64) string {
		return strings.TrimPrefix(tabulate.Fixed(x, decimals), "+") // a spreadsheet would run +Inf
	})
}

// withSettings starts each row with the swept settings of its point.
func (g Grid) withSettings(points parquet.Column, t tabulate.Table) tabulate.Table {
	t.Columns = append(headerOf(g.listed), t.Columns...)
	for i, point := range points.Values.([]int64) {
		t.Rows[i] = append(g.cellsOf(g.listed, int(point)), t.Rows[i]...)
	}
	return t
}

// AsInThePaper reports whether this is one of the paper's simulations, with only the expected charge
// bounded. Its bids then cannot always be delivered, which the report says once, and no warning does.
func (g Grid) AsInThePaper() bool {
	return strings.HasPrefix(string(g.Kind), "simulation") && g.Point(0).Solve.SoC == bidding.Expected
}

// DeliveryNote is what the report says of the experiments that are [Grid.AsInThePaper].
const DeliveryNote = "As in the paper, the simulations bound only the expected charge. " +
	"Cleared hour by hour, their bids can overfill or overdraw the battery. " +
	"Each simulation's table of results gives the share of scenarios in which they do, " +
	"and solve.soc: every-scenario prevents it."

// Shortfalls warns of the points that failed, that are not proved optimal, or whose bids cannot be delivered.
func (g Grid) Shortfalls(summaries []Summary) (warnings []string) {
	statuses := map[bidding.Status]int{}
	undeliverable := 0
	worstShare := 0.0
	for _, s := range summaries {
		statuses[s.Status]++
		if s.Totals != nil && s.UndeliverableShare > 0 {
			undeliverable++
			worstShare = max(worstShare, s.UndeliverableShare)
		}
	}
	warn := func(count int, what string) {
		if count > 0 {
			warnings = append(warnings, fmt.Sprintf("%s: at %d of %d points %s", g.Name, count, len(summaries), what))
		}
	}
	warn(statuses[Failed], "there is no result, because a task failed")
	warn(statuses[bidding.TimeLimit], "the search stopped at solve.time_limit; "+
		"those bids are not proved optimal, and the next run tries again")
	warn(statuses[bidding.NodeLimit], "the search stopped at solve.node_limit; "+
		"those bids are not proved optimal, and the summary gives their gap")
	if !g.AsInThePaper() {
		warn(undeliverable, fmt.Sprintf("the bids overfill or overdraw the battery, in up to %.1f%% of scenarios; "+
			"solve.soc: every-scenario prevents that", 100*worstShare))
	}
	return warnings
}
