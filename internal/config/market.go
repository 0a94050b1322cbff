package config

// Market is the section that says how bids clear and where the battery trades.
type Market struct {
	Design            string   `json:"design" enum:"paper|caiso|ercot" modes:"bids audit" doc:"A market's usual rules, which the other keys override. caiso clears by storage, fixes hourly real-time curves 75 minutes ahead, and includes the preset caiso. ercot clears each interval alone, and includes the preset ercot."`
	Clearing          string   `json:"clearing" enum:"interval|storage" modes:"bids -curve audit" needs:"daily-solve" doc:"How day-ahead bids clear: each interval alone, or all together within the state of charge, as at CAISO."`
	Trade             string   `json:"trade" enum:"day-ahead|real-time|both" modes:"history" needs:"projection trade" doc:"Where the battery trades. With a market's design and real-time prices, the default is both. real-time still reads day-ahead prices, as information."`
	GateMinutes       int      `json:"gate_minutes" range:"[0,1440]" modes:"history -day-ahead" needs:"projected-curves" doc:"A real-time curve is fixed this long before its period."`
	CurveMinutes      int      `json:"curve_minutes" range:"[0,1440]" modes:"history -day-ahead" needs:"projected-curves" doc:"A real-time curve holds this long; 0 means one interval."`
	AdvisoryIntervals *int     `json:"advisory_intervals" range:"[0,96]" modes:"real-time both" doc:"The real-time market clears the curves over the current interval and this many more, within the charge, and keeps the first. Without it, or with 0, each interval clears alone."`
	AdvisoryPrices    string   `json:"advisory_prices" enum:"day-ahead|actual" modes:"real-time both" needs:"advisory" doc:"The prices that the market expects in those later intervals: the current one plus the day-ahead shape, which is the default, or the true ones, which is optimistic."`
	TerminalValue     *float64 `json:"terminal_value" range:"[-1e9,1e9]" modes:"bids -curve audit" needs:"daily-solve one-terminal-value" doc:"Worth of each MWh left at the end. It steers bids and is never counted as revenue. Without it, storage clearing on a history estimates it, bids with reserves on a history look 6 hours past midnight, and otherwise it is 0."`
}

// A design is a market's own values of the keys that follow from market.design.
type design struct {
	clearing, preset          string
	gateMinutes, curveMinutes int
}

var (
	designs = map[string]design{
		"paper": {clearing: "interval"},
		"caiso": {clearing: "storage", preset: "caiso", gateMinutes: 75, curveMinutes: 60},
		"ercot": {clearing: "interval", preset: "ercot"},
	}
	defaultMarket = Market{Design: "paper", Clearing: "interval", Trade: "day-ahead"}
)

func (s *Settings) design() design { return designs[s.Market.Design] }
