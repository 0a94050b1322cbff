package pipeline

import (
	"container/heap"
	"context"
	"sync"
	"time"
)

// stopGrace is how long an interrupted run waits for its tasks before it leaves them behind.
const stopGrace = time.Second

// scheduler hands out the tasks whose inputs are done, the earliest in the
// graph first. A task thus runs soon after its inputs, while they are in memory.
type scheduler struct {
	run *Run

	mu          sync.Mutex
	wake        *sync.Cond
	ready       indexHeap
	waiting     []int32   // for each task, the inputs that are not done
	dependents  [][]int32 // for each task, those that take it as an input
	done, total int
	abandoned   bool
}

func (r *Run) schedule(ctx context.Context, jobs int) {
	nodes := r.graph.nodes
	s := &scheduler{run: r, waiting: make([]int32, len(nodes)), dependents: make([][]int32, len(nodes))}
	s.wake = sync.NewCond(&s.mu)
	for i, needed := range r.graph.needed(r.options.Targets) {
		if !needed {
			continue
		}
		s.total++
		s.waiting[i] = int32(len(nodes[i].inputs))
		for _, input := range nodes[i].inputs {
			s.dependents[input.index] = append(s.dependents[input.index], int32(i))
		}
		if s.waiting[i] == 0 {
			s.ready = append(s.ready, int32(i)) // ascending, and so a heap
		}
	}

	var workers sync.WaitGroup
	for range min(jobs, s.total) {
		workers.Go(func() {
			for n := s.next(ctx); n != nil; n = s.next(ctx) {
				s.finish(n, r.resolve(ctx, n))
			}
		})
	}
	finished := make(chan struct{})
	go func() {
		workers.Wait()
		close(finished)
	}()
	select {
	case <-finished:
		return
	case <-ctx.Done():
	}
	s.mu.Lock()
	s.wake.Broadcast()
	s.mu.Unlock()
	select {
	case <-finished:
	case <-time.After(stopGrace):
		s.mu.Lock()
		s.abandoned = true
		s.mu.Unlock()
	}
}

// needed marks the targets and all that they depend on.
func (g *Graph) needed(targets []*Node) []bool {
	needed := make([]bool, len(g.nodes))
	for _, n := range targets {
		needed[n.index] = true
	}
	for i := len(needed) - 1; i >= 0; i-- {
		if needed[i] = needed[i] || targets == nil; needed[i] {
			for _, input := range g.nodes[i].inputs {
				needed[input.index] = true
			}
		}
	}
	return needed
}

// next waits for a task, and returns nil when there will be no more.
func (s *scheduler) next(ctx context.Context) *Node {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ctx.Err() == nil && s.done < s.total {
		if len(s.ready) > 0 {
			return s.run.graph.nodes[heap.Pop(&s.ready).(int32)]
		}
		s.wake.Wait()
	}
	return nil
}

func (s *scheduler) finish(n *Node, o outcome) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.abandoned || o.status == Unfinished {
		return
	}
	r := s.run
	r.states[n.index] = o.state
	r.counts[o.status]++
	note := func(list *[]Note, text string) {
		if text != "" {
			*list = append(*list, Note{n, text})
		}
	}
	note(&r.Failures, o.failure)
	note(&r.Damage, o.damage)
	note(&r.Reasons, o.reason)
	s.done++
	if r.options.Progress != nil {
		r.options.Progress(n.stage, s.done, s.total)
	}
	for _, i := range s.dependents[n.index] {
		if s.waiting[i]--; s.waiting[i] == 0 {
			heap.Push(&s.ready, i)
		}
	}
	s.dependents[n.index] = nil
	s.wake.Broadcast()
}

type indexHeap []int32

func (h indexHeap) Len() int           { return len(h) }
func (h indexHeap) Less(i, j int) bool { return h[i] < h[j] }
func (h indexHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *indexHeap) Push(x any)        { *h = append(*h, x.(int32)) }

func (h *indexHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
