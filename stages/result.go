package stages

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/parquet"
	"github.com/bidcurve/bidcurve/internal/render/sweep"
)

// The tables that hold results, in the order of resultTables.frames.
var tableNames = []string{"summary", "intervals", "bids", "scenarios", "reserves"}

type intervalRow struct {
	Interval int
	bidding.Flow
	*bidding.IntervalDuals
}

type bidRow struct {
	bidding.Bid
	*bidding.StepValue
}

// reserveRow is an award, which may be 0 MW, its least price if that was sought, and what storage clearing takes of it.
type reserveRow struct {
	bidding.Award
	LeastPrice, Cleared *float64
}

func reserveRows(awards, cleared []bidding.Award, prices []bidding.LeastPrice) (rows []reserveRow) {
	for _, p := range prices {
		row := reserveRow{Award: bidding.Award{Interval: p.Interval, Name: p.Name}, LeastPrice: &p.Price}
		if len(awards) > 0 && awards[0].Interval == p.Interval && awards[0].Name == p.Name {
			row.Award = shift(&awards, 1)[0]
		}
		rows = append(rows, row)
	}
	for _, a := range awards {
		rows = append(rows, reserveRow{Award: a})
		if len(cleared) > 0 && cleared[0].Interval == a.Interval && cleared[0].Name == a.Name {
			rows[len(rows)-1].Cleared = &shift(&cleared, 1)[0].MW
		}
	}
	return rows
}

// resultTables lays results out as tables, one result after another, without loss.
type resultTables struct {
	summaries []sweep.Summary
	intervals []intervalRow
	bids      []bidRow
	reserves  []reserveRow
	// The scenarios are many, so they skip the reflection that rows need.
	revenue, gamma, kappa []float64
}

func tablesOf(results ...*bidding.Result) *resultTables {
	var intervals, bids, scenarios int
	for _, r := range results {
		if r != nil {
			intervals, bids, scenarios = intervals+len(r.Intervals), bids+len(r.Bids), scenarios+len(r.Revenues)
		}
	}
	t := &resultTables{intervals: make([]intervalRow, 0, intervals), bids: make([]bidRow, 0, bids),
		revenue: make([]float64, 0, scenarios), gamma: make([]float64, 0, scenarios), kappa: make([]float64, 0, scenarios)}
	for _, r := range results {
		t.add(r)
	}
	return t
}

// add appends a result, or with nil a point that failed.
func (t *resultTables) add(r *bidding.Result) {
	if r == nil {
		t.summaries = append(t.summaries, sweep.Summary{Status: sweep.Failed})
		return
	}
	summary := sweep.Summary{
		Status: r.Status, Size: r.Size, Nodes: r.Nodes, Intervals: len(r.Intervals), Steps: len(r.Bids), Scenarios: len(r.Revenues),
		Totals: &sweep.Totals{
			Objective: r.Objective, ExpectedRevenue: r.ExpectedRevenue, TailRevenue: r.TailRevenue,
			UndeliverableShare: r.UndeliverableShare, Cycles: r.Cycles, Bound: r.Bound, Gap: r.Gap,
			CompressionLoss: r.CompressionLoss, CompressionRevenueLoss: r.CompressionRevenueLoss, ReserveRevenue: r.ReserveRevenue,
		},
	}
	duals := &bidding.Duals{}
	if r.Duals != nil {
		duals = r.Duals
		summary.OpportunityValue, summary.CycleValue = &duals.Intervals[0].OpportunityValue, &duals.CycleValue
	}
	for i, flow := range r.Intervals {
		t.intervals = append(t.intervals, intervalRow{i, flow, at(duals.Intervals, i)})
	}
	steps := make([]int, len(r.Intervals))
	for i, bid := range r.Bids {
		t.bids = append(t.bids, bidRow{bid, at(duals.Steps, i)})
		steps[bid.Interval]++
	}
	reserves := reserveRows(r.Awards, r.Cleared, duals.LeastPrices)
	summary.MostSteps, summary.Reserves, t.reserves = slices.Max(steps), len(reserves), append(t.reserves, reserves...)
	t.summaries = append(t.summaries, summary)
	t.revenue = append(t.revenue, r.Revenues...)
	t.gamma, t.kappa = appendOrAbsent(t.gamma, duals.Gamma, len(r.Revenues)), appendOrAbsent(t.kappa, duals.Kappa, len(r.Revenues))
}

func at[T any](list []T, i int) *T {
	if i < len(list) {
		return &list[i]
	}
	return nil
}

func appendOrAbsent(column, values []float64, n int) []float64 {
	if len(values) == 0 {
		values = slices.Repeat([]float64{math.NaN()}, n)
	}
	return append(column, values...)
}

func (t *resultTables) frames() []parquet.Table {
	var scenarios parquet.Frame
	scenarios.Add("revenue", t.revenue)
	scenarios.Add("gamma", t.gamma)
	scenarios.Add("kappa", t.kappa)
	var tables []parquet.Table
	for i, f := range []parquet.Frame{parquet.Of(t.summaries), parquet.Of(t.intervals), parquet.Of(t.bids), scenarios, parquet.Of(t.reserves)} {
		tables = append(tables, parquet.Table{Name: tableNames[i], Frame: f})
	}
	return tables
}

// resultsOf is the inverse of tablesOf and frames. The results share the frames' memory.
func resultsOf(tables []parquet.Table) ([]*bidding.Result, error) {
	if len(tables) != len(tableNames) {
		return nil, fmt.Errorf("a result has %d tables, not %d", len(tableNames), len(tables))
	}
	var t resultTables
	var errs [7]error
	t.summaries, errs[0] = parquet.Rows[sweep.Summary](tables[0].Frame)
	t.intervals, errs[1] = parquet.Rows[intervalRow](tables[1].Frame)
	t.bids, errs[2] = parquet.Rows[bidRow](tables[2].Frame)
	t.revenue, errs[3] = parquet.Get[float64](tables[3].Frame, "revenue")
	t.gamma, errs[4] = parquet.Get[float64](tables[3].Frame, "gamma")
	t.kappa, errs[5] = parquet.Get[float64](tables[3].Frame, "kappa")
	t.reserves, errs[6] = parquet.Rows[reserveRow](tables[4].Frame)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, err
	}
	results := make([]*bidding.Result, len(t.summaries))
	for i, summary := range t.summaries {
		if summary.Status != sweep.Failed {
			results[i] = t.take(summary)
		}
	}
	return results, nil
}

// take removes a result's rows from the front of the tables.
func (t *resultTables) take(s sweep.Summary) *bidding.Result {
	r := &bidding.Result{
		Outcome: bidding.Outcome{
			Objective: s.Objective, ExpectedRevenue: s.ExpectedRevenue, TailRevenue: s.TailRevenue,
			UndeliverableShare: s.UndeliverableShare, Cycles: s.Cycles, ReserveRevenue: s.ReserveRevenue, Revenues: shift(&t.revenue, s.Scenarios),
		},
		Status: s.Status, Bound: s.Bound, Gap: s.Gap, Nodes: s.Nodes, Size: s.Size,
		CompressionLoss: s.CompressionLoss, CompressionRevenueLoss: s.CompressionRevenueLoss,
	}
	duals := &bidding.Duals{}
	if gamma, kappa := shift(&t.gamma, s.Scenarios), shift(&t.kappa, s.Scenarios); !math.IsNaN(gamma[0]) {
		duals.Gamma, duals.Kappa = gamma, kappa
	}
	for _, row := range shift(&t.intervals, s.Intervals) {
		if r.Intervals = append(r.Intervals, row.Flow); row.IntervalDuals != nil {
			duals.Intervals = append(duals.Intervals, *row.IntervalDuals)
		}
	}
	for _, row := range shift(&t.bids, s.Steps) {
		if r.Bids = append(r.Bids, row.Bid); row.StepValue != nil {
			duals.Steps = append(duals.Steps, *row.StepValue)
		}
	}
	for _, row := range shift(&t.reserves, s.Reserves) {
		if row.Cleared != nil {
			r.Cleared = append(r.Cleared, bidding.Award{Interval: row.Interval, Name: row.Name, MW: *row.Cleared})
		}
		if row.MW > 0 {
			r.Awards = append(r.Awards, row.Award)
		}
		if row.LeastPrice != nil {
			duals.LeastPrices = append(duals.LeastPrices, bidding.LeastPrice{Interval: row.Interval, Name: row.Name, Price: *row.LeastPrice})
		}
	}
	if s.CycleValue != nil {
		r.Duals, duals.CycleValue = duals, *s.CycleValue
	}
	return r
}

func shift[T any](list *[]T, n int) []T {
	front := (*list)[:n:n]
	*list = (*list)[n:]
	return front
}
