package pipeline

import (
	"context"
	"fmt"
	"time"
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

	artifact    artifact
	contents    [][]byte
	provisional bool
}

// Put adds an output. The name's extension says what it holds.
func (j *Job) Put(name string, data []byte) {
	j.artifact.Files = append(j.artifact.Files, namedSum{name, hasher(data).sum()})
	j.contents = append(j.contents, data)
}

// PutFrame adds an output as Parquet. The frame must not be changed afterwards.
func (j *Job) PutFrame(name string, f Frame) error {
	data, err := f.Encode()
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	j.Put(name, data)
	j.run.frames.add(j.artifact.Files[len(j.contents)-1].Sum, f, len(data))
	return nil
}

// Warn adds warnings. They are stored with the outputs, and shown by every run that uses them.
func (j *Job) Warn(warnings ...string) {
	j.artifact.Warnings = append(j.artifact.Warnings, warnings...)
}

// Provisional says that another try might give other outputs, as when the clock cut this one short.
// This run uses them, and the next runs the task again.
func (j *Job) Provisional() { j.provisional = true }

// Has reports whether an input has a result. Only a Partial task sees one that has none.
func (j *Job) Has(n *Node) bool { return j.input(n) != nil }

// Outputs names an input's outputs.
func (j *Job) Outputs(n *Node) []string { return j.input(n).names() }

// Warnings returns an input's warnings.
func (j *Job) Warnings(n *Node) []string {
	if a := j.input(n); a != nil {
		return a.Warnings
	}
	return nil
}

func (j *Job) input(n *Node) *artifact {
	if j.declared == nil {
		j.declared = make(map[*Node]bool, len(j.node.inputs))
		for _, input := range j.node.inputs {
			j.declared[input] = true
		}
	}
	if !j.declared[n] { // reading it would go unnoticed by the key
		panic(fmt.Sprintf("%v is not among the inputs of %v", n, j.node))
	}
	return j.run.artifact(n)
}

// Read returns the content of an input's output.
func (j *Job) Read(n *Node, name string) ([]byte, error) {
	j.input(n)
	return j.run.Read(n, name)
}

// Frame returns an input's Parquet output. Other tasks share it, so it must not be changed.
func (j *Job) Frame(n *Node, name string) (Frame, error) {
	j.input(n)
	return j.run.Frame(n, name)
}
