package bidding

import (
	"context"
	"slices"
	"testing"
)

// A program that is not written takes no time, however large it would be.
func TestStoppedSolveWritesNoProgram(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	p := day(5, 20, 40)
	p.Rules.MaxSegments = 2
	whole, _ := newModel(p).writeLiteral(t.Context(), false)
	if part, err := newModel(p).writeLiteral(ctx, false); err == nil || 2*len(part.Entries.Index) > len(whole.Entries.Index) {
		t.Errorf("the LP has %d of %d nonzeros, and the error %v", len(part.Entries.Index), len(whole.Entries.Index), err)
	}
	for _, method := range []Method{Auto, LP, MILP} {
		r, err := Solve(ctx, p, Options{Method: method})
		if err != nil || r.Status != Interrupted || method == MILP && r.Size.Binaries > 2*(len(p.Prices)+1) {
			t.Errorf("%s gives %+v, %v", method, r, err)
		}
	}
}

func TestALongMasterIsWrittenFromNeighboursAlone(t *testing.T) {
	p := day(5, 2*denseIntervals, 40)
	prices := slices.Repeat([]float64{5}, len(p.Prices[0]))
	p.Theta, p.Battery.MaxCycles, p.Battery.FinalSoCMWh = 0.7, new(1.0), 8
	p.Reserves = []Reserve{{Name: "up", Direction: Up, Hours: 1, Deployed: 0.1, Prices: prices}, {Name: "down", Direction: Down, Hours: 1, Deployed: 0.1, Prices: prices}}
	g := newModel(p).newGenerator(t.Context())
	defer g.close()
	want := 0
	for _, r := range g.rows {
		for _, c := range g.columns {
			want += oneIf(g.entry(r, c) != 0)
		}
	}
	if g.largest.Nonzeros != want {
		t.Errorf("the master has %d nonzeros, want %d", g.largest.Nonzeros, want)
	}
}
