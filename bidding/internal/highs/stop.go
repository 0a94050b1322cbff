package highs

// #include "api.h"
import "C"

import (
	"context"
	"errors"
	"math"
	"time"
)

// grace is how long HiGHS has to stop and hand over its best point.
const grace = 250 * time.Millisecond

// runModel is a variable so that a test can stand in for a HiGHS that does not stop.
var runModel = func(s *Solver) {
	C.Highs_run(s.highs) // a failure shows in the model's status
}

var errAbandoned = errors.New("HiGHS was given up in the middle of a solve")

// runHere runs HiGHS and raises its stop flag when ctx ends. The simplex method polls the flag at each iteration.
func (s *Solver) runHere(ctx context.Context) {
	flagged := make(chan struct{})
	release := context.AfterFunc(ctx, func() {
		C.set_flag(s.stop, 1)
		close(flagged)
	})
	if s.flush(); s.err == nil {
		runModel(s)
	}
	if !release() {
		<-flagged // the flag must not be written after Close
	}
}

// runAside is runHere for loading a model, presolve, a MIP's root LP and its sub-MIPs, which never poll the flag, and look
// at the option time_limit only now and then. If HiGHS outlasts ctx by more than grace, runAside
// reports false and leaves it to stop and free itself. The Solver then fails every later solve.
func (s *Solver) runAside(ctx context.Context) bool {
	running, done, run := *s, make(chan struct{}), runModel
	go func() {
		defer close(done)
		running.flush()
		if deadline, ok := ctx.Deadline(); ok { // HiGHS's clock runs on through all solves
			running.Set("time_limit", float64(C.Highs_getRunTime(running.highs))+max(0, time.Until(deadline).Seconds()))
			defer running.Set("time_limit", math.MaxFloat32)
		}
		if running.err == nil {
			run(&running)
		}
	}()
	select {
	case <-done:
	case <-ctx.Done():
		C.set_flag(s.stop, 1)
		select {
		case <-done:
		case <-time.After(grace):
			go func() {
				<-done
				running.Close()
			}()
			*s = *New()
			s.err = errAbandoned
			return false
		}
	}
	if *s = running; C.Highs_getModelStatus(s.highs) == statusTimeLimit {
		<-ctx.Done() // at most a moment later
	}
	return true
}
