// Package bidding computes a price-taking battery's optimal stepwise bid curves
// for a finite set of price scenarios, after Yinjun-Wang and Udell, "Battery
// Bidding under Price Uncertainty in Wholesale Electricity Markets"
// (arXiv:2606.14050).
//
// Describe a [Problem], then call [Solve] for the best bids or [Evaluate] to
// score given ones.
//
// Scenario ω has probability π_ω and price p_tω in interval t. A step offers x
// MWh at one price. With sold_tω and bought_tω the sums of the steps that clear,
// the problem is
//
//	maximize   θ Σ π_ω r_ω + (1−θ) (v − Σ π_ω max(v − r_ω, 0) / (1−α))
//	where      r_ω  = Σ_t (p_tω − c) sold_tω − p_tω bought_tω
//	           s_tω = s_(t−1)ω + η_c bought_tω − sold_tω / η_d
//	such that  s_tω, or its mean over ω, lies within the storage bounds,
//	           the steps on one side of an interval sum to at most its power limit,
//	           and every buy price of an interval is below its every sell price.
//
// Only the sampled prices matter as bid prices, so once each interval's prices
// are split into buy and sell candidates this is a linear program in x. Solve
// searches for the best split.
//
// A [Reserve] adds awards beside the steps, and a [Hold] raises a storage bound.
// Problem.TerminalValue adds its multiple of the last s_tω to r_ω in the objective.
//
// That is a market in which each interval clears alone. See [ClearStorage] for one that keeps the state of charge itself.
package bidding
