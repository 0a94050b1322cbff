package bidding

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// extend adds a constraint for the length of a test.
func extend(t *testing.T, c constraint) {
	before := constraints
	constraints = append(slices.Clone(before), c)
	t.Cleanup(func() { constraints = before })
}

// purchaseLimit is the example of docs/architecture.md. All that a real setting
// adds is its field in problem.go and its range in validate.go.
func purchaseLimit(mwh float64) constraint {
	return constraint{
		key:     "max_bought_mwh",
		applies: func(*Problem) bool { return true },
		write: func(p *program) {
			row := p.atMost(mwh/p.energy, "bought")
			for t := range p.intervals {
				row.traded(1, t, buy, expectation)
			}
		},
		violations: func(_ *model, c *settlement) []string {
			if o := &c.Outcome; bought(o) > mwh+1e-6 {
				return []string{fmt.Sprintf("the bids buy %v MWh, above max_bought_mwh", bought(o))}
			}
			return nil
		},
	}
}

func bought(o *Outcome) (mwh float64) {
	for _, f := range o.Intervals {
		mwh += f.ExpectedBoughtMWh
	}
	return mwh
}

func TestOneEntryAddsAConstraintEverywhere(t *testing.T) {
	// Each MWh bought at 10 or 20 sells at 50 or 70, and 3 MWh go furthest if they are all bought at 10.
	p := NewProblem(Battery{CapacityMWh: 8, ChargeMW: 8, DischargeMW: 8, ChargeEfficiency: 1, DischargeEfficiency: 1}, [][]float64{{10, 50}, {20, 70}})
	p.SoC = Expected
	free := solved(t, p, Options{})
	extend(t, purchaseLimit(3))

	for _, method := range []Method{Auto, LP, MILP} {
		r := solved(t, p, Options{Method: method})
		near(t, "the objective of "+string(method), r.Objective, 3*(70-10), 1)
		near(t, "the buy step's opportunity cost", r.Duals.Steps[0].OpportunityCost, 10, 1)
	}
	for _, method := range []Method{Schedule, SDP} {
		_, err := Solve(t.Context(), p, Options{Method: method})
		if setting, ok := errors.AsType[*SettingError](err); !ok || setting.Key != "max_bought_mwh" {
			t.Errorf("%s: error is %v, want a refusal of max_bought_mwh", method, err)
		}
	}
	if o, err := Evaluate(p, free.Bids); err != nil || len(o.Violations) != 1 {
		t.Errorf("Evaluate gave %+v and %v, want one violation", o, err)
	}
	var file strings.Builder
	if err := WriteMPS(&file, p, Auto); err != nil || !strings.Contains(file.String(), " rhs bought 3\n") {
		t.Errorf("the MPS file lacks the row, or %v", err)
	}
	p.Battery.FinalSoCMWh = 4
	if _, err := Solve(t.Context(), p, Options{}); err == nil || !strings.Contains(err.Error(), "max_bought_mwh") {
		t.Errorf("error is %v, want one about max_bought_mwh", err)
	}
}

// The cycle limit under a key that no fast path knows must give what column generation gives for the real one.
func TestAnUnknownConstraintTakesTheGeneralWay(t *testing.T) {
	forSeeds(t, 150, func(t *testing.T, rng *rand.Rand) {
		p := randomProblem(rng, 8, 5)
		p.Battery.MaxCycles, p.Battery.FinalSoCMWh, p.Limits = new(rng.Float64()/2), 0, nil
		want := objectiveOf(t, p, Auto)
		limit := newModel(p).drawLimit()
		p.Battery.MaxCycles = nil
		extend(t, constraint{
			key:     "drawn",
			applies: func(*Problem) bool { return true },
			write: func(p *program) {
				row := p.atMost(limit/p.energy, "drawn")
				for t := range p.intervals {
					row.traded(1/p.Battery.DischargeEfficiency, t, sell, expectation)
				}
			},
			violations: func(*model, *settlement) []string { return nil },
		})
		near(t, "the objective", objectiveOf(t, p, Auto), want, typicalRevenue)
		p.Rules.MaxSegments = 1
		if r := solved(t, p, Options{}); r.Cycles*(p.Battery.CapacityMWh-p.Battery.MinSoCMWh) > limit+1e-6 {
			t.Fatal("compression ignored the constraint")
		}
	})
}

func TestTheLiteralLPIsVerifiedAgainstItsMatrix(t *testing.T) {
	lp, err := newModel(day(5, 6, 40)).newLiteral(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer lp.close()
	l := lp.(*literal)
	values, duals, err := l.solver.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wrongValues, wrongDuals := slices.Clone(values), slices.Clone(duals)
	wrongValues[0], wrongDuals[l.rows["balance_2_0"]] = values[0]+0.01, duals[l.rows["balance_2_0"]]+0.01
	for name, c := range map[string][2][]float64{"": {values, duals}, "a value": {wrongValues, duals}, "a dual": {values, wrongDuals}, "no duals": {values, make([]float64, len(duals))}} {
		if _, err := l.Verify(c[0], c[1], slack); (err == nil) != (name == "") {
			t.Errorf("with %q wrong, the error is %v", name, err)
		}
	}
}
