package bidding

// runHeap keeps the run with the least key on top. A run with no open segment
// leaves when it surfaces. It is written out, and holds no pointers, because
// slope merging changes the top key once for every segment.
type runHeap struct {
	runs []run
	heap []keyedRun
}

type keyedRun struct {
	key float64
	t   int
}

// sliver is the share of a segment below which what is left of it counts as rounding error.
const sliver = 1e-12

func newRunHeap(runs []run) *runHeap { return &runHeap{runs, make([]keyedRun, 0, len(runs))} }

func (h *runHeap) push(key float64, t int) {
	h.heap = append(h.heap, keyedRun{key, t})
	for a, i := h.heap, len(h.heap)-1; i > 0 && a[i].key < a[(i-1)/2].key; i = (i - 1) / 2 {
		a[i], a[(i-1)/2] = a[(i-1)/2], a[i]
	}
}

// rekey gives the top run a greater key.
func (h *runHeap) rekey(key float64) {
	a, i := h.heap, 0
	top := keyedRun{key, a[0].t}
	for child := 1; child < len(a); i, child = child, 2*child+1 {
		if child+1 < len(a) {
			child += oneIf(a[child+1].key < a[child].key)
		}
		if a[child].key >= key {
			break
		}
		a[i] = a[child]
	}
	a[i] = top
}

// oneIf compiles to no branch, for conditions that are true at random.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// top returns the first run that has an open segment, or nil.
func (h *runHeap) top() *run {
	for len(h.heap) > 0 {
		if r := &h.runs[h.heap[0].t]; r.head < r.tail {
			return r
		}
		h.heap[0] = h.heap[len(h.heap)-1]
		if h.heap = h.heap[:len(h.heap)-1]; len(h.heap) > 0 {
			h.rekey(h.heap[0].key)
		}
	}
	return nil
}

// open returns what is left of the head segment, or of the last open one.
func (r *run) open(i int) float64 {
	mwh := r.segments[i].mwh
	if i == r.head {
		mwh -= r.taken
	}
	if i == r.tail-1 {
		mwh -= r.dropped
	}
	return mwh
}

// commit takes up to mwh from the cheapest open segments that cost less than ceiling, and returns what it could not find.
func (h *runHeap) commit(mwh, ceiling float64) float64 {
	for r := h.top(); r != nil && h.heap[0].key < ceiling; r = h.top() {
		open := r.open(r.head)
		if open > mwh*(1+sliver) {
			r.taken += mwh
			return 0
		}
		if r.head == r.tail-1 && r.dropped > 0 { // the rest of the segment is gone
			r.taken, r.tail = r.taken+open, r.head
		} else if r.head, r.taken = r.head+1, 0; r.head < r.tail {
			h.rekey(r.segments[r.head].cost)
		}
		if mwh -= open; mwh <= open*sliver {
			return 0
		}
	}
	return mwh
}

// discard drops mwh from the dearest open segments.
func (h *runHeap) discard(mwh float64) {
	for r := h.top(); r != nil; r = h.top() {
		open := r.open(r.tail - 1)
		if open > mwh*(1+sliver) {
			r.dropped += mwh
			return
		}
		if r.tail, r.dropped = r.tail-1, 0; r.head < r.tail {
			h.rekey(-r.segments[r.tail-1].cost)
		}
		if mwh -= open; mwh <= open*sliver {
			return
		}
	}
}
