package bidreport

import (
	"math"
	"slices"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/render/tabulate"
)

// award is a bidding.Award with the price that it earns.
type award struct {
	Interval int    `json:"interval"`
	Name     string `json:"name"`
	MW       number `json:"mw"`
	Price    number `json:"price"`
	// ExpectedMW is below MW only under storage clearing, where MW is an offer.
	ExpectedMW number `json:"expected_mw"`
}

// leastPrice is a bidding.LeastPrice. It is null where the price does not decide.
type leastPrice struct {
	Interval int    `json:"interval"`
	Name     string `json:"name"`
	Price    number `json:"least_price"`
}

// Obliged reports whether the problem has reserves or holds.
func (s *Setting) Obliged() bool { return len(s.Problem.Reserves)+len(s.Problem.Holds) > 0 }

func (s *Setting) product(name string) int {
	return slices.IndexFunc(s.Problem.Reserves, func(r bidding.Reserve) bool { return r.Name == name })
}

func (r *Report) awards() []award {
	awards := make([]award, len(r.Result.Awards))
	for i, a := range r.Result.Awards {
		awards[i] = award{a.Interval, a.Name, number(a.MW), number(r.Problem.Reserves[r.product(a.Name)].Prices[a.Interval]), r.expectedMW(a)}
	}
	return awards
}

func (r *Report) leastPrices() []leastPrice {
	prices := []leastPrice{}
	if duals := r.Result.Duals; duals != nil {
		for _, p := range duals.LeastPrices {
			prices = append(prices, leastPrice{p.Interval, p.Name, number(p.Price)})
		}
	}
	return prices
}

// ReserveTable has a row for each interval, with each product's award and the least price at which it is worth selling.
func (r *Report) ReserveTable() tabulate.Table {
	t := tabulate.Table{
		Title: "Reserves",
		Caption: "The MW sold of each product, and the least price per MW and hour at which it is worth selling, with all other prices as they are. " +
			"Never means that no award can be backed.",
		Columns: []tabulate.Column{tabulate.Number("interval", "Interval"), tabulate.Number("start", "Start")},
	}
	second := tabulate.Number("_least_price", "Least price")
	if r.clearsByStorage() {
		t.Caption, second = "The MW offered of each product, and the MW that the market is expected to take together with the energy.", tabulate.Number("_expected_mw", "Expected")
	}
	for _, product := range r.Problem.Reserves {
		t.Columns = append(t.Columns, tabulate.Number(product.Name+"_mw", product.Name+" MW"), tabulate.Number(product.Name+second.Key, second.Heading))
	}
	for i := range r.Result.Intervals {
		t.Add(r.when(i, slices.Repeat([]string{tabulate.Fixed(0, 3), ""}, len(r.Problem.Reserves))...)...)
	}
	for _, a := range r.awards() {
		cells := t.Rows[a.Interval][2+2*r.product(a.Name):]
		if cells[0] = a.MW.fixed(3); r.clearsByStorage() {
			cells[1] = a.ExpectedMW.fixed(3)
		}
	}
	for _, p := range r.leastPrices() {
		text := p.Price.fixed(2)
		if math.IsInf(float64(p.Price), 0) {
			text = map[bool]string{true: "never", false: "any"}[p.Price > 0]
		}
		t.Rows[p.Interval][3+2*r.product(p.Name)] = text
	}
	return t
}
