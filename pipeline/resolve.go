package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"
)

// outcome is a task's state and what there is to say about it.
type outcome struct {
	state
	failure, damage, reason string
}

// resolve finds a task's outputs in the cache, or else runs it. Its inputs are done.
func (r *Run) resolve(ctx context.Context, n *Node) (o outcome) {
	fail := func(err error) outcome {
		if o.status = Unfinished; ctx.Err() == nil {
			o.status, o.failure = Failed, cmp.Or(err.Error(), "failed")
		}
		return o
	}
	rec := &record{recipe: recipe{Stage: n.stage, Program: r.program, Inputs: make([]checksum, len(n.inputs))}}
	var awaited *Node // in a dry run, the first input whose output is not known
	for i, input := range n.inputs {
		switch s := &r.states[input.index]; {
		case s.status == Cached || s.status == Ran:
			rec.Inputs[i] = s.artifact.digest()
		case s.status == WouldRun || s.status == MayRun:
			awaited = cmp.Or(awaited, input)
		case !n.partial:
			o.status = Skipped
			return o
		}
	}
	task, job := n.define(), &Job{ctx: ctx, run: r, node: n}
	rec.Name, o.name = task.Name, nameHash(n.stage+"/"+task.Name)
	var err error
	if rec.Params, err = json.Marshal(task.Params); err != nil {
		return fail(err)
	}
	looking := r.options.DryRun || r.options.Recompute
	if rec.Sources, err = r.sources(job, task); errors.Is(err, ErrNotFetched) && looking {
		o.status, o.reason = WouldRun, err.Error()
		return o
	} else if err != nil {
		return fail(err)
	}
	if awaited != nil {
		o.status, o.reason = r.explainAwaiting(n, rec, awaited)
		return o
	}

	o.key = rec.key()
	cached, miss := r.options.Cache.lookup(o.key, r.options.id)
	if miss == nil {
		o.status, o.artifact, o.seconds = Cached, cached.artifact, float32(cached.Seconds)
		if r.options.Recompute {
			if o.status, err = recompute(job, task, cached); err != nil {
				return fail(err)
			}
		} else if cached.Run == r.options.id { // another process of this run did it
			if o.status = Ran; r.options.Explain {
				o.reason = r.explain(n, rec, fs.ErrNotExist)
			}
		}
		return o
	}
	if errors.As(miss, new(*damage)) {
		o.damage = miss.Error()
	}
	if r.options.Explain {
		o.reason = r.explain(n, rec, miss)
	}
	if looking {
		o.status = WouldRun
		return o
	}
	if err := r.compute(job, task, o.key, rec); err != nil {
		return fail(err)
	}
	o.status, o.artifact, o.seconds = Ran, rec.artifact, float32(rec.Seconds)
	return o
}

// compute runs a task, completes its record and stores both.
func (r *Run) compute(job *Job, task Task, k key, rec *record) error {
	if r.options.refuse != nil {
		if err := r.options.refuse(job.node); err != nil {
			return err
		}
	}
	if err := execute(job, task); err != nil {
		return err
	}
	if err := job.ctx.Err(); err != nil && job.provisional {
		return err
	}
	for _, path := range job.Files {
		if err := r.checkUnchanged(path); err != nil {
			return err
		}
	}
	rec.artifact, rec.Seconds, rec.Run, rec.Provisional = job.artifact, job.Elapsed.Seconds(), r.options.id, job.provisional
	err := r.writer.put(k, rec, job.contents)
	if err != nil {
		r.cannotWrite(err)
	}
	return err
}

// recompute runs a cached task and compares. The status is Cached if the clock left nothing to compare.
func recompute(job *Job, task Task, cached *record) (Status, error) {
	switch err := execute(job, task); {
	case err != nil:
		return Failed, err
	case job.provisional:
		return Cached, nil
	case job.artifact.digest() != cached.digest():
		return Failed, fmt.Errorf("computing it again gives other outputs than the cache holds; remove %s to replace them",
			job.run.options.Cache.recordPath(cached.key()))
	}
	return Ran, nil
}

// execute calls a task's Run. A panic fails that task alone.
func execute(job *Job, task Task) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = fmt.Errorf("internal error: %v\n%s", value, debug.Stack())
		}
	}()
	start := time.Now()
	err = task.Run(job.ctx, job)
	job.Elapsed = cmp.Or(job.Elapsed, time.Since(start))
	return err
}

// sources lists a task's source files in the job and returns their hashes.
func (r *Run) sources(job *Job, task Task) (files []namedSum, err error) {
	if task.Files == nil {
		return nil, nil
	}
	if job.Files, err = task.Files(job.ctx, r.options.offline); err != nil {
		return nil, err
	}
	for _, path := range job.Files {
		source, err := r.source(path)
		if err != nil {
			return nil, err
		}
		files = append(files, namedSum{filepath.Base(path), source.sum})
	}
	return files, nil
}

// sourceFile is a source file as a run first saw it.
type sourceFile struct {
	info os.FileInfo
	sum  checksum
}

// source hashes a file, once in each run. Its size and time never stand in for its content.
func (r *Run) source(path string) (sourceFile, error) {
	hash, _ := r.hashes.LoadOrStore(path, sync.OnceValues(func() (s sourceFile, err error) {
		if s.info, err = os.Stat(path); err != nil {
			return s, err
		}
		if !s.info.Mode().IsRegular() {
			return s, fmt.Errorf("%s is not a regular file, and a run reads its files twice; save it as one", path)
		}
		s.sum, err = hashFile(path)
		return s, err
	}))
	return hash.(func() (sourceFile, error))()
}

// checkUnchanged keeps the outputs of a file's new content from being stored under the key of its old.
func (r *Run) checkUnchanged(path string) error {
	before, err := r.source(path)
	if err != nil {
		return err
	}
	now, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !os.SameFile(now, before.info) || now.Size() != before.info.Size() || !now.ModTime().Equal(before.info.ModTime()) {
		return fmt.Errorf("%s changed during the run; run again", path)
	}
	return nil
}
