package market_test

import (
	"context"
	"fmt"
	"log"
	"slices"
	"time"

	"github.com/bidcurve/bidcurve/market"
)

func ExampleRead() {
	series, err := market.Read(context.Background(), []string{"testdata/north.csv"}, market.ReadOptions{Timezone: "America/Los_Angeles"})
	if err != nil {
		log.Fatal(err)
	}
	for _, day := range series.Days(nil).Complete {
		fmt.Println(series.Node, day.Date.Format(time.DateOnly), len(day.Prices), "hours, at most", slices.Max(day.Prices))
	}
	// Output:
	// NORTH 2024-03-09 24 hours, at most 60
	// NORTH 2024-03-10 23 hours, at most 60
}
