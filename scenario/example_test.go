package scenario_test

import (
	"fmt"
	"log"
	"time"

	"github.com/bidcurve/bidcurve/scenario"
)

func ExampleFit() {
	days := [][]float64{ // four days of three hours
		{20, 40, 90},
		{30, 45, 70},
		{10, 25, 60},
		{40, 50, 100},
	}
	model, err := scenario.Fit(days, time.Hour)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("mean %.1f\nsigma %.1f\nbeta %.2f per hour\n", model.Mean, model.Sigma, model.Beta)
	// Output:
	// mean [25.0 40.0 80.0]
	// sigma [12.9 10.8 18.3]
	// beta 0.16 per hour
}

// Samples with one seed share their draws, so doubling kappa doubles each price's distance from the mean.
func ExampleModel_Sample() {
	model := scenario.Model{Mean: []float64{20, 60}, Sigma: []float64{5, 15}, Beta: 0.03, Interval: time.Hour}
	for _, kappa := range []float64{0, 1, 2} {
		prices, err := model.Sample(2, kappa, 1)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("kappa %g: %.1f\n", kappa, prices)
	}
	// Output:
	// kappa 0: [[20.0 60.0] [20.0 60.0]]
	// kappa 1: [[24.3 76.4] [22.1 64.2]]
	// kappa 2: [[28.7 92.7] [24.2 68.5]]
}
