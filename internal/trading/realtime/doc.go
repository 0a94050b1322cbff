// Package realtime bids a battery into a real-time market, from a model of its prices that is fitted to history alone.
//
// The price of interval t is
//
//	p_t = centre_t + scale_t × x_t.
//
// The centre and the scale are regressions on the day-ahead prices, or without any on a daily forecast
// that stands in for them, and on the recent habits of each time of day.
// The deviation x_t is a Markov chain whose state is the last deviation and a trend of those before.
// Its transitions are a multinomial logit, so spikes are as likely and as lasting as they have been in like conditions.
//
// A stochastic dynamic program over the chain gives v_t(s, x, trend), the marginal value of stored energy at charge s
// at the end of t. A high price foretells high prices, so v rises with x. Each step of a curve therefore lies where
// the price meets the value that this same price implies:
//
//	sell at p = cycle cost + v(s, p)/η_d        buy at p = η_c × v(s, p)
//
// with s the charge that the step would leave.
//
// An [Engine] walks through the history once, and refits the model twice a day.
// A [Bidder] then solves the program for its battery.
// A curve depends only on the prices known at its gate and on the charge
// expected, never on which curves were asked for before.
//
// The constants were chosen on CAISO's prices of 2023, ERCOT's of 2024 and NYISO's of 2017 and 2018.
package realtime
