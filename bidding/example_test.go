package bidding_test

import (
	"context"
	"fmt"
	"log"

	"github.com/bidcurve/bidcurve/bidding"
)

// A battery holds 1 MWh. It sells in the first hour only on the day when that is the better hour.
func ExampleSolve() {
	battery := bidding.Battery{CapacityMWh: 1, InitialSoCMWh: 1, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	problem := bidding.NewProblem(battery, [][]float64{
		{30, 80},
		{90, 40},
	})
	result, err := bidding.Solve(context.Background(), problem, bidding.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, bid := range result.Bids {
		fmt.Printf("hour %d: %s %.1f MWh at %.0f\n", bid.Interval, bid.Side, bid.QuantityMWh, bid.Price)
	}
	fmt.Printf("%s, earning %.0f\n", result.Status, result.ExpectedRevenue)
	// Output:
	// hour 0: sell 1.0 MWh at 90
	// hour 1: sell 1.0 MWh at 80
	// optimal, earning 85
}

// The paper bounds only the mean state of charge. Its bids promise more, and cannot always be delivered.
func ExampleSolve_expectedCharge() {
	battery := bidding.Battery{CapacityMWh: 1, InitialSoCMWh: 1, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	problem := bidding.NewProblem(battery, [][]float64{
		{20, 30},
		{80, 90},
	})
	for _, problem.SoC = range []bidding.SoC{bidding.EveryScenario, bidding.Expected} {
		result, err := bidding.Solve(context.Background(), problem, bidding.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: earns %.0f, undeliverable in %.0f%%\n", problem.SoC, result.ExpectedRevenue, 100*result.UndeliverableShare)
	}
	// Output:
	// every-scenario: earns 60, undeliverable in 0%
	// expected: earns 85, undeliverable in 50%
}

// Regret is how far given bids fall short of the optimum.
func ExampleEvaluate() {
	battery := bidding.PaperBattery()
	battery.InitialSoCMWh = 32
	problem := bidding.NewProblem(battery, [][]float64{{40}, {60}, {200}})

	outcome, err := bidding.Evaluate(problem, []bidding.Bid{{Interval: 0, Side: bidding.Sell, Price: 150, QuantityMWh: 8}})
	if err != nil {
		log.Fatal(err)
	}
	best, err := bidding.Solve(context.Background(), problem, bidding.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("earns %.2f, regret %.2f\n", outcome.ExpectedRevenue, best.Objective-outcome.Objective)
	// Output: earns 533.33, regret 266.67
}

// A reserve at 30 beats energy at 10 in the first hour, and at 20 loses to energy at 50 in the second.
func ExampleReserve() {
	battery := bidding.Battery{CapacityMWh: 2, InitialSoCMWh: 2, DischargeMW: 1, ChargeEfficiency: 1, DischargeEfficiency: 1}
	problem := bidding.NewProblem(battery, [][]float64{{8, 40}, {12, 60}})
	problem.Reserves = []bidding.Reserve{{Name: "spin", Direction: bidding.Up, Hours: 1, Prices: []float64{30, 20}}}

	result, err := bidding.Solve(context.Background(), problem, bidding.Options{LeastPrices: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("earns %.0f with %v; the second hour's reserve would need %.0f\n", result.ExpectedRevenue, result.Awards, result.Duals.LeastPrices[1].Price)
	// Output: earns 80 with [{0 spin 1}]; the second hour's reserve would need 50
}
