package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/bidcurve/bidcurve/pipeline"
)

// A graph of two tasks runs three times. A task runs only when its parameters or its inputs' content are new.
func Example() {
	dir, err := os.MkdirTemp("", "cache")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	cache, err := pipeline.OpenCache(dir)
	if err != nil {
		log.Fatal(err)
	}

	for _, scale := range []float64{2, 2, 3} {
		var graph pipeline.Graph
		prices := graph.Add(pipeline.Task{
			Stage: "ingest", Name: "prices",
			Run: func(_ context.Context, job *pipeline.Job) error {
				return job.PutFrame("prices.parquet", pipeline.Frame{Columns: []pipeline.Column{{Name: "price", Values: []float64{20, 50}}}})
			},
		})
		total := graph.Add(pipeline.Task{
			Stage: "total", Name: "scaled", Params: map[string]float64{"scale": scale}, Inputs: []*pipeline.Node{prices},
			Run: func(_ context.Context, job *pipeline.Job) error {
				table, err := job.Frame(prices, "prices.parquet")
				if err != nil {
					return err
				}
				sum := 0.0
				for _, price := range table.Columns[0].Values.([]float64) {
					sum += scale * price
				}
				job.Put("total.txt", strconv.AppendFloat(nil, sum, 'f', -1, 64))
				return nil
			},
		})
		run, err := graph.Run(context.Background(), pipeline.Options{Cache: cache})
		if err != nil {
			log.Fatal(err)
		}
		text, err := run.Read(total, "total.txt")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %d ran, %d cached\n", text, run.Count(pipeline.Ran), run.Count(pipeline.Cached))
	}
	// Output:
	// 140: 2 ran, 0 cached
	// 140: 0 ran, 2 cached
	// 210: 1 ran, 1 cached
}
