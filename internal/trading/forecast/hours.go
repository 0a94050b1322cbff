package forecast

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// hours has a value for each hour of a day on the wall clock.
type hours [24]float64

// hoursOf averages a day's slots by the hour.
func hoursOf(profile []float64) (p hours) {
	perHour := len(profile) / 24
	for h := range p {
		p[h] = stat.Mean(profile[h*perHour:(h+1)*perHour], nil)
	}
	return p
}

func (p *hours) add(weight float64, q *hours) { floats.AddScaled(p[:], weight, q[:]) }

func (p hours) minus(q *hours) hours {
	p.add(-1, q)
	return p
}

// over returns the mean from one hour until before another.
func (p *hours) over(from, until int) float64 { return floats.Sum(p[from:until]) / float64(until-from) }

func (p *hours) mean() float64 { return p.over(0, 24) }

// at returns the value of hour h, or that of the day's nearer end.
func (p *hours) at(h int) float64 { return p[min(max(h, 0), 23)] }

// around returns the mean of the hours before and after h.
func (p *hours) around(h int) float64 { return (p.at(h-1) + p.at(h+1)) / 2 }

// atSlot returns the value in one of a day's slots, on straight lines between the middles of the hours.
func (p *hours) atSlot(slot, slots int) float64 {
	position := (float64(slot)+0.5)*24/float64(slots) - 0.5
	h := int(math.Floor(position))
	return p.at(h) + (position-float64(h))*(p.at(h+1)-p.at(h))
}

// blocks returns the means of the day's blocks of some hours each.
func (p *hours) blocks(length int) (means []float64) {
	for h := 0; h < 24; h += length {
		means = append(means, p.over(h, h+length))
	}
	return means
}
