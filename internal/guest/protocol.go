package guest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/bidcurve/bidcurve/backtest"
	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/market"
)

// This file has the lines of JSON that a [Command] reads and writes.
// Their keys are promised, and docs/strategies.md explains them.

// question is a decision.
type question struct {
	Market          string       `json:"market"`
	Gate            string       `json:"gate"`
	Starts          []string     `json:"starts"`
	IntervalMinutes float64      `json:"interval_minutes"`
	SoCMWh          float64      `json:"soc_mwh"`
	Battery         battery      `json:"battery"`
	Limits          []limits     `json:"limits"`
	Warranty        *warranty    `json:"warranty"`
	Rules           rules        `json:"rules"`
	Reserves        []product    `json:"reserves"`
	AwardMWh        float64      `json:"award_mwh"`
	Forecast        []float64    `json:"forecast"`
	Scenarios       [][]float64  `json:"scenarios"`
	Prices          latestPrices `json:"prices"`
}

type limits struct {
	ChargeMW    float64 `json:"charge_mw"`
	DischargeMW float64 `json:"discharge_mw"`
	CapacityMWh float64 `json:"capacity_mwh"`
}

type battery struct {
	limits
	MinSoCMWh           float64  `json:"min_soc_mwh"`
	FinalSoCMWh         float64  `json:"final_soc_mwh"`
	ChargeEfficiency    float64  `json:"charge_efficiency"`
	DischargeEfficiency float64  `json:"discharge_efficiency"`
	CycleCost           float64  `json:"cycle_cost"`
	MaxCycles           *float64 `json:"max_cycles"`
}

type warranty struct {
	CyclesLeft float64 `json:"cycles_left"`
	DaysLeft   int     `json:"days_left"`
	Premium    float64 `json:"premium"`
}

type rules struct {
	Clearing    bidding.Clearing `json:"clearing"`
	PriceFloor  *float64         `json:"price_floor"`
	PriceCap    *float64         `json:"price_cap"`
	PriceTick   float64          `json:"price_tick"`
	MaxSegments int              `json:"max_segments"`
}

type product struct {
	Name      string            `json:"name"`
	Direction bidding.Direction `json:"direction"`
	Hours     float64           `json:"hours"`
	Deployed  float64           `json:"deployed"`
	MaxMW     *float64          `json:"max_mw"`
}

// latestPrices are those published since the last question.
type latestPrices struct {
	DayAhead []price `json:"day_ahead"`
	RealTime []price `json:"real_time"`
}

type price struct {
	Start string  `json:"start"`
	Price float64 `json:"price"`
}

// feed remembers how much of one market's prices has been sent.
type feed struct{ until time.Time }

// next returns the prices of a series that have not been sent.
func (f *feed) next(published *market.Series) []price {
	prices := []price{}
	if published == nil {
		return prices
	}
	fresh := published.Between(f.until, time.Time{})
	for i, start := range fresh.Starts {
		prices = append(prices, price{start.In(fresh.Zone).Format(time.RFC3339), fresh.Prices[i]})
		f.until = start.Add(fresh.Interval)
	}
	return prices
}

// newQuestion returns a decision without its prices.
func newQuestion(d backtest.Decision) (q question, err error) {
	b := d.Battery
	q = question{
		Market: d.Market.String(), Gate: d.Gate.Format(time.RFC3339), IntervalMinutes: d.Interval.Minutes(),
		SoCMWh: b.InitialSoCMWh, AwardMWh: d.AwardMWh, Warranty: (*warranty)(d.Warranty), Reserves: []product{},
		Battery: battery{limits(b.Limits()), b.MinSoCMWh, b.FinalSoCMWh, b.ChargeEfficiency, b.DischargeEfficiency,
			b.CycleCost, b.MaxCycles},
		Rules: rules{d.Clearing, d.Rules.PriceFloor, d.Rules.PriceCap, d.Rules.PriceTick, d.Rules.MaxSegments},
	}
	for t, start := range d.Starts {
		q.Starts = append(q.Starts, start.Format(time.RFC3339))
		q.Limits = append(q.Limits, limits(d.Limits[t]))
	}
	for _, r := range d.Reserves {
		q.Reserves = append(q.Reserves, product{r.Name, r.Direction, r.Hours, r.Deployed, r.MaxMW})
	}
	q.Forecast, q.Scenarios, err = d.Forecast()
	return q, err
}

// answer is an offer. A key that must be given is a pointer.
type answer struct {
	Bids *[]struct {
		Interval    *int          `json:"interval"`
		Side        *bidding.Side `json:"side"`
		Price       *float64      `json:"price"`
		QuantityMWh *float64      `json:"quantity_mwh"`
	} `json:"bids"`
	Reserves []struct {
		Interval *int     `json:"interval"`
		Name     *string  `json:"name"`
		MW       *float64 `json:"mw"`
	} `json:"reserves"`
	TerminalValue float64 `json:"terminal_value"`
}

// parseAnswer returns the offer in a line.
func parseAnswer(line []byte) (o backtest.Offer, err error) {
	var a answer
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&a); err != nil {
		if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return o, fmt.Errorf("%q cannot be a JSON %s", wrong.Field, wrong.Value)
		}
		return o, err
	}
	if len(bytes.TrimSpace(line[decoder.InputOffset():])) > 0 {
		return o, errors.New("more follows the object")
	}
	if a.Bids == nil {
		return o, errors.New(`it has no list of "bids"`)
	}
	for i, b := range *a.Bids {
		if b.Interval == nil || b.Side == nil || b.Price == nil || b.QuantityMWh == nil {
			return o, fmt.Errorf("bid %d lacks one of interval, side, price and quantity_mwh", i+1)
		}
		o.Bids = append(o.Bids, bidding.Bid{Interval: *b.Interval, Side: *b.Side, Price: *b.Price,
			QuantityMWh: *b.QuantityMWh})
	}
	for i, r := range a.Reserves {
		if r.Interval == nil || r.Name == nil || r.MW == nil {
			return o, fmt.Errorf("reserve %d lacks one of interval, name and mw", i+1)
		}
		o.Reserves = append(o.Reserves, bidding.Award{Interval: *r.Interval, Name: *r.Name, MW: *r.MW})
	}
	o.TerminalValue = a.TerminalValue
	return o, nil
}
