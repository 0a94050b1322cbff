// Package pipeline runs a graph of tasks and caches their outputs. It knows
// nothing of what the tasks compute.
//
// A task's key hashes its stage, its parameters, the content of its inputs and
// source files, and the identity of the program. Since the key takes the
// inputs' content and not their keys, a task that runs again with unchanged
// output leaves the tasks after it cached.
//
// The cache needs no lock. Files appear by rename, their content is checked
// against a hash before use, and whatever is damaged or absent is computed again.
package pipeline

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
)

// Task is one unit of work. Run must be a pure function of Params, Inputs and the source files.
type Task struct {
	Stage string
	// Name tells the task from the others of its stage, in messages and from one run to the next. It is not in the key.
	Name string
	// Params holds every value that Run depends on. It is encoded as JSON, whose keys explain a rerun.
	Params any
	// Variant keeps tasks apart in the graph that may share a key: by the paths of their files, say, or by a time limit.
	Variant string
	Inputs  []*Node
	// Files lists the source files. It may fetch them first, unless offline: then it returns [ErrNotFetched].
	Files func(ctx context.Context, offline bool) ([]string, error)
	Run   func(ctx context.Context, job *Job) error

	// Partial lets the task run although some of its inputs failed.
	Partial bool
	// Remote marks work that is worth sending to a cluster.
	Remote bool
	// Publish puts the outputs in the output folder, with their names as paths.
	Publish bool
}

// ErrNotFetched is returned by a [Task]'s Files that would need the network.
var ErrNotFetched = errors.New("its files are not downloaded yet")

// Graph is a set of tasks, each after its inputs. The zero value is empty.
type Graph struct {
	nodes []*Node
	known map[[16]byte]*Node
	err   error
}

// Node is a task's place in a graph.
type Node struct {
	define func() Task
	inputs []*Node
	stage  string
	index  int32

	sourced, partial, remote, publish bool
}

// Add adds a task and returns its node. If the graph has the same task already, it returns that one's.
func (g *Graph) Add(task Task) *Node { return g.AddLazy(func() Task { return task }) }

// AddLazy is like Add, but keeps only the function, and calls it whenever the
// task is needed. A large sweep then holds a few words for each task.
func (g *Graph) AddLazy(define func() Task) *Node {
	task := define()
	params, err := json.Marshal(task.Params)
	if err != nil && g.err == nil {
		g.err = fmt.Errorf("parameters of %s %s: %w", task.Stage, task.Name, err)
	}
	h := hasher(nil).text(task.Stage).text(task.Variant).bytes(params)
	for _, input := range task.Inputs {
		h = binary.BigEndian.AppendUint32(h, uint32(input.index))
	}
	sum := h.sum()
	id := [16]byte(sum[:])
	if n := g.known[id]; n != nil {
		return n
	}
	if g.known == nil {
		g.known = map[[16]byte]*Node{}
	}
	n := &Node{define: define, inputs: task.Inputs, stage: task.Stage, index: int32(len(g.nodes)),
		sourced: task.Files != nil, partial: task.Partial, remote: task.Remote, publish: task.Publish}
	g.nodes, g.known[id] = append(g.nodes, n), n
	return n
}

// Nodes returns the nodes in the order in which they were added. The same config gives the same order.
func (g *Graph) Nodes() []*Node { return g.nodes }

// fetch has every task fetch its source files, so that processes without a
// network can run it. A fetch that fails will fail again when its task runs.
func (g *Graph) fetch(ctx context.Context) {
	for _, n := range g.nodes {
		if n.sourced && ctx.Err() == nil {
			_, _ = n.define().Files(ctx, false)
		}
	}
}

// Stage returns the task's stage.
func (n *Node) Stage() string { return n.stage }

// String returns the task's full name, "stage/name".
func (n *Node) String() string { return n.stage + "/" + n.define().Name }
