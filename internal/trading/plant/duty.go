package plant

import "github.com/bidcurve/bidcurve/bidding"

// Duty is what awards of reserves ask of the battery in one interval. The zero value asks nothing.
type Duty struct {
	// UpMW is taken from the power to discharge, and DownMW from that to charge.
	UpMW, DownMW float64
	// StoredMWh must lie above the least charge, and RoomMWh stay empty, at both ends of the interval.
	StoredMWh, RoomMWh float64
	// SoldMWh and BoughtMWh are the energy that the reserves deploy.
	SoldMWh, BoughtMWh float64
}

// Duty returns what the MW of each product ask for some hours. Without awards, mw may be nil.
func (b *Battery) Duty(products []bidding.Reserve, mw []float64, hours float64) (d Duty) {
	for j, mw := range mw {
		product := products[j]
		backing, deployed := product.Hours*mw, hours*product.Deployed*mw
		if product.Direction == bidding.Up {
			d.UpMW += mw
			d.StoredMWh += backing / b.DischargeEfficiency
			d.SoldMWh += deployed
		} else {
			d.DownMW += mw
			d.RoomMWh += backing * b.ChargeEfficiency
			d.BoughtMWh += deployed
		}
	}
	return d
}

// deployed returns the change in the charge that a duty's energy makes.
func (b *Battery) deployed(d Duty) float64 {
	return b.Efficiency().Stored(d.SoldMWh) + b.Efficiency().Stored(-d.BoughtMWh)
}
