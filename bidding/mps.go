package bidding

import (
	"cmp"
	"io"
)

// WriteMPS writes the problem in free MPS format, in MWh and currency, for another solver.
// The file minimizes the negated objective.
//
// Auto and LP give the paper's exact LP, in which buy_t_k and sell_t_k are the
// quantities at interval t's k-th lowest candidate price. Two-sided intervals
// add binaries for their split, and Rules.MaxSegments is left out. MILP gives
// the conceptual program, and Schedule the deterministic one. SDP is not a
// single program and is an error.
func WriteMPS(w io.Writer, p Problem, method Method) error {
	if err := cmp.Or(p.Validate(), Options{Method: method}.validate(p)); err != nil {
		return err
	}
	m := newModel(p)
	switch method {
	case SDP:
		return settingf("method", "sdp is a recursion and has no MPS form; use auto, lp, milp or schedule")
	case MILP:
		c, err := m.writeConceptual(true)
		if err != nil {
			return err
		}
		return c.WriteMPS(w, "bidcurve")
	case Schedule:
		m = m.meanPath()
	}
	l, err := m.writeLiteral(true)
	if err != nil {
		return err
	}
	l.addSplit()
	return l.WriteMPS(w, "bidcurve")
}
