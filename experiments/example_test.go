package experiments_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/bidcurve/bidcurve/experiments"
)

func ExampleRun() {
	dir, err := os.MkdirTemp("", "study")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for name, text := range map[string]string{
		"days.csv":  "t0,t1,t2\n10,100,40\n50,20,90\n",
		"risk.yaml": "scenarios: {file: days.csv}\nsweep: {risk.theta: [1, 0.5]}\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			log.Fatal(err)
		}
	}

	outcome, err := experiments.Run(context.Background(), filepath.Join(dir, "risk.yaml"), experiments.Options{
		Set: []string{"output.tables=csv"}, Cache: filepath.Join(dir, "cache"), Out: filepath.Join(dir, "out"),
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, file := range outcome.Outputs {
		fmt.Println(file)
	}
	// Output:
	// figures/main-bids.svg
	// figures/main.svg
	// report.html
	// resolved.yaml
	// tables/main-duals.csv
	// tables/main-results.csv
	// tables/main-steps.csv
	// tables/main-summary.csv
}
