// The parts of the HiGHS 1.12 C API that this package calls. The gohighs module
// supplies the library; its Go binding cannot add columns to a solved model,
// delete rows or interrupt a solve.

#include <stdint.h>
#include <stdlib.h>

void *Highs_create(void);
void Highs_destroy(void *);
int32_t Highs_run(void *);
int32_t Highs_clearSolver(void *);
int32_t Highs_readModel(void *, const char *);
int32_t Highs_setStringOptionValue(void *, const char *, const char *);
int32_t Highs_passMip(void *, int32_t, int32_t, int32_t, int32_t, int32_t, double, const double *, const double *,
                      const double *, const double *, const double *, const int32_t *, const int32_t *,
                      const double *, const int32_t *);
int32_t Highs_changeObjectiveSense(void *, int32_t);
int32_t Highs_addCols(void *, int32_t, const double *, const double *, const double *, int32_t, const int32_t *,
                      const int32_t *, const double *);
int32_t Highs_addRows(void *, int32_t, const double *, const double *, int32_t, const int32_t *, const int32_t *,
                      const double *);
int32_t Highs_changeColsBoundsBySet(void *, int32_t, const int32_t *, const double *, const double *);
int32_t Highs_deleteColsByMask(void *, int32_t *);
int32_t Highs_deleteRowsByMask(void *, int32_t *);
int32_t Highs_getNumCol(const void *);
int32_t Highs_getNumRow(const void *);
int32_t Highs_getModelStatus(const void *);
int32_t Highs_getSolution(const void *, double *, double *, double *, double *);
int32_t Highs_getBasis(const void *, int32_t *, int32_t *);
double Highs_getRunTime(const void *);
double Highs_getObjectiveValue(const void *);
int32_t Highs_getIntInfoValue(const void *, const char *, int32_t *);
int32_t Highs_getInt64InfoValue(const void *, const char *, int64_t *);
int32_t Highs_getDoubleInfoValue(const void *, const char *, double *);

// The first field of a callback's input is its interrupt flag.
typedef void (*callback)(int, const char *, const void *, int *, void *);
int32_t Highs_setCallback(void *, callback, void *);
int32_t Highs_startCallback(void *, int32_t);

static void poll_flag(int kind, const char *message, const void *out, int *interrupt, void *flag) {
	if (interrupt) *interrupt = __atomic_load_n((int *)flag, __ATOMIC_RELAXED);
}

// watch makes the simplex (1), interior-point (2) and MIP (6) solvers stop when *flag is set.
static void watch(void *highs, int *flag) {
	Highs_setCallback(highs, poll_flag, flag);
	Highs_startCallback(highs, 1);
	Highs_startCallback(highs, 2);
	Highs_startCallback(highs, 6);
}

static void set_flag(int *flag, int value) { __atomic_store_n(flag, value, __ATOMIC_RELAXED); }
