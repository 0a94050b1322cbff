package bidding

// Side is the direction of a bid.
type Side string

const (
	// Buy clears when the market price is at most the bid price.
	Buy Side = "buy"
	// Sell clears when the market price is at least the bid price.
	Sell Side = "sell"
)

// Bid is one step of a bid curve. Its quantity is the step's own, not a running total.
type Bid struct {
	Interval    int
	Side        Side
	Price       float64
	QuantityMWh float64
}

// Clears reports whether the step trades at the market price.
func (b Bid) Clears(price float64) bool {
	if b.Side == Buy {
		return price <= b.Price
	}
	return price >= b.Price
}

func (b Bid) side() side { return side(oneIf(b.Side == Sell)) }

// Outcome is what a set of bids achieves when all that clears is delivered.
type Outcome struct {
	// Objective is Theta × ExpectedRevenue + (1 − Theta) × TailRevenue. With a
	// Problem.TerminalValue, it is that of revenue plus the worth of what is left.
	Objective       float64
	ExpectedRevenue float64
	// TailRevenue is the mean revenue over the worst 1 − Alpha of the probability.
	TailRevenue float64
	// Revenues has one entry per scenario, net of cycle cost.
	Revenues []float64
	// ReserveRevenue is the part of every scenario's revenue that pays for reserve capacity.
	ReserveRevenue float64
	// Cleared holds, under ClearStorage, the expected MW that the market takes of the reserves on offer.
	// ReserveRevenue is then an expectation too.
	Cleared []Award
	// UndeliverableShare is the probability of the scenarios that overfill or overdraw the battery.
	UndeliverableShare float64
	// Cycles is the expected energy drawn over the usable capacity.
	Cycles    float64
	Intervals []Flow
	// Violations names each limit of the problem that the bids break.
	Violations []string
}

// Flow is the energy traded in one interval, with what reserves deploy, and the state of charge at its end.
type Flow struct {
	ExpectedBoughtMWh float64
	ExpectedSoldMWh   float64
	ExpectedSoCMWh    float64
	// LowestSoCMWh and HighestSoCMWh span the scenarios. They are not clipped to the battery.
	LowestSoCMWh  float64
	HighestSoCMWh float64
}

// Status says how good a result is known to be. Its bids are valid under every status.
type Status string

const (
	// Optimal results are proved best for the method's formulation.
	Optimal Status = "optimal"
	// Compressed results were optimal before they were cut to Rules.MaxSegments.
	Compressed Status = "compressed"
	// Rounded results, of ClearStorage, were optimal before their prices were moved to the rules' tick, floor and cap,
	// or to keep a buy price from exceeding a sell price.
	Rounded Status = "rounded"
	// CycleLimited results, of ClearStorage, offer for sale only what Battery.MaxCycles allows,
	// in the intervals that are best at the mean prices.
	CycleLimited Status = "cycle-limited"
	// WithinGap results come from a search that stopped at Options.Gap.
	WithinGap Status = "within-gap"
	// NodeLimit results come from a search that stopped at Options.NodeLimit.
	NodeLimit Status = "node-limit"
	// TimeLimit results come from a solve that stopped at Options.TimeLimit or its context's deadline.
	TimeLimit Status = "time-limit"
	// Interrupted results come from a solve whose context was cancelled.
	Interrupted Status = "interrupted"
)

// Repeatable reports whether solving again gives the same result, which is not so when the clock cut it short.
func (s Status) Repeatable() bool { return s != TimeLimit && s != Interrupted }

// Result is a solved problem. Its Outcome is that of Bids as they stand, with
// one exception: for SDP, Objective is the dynamic program's value, which
// assumes a fresh decision in every interval.
type Result struct {
	Outcome
	// Bids are ordered by interval, then by price.
	Bids []Bid
	// Awards are the reserves sold, ordered by interval, then as in Problem.Reserves.
	Awards []Award
	Status Status
	// Bound is an objective that no bids of the method's formulation can beat,
	// and Gap is Bound − Objective. Gap is 0 when Status is Optimal.
	Bound, Gap float64
	// Nodes counts the relaxations solved in the search; above 1, it branched.
	Nodes int
	// CompressionLoss is the objective, and CompressionRevenueLoss the expected
	// revenue, given up to meet Rules.MaxSegments.
	CompressionLoss, CompressionRevenueLoss float64
	// Size describes the program given to a solver. Slope merging and SDP need
	// none. For column generation it is the most rows and columns held at once,
	// and all the nonzeros ever added.
	Size Size
	// Duals explain the bids. They are nil only when the clock stopped the solve before any were found.
	Duals *Duals
}

// Size is the size of a linear or mixed-integer program.
type Size struct{ Rows, Columns, Nonzeros, Binaries int }

// Duals are the multipliers of the paper's LP for the final split of each
// interval into buy and sell prices. After compression and for MILP they are
// those of the LP over the chosen prices; for Schedule, those of the mean path.
// SDP sets only each interval's OpportunityValue, DischargeCost and
// ChargeValue, from the marginal value of stored energy, and Steps. So does ClearStorage,
// from the market's clearing in each scenario; a step's Probability is then the share of it that is expected to clear.
type Duals struct {
	Intervals []IntervalDuals
	// Gamma is γ, the extra weight that the tail puts on each scenario, and Kappa is κ_ω = θπ + γ.
	Gamma, Kappa []float64
	// CycleValue is the worth of one more MWh drawn under Battery.MaxCycles.
	CycleValue float64
	// Steps has one entry for each of Result.Bids.
	Steps []StepValue
	// LeastPrices is ordered as Result.Awards is, with an entry for every interval
	// and reserve. It is nil unless Options.LeastPrices asks for it.
	LeastPrices []LeastPrice
}

// LeastPrice is the least price at which a reserve is worth selling in one
// interval, with all other prices as they are. It is +Inf where no award can be
// backed, and −Inf where a hold or the final charge needs one.
type LeastPrice struct {
	Interval int
	Name     string
	Price    float64
}

// IntervalDuals are one interval's multipliers, in currency per MWh.
type IntervalDuals struct {
	// OpportunityValue is λ_opp, the worth of one more MWh stored in the
	// interval: the sum of MuLower − MuUpper from here to the end, plus the terminal value.
	// Where that is not unique under Expected with no reserves, it is the least value that fits Gamma.
	OpportunityValue float64
	// MuLower and MuUpper are μ, the multipliers of the storage bounds, holds and
	// reserves' backing, summed over scenarios under EveryScenario.
	MuLower, MuUpper float64
	// NuBuy and NuSell are ν, the multipliers of the power limits.
	NuBuy, NuSell float64
	// DischargeCost is EMOC-discharge, λ_opp/η, and ChargeValue is EMOV-charge, ηλ_opp.
	DischargeCost, ChargeValue float64
	// BestSellValue is the highest CEMV-sell among the interval's candidate
	// prices, and BestBuyCost the lowest CEMC-buy. Each is nil where its side has no candidate.
	BestSellValue, BestBuyCost *float64
}

// StepValue explains one step, per MWh that is expected to clear. A sell step has
//
//	MeanPrice = OpportunityCost + ReserveValue + Duty + WearCost + RiskPremium + Margin
//
// and a buy step has
//
//	MeanPrice = OpportunityCost + ReserveValue + Duty − RiskPremium − Margin.
type StepValue struct {
	// Probability is the chance that the step clears, and MeanPrice the expected market price when it does.
	Probability, MeanPrice float64
	// MarginalValue is that price under the risk-adjusted weights: CEMV-sell or CEMC-buy.
	MarginalValue float64
	// OpportunityCost is the worth of the stored energy that the step uses or
	// adds, in the scenarios in which it clears.
	OpportunityCost float64
	// WearCost is the cycle cost and the cycle limit's price.
	WearCost float64
	// RiskPremium is what risk aversion asks of the step. It is 0 at Theta = 1,
	// and negative for a step that earns in the tail.
	RiskPremium float64
	// Margin is the step's gain, ν over Probability. It is 0 unless the side bids its full power.
	Margin float64
	// ReserveValue is the worth to the reserves sold of the power and the
	// backing that a sell step takes from them, or that a buy step gives them.
	ReserveValue float64
	// Duty is the same for the energy that later holds need.
	Duty float64
}
