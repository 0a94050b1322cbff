package bidding

import (
	"math"
	"time"
)

// Battery describes the asset. Energy is in MWh and power in MW at the grid meter.
type Battery struct {
	CapacityMWh float64
	MinSoCMWh   float64
	// InitialSoCMWh may lie below MinSoCMWh, or above the capacity that Problem.Limits leave.
	// The bids then take the battery no further out, and bring it back as soon as they can.
	InitialSoCMWh float64
	// FinalSoCMWh is the least charge at the end of the horizon, in the sense
	// that Problem.SoC selects. Values up to MinSoCMWh have no effect.
	FinalSoCMWh float64

	ChargeMW    float64
	DischargeMW float64
	// ChargeEfficiency is energy stored over energy bought, in (0, 1].
	ChargeEfficiency float64
	// DischargeEfficiency is energy sold over energy drawn, in (0, 1].
	DischargeEfficiency float64

	// CycleCost is taken off the revenue for each MWh sold.
	CycleCost float64
	// MaxCycles limits the expected energy drawn over the horizon to this
	// multiple of CapacityMWh − MinSoCMWh. Nil means no limit.
	MaxCycles *float64
}

// PaperBattery returns the paper's battery, empty: 32 MWh, 8 MW and a round-trip efficiency of 85%.
func PaperBattery() Battery {
	eta := math.Sqrt(0.85)
	return Battery{CapacityMWh: 32, ChargeMW: 8, DischargeMW: 8, ChargeEfficiency: eta, DischargeEfficiency: eta}
}

// Mode says which sides of the market an interval may bid on.
type Mode string

// The modes of an interval.
const (
	Both      Mode = "both"
	Charge    Mode = "charge"
	Discharge Mode = "discharge"
	Idle      Mode = "idle"
)

// SoC says in which sense the state of charge stays within its bounds.
type SoC string

const (
	// EveryScenario bounds the state of charge in each scenario, so the bids can be delivered in all of them.
	EveryScenario SoC = "every-scenario"
	// Expected bounds only the mean state of charge, as the paper does.
	Expected SoC = "expected"
)

// Rules are a market's limits on a bid curve. The zero value sets none.
//
// The floor, cap and tick restrict the prices that the solver may choose, so
// the bids are optimal under them and need no rounding. A step that clears in
// every scenario is placed at the floor or cap where there is one, so that it
// also clears on a day outside the sample.
type Rules struct {
	PriceFloor *float64
	PriceCap   *float64
	// PriceTick makes every bid price a multiple of it.
	PriceTick float64
	// MaxSegments is the most steps in one interval, buy and sell together.
	MaxSegments int
}

// Problem is one bidding problem. NewProblem fills in the defaults.
type Problem struct {
	// Prices holds one row per scenario and one column per interval, in currency per MWh.
	Prices [][]float64
	// Weights are the scenarios' relative probabilities; they are divided by
	// their sum. Nil means equally likely.
	Weights []float64
	// IntervalMinutes is the length of an interval, from 5 to 60.
	IntervalMinutes int
	// Modes has one entry per interval. Nil means Both throughout.
	Modes []Mode

	Battery Battery
	SoC     SoC
	Rules   Rules
	// Clearing is ClearInterval if it is empty.
	Clearing Clearing

	// Reserves are sold beside energy, and Holds are duties to keep energy stored.
	Reserves []Reserve
	Holds    []Hold
	// TerminalValue is the worth of each MWh left at the end. It steers the bids,
	// as a part of each scenario's objective, and is never counted as revenue.
	TerminalValue float64

	// Theta weighs expected revenue against tail revenue, from 0 (the tail
	// alone) to 1 (risk neutral).
	Theta float64
	// Alpha sets the tail: the worst 1 − Alpha of the probability. It lies
	// strictly between 0 and 1. Near 0 the tail revenue is the mean; near 1 it
	// is the worst scenario's.
	Alpha float64

	// Limits has one entry per interval. Nil means the Battery's own throughout.
	Limits []Limits
}

// NewProblem returns the risk-neutral problem of bidding the battery into
// equally likely hourly price scenarios, on both sides of every hour, with the
// storage bounds held in every scenario and Alpha at 0.95.
func NewProblem(battery Battery, prices [][]float64) Problem {
	return Problem{Prices: prices, IntervalMinutes: 60, Battery: battery, SoC: EveryScenario, Theta: 1, Alpha: 0.95}
}

// Method selects a formulation.
type Method string

const (
	// Auto solves the exact LP the fastest way: slope merging or column generation.
	Auto Method = "auto"
	// LP gives the paper's dense matrices to HiGHS.
	LP Method = "lp"
	// MILP gives the paper's conceptual program to HiGHS, with Rules.MaxSegments steps per interval.
	MILP Method = "milp"
	// Schedule is the paper's deterministic baseline: quantities only, on the mean path.
	Schedule Method = "schedule"
	// SDP is the paper's stochastic dynamic program, which treats intervals as independent.
	SDP Method = "sdp"
)

// Options control how a problem is solved. The zero value is Auto with the default node limit.
type Options struct {
	Method Method
	// NodeLimit caps the nodes of a branch-and-bound search; 0 means
	// DefaultNodeLimit. A search that it stops is repeatable.
	NodeLimit int
	// TimeLimit caps the time of a solve; 0 means none.
	TimeLimit time.Duration
	// Gap lets a search stop once no bids can beat its own by more than this
	// share of the objective. 0 asks for the optimum.
	Gap float64
	// LeastPrices asks for Duals.LeastPrices, which take a small solve for each reserve and interval.
	LeastPrices bool
}

// DefaultNodeLimit is the node limit of a search whose Options set none.
const DefaultNodeLimit = 20000
