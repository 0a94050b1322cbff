// Package stages holds the steps from prices to a report, a file for each:
//
//	ingest.go    [Ingest] reads one node's prices from files or a download.
//	estimate.go  [Estimate] fits the Gaussian process to them.
//	sample.go    [Sample] draws scenarios from it, or reads them from a file.
//	solve.go     [Solve] finds the best bids for the scenarios.
//	validate.go  [Validate] scores them on fresh scenarios, and repeat.go does all three for many seeds.
//	collect.go   [CollectTask] gathers the results of a sweep, and summary.go writes them as CSV.
//	overview.go  A table and a chart of all points.
//	view.go      A few points in full: analyze.go stores their duals, and plot.go their figures.
//	backtest.go  [Backtest] tries ways of bidding on a history of prices.
//	report.go    [ReportTask] puts the figures and tables on one page.
//
// Each stage's work is one plain function. A command calls those directly,
// through a [Chain]. The pipeline calls them through the stage's task, which
// adds only the storage of inputs and outputs. A task's parameters are named as
// in the config, so that the reason for a rerun names the key that changed.
//
// No table, chart or caption is made here. A task reads its inputs, calls a package
// of internal/render, and stores what that returns.
//
// The functions take internal types, so they are no part of the module's public API.
package stages

import "github.com/bidcurve/bidcurve/pipeline"

// Reader reads the outputs of earlier tasks. A pipeline.Job is one, and so is a pipeline.Run.
type Reader interface {
	Frame(n *pipeline.Node, name string) (pipeline.Frame, error)
}
