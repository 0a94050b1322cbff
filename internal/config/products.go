package config

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// A usualProduct is a reserve that a market buys, with the hours of energy that it wants behind each MW.
type usualProduct struct {
	names     string // the first, and the others by which the market's files know it
	direction bidding.Direction
	hours     float64
}

// usualProducts are those of each design, with the hours that docs/markets.md gives sources for.
// CAISO's regulation has those of a day-ahead award. ERCOT's hours are those from 5 December 2025.
var usualProducts = map[string][]usualProduct{
	"caiso": {
		{"regup ru", bidding.Up, 1},
		{"regdown regdn rd", bidding.Down, 1},
		{"spin sr", bidding.Up, 0.5},
		{"nonspin nspin nr", bidding.Up, 0.5},
	},
	"ercot": {
		{"regup", bidding.Up, 0.5},
		{"regdown regdn", bidding.Down, 0.5},
		{"rrs", bidding.Up, 0.5},
		{"ecrs", bidding.Up, 1},
		{"nonspin nspin", bidding.Up, 4},
	},
}

// completeProducts gives each product that the design knows by its name the direction and hours that it lacks.
func (s *Settings) completeProducts() {
	s.Reserves.Reserve = slices.Clone(s.Reserves.Reserve) // points share the list
	for i, text := range s.Reserves.Reserve {
		r, given, _ := text.parse() // checked when it was read
		for _, usual := range usualProducts[s.Market.Design] {
			if !slices.Contains(strings.Fields(usual.names), strings.TrimSuffix(tablefile.Key(r.Name), "price")) {
				continue
			}
			if !given["direction"] {
				text += Product(",direction=" + usual.direction)
			}
			if !given["hours"] {
				text += Product(fmt.Sprint(",hours=", usual.hours))
			}
		}
		s.Reserves.Reserve[i] = text
	}
}

// checkProducts finds a product that neither its own text nor the design has defined in full.
func checkProducts(s *Settings) error {
	for _, text := range s.Reserves.Reserve {
		r, given, _ := text.parse()
		if text == "" || given["direction"] && given["hours"] {
			continue
		}
		var names []string
		for _, usual := range usualProducts[s.Market.Design] {
			names = append(names, strings.Fields(usual.names)[0])
		}
		remedy := "or choose a --design that has it"
		if names != nil {
			remedy = "or choose from " + s.Market.Design + "'s " + orList(names)
		}
		return s.Errorf("reserves.reserve", "names %s, an unknown product; give it a direction and hours, as in name=%s,direction=up,hours=1, %s", quote(r.Name), r.Name, remedy)
	}
	return nil
}
