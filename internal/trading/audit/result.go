package audit

import (
	"github.com/bidcurve/bidcurve/bidding"
)

// Report is the audit of a record. Prices are per MWh, and shares are of perfect foresight's revenue.
type Report struct {
	Layout           string           `json:"layout"`
	Node             string           `json:"node"`
	Currency         string           `json:"currency"`
	Clearing         bidding.Clearing `json:"clearing"`
	Ranges           Ranges           `json:"ranges"`
	MaxCyclesPerYear *float64         `json:"max_cycles_per_year"`
	Tolerance        float64          `json:"tolerance"`
	Resources        []*Result        `json:"resources"`
	Warnings         []string         `json:"warnings"`
}

// Verdict says how the regret compares with the tolerance.
type Verdict string

// The regret's interval lies below the tolerance, or above it, or else the audit cannot tell.
const (
	Consistent   Verdict = "consistent"
	Unexplained  Verdict = "unexplained"
	Inconclusive Verdict = "inconclusive"
)

// FewestDays is the shortest period that gets a verdict.
const FewestDays = 14

// Result is the audit of one resource. A figure that cannot be had is nil.
type Result struct {
	Name    string  `json:"name"`
	Verdict Verdict `json:"verdict"`
	// Days counts those from First to Last that have their prices. BandDays also have a forecast,
	// and RegretDays are those behind the regret.
	Days            int    `json:"days"`
	First           string `json:"first_day"`
	Last            string `json:"last_day"`
	BandDays        int    `json:"band_days"`
	RegretDays      int    `json:"regret_days"`
	DaysWithoutBids int    `json:"days_without_bids"`
	Battery         Size   `json:"battery"`
	// Breaches counts the intervals in which the trades missed a hold or the final charge, or left too little for
	// reserves.
	Breaches int `json:"breaches"`
	// PublishedAwards says that the file gave the trades, and HasReserves that it gave awards of reserves.
	PublishedAwards bool `json:"published_awards"`
	HasReserves     bool `json:"has_reserves"`

	// SellGap is the mean, over the intervals that have an offer, of the offer weighted by MW less the price.
	// BuyGap is the price less the bid. Where prices are known only by band, Low and High take the bands' edges.
	SellGap     *float64 `json:"sell_gap"`
	SellGapLow  *float64 `json:"sell_gap_low,omitempty"`
	SellGapHigh *float64 `json:"sell_gap_high,omitempty"`
	BuyGap      *float64 `json:"buy_gap"`
	BuyGapLow   *float64 `json:"buy_gap_low,omitempty"`
	BuyGapHigh  *float64 `json:"buy_gap_high,omitempty"`

	// TakerSellGap and TakerBuyGap are those of the band's two edges, in the same intervals.
	TakerSellGap *Range `json:"taker_sell_gap"`
	TakerBuyGap  *Range `json:"taker_buy_gap"`
	// TerminalRange is the mean over the days of the terminal values that count as plausible.
	TerminalRange Range `json:"terminal_range"`

	// Regret is what the fitted price taker earns beyond the bids, with the worth of the energy left each midnight.
	// It and PerfectRevenue are net of the fitted cost of wear.
	Regret          *float64 `json:"regret"`
	PerfectRevenue  *float64 `json:"perfect_revenue"`
	RegretShare     *float64 `json:"regret_share"`
	RegretShareLow  *float64 `json:"regret_share_low"`
	RegretShareHigh *float64 `json:"regret_share_high"`
	Fitted          *Fitted  `json:"fitted"`
	SellSplit       *Split   `json:"sell_split"`
	BuySplit        *Split   `json:"buy_split"`
	// OutputGapMWh is what that price taker sells and the battery does not, summed over the intervals.
	// OutputGapShare is that over all that the price taker sells.
	OutputGapMWh   *float64 `json:"output_gap_mwh"`
	OutputGapShare *float64 `json:"output_gap_share"`

	RealTime *RealTime `json:"real_time,omitempty"`

	Hours []Hour  `json:"hours"`
	Daily []Daily `json:"daily"`

	uninformedDays      int
	unpricedDays        int
	thin, awardsWereCut bool
}

// Fitted is the price taker that fits the bids best.
type Fitted struct {
	Kind      Kind    `json:"kind"`
	CycleCost float64 `json:"cycle_cost"`
	// WarrantyPremium is the part of CycleCost above its range, which a warranty explains.
	WarrantyPremium float64 `json:"warranty_premium"`
	// TerminalValue is the mean over the days.
	TerminalValue float64 `json:"terminal_value"`
	// ForecastDays is nil unless a plain forecast fits better than ours: each interval's mean over that many days.
	ForecastDays *int `json:"forecast_days"`
	// Theta and Kappa are nil where they do not change the taker's trades.
	Theta *float64 `json:"theta"`
	Kappa *float64 `json:"kappa"`
	// AtEdge names the settings that sit at an end of their range.
	AtEdge []string `json:"at_edge"`
}

// Split divides the gap of the days that have a band. Its parts add up to that gap.
type Split struct {
	// Asked is the gap if no price lay beyond the band: what a price taker asks.
	Asked float64 `json:"asked"`
	// The rest lies on MW that the fitted price taker would not have traded either, or on MW that it would have.
	Harmless float64 `json:"harmless"`
	Withheld float64 `json:"withheld"`
}

// RealTime is the regret if awards are only financial: what the battery does not trade day-ahead, it trades in
// real time.
type RealTime struct {
	// Days counts those with all their real-time prices.
	Days            int      `json:"days"`
	Regret          float64  `json:"regret"`
	RegretShare     *float64 `json:"regret_share"`
	RegretShareLow  *float64 `json:"regret_share_low"`
	RegretShareHigh *float64 `json:"regret_share_high"`
}

// Hour has the means of one hour of the day.
type Hour struct {
	Hour  int     `json:"hour"`
	Price float64 `json:"price"`
	// Offer and Bid are the battery's prices, weighted by MW.
	Offer    *float64 `json:"offer"`
	Bid      *float64 `json:"bid"`
	SellBand *Range   `json:"sell_band"`
	BuyBand  *Range   `json:"buy_band"`
}

// Daily is one day's part of the regret and of perfect foresight's revenue.
type Daily struct {
	Date           string  `json:"date"`
	Regret         float64 `json:"regret"`
	PerfectRevenue float64 `json:"perfect_revenue"`
}
