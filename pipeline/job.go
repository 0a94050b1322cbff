package pipeline

import (
	"container/list"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/bidcurve/bidcurve/internal/parquet"
)

// Job is a running task's access to its inputs and outputs. It is for one goroutine.
type Job struct {
	// Files are the paths of the task's source files.
	Files []string
	// Elapsed is the time to record for the task, if not that of its whole Run. It never enters an output.
	Elapsed time.Duration

	ctx      context.Context
	run      *Run
	node     *Node
	declared map[*Node]bool

	artifact    Artifact
	contents    [][]byte
	provisional bool
}

// Put adds an output. The name's extension says what it holds.
func (j *Job) Put(name string, data []byte) {
	j.artifact.Files = append(j.artifact.Files, File{name, hasher(data).sum()})
	j.contents = append(j.contents, data)
}

// PutFrame adds an output as Parquet. The frame must not be changed afterwards.
func (j *Job) PutFrame(name string, f parquet.Frame) error {
	data, err := f.Encode()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	j.Put(name, data)
	j.run.frames.add(j.artifact.Files[len(j.contents)-1].Sum, f, len(data))
	return nil
}

// Warnf adds a warning. It is stored with the outputs, and shown by every run that uses them.
func (j *Job) Warnf(format string, args ...any) {
	j.artifact.Warnings = append(j.artifact.Warnings, fmt.Sprintf(format, args...))
}

// Provisional says that another try might give other outputs, as when the clock cut this one short.
// This run uses them, and the next runs the task again.
func (j *Job) Provisional() { j.provisional = true }

// Input returns the artifact of one of the task's inputs. It is nil if that failed, which only a Partial task sees.
func (j *Job) Input(n *Node) *Artifact {
	if j.declared == nil {
		j.declared = make(map[*Node]bool, len(j.node.inputs))
		for _, input := range j.node.inputs {
			j.declared[input] = true
		}
	}
	if !j.declared[n] { // reading it would go unnoticed by the key
		panic(fmt.Sprintf("%v is not among the inputs of %v", n, j.node))
	}
	return j.run.Artifact(n)
}

// Read returns the content of an input's output.
func (j *Job) Read(n *Node, name string) ([]byte, error) {
	f, err := find(n, j.Input(n), name)
	if err != nil {
		return nil, err
	}
	return j.run.read(j.ctx, n, f)
}

// Frame returns an input's Parquet output. Other tasks share it, so it must not be changed.
func (j *Job) Frame(n *Node, name string) (parquet.Frame, error) {
	j.Input(n)
	return j.run.Frame(j.ctx, n, name)
}

// Frame returns a Parquet output of a task that the run has done or found.
func (r *Run) Frame(ctx context.Context, n *Node, name string) (parquet.Frame, error) {
	file, err := find(n, r.Artifact(n), name)
	if err != nil {
		return parquet.Frame{}, err
	}
	if f, ok := r.frames.get(file.Sum); ok {
		return f, nil
	}
	data, err := r.read(ctx, n, file)
	if err != nil {
		return parquet.Frame{}, err
	}
	f, err := parquet.Decode(data)
	if err != nil {
		return f, fmt.Errorf("%s of %v: %w", name, n, err)
	}
	r.frames.add(file.Sum, f, len(data))
	return f, nil
}

// Reader reads the outputs of earlier tasks. A [Job] is one, and [Run.Reader] returns another.
type Reader interface {
	Frame(n *Node, name string) (parquet.Frame, error)
	Input(n *Node) *Artifact
}

// Reader returns access to all of the run's outputs.
func (r *Run) Reader(ctx context.Context) Reader { return runReader{ctx, r} }

type runReader struct {
	ctx context.Context
	run *Run
}

func (r runReader) Frame(n *Node, name string) (parquet.Frame, error) {
	return r.run.Frame(r.ctx, n, name)
}
func (r runReader) Input(n *Node) *Artifact { return r.run.Artifact(n) }

func find(n *Node, a *Artifact, name string) (File, error) {
	if a == nil {
		return File{}, fmt.Errorf("%v has no result", n)
	}
	i := slices.IndexFunc(a.Files, func(f File) bool { return f.Name == name })
	if i < 0 {
		return File{}, fmt.Errorf("%v has no output %s", n, name)
	}
	return a.Files[i], nil
}

// read returns an output's content. If the cache has lost it since the run found it, the task runs again.
func (r *Run) read(ctx context.Context, n *Node, f File) ([]byte, error) {
	data, lost := r.writer.read(f)
	if lost == nil {
		return data, nil
	}
	task := n.define()
	job := &Job{ctx: ctx, run: r, node: n}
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
	bySum map[Sum]*list.Element
	size  int
}

type memoEntry struct {
	sum   Sum
	frame parquet.Frame
	size  int
}

func (m *frameMemo) get(sum Sum) (parquet.Frame, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	element, ok := m.bySum[sum]
	if !ok {
		return parquet.Frame{}, false
	}
	m.order.MoveToFront(element)
	return element.Value.(memoEntry).frame, true
}

func (m *frameMemo) add(sum Sum, f parquet.Frame, size int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.bySum == nil {
		m.bySum = map[Sum]*list.Element{}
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
