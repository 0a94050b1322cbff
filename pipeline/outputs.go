package pipeline

import (
	"container/list"
	"fmt"
	"slices"
	"sync"

	"github.com/bidcurve/bidcurve/internal/parquet"
)

type (
	// Frame is a table that is stored as Parquet. It has Columns of one length, and key-value Meta.
	Frame = parquet.Frame
	// Column is a Name and its Values: []float64, []int64, []string or []time.Time.
	Column = parquet.Column
)

// Outputs names the outputs of a task that the run has done or found.
func (r *Run) Outputs(n *Node) []string { return r.artifact(n).names() }

func (a *artifact) names() (names []string) {
	if a != nil {
		for _, f := range a.Files {
			names = append(names, f.Name)
		}
	}
	return names
}

// Path returns where the cache stores an output.
func (r *Run) Path(n *Node, name string) (string, error) {
	f, err := find(n, r.artifact(n), name)
	return r.options.Cache.objectPath(f), err
}

// Read returns the content of an output.
func (r *Run) Read(n *Node, name string) ([]byte, error) {
	f, err := find(n, r.artifact(n), name)
	if err != nil {
		return nil, err
	}
	return r.read(n, f)
}

// Frame returns a Parquet output. It is shared, and must not be changed.
func (r *Run) Frame(n *Node, name string) (Frame, error) {
	file, err := find(n, r.artifact(n), name)
	if err != nil {
		return Frame{}, err
	}
	if f, ok := r.frames.get(file.Sum); ok {
		return f, nil
	}
	data, err := r.read(n, file)
	if err != nil {
		return Frame{}, err
	}
	f, err := parquet.Decode(data)
	if err != nil {
		return f, fmt.Errorf("%s of %v: %w", name, n, err)
	}
	r.frames.add(file.Sum, f, len(data))
	return f, nil
}

func find(n *Node, a *artifact, name string) (namedSum, error) {
	if a == nil {
		return namedSum{}, fmt.Errorf("%v has no result", n)
	}
	i := slices.IndexFunc(a.Files, func(f namedSum) bool { return f.Name == name })
	if i < 0 {
		return namedSum{}, fmt.Errorf("%v has no output %s", n, name)
	}
	return a.Files[i], nil
}

// read returns an output's content. If the cache has lost it since the run found it, the task runs again.
func (r *Run) read(n *Node, f namedSum) ([]byte, error) {
	data, lost := r.writer.read(f)
	if lost == nil {
		return data, nil
	}
	task := n.define()
	job := &Job{ctx: r.ctx, run: r, node: n}
	_, err := r.sources(job, task)
	if err == nil {
		err = execute(job, task)
	}
	if err != nil {
		return nil, fmt.Errorf("%w, and running %v again failed: %w", lost, n, err)
	}
	if i := slices.Index(job.artifact.Files, f); i >= 0 {
		return job.contents[i], nil
	}
	return nil, fmt.Errorf("%w, and %v now gives another result; run again", lost, n)
}

// frameBudget is the encoded size of the frames kept in memory. It holds a few
// hundred small results, so that the next stage seldom has to decode them.
const frameBudget = 4 << 20

// frameMemo keeps the most recently used frames, and the latest two whatever their size.
type frameMemo struct {
	mu    sync.Mutex
	order list.List // of memoEntry, the most recent first
	bySum map[checksum]*list.Element
	size  int
}

type memoEntry struct {
	sum   checksum
	frame Frame
	size  int
}

func (m *frameMemo) get(sum checksum) (Frame, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	element, ok := m.bySum[sum]
	if !ok {
		return Frame{}, false
	}
	m.order.MoveToFront(element)
	return element.Value.(memoEntry).frame, true
}

func (m *frameMemo) add(sum checksum, f Frame, size int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.bySum == nil {
		m.bySum = map[checksum]*list.Element{}
	}
	if m.bySum[sum] != nil {
		return
	}
	m.bySum[sum] = m.order.PushFront(memoEntry{sum, f, size})
	for m.size += size; m.size > frameBudget && m.order.Len() > 2; {
		oldest := m.order.Remove(m.order.Back()).(memoEntry)
		delete(m.bySum, oldest.sum)
		m.size -= oldest.size
	}
}
