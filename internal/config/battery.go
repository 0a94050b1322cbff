package config

import (
	"math"
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/timestamp"
)

// Battery is the section that describes the asset.
type Battery struct {
	CapacityMWh         float64  `json:"capacity_mwh" range:"(0,)" doc:"Most energy that can be stored, in MWh."`
	MinSoCMWh           float64  `json:"min_soc_mwh" range:"[0,)" doc:"Least energy that must stay stored, in MWh."`
	InitialSoCMWh       *float64 `json:"initial_soc_mwh" range:"[0,)" modes:"bids -insights audit" doc:"Energy stored at the start, in MWh. Without it the battery starts at its minimum."`
	FinalSoCMWh         float64  `json:"final_soc_mwh" range:"[0,)" doc:"Least energy stored at the end, in MWh, in the sense that soc selects."`
	ChargeMW            float64  `json:"charge_mw" range:"[0,)" doc:"Most power bought, in MW at the grid meter."`
	DischargeMW         float64  `json:"discharge_mw" range:"[0,)" doc:"Most power sold, in MW at the grid meter."`
	RoundTripEfficiency *float64 `json:"round_trip_efficiency" range:"(0,1]" doc:"Energy sold over energy bought, split evenly by square root. Give this or the one-way figures."`
	ChargeEfficiency    *float64 `json:"charge_efficiency" range:"(0,1]" doc:"Energy stored over energy bought. Without any efficiency it is √0.85."`
	DischargeEfficiency *float64 `json:"discharge_efficiency" range:"(0,1]" doc:"Energy sold over energy drawn. Without any efficiency it is √0.85."`
	CycleCost           float64  `json:"cycle_cost" range:"[0,)" needs:"one-cycle-cost" doc:"Cost of wear for each MWh sold."`
	MaxCycles           *float64 `json:"max_cycles" range:"[0,)" doc:"Most expected energy drawn over the horizon, as a multiple of the usable capacity."`
	Availability        []Path   `json:"availability" modes:"history audit" doc:"Files of outages and derates, with the columns from, to and any of charge_mw, discharge_mw and capacity_mwh, or a row for each interval. A blank keeps the battery's own figure, and the least of overlapping rows holds."`
	MaxCyclesPerYear    *float64 `json:"max_cycles_per_year" range:"[0,100000]" modes:"history audit" doc:"A warranty's budget of real cycles, which the bids price in and never exceed. A backtest gets it in proportion to its calendar days."`
	CyclesUsed          *float64 `json:"cycles_used" range:"[0,)" modes:"day curve" needs:"warranty" doc:"Cycles made so far in the warranty's year."`
	WarrantyFrom        Date     `json:"warranty_from" modes:"day curve" needs:"warranty" doc:"A day on which a year of the warranty began. Without it, 1 January."`
}

// WarrantyEnd returns the first instant after the warranty's year that holds a market day.
func (b Battery) WarrantyEnd(date time.Time) time.Time {
	_, month, day := b.WarrantyFrom.In(date.Location()).Date() // 1 January if there is none
	end := timestamp.DayStart(date.Year(), month, day, date.Location())
	if !end.After(date) {
		end = timestamp.DayStart(date.Year()+1, month, day, date.Location())
	}
	return end
}

func defaultBattery() Battery {
	b := bidding.PaperBattery()
	return Battery{CapacityMWh: b.CapacityMWh, ChargeMW: b.ChargeMW, DischargeMW: b.DischargeMW}
}

// Bidding returns the battery with its defaults filled in.
func (b Battery) Bidding() bidding.Battery {
	oneWay := bidding.PaperBattery().ChargeEfficiency
	if b.RoundTripEfficiency != nil {
		oneWay = math.Sqrt(*b.RoundTripEfficiency)
	}
	return bidding.Battery{
		CapacityMWh: b.CapacityMWh, MinSoCMWh: b.MinSoCMWh, InitialSoCMWh: valueOr(b.InitialSoCMWh, b.MinSoCMWh), FinalSoCMWh: b.FinalSoCMWh,
		ChargeMW: b.ChargeMW, DischargeMW: b.DischargeMW,
		ChargeEfficiency: valueOr(b.ChargeEfficiency, oneWay), DischargeEfficiency: valueOr(b.DischargeEfficiency, oneWay),
		CycleCost: b.CycleCost, MaxCycles: b.MaxCycles,
	}
}

// Resolved returns the section in the one form that all ways of describing this battery share.
func (b Battery) Resolved() Battery {
	full := b.Bidding()
	b.InitialSoCMWh, b.RoundTripEfficiency = &full.InitialSoCMWh, nil
	b.ChargeEfficiency, b.DischargeEfficiency = &full.ChargeEfficiency, &full.DischargeEfficiency
	return b
}

func valueOr[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}

// efficiencySlack is how far a round-trip figure may be from the product of the one-way figures given with it.
const efficiencySlack = 1e-9

// battery returns the one that the settings are checked against. A capacity that an audit takes from the bids is not
// yet known, so here it bounds no charge. The audit checks each battery once it has its size.
func (s *Settings) battery() bidding.Battery {
	const anyCapacityMWh = 1e9
	b := s.Battery.Bidding()
	if s.mode == ModeAudit && s.Audit.Infers("capacity_mwh") {
		b.CapacityMWh = anyCapacityMWh
	}
	return b
}

func checkBattery(s *Settings) error {
	b := s.battery()
	if trip := s.Battery.RoundTripEfficiency; trip != nil {
		if product := b.ChargeEfficiency * b.DischargeEfficiency; math.Abs(product-*trip) > efficiencySlack {
			return s.Errorf("battery.round_trip_efficiency", "is %v, which contradicts charge_efficiency × discharge_efficiency = %.6g; "+
				"give the round trip or the one-way figures, not both", *trip, product)
		}
	}
	return s.Explain(b.Validate())
}
