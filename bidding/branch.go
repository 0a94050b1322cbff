package bidding

import (
	"container/heap"
	"context"
	"errors"
	"math"

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// relaxation solves the LP within limits, where bids may still cross. It
// returns linear.ErrInfeasible if no bids fit. Once it knows that the optimum is
// at most cutoff, or when ctx ends, it may return a bound alone.
type relaxation interface {
	relax(ctx context.Context, limits []limit, cutoff float64) (*relaxed, error)
	size() Size
	close()
}

// relaxed is an optimum within limits.
type relaxed struct {
	steps  []step // sorted
	awards awards
	dual   multipliers
	bound  float64
	limits []limit
	// leastLambda is set when dual.lambda is already the least that fits.
	leastLambda bool
}

// search finds the best split of each interval's prices into buy and sell
// candidates, by branch and bound.
//
// Bids that do not cross are optimal within their limits. Where they cross, at
// some candidate k, either nothing buys from k up or nothing sells from k down,
// which gives two smaller problems. The search follows the likelier one to its
// end, then takes up the open problem with the highest bound.
type search struct {
	*model
	relaxation
	options Options

	best   *relaxed
	open   nodeHeap
	closed float64 // the highest bound among the nodes given up as not worth their gap
	// ceiling is a bound on the objective that is known besides those of the nodes.
	ceiling float64
	nodes   int
	// pseudocost is, for each interval and branch, the mean objective lost per MWh of crossing removed.
	pseudocost [][2]average
	all        average
}

type average struct{ sum, count float64 }

// node is its parent's problem with one more limit.
type node struct {
	parent *node
	bound  float64
	crossing
	branch side // the side that gives way
}

// crossing is where an interval's bids both buy and sell.
type crossing struct {
	t, k int
	// mwh is the expected energy traded on each side where the other side trades too.
	mwh [2]float64
}

func (s *search) limitsOf(n *node) []limit {
	limits := s.limits()
	for ; n.parent != nil; n = n.parent {
		if l := &limits[n.t]; n.branch == buy {
			l.buyBelow = min(l.buyBelow, n.k)
		} else {
			l.sellFrom = max(l.sellFrom, n.k+1)
		}
	}
	return limits
}

// cutoff is the bound at or below which a node cannot improve enough on the best bids.
func (s *search) cutoff() float64 {
	if s.best == nil {
		return math.Inf(-1)
	}
	return s.best.bound + max(s.tolerance(10*negligible, s.best.bound), s.options.Gap*math.Abs(s.best.bound))
}

// run returns why the search stopped and a bound on the objective. It leaves its best bids, if any, in s.best.
func (s *search) run(ctx context.Context) (status Status, bound float64, err error) {
	s.closed, s.pseudocost, status = math.Inf(-1), make([][2]average, len(s.intervals)), Optimal
	s.ceiling = math.Inf(1)
	for n := (&node{bound: math.Inf(1)}); n != nil; {
		if reach := min(n.bound, s.ceiling); reach <= s.cutoff() {
			s.closed, n = max(s.closed, reach), nil
		} else if s.nodes >= s.options.NodeLimit && s.best != nil {
			status = NodeLimit
		} else if n, err = s.expand(ctx, n); ctx.Err() != nil && n != nil {
			status = stoppedBy(ctx)
		} else if err != nil {
			return "", 0, err
		}
		if status != Optimal {
			heap.Push(&s.open, n)
			return status, min(max(s.open[0].bound, s.closed), s.ceiling), nil
		}
		if n == nil && len(s.open) > 0 {
			n = heap.Pop(&s.open).(*node)
		}
	}
	if s.best == nil {
		return "", 0, linear.ErrInfeasible
	}
	if s.closed > s.best.bound+s.tolerance(10*negligible, s.best.bound) {
		status = WithinGap
	}
	return status, max(s.best.bound, s.closed), nil
}

func stoppedBy(ctx context.Context) Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return TimeLimit
	}
	return Interrupted
}

// visit solves a relaxation and records its bids if they are valid. It returns
// the solution and its crossings, of which there are none if nothing is left to gain.
func (s *search) visit(ctx context.Context, limits []limit) (*relaxed, []crossing, error) {
	s.nodes++
	sol, err := s.within(ctx, s.relaxation, limits, s.cutoff())
	if errors.Is(err, linear.ErrInfeasible) {
		return &relaxed{bound: math.Inf(-1)}, nil, nil
	}
	if err != nil || sol.bound <= s.cutoff() {
		return sol, nil, err
	}
	crossings := s.crossings(sol.steps)
	if crossings == nil {
		s.best = sol
	}
	return sol, crossings, nil
}

// expand solves a node and returns the child to take next, if it has children. On an error it returns the node itself.
func (s *search) expand(ctx context.Context, n *node) (*node, error) {
	sol, crossings, err := s.visit(ctx, s.limitsOf(n))
	if err != nil {
		if sol != nil {
			n.bound = min(n.bound, sol.bound)
		}
		return n, err
	}
	if n.parent != nil && !math.IsInf(sol.bound, -1) {
		rate := max(n.bound-sol.bound, 0) / n.mwh[n.branch]
		for _, a := range []*average{&s.pseudocost[n.t][n.branch], &s.all} {
			a.sum, a.count = a.sum+rate, a.count+1
		}
	}
	n.bound = min(n.bound, sol.bound)
	if crossings == nil {
		s.closed = max(s.closed, n.bound)
		return nil, nil
	}
	if n.parent == nil {
		if err := s.round(ctx, sol, crossings); err != nil {
			return n, err
		}
	}
	c, first := s.choose(crossings)
	heap.Push(&s.open, &node{n, n.bound, c, 1 - first})
	return &node{n, n.bound, c, first}, nil
}

// round finds valid bids early, by splitting every crossing interval at once until none is left.
// With one scenario it knows the best side of each.
func (s *search) round(ctx context.Context, sol *relaxed, crossings []crossing) (err error) {
	uncrossed := s.uncrossed
	if s.options.Method != LP { // which is the reference, and takes no shortcut
		if f := s.foresee(ctx, sol.dual.cycle); f != nil {
			uncrossed, s.ceiling = f.uncrossed, f.bound
		}
	}
	for crossings != nil && err == nil {
		sol, crossings, err = s.visit(ctx, uncrossed(sol, crossings))
	}
	return err
}

// choose picks the crossing whose two branches should both lower the bound the most, and the branch that should lower it less.
func (s *search) choose(crossings []crossing) (choice crossing, first side) {
	best := -1.0
	for _, c := range crossings {
		var loss [2]float64
		for b, a := range s.pseudocost[c.t] {
			overall := (s.all.sum + negligible*s.priceUnit) / (s.all.count + 1)
			loss[b] = (a.sum + overall) / (a.count + 1) * c.mwh[b]
		}
		if score := loss[buy] * loss[sell]; score > best {
			choice, first, best = c, buy, score
			if c.mwh[sell] < c.mwh[buy] {
				first = sell
			}
		}
	}
	return choice, first
}

// nodeHeap keeps the node with the highest bound on top.
type nodeHeap []*node

func (h nodeHeap) Len() int           { return len(h) }
func (h nodeHeap) Less(i, j int) bool { return h[i].bound > h[j].bound }
func (h nodeHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *nodeHeap) Push(n any)        { *h = append(*h, n.(*node)) }
func (h *nodeHeap) Pop() any {
	n := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return n
}
