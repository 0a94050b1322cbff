// Package backtest walks through a history of prices, and shows what some ways of bidding a battery would have earned.
//
// Describe the market and the battery in a [Setup], and pass it to [Run] with the strategies to compare.
// Ours are [Bids], [Schedule], [Paper] and [SDP], and the yardsticks of [Foresight]. Yours is any [Strategy];
// [Func] makes one from a function, which may call ours.
//
// There are three parties, and each knows only its own business.
//
//   - A strategy is shown a [Decision]: the battery, its charge, and what was published by the gate.
//     It answers with an [Offer].
//   - The market checks the offer against its rules, and clears it at the true prices.
//   - The battery delivers as much of the award as its limits allow. The rest is traded back as an imbalance.
//
// Energy is in MWh and power in MW, at the grid meter. A net sale is negative for a purchase.
package backtest
