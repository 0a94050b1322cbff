package bidding

import (
	"cmp"
	"context"
	"io"
)

// WriteMPS writes the problem in free MPS format, in MWh and currency, for another solver.
// The file minimizes the negated objective.
//
// Auto and LP give the paper's exact LP, in which buy_t_k and sell_t_k are the
// quantities at interval t's k-th lowest candidate price. Two-sided intervals
// add binaries for their split, and Rules.MaxSegments one for each step, so the
// file's optimum can beat compressed bids. reserve_t_j is an award in MW. MILP gives
// the conceptual program, and Schedule the deterministic one. SDP is not a
// single program and is an error.
func WriteMPS(w io.Writer, p Problem, method Method) error {
	if err := cmp.Or(p.Validate(), Options{Method: method}.validate(p)); err != nil {
		return err
	}
	if p.Clearing == ClearStorage {
		return settingf("clearing", "is storage, whose bids follow from a formula, so there is no program to write; leave out the MPS file, or use interval")
	}
	m := newModel(p)
	switch method {
	case SDP:
		return settingf("method", "sdp is a recursion and has no MPS form; use auto, lp, milp or schedule")
	case MILP:
		c, err := m.writeConceptual(context.Background(), true)
		if err != nil {
			return err
		}
		return c.writeFile(w)
	case Schedule:
		m = m.meanPath()
	}
	return m.writeSplit(w)
}

// writeSplit writes the literal LP and makes it exact without a search: a binary
// for each candidate of a two-sided interval says whether it lies below the split.
func (m *model) writeSplit(w io.Writer) error {
	p, err := m.writeLiteral(context.Background(), true)
	if err != nil {
		return err
	}
	for j, c := range p.candidates {
		if t, k := c.t, c.k; c.side == buy && m.allows(t, sell) {
			below := p.binary("below_split", t, k)
			p.atMost(0, "may_buy", t, k).add(1, j).add(-m.power[t][buy], below)
			p.atMost(m.power[t][sell], "may_sell", t, k).add(1, p.offered[t][sell].from+k).add(m.power[t][sell], below)
			if k > 0 {
				p.atMost(0, "one_split", t, k).add(1, below).add(-1, below-1)
			}
		}
	}
	p.limitSegments()
	return p.writeFile(w)
}

// limitSegments adds Rules.MaxSegments to the literal LP, with a binary that says whether a candidate is used.
func (p *program) limitSegments() {
	if p.Rules.MaxSegments == 0 {
		return
	}
	used := make([][]int, len(p.intervals))
	for j, c := range p.candidates {
		name := string(sideNames[c.side])
		binary := p.binary(name+"_used", c.t, c.k)
		p.atMost(0, name+"_if_used", c.t, c.k).add(1, j).add(-p.power[c.t][c.side], binary)
		used[c.t] = append(used[c.t], binary)
	}
	for t, binaries := range used {
		row := p.atMost(float64(p.Rules.MaxSegments), "segments", t)
		for _, binary := range binaries {
			row.add(1, binary)
		}
	}
}

func (p *program) writeFile(w io.Writer) error {
	if worth := p.initialWorth(); worth != 0 { // readers disagree on the sign of an objective's constant
		p.column(worth, 1, 1, "initial_worth")
	}
	return p.WriteMPS(w, "bidcurve")
}
