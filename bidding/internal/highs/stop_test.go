package highs

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// marketSplit returns a small program that no search finishes: equal halves of several sets of weights at once.
func marketSplit() *linear.Program {
	const rows, columns = 8, 70
	random, p := rand.New(rand.NewPCG(1, 2)), &linear.Program{}
	for range columns {
		p.Cost, p.Lower, p.Upper, p.Integer = append(p.Cost, 0), append(p.Lower, 0), append(p.Upper, 1), append(p.Integer, true)
	}
	for range rows {
		p.RowStart = append(p.RowStart, int32(len(p.Entries.Index)))
		sum := 0.0
		for j := range int32(columns) {
			weight := float64(1 + random.IntN(99))
			p.Entries.Index, p.Entries.Value, sum = append(p.Entries.Index, j), append(p.Entries.Value, weight), sum+weight
		}
		p.RowLower, p.RowUpper = append(p.RowLower, math.Floor(sum/2)), append(p.RowUpper, math.Floor(sum/2))
	}
	return p
}

// standIn runs the test's function in place of HiGHS, which it is given.
func standIn(t *testing.T, run func(highs func())) {
	original := runModel
	runModel = func(s *Solver) { run(func() { original(s) }) }
	t.Cleanup(func() { runModel = original })
}

// The stand-in holds on until Search has returned, so a Search that waits for it never does.
func TestInterruptDoesNotWaitForHiGHS(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	returned, stopped := make(chan struct{}), make(chan struct{})
	standIn(t, func(highs func()) {
		cancel()
		<-returned
		highs()
		close(stopped)
	})
	s := New()
	s.Load(marketSplit())
	if _, err := s.Search(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want an interruption", err)
	}
	if _, err := s.Search(t.Context()); !errors.Is(err, errAbandoned) {
		t.Errorf("the next search gives %v", err)
	}
	s.Close()
	close(returned)
	<-stopped // it still has its model and its flag
}

// deafDeadline has a deadline, but tells no one until it is cancelled.
type deafDeadline struct {
	context.Context
	at time.Time
}

func (c deafDeadline) Deadline() (time.Time, bool) { return c.at, true }

func TestHiGHSKnowsTheDeadline(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	standIn(t, func(highs func()) {
		highs() // only its own limit can end this
		cancel()
	})
	s := New()
	defer s.Close()
	s.Load(marketSplit())
	if found, err := s.Search(deafDeadline{ctx, time.Now().Add(50 * time.Millisecond)}); found.Finished || err != nil && !errors.Is(err, context.Canceled) {
		t.Errorf("got %+v, %v", found, err)
	}
}
