package madeup

import (
	"time"

	"github.com/bidcurve/bidcurve/bidding"
	"github.com/bidcurve/bidcurve/internal/input/bidfile"
)

// Bids returns the hourly bids of three of the paper's batteries, from start, whose clock is the market's, up to end.
// All break even at a cost of wear of 10 and a terminal value of 15, but two also offer at the cap:
// Birch all its power at midday, when it would not sell anyway, and Cedar 30% of it in the evening.
func Bids(start, end time.Time) []bidfile.Resource {
	const buyPrice, sellPrice, priceCap, mw = 13.83, 26.27, 1000, 8
	batteries := []struct {
		name                string
		firstHour, lastHour int
		atCapMW             float64
	}{{name: "Aspen"}, {"Birch", 10, 15, mw}, {"Cedar", 17, 22, 2.4}}

	var all []bidfile.Resource
	for _, b := range batteries {
		resource := bidfile.Resource{Name: b.name}
		for t := start; t.Before(end); t = t.Add(time.Hour) {
			add := func(side bidding.Side, price, mw float64) {
				if mw > 0 {
					resource.Rows = append(resource.Rows, bidfile.Row{Start: t, Side: side, Price: price, Size: mw, Power: true})
				}
			}
			atCap := 0.0
			if b.firstHour <= t.Hour() && t.Hour() <= b.lastHour {
				atCap = b.atCapMW
			}
			add(bidding.Buy, buyPrice, mw)
			add(bidding.Sell, sellPrice, mw-atCap)
			add(bidding.Sell, priceCap, atCap)
		}
		all = append(all, resource)
	}
	return all
}
