// Package highs is the one place that calls the HiGHS solver. Each Solver uses
// one thread, and separate Solvers may run at once.
package highs

// #include "api.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	_ "github.com/bartolsthoorn/gohighs/highs" // links the HiGHS library

	"github.com/bidcurve/bidcurve/bidding/internal/linear"
)

// Values of the C API's enumerations.
const (
	callFailed = -1
	maximize   = -1
	rowWise    = 2
	basic      = 1
	feasible   = 2

	dualSimplex   = 1
	primalSimplex = 4

	statusEmpty                 = 6
	statusOptimal               = 7
	statusInfeasible            = 8
	statusUnboundedOrInfeasible = 9
	statusTimeLimit             = 13
	statusSolutionLimit         = 16
	statusInterrupt             = 17
)

// Solver is one HiGHS instance. It implements linear.Solver. A failed change
// to its model is remembered and returned by the next solve.
type Solver struct {
	highs unsafe.Pointer
	stop  *C.int // in C memory, because HiGHS keeps the pointer
	edits edits
	// loaded says that the model came whole, and so may be large enough to keep HiGHS from polling stop.
	loaded bool
	err    error
}

// New returns an empty maximization problem. The caller must Close it.
func New() *Solver {
	s := &Solver{highs: C.Highs_create(), stop: (*C.int)(C.calloc(1, C.sizeof_int))}
	s.Set("output_flag", false)
	s.Set("threads", 1)
	s.check("set the sense", C.Highs_changeObjectiveSense(s.highs, maximize))
	C.watch(s.highs, s.stop)
	return s
}

// Close frees the instance.
func (s *Solver) Close() {
	C.Highs_destroy(s.highs)
	C.free(unsafe.Pointer(s.stop))
}

func (s *Solver) check(action string, status C.int32_t) {
	if status == callFailed && s.err == nil {
		s.err = fmt.Errorf("HiGHS could not %s", action)
	}
}

// Set sets a HiGHS option of any type.
func (s *Solver) Set(option string, value any) {
	s.check("set "+option, C.Highs_setStringOptionValue(s.highs, text(option), text(fmt.Sprint(value))))
}

// Load replaces the model. HiGHS takes it over at the next solve, which for a large one is slow and must be possible to give up.
func (s *Solver) Load(p *linear.Program) { s.loaded, s.edits = true, edits{program: p} }

func (s *Solver) pass(p *linear.Program) {
	var integer []int32
	for j, is := range p.Integer {
		if is {
			if integer == nil {
				integer = make([]int32, len(p.Integer))
			}
			integer[j] = 1
		}
	}
	s.check("load the model", C.Highs_passMip(s.highs, count(p.Cost), count(p.RowStart), count(p.Entries.Index),
		rowWise, maximize, 0, doubles(p.Cost), doubles(p.Lower), doubles(p.Upper), doubles(p.RowLower), doubles(p.RowUpper),
		ints(p.RowStart), ints(p.Entries.Index), doubles(p.Entries.Value), ints(integer)))
}

// Read replaces the model with the one in an MPS file.
func (s *Solver) Read(path string) { s.check("read "+path, C.Highs_readModel(s.highs, text(path))) }

// run solves the model until ctx ends and returns its status.
func (s *Solver) run(ctx context.Context) (C.int32_t, error) {
	if err := errors.Join(s.err, ctx.Err()); err != nil {
		return 0, err
	}
	C.set_flag(s.stop, 0)
	if s.loaded && ctx.Done() != nil {
		if !s.runAside(ctx) {
			return 0, ctx.Err()
		}
	} else {
		s.runHere(ctx)
	}
	if s.err != nil {
		return 0, s.err
	}
	status := C.Highs_getModelStatus(s.highs)
	if status == statusInfeasible || status == statusUnboundedOrInfeasible {
		return status, linear.ErrInfeasible
	}
	if status == statusEmpty {
		status = statusOptimal
	}
	return status, nil
}

// Solve solves a linear program. When ctx ends first, it returns ctx's error.
func (s *Solver) Solve(ctx context.Context) (values, duals []float64, err error) {
	status, err := s.run(ctx)
	if err == nil && status != statusOptimal { // a cold start of the other simplex method often succeeds
		C.Highs_clearSolver(s.highs)
		s.Set("simplex_strategy", primalSimplex)
		status, err = s.run(ctx)
		s.Set("simplex_strategy", dualSimplex)
	}
	if err != nil {
		return nil, nil, err
	}
	if status != statusOptimal {
		return nil, nil, errors.Join(ctx.Err(), fmt.Errorf("HiGHS stopped with model status %d", status))
	}
	values, duals = s.solution()
	return values, duals, s.err
}

func (s *Solver) solution() (values, duals []float64) {
	values = make([]float64, C.Highs_getNumCol(s.highs))
	duals = make([]float64, C.Highs_getNumRow(s.highs))
	s.check("report its solution", C.Highs_getSolution(s.highs, doubles(values), nil, nil, doubles(duals)))
	return values, duals
}

// Search is the outcome of a mixed-integer solve.
type Search struct {
	// Values is the best point found, or nil.
	Values           []float64
	Objective, Bound float64
	Nodes            int
	// Finished is false when the context or a limit stopped the search.
	Finished bool
}

// Search solves a mixed-integer program, keeping the best point if it is stopped.
func (s *Solver) Search(ctx context.Context) (Search, error) {
	status, err := s.run(ctx)
	if err != nil {
		return Search{}, err
	}
	switch status {
	case statusOptimal, statusInterrupt, statusSolutionLimit, statusTimeLimit:
	default:
		return Search{}, fmt.Errorf("HiGHS stopped with model status %d", status)
	}
	var (
		found C.int32_t
		nodes C.int64_t
		bound C.double
	)
	C.Highs_getIntInfoValue(s.highs, text("primal_solution_status"), &found)
	C.Highs_getInt64InfoValue(s.highs, text("mip_node_count"), &nodes)
	C.Highs_getDoubleInfoValue(s.highs, text("mip_dual_bound"), &bound)
	result := Search{Bound: float64(bound), Nodes: int(nodes), Finished: status == statusOptimal}
	if found == feasible {
		result.Values, _ = s.solution()
		result.Objective = float64(C.Highs_getObjectiveValue(s.highs))
	}
	return result, s.err
}

func text(s string) *C.char         { return (*C.char)(unsafe.Pointer(&append([]byte(s), 0)[0])) }
func doubles(v []float64) *C.double { return (*C.double)(unsafe.SliceData(v)) }
func ints(v []int32) *C.int32_t     { return (*C.int32_t)(unsafe.SliceData(v)) }
func count[T any](v []T) C.int32_t  { return C.int32_t(len(v)) }
