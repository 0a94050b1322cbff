package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/tablefile"
)

// Reserves is the section of what the battery sells and owes beside energy.
type Reserves struct {
	Reserve          []Product `json:"reserve" repeat:"true" modes:"bids audit" doc:"A reserve product, as name=regup,direction=up,hours=1,deployed=0.15,max_mw=4: the hours of energy behind each MW, the share that is called (default 0), and a cap (default none). A market's design knows its products by name, so regup,max_mw=4 is enough."`
	ReservePrices    []Path    `json:"reserve_prices" modes:"bids -curve" doc:"Reserve prices per MW and hour. Beside scenarios, a file with a column for each product and a row for each interval. Beside a history, price files as a market publishes them, or any in which each product is a node or column."`
	ReserveRegion    []string  `json:"reserve_region" repeat:"true" modes:"daily" needs:"reserve-prices" doc:"The zone or region whose reserve prices are read; those of several are added up. Without it, the energy prices' node, or else CAISO's whole system, AS_CAISO_EXP."`
	FlatReservePrice *float64  `json:"flat_reserve_price" range:"[-1e9,1e9]" modes:"bids -curve" doc:"One price for every product and interval, in place of reserve_prices."`
	Hold             []Hold    `json:"hold" repeat:"true" modes:"bids audit" doc:"The least charge at the start of an interval, counted from 0, or at a time of day: 18=24 or 18:00=24, in MWh. On a history it applies every day."`
	LeastPrices      bool      `json:"least_prices" modes:"scenarios day" needs:"reserves" doc:"Find the least price at which each reserve is worth selling, at the cost of a small solve for each product and interval."`
}

var defaultReserves = Reserves{LeastPrices: true}

// Product defines a reserve, as in "name=regup,direction=up,hours=1". In YAML it may be a mapping of those keys.
type Product string

var (
	productKeys = []string{"name", "direction", "hours", "deployed", "max_mw"}
	productName = regexp.MustCompile(`^[\pL\pN][\pL\pN _.-]*$`)
)

// productNode turns a mapping into a Product's text, and leaves any other node as it is.
func productNode(node *yaml.Node) *yaml.Node {
	if node.Kind != yaml.MappingNode {
		return node
	}
	var parts []string
	for _, e := range entries(node) {
		if !isNull(e.value) {
			parts = append(parts, e.key.Value+"="+e.value.Value)
		}
	}
	return textNode(strings.Join(parts, ","))
}

// parse also says which keys the text gives. A first part without a key is the name.
func (p Product) parse() (r bidding.Reserve, given map[string]bool, err error) {
	const example = "as in name=regup,direction=up,hours=1"
	given, r.Direction = map[string]bool{}, bidding.Up
	for part := range strings.SplitSeq(string(p), ",") {
		key, value, keyed := strings.Cut(part, "=")
		if !keyed && len(given) == 0 {
			key, value = "name", part
		}
		key, value = strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_"), strings.TrimSpace(value)
		number, bad := strconv.ParseFloat(value, 64)
		switch {
		case !slices.Contains(productKeys, key):
			return r, given, fmt.Errorf("%s is not %s; give each a value, %s", quote(key), orList(productKeys), example)
		case given[key]:
			return r, given, fmt.Errorf("it gives %s twice; define each product on its own", key)
		case key == "name":
			r.Name = value
		case key == "direction":
			r.Direction = bidding.Direction(strings.ToLower(value))
		case bad != nil:
			return r, given, fmt.Errorf("its %s must be a number", key)
		case key == "hours":
			r.Hours = number
		case key == "deployed":
			r.Deployed = number
		default:
			r.MaxMW = &number
		}
		given[key] = true
	}
	if !given["name"] {
		return r, given, errors.New("it needs a name, " + example)
	}
	if !productName.MatchString(r.Name) {
		return r, given, errors.New("its name must start with a letter or digit, and go on with those, spaces, _, . or -")
	}
	return r, given, r.Validate()
}

func (p Product) check() error {
	_, _, err := p.parse()
	return err
}

// Hold is a duty to keep energy stored, as in "18=24" for an interval or "18:00=24" for a time of day.
type Hold string

var holdPattern = regexp.MustCompile(`^(\d{1,4})(?::([0-5]\d))? *= *(.+)$`)

// parse returns an interval's number or, if timed, the minutes since midnight.
func (h Hold) parse() (at int, timed bool, mwh float64, err error) {
	bad := errors.New("it must be an interval or a time of day, and MWh that are not negative, as in 18=24 or 18:00=24")
	parts := holdPattern.FindStringSubmatch(string(h))
	if parts == nil {
		return 0, false, 0, bad
	}
	if mwh, err = strconv.ParseFloat(parts[3], 64); err != nil || !(mwh >= 0) || math.IsInf(mwh, 1) {
		return 0, false, 0, bad
	}
	at, _ = strconv.Atoi(parts[1])
	if minutes, err := strconv.Atoi(parts[2]); err == nil {
		return 60*at + minutes, true, mwh, nil
	}
	return at, false, mwh, nil
}

func (h Hold) check() error {
	_, _, _, err := h.parse()
	return err
}

// Products returns the reserves, without their prices.
func (r Reserves) Products() (products []bidding.Reserve) {
	for _, text := range r.Reserve {
		product, _, _ := text.parse() // checked when it was read
		products = append(products, product)
	}
	return products
}

// Names returns the names of the products.
func (r Reserves) Names() (names []string) {
	for _, product := range r.Products() {
		names = append(names, product.Name)
	}
	return names
}

// Warnings names the products that have no cap.
func (r Reserves) Warnings() []string {
	var uncapped []string
	for _, product := range r.Products() {
		if product.MaxMW == nil {
			uncapped = append(uncapped, product.Name)
		}
	}
	if uncapped == nil {
		return nil
	}
	return []string{"no max_mw caps the reserve " + orList(uncapped) + "; reserve markets are shallow, so a price taker can overstate their revenue several times over"}
}

func checkReserves(s *Settings) error {
	if err := checkProducts(s); err != nil {
		return err
	}
	r := s.Reserves
	switch priced := len(r.ReservePrices) > 0; {
	case slices.Contains(r.Reserve, ""):
		return s.Errorf("reserves.reserve", "has an empty entry; define the product, or remove it")
	case slices.Contains(r.Hold, ""):
		return s.Errorf("reserves.hold", "has an empty entry; write it as in 18=24, or remove it")
	case slices.Contains(r.ReserveRegion, ""):
		return s.Errorf("reserves.reserve_region", "has an empty entry; name the region, or remove it")
	case priced && r.FlatReservePrice != nil:
		return s.Errorf("reserves.flat_reserve_price", "would leave reserve_prices unused; remove one of them")
	case len(r.Reserve) > 0 && !priced && r.FlatReservePrice == nil && !s.mode.In(ModeCurve|ModeAudit) && !s.downloadsReserves():
		return s.Errorf("reserves.reserve", "has no prices; give --reserve-prices FILE or --flat-reserve-price")
	case len(r.Reserve) == 0 && priced:
		return s.Errorf("reserves.reserve_prices", "has no product to price; define one, as in --reserve name=regup,direction=up,hours=1")
	case len(r.Reserve) == 0 && r.FlatReservePrice != nil:
		return s.Errorf("reserves.flat_reserve_price", "has no product to price; define one, as in --reserve name=regup,direction=up,hours=1")
	}
	seen := map[string]bool{}
	for _, name := range r.Names() {
		if seen[tablefile.Key(name)] {
			return s.Errorf("reserves.reserve", "defines %s twice, if case and punctuation are set aside; give each product its own name", quote(name))
		}
		seen[tablefile.Key(name)] = true
	}
	return nil
}

// addReserves gives a problem its holds and products. Those have no prices yet, unless the price is flat.
func (s *Settings) addReserves(p *bidding.Problem, first int) error {
	intervals := len(p.Prices[0])
	p.Reserves = s.Reserves.Products()
	for j := 0; j < len(p.Reserves) && s.Reserves.FlatReservePrice != nil; j++ {
		p.Reserves[j].Prices = slices.Repeat([]float64{*s.Reserves.FlatReservePrice}, intervals)
	}
	for _, text := range s.Reserves.Hold {
		at, timed, mwh, _ := text.parse() // checked when it was read
		if from, minutes := first*p.IntervalMinutes, p.IntervalMinutes; timed {
			if at%minutes != 0 || at < from || at > from+intervals*minutes {
				return s.Errorf("reserves.hold", "is %s, but the horizon has %d intervals of %d minutes from %02d:%02d; name the start or end of one", text, intervals, minutes, from/60, from%60)
			}
			at = (at - from) / minutes
		}
		p.Holds = append(p.Holds, bidding.Hold{Interval: at, MWh: mwh})
	}
	return nil
}
