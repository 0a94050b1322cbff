package bidding

import (
	"fmt"
	"slices"
)

// constraint is an addition to the paper's program. One entry in constraints
// puts it into methods lp and milp, the MPS file, Evaluate and verification.
type constraint struct {
	key     string // the setting that asks for it
	applies func(p *Problem) bool
	write   func(p *program)
	// violations says how bids that have been cleared break it.
	violations func(m *model, o *settlement) []string
}

var constraints = []constraint{{
	key:     "max_cycles",
	applies: func(p *Problem) bool { return p.Battery.MaxCycles != nil },
	write: func(p *program) {
		row := p.atMost(p.drawLimit()/p.energy, "cycles")
		for t := range p.intervals {
			row.traded(-p.trade[sell].stored, t, sell, expectation)
		}
	},
	violations: func(m *model, o *settlement) []string {
		if o.Cycles*(m.Battery.CapacityMWh-m.Battery.MinSoCMWh) <= m.drawLimit()+slack*m.energyUnit {
			return nil
		}
		return []string{fmt.Sprintf("the bids use %.4g cycles, above max_cycles (%v)", o.Cycles, *m.Battery.MaxCycles)}
	},
}, {
	key:        "reserve",
	applies:    func(p *Problem) bool { return len(p.Reserves) > 0 },
	write:      func(p *program) { p.reservePower(); p.reserveBacking() },
	violations: (*model).reserveViolations,
}, {
	key:        "hold",
	applies:    func(p *Problem) bool { return len(p.Holds) > 0 },
	write:      func(*program) {}, // minSoC raises the bounds that stateOfCharge writes
	violations: (*model).holdViolations,
}}

// fastPath lists the constraints that a shortcut enforces. With any other, Auto
// solves the literal LP, and Schedule and SDP refuse the problem.
type fastPath []string

var (
	slopeMerging     = fastPath{"hold"}
	columnGeneration = fastPath{"max_cycles", "reserve", "hold"}
	meanPathSchedule = fastPath{"max_cycles", "reserve", "hold"}
	valueRecursion   = fastPath{"max_cycles", "reserve", "hold"} // the bids carry the cycle limit, or it is priced
	dynamicProgram   = fastPath{}
)

// lacks returns the key of a constraint of the problem that the path would ignore, or "".
func (f fastPath) lacks(p *Problem) string {
	for _, c := range constraints {
		if c.applies(p) && !slices.Contains(f, c.key) {
			return c.key
		}
	}
	return ""
}
