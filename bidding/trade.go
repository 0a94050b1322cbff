package bidding

// side indexes what exists once for buying and once for selling.
type side int

const (
	buy side = iota
	sell
)

var sideNames = [2]Side{Buy, Sell}

// trade says what one MWh that clears on a side earns, and what it does to the
// state of charge. Every method takes both from here.
type trade struct {
	sign   float64 // of the market's payment
	cost   float64 // per MWh, besides that payment: wear, less the terminal value of what it stores
	stored float64 // the change in the state of charge
}

func (p *Problem) trades() [2]trade {
	b := p.Battery
	trades := [2]trade{
		buy:  {sign: -1, stored: b.ChargeEfficiency},
		sell: {sign: 1, cost: b.CycleCost, stored: -1 / b.DischargeEfficiency},
	}
	for s, x := range trades {
		trades[s].cost -= p.TerminalValue * x.stored
	}
	return trades
}

// hours is the length of an interval.
func (p *Problem) hours() float64 { return float64(p.IntervalMinutes) / 60 }

// initialWorth is the terminal value of the initial state of charge. The solvers
// value only what trades add to it, so it joins the objective on the way out.
func (p *Problem) initialWorth() float64 { return p.TerminalValue * p.Battery.InitialSoCMWh }

// earned is what one MWh adds to a scenario's objective at a market price.
func (x trade) earned(price float64) float64 { return x.sign*price - x.cost }

// earnedOver sums earned over scenarios, given the sums of their weights and of their weighted prices.
func (x trade) earnedOver(weight, prices float64) float64 { return x.sign*prices - x.cost*weight }

// breakEven is the market price at which a trade gains nothing, if a stored MWh is worth lambda.
func (x trade) breakEven(lambda float64) float64 { return x.sign * (x.cost - x.stored*lambda) }

// stores is the change in the state of charge from trading MWh on each side.
func (m *model) stores(mwh [2]float64) float64 {
	return mwh[buy]*m.trade[buy].stored + mwh[sell]*m.trade[sell].stored
}

// reach returns the most that interval t can store and draw.
func (m *model) reach(t int) (in, out float64) {
	if m.allows(t, buy) {
		in = m.power[t][buy] * m.trade[buy].stored
	}
	if m.allows(t, sell) {
		out = -m.power[t][sell] * m.trade[sell].stored
	}
	return in, out
}
