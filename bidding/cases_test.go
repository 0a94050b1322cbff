package bidding_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/dev/testenv"
)

// TestReferenceCases holds Solve against optima computed with SciPy, GLPK and CBC.
func TestReferenceCases(t *testing.T) {
	data, err := os.ReadFile(testenv.Shared(t, "cases/bid.json"))
	if err != nil {
		t.Fatal(err)
	}
	var cases []struct {
		Name    string
		Prices  [][]float64
		Weights []float64
		Flags   map[string]any
		Expect  struct {
			Objective  float64
			Infeasible bool
			Lambda     []float64 `json:"opportunity_value"`
		}
	}
	if err := json.Unmarshal(data, &cases); err != nil {
		t.Fatal(err)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			number := func(key string) float64 { v, _ := c.Flags[key].(float64); return v }
			word := func(key string) string { v, _ := c.Flags[key].(string); return v }
			p := bidding.NewProblem(bidding.Battery{
				CapacityMWh: number("capacity_mwh"), MinSoCMWh: number("min_soc_mwh"),
				InitialSoCMWh: number("initial_soc_mwh"), FinalSoCMWh: number("final_soc_mwh"),
				ChargeMW: number("charge_mw"), DischargeMW: number("discharge_mw"), CycleCost: number("cycle_cost"),
				ChargeEfficiency: number("charge_efficiency"), DischargeEfficiency: number("discharge_efficiency"),
			}, c.Prices)
			p.Weights, p.Theta, p.Alpha, p.SoC = c.Weights, number("theta"), number("alpha"), bidding.SoC(word("soc"))
			p.Rules.MaxSegments = int(number("max_segments"))
			if v := number("max_cycles"); v > 0 {
				p.Battery.MaxCycles = &v
			}
			if v := number("interval_minutes"); v > 0 {
				p.IntervalMinutes = int(v)
			}
			for mode := range strings.SplitSeq(word("modes"), ",") {
				p.Modes = append(p.Modes, bidding.Mode(mode))
			}
			r, err := bidding.Solve(t.Context(), p, bidding.Options{Method: bidding.Method(word("method"))})
			if (err != nil) != c.Expect.Infeasible {
				t.Fatalf("error is %v, but infeasible is %v", err, c.Expect.Infeasible)
			} else if err != nil {
				return
			}
			t.Logf("%d nodes, %+v", r.Nodes, r.Size)
			if want := c.Expect.Objective; math.Abs(r.Objective-want) > 1e-6*(1+math.Abs(want)) || r.Status != bidding.Optimal {
				t.Errorf("objective is %v (%s), want %v", r.Objective, r.Status, want)
			}
			if got, want := r.Duals.Intervals[0].OpportunityValue, c.Expect.Lambda; want != nil && math.Abs(got-want[0]) > 0.01 {
				t.Errorf("λ_opp is %v, want %v", got, want[0])
			}
		})
	}
}
