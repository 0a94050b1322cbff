package backtest

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/bidcurve/bidcurve/bidding"
	ft "github.com/bidcurve/bidcurve/internal/trading/forecast/forecasttest"
	"github.com/bidcurve/bidcurve/internal/trading/plant"
	"github.com/bidcurve/bidcurve/market"
)

func oneOf[T any](t *rapid.T, name string, values ...T) T {
	return rapid.SampledFrom(values).Draw(t, name)
}

// sometimes is true for about one case in three.
func sometimes(t *rapid.T, name string) bool { return oneOf(t, name, false, false, true) }

func drawBattery(t *rapid.T) Battery {
	share := func(name string) float64 { return oneOf(t, name, 0, 0.1, 0.5, 1) }
	size := oneOf(t, "capacity", 32, 0.01, 4000)
	b := Battery{Battery: bidding.Battery{
		CapacityMWh: size, MinSoCMWh: size * share("least") / 2, InitialSoCMWh: size * share("start"),
		ChargeMW: size * (0.1 + share("in")), DischargeMW: size * (0.1 + share("out")),
		ChargeEfficiency: 1 - share("loss in")/3, DischargeEfficiency: 1 - share("loss out")/3,
		CycleCost: 20 * share("wear"),
	}}
	if sometimes(t, "modes") {
		b.Modes = []bidding.Mode{
			bidding.Both, bidding.Idle, bidding.Charge, bidding.Both, bidding.Discharge, bidding.Both,
		}
	}
	if sometimes(t, "hold") {
		b.Holds = map[time.Duration]float64{oneOf[time.Duration](t, "held at", 0, 2, 19) * time.Hour: size * 0.7}
	}
	if sometimes(t, "availability") {
		from := ft.Date("2023-11-04").Add(oneOf[time.Duration](t, "from", -5, 13, 24, 42) * time.Hour)
		to := from.Add(oneOf[time.Duration](t, "for", 90, 600, 6000) * time.Minute)
		b.Availability = limited(from, to, bidding.Limits{
			ChargeMW: b.ChargeMW * share("left in"), DischargeMW: b.DischargeMW * share("left out"),
			CapacityMWh: size * share("left"),
		})
	}
	return b
}

// drawSetup combines all the features of a backtest, on three days around a change of the clock, or two around a gap.
func drawSetup(t *rapid.T) Setup {
	const from, days = "2023-10-28", 10
	seed, lower := rapid.Uint64().Draw(t, "seed"), oneOf(t, "lower", 0.0, 25)
	prices := func(interval time.Duration, seed uint64) *market.Series {
		return ft.Changed(ft.Prices(from, days, interval, seed), func(_ time.Time, p float64) float64 { return math.Round(p - lower) })
	}
	s := setupOf(prices(time.Hour, seed))
	s.Battery, s.Trade, s.Penalty = drawBattery(t), oneOf(t, "trade",
		DayAhead, both, RealTime), oneOf(t, "penalty", 0.0, 15)
	s.Forecast.Source = oneOf(t, "source", "errors", "modelled-errors", "days", "gaussian")
	m := &s.Market
	m.Clearing = oneOf(t, "clearing", bidding.ClearInterval, bidding.ClearStorage)
	m.Rules = oneOf(t, "rules", bidding.Rules{}, bidding.Rules{PriceTick: 7}, bidding.Rules{MaxSegments: 2},
		bidding.Rules{PriceFloor: new(-150.0), PriceCap: new(1000.0), PriceTick: 0.01, MaxSegments: 10})
	if sometimes(t, "gap") {
		m.DayAhead = ft.Without(m.DayAhead, "2023-11-05")
	}
	if s.Trade.Has(RealTime) {
		m.RealTime = prices(oneOf(t, "interval", time.Hour, 30*time.Minute), seed+1)
		m.Gate, m.Period = oneOf(t, "gate", 0, 75*time.Minute), oneOf(t, "period", 0, 2*time.Hour)
		if sometimes(t, "advisory") {
			m.AdvisoryIntervals, m.ActualAdvisoryPrices = 3, sometimes(t, "actual")
		}
	} else if sometimes(t, "daily limits") {
		s.Battery.MaxCycles = oneOf(t, "max cycles", new(0.5), nil)
		s.Battery.FinalSoCMWh = s.Battery.CapacityMWh * oneOf(t, "final", 0, 0.6)
	}
	if s.Trade == RealTime && sometimes(t, "blind") {
		m.DayAhead, m.ActualAdvisoryPrices = nil, m.AdvisoryIntervals > 0
	}
	if s.Trade.Has(DayAhead) && oneOf(t, "reserves", false, false, false, true) {
		s = withReserves(s, from, days)
		s.Market.Reserves[1].MaxMW = new(s.Battery.ChargeMW / 2)
	}
	if m.Clearing == bidding.ClearInterval && s.Battery.MaxCycles == nil && sometimes(t, "look-ahead") {
		s.Forecast.LookAhead = 6 * time.Hour
	}
	if sometimes(t, "warranty") {
		s.MaxCyclesPerYear = new(oneOf(t, "cycles a year", 0.0, 100, 400))
	}
	return s
}

// gambler bids at random within the rules, with no regard for its charge or its limits.
func gambler(seed uint64) Strategy {
	random := rand.New(rand.NewPCG(seed, 0))
	return Func("gambler", DayAhead|RealTime, func(_ context.Context, d Decision) (o Offer, _ error) {
		for t := range d.Starts {
			buy, _ := d.Rules.Admit(bidding.Buy, 60*random.Float64()-20)
			sell, _ := d.Rules.Admit(bidding.Sell, buy+1+30*random.Float64())
			hours := d.Interval.Hours() * random.Float64()
			o.Bids = append(o.Bids, bidding.Bid{Interval: t, Side: bidding.Buy, Price: buy,
				QuantityMWh: d.Battery.ChargeMW * hours},
				bidding.Bid{Interval: t, Side: bidding.Sell, Price: sell, QuantityMWh: d.Battery.DischargeMW * hours})
			for _, product := range d.Reserves {
				o.Reserves = append(o.Reserves,
					bidding.Award{Interval: t, Name: product.Name, MW: d.Battery.ChargeMW * random.Float64() / 2})
			}
		}
		return o, nil
	})
}

// drawStrategies returns one of ours that suits a setup, a gambler, and the yardsticks that suit it.
func drawStrategies(t *rapid.T, s Setup) []Strategy {
	settings := usual
	settings.Theta, settings.Options.NodeLimit = oneOf(t, "theta", 1, 0.5), 3
	settings.SoC = oneOf(t, "soc", bidding.EveryScenario, bidding.Expected)
	settings.TerminalValue = oneOf(t, "terminal value", nil, new(30.0), new(-10.0))
	b, plain := s.Battery, s.Market.Reserves == nil && s.Battery.MaxCycles == nil
	ours := []Strategy{Bids(settings), Bids(settings), Schedule(settings), Paper(settings)}
	if plain && b.Holds == nil && b.FinalSoCMWh == 0 {
		ours = append(ours, SDP(settings))
	}
	all := []Strategy{
		ours[rapid.IntRange(0, len(ours)-1).Draw(t, "strategy")], gambler(rapid.Uint64().Draw(t, "gambles")), Perfect,
	}
	if plain && s.Market.DayAhead != nil {
		all = append(all, PerfectDayAhead)
	}
	if s.Trade.Has(RealTime) {
		all = append(all, PerfectRealTime)
	}
	return all
}

func TestFeaturesCombine(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		setup := drawSetup(rt)
		r, err := Run(t.Context(), setup, drawStrategies(rt, setup)...)
		if err != nil {
			rt.Fatal(err)
		}
		summaries := r.Summaries("perfect", 0.95)
		for i, a := range r.Accounts {
			checkLedger(rt, &setup, a)
			checkDispatch(rt, &setup, a, summaries[i].Revenue)
			checkYardstick(rt, &setup, r, a, summaries[i].Revenue)
			// A falling capacity can force out more than a tiny budget allows. The result must then say so.
			forced := setup.Battery.Availability != nil && strings.Contains(strings.Join(r.Warnings, "\n"),
				a.Strategy+" passed its budget")
			if budget := r.CycleBudget; budget != nil && summaries[i].Cycles > *budget+1e-6 && !forced {
				rt.Errorf("%s makes %v cycles of %v", a.Strategy, summaries[i].Cycles, *budget)
			}
		}
		// Out of bounds the battery trades whenever its mode allows, but the solver also
		// counts on what reserves deploy in other hours.
		b := setup.Battery
		disagree := (b.InitialSoCMWh < b.MinSoCMWh || b.Availability != nil) && b.Modes != nil && setup.Market.Reserves != nil
		if perfect := summaries[2]; perfect.UndeliveredMWh > 1e-5*b.CapacityMWh && !disagree {
			rt.Errorf("perfect does not deliver: %+v", r.Accounts[2].Ledger)
		}
	})
}

func checkLedger(t *rapid.T, s *Setup, a Account) {
	b := s.Battery
	carried := b.InitialSoCMWh
	for _, e := range a.Ledger {
		moved := e.ChargedMWh*b.ChargeEfficiency - e.DischargedMWh/b.DischargeEfficiency
		inBounds := e.EndSoCMWh >= min(b.MinSoCMWh, carried) && e.EndSoCMWh <= b.CapacityMWh
		if e.StartSoCMWh != carried || !inBounds || !(math.Abs(carried+moved-e.EndSoCMWh) <= 1e-5*b.CapacityMWh) {
			t.Fatalf("%s: energy does not balance from %v MWh: %+v", a.Strategy, carried, e)
		}
		carried = e.EndSoCMWh
	}
}

// checkDispatch settles a dispatch afresh by the manual's formula, and holds it to the battery's power.
func checkDispatch(t *rapid.T, s *Setup, a Account, revenue float64) {
	if a.Dispatch == nil {
		return
	}
	b, length, money := s.Battery, s.Market.RealTime.Interval, 0.0
	for _, d := range a.Dispatch {
		own := d.DeliveredMWh - d.DeployedUpMWh + d.DeployedDownMWh
		money += d.DayAheadPrice*d.DayAheadMWh + d.RealTimePrice*(d.DeliveredMWh-d.DayAheadMWh) + d.ReserveRevenue
		money -= b.CycleCost * (max(own, 0) + d.DeployedUpMWh)
		limits := b.Limits()
		if b.Availability != nil {
			left := b.Availability(d.Start, d.Start.Add(length))
			limits.ChargeMW, limits.DischargeMW = min(limits.ChargeMW, left.ChargeMW), min(limits.DischargeMW,
				left.DischargeMW)
		}
		if mw := own / length.Hours(); max(mw+d.UpMW-limits.DischargeMW, -mw+d.DownMW-limits.ChargeMW) > 1e-5*b.CapacityMWh {
			t.Fatalf("%s: %+v passes %+v", a.Strategy, d, limits)
		}
	}
	if !(math.Abs(money-revenue) <= 1e-6*b.CapacityMWh) {
		t.Fatalf("%s: the dispatch settles to %v, and the ledger to %v", a.Strategy, money, revenue)
	}
}

// checkYardstick holds a strategy in one market to that market's foresight,
// unless it gained by a way that foresight has not:
// by missing a duty or its budget, by holding too much after a day that was not traded, or
// by trading its undelivered energy at another market's price.
func checkYardstick(t *rapid.T, s *Setup, r *Result, a Account, revenue float64) {
	yardstick := map[Markets]Foresight{DayAhead: PerfectDayAhead, RealTime: PerfectRealTime}[a.Markets]
	best := r.Account(yardstick.Name())
	strays := slices.ContainsFunc(a.Ledger, func(e Entry) bool {
		overfull := e.StartSoCMWh > (*plant.Battery)(&s.Battery).LimitsIn(e.Day.Add(-time.Hour), time.Hour).CapacityMWh
		return overfull || e.ShortMWh > 0 || e.EndSoCMWh < s.Battery.FinalSoCMWh || e.UndeliveredMWh > 0 && s.Market.RealTime != nil
	})
	if overspent := r.CycleBudget != nil && r.cycles(&a) > *r.CycleBudget; best == nil || strays || overspent {
		return
	}
	if most := best.sum(Entry.Revenue); revenue > most+1e-3*s.Battery.CapacityMWh {
		t.Fatalf("%s earns %v, and %s only %v", a.Strategy, revenue, yardstick, most)
	}
}

// The test keeps books of its own, from the bids alone: it pays for what the
// battery really moved, and adds the spread and the penalty on the rest.
func TestLedgerAgreesWithTheBids(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		seed := rapid.Uint64().Draw(rt, "seed")
		setup := setupOf(ft.Without(ft.Prices("2023-10-28", 11, time.Hour, seed), "2023-11-06"))
		b := drawBattery(rt).Battery
		b.InitialSoCMWh = max(b.InitialSoCMWh, b.MinSoCMWh)
		setup.Battery.Battery, setup.Penalty = b, oneOf(rt, "penalty", 0.0, 15)
		setup.Market.RealTime = ft.Prices("2023-10-28", 11, time.Hour, seed+1)
		strategy := oneOf(rt, "strategy", append([]Strategy{gambler(seed)}, bidders...)...)

		soc, money, missed := b.InitialSoCMWh, 0.0, 0.0
		s := summarize(t, setup, watched{strategy, func(d Decision, o Offer) {
			for t, start := range d.Starts {
				price, spot := setup.Market.DayAhead.Between(start,
					never).Prices[0], setup.Market.RealTime.Between(start, never).Prices[0]
				sold := 0.0
				for _, bid := range o.Bids {
					if bid.Interval == t && bid.Clears(price) {
						sold += map[bidding.Side]float64{bidding.Sell: 1, bidding.Buy: -1}[bid.Side] * bid.QuantityMWh
					}
				}
				moved := min(max(sold, (soc-b.CapacityMWh)/b.ChargeEfficiency), (soc-b.MinSoCMWh)*b.DischargeEfficiency)
				soc -= max(moved, 0)/b.DischargeEfficiency + min(moved, 0)*b.ChargeEfficiency
				money += moved*price + (sold-moved)*(price-spot) - math.Abs(sold-moved)*setup.Penalty - max(moved,
					0)*b.CycleCost
				missed += math.Abs(sold - moved)
			}
		}})[0]
		near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-6*b.CapacityMWh }
		if !near(s.Revenue/100, money/100) || !near(s.UndeliveredMWh, missed) {
			rt.Fatalf("the ledger has %v earned and %v undelivered; the bids give %v and %v",
				s.Revenue, s.UndeliveredMWh, money, missed)
		}
		if promised := strategy.Name() == "schedule" || strategy.Name() == "bids"; promised && !near(missed, 0) {
			rt.Fatalf("%s left %v MWh undelivered", strategy.Name(), missed)
		}
	})
}
