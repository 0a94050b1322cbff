package bidding

import (
	"context"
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
