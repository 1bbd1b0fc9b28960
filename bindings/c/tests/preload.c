/* Preloaded under a solver. KILL_AT=N kills it as it ends step N, and EXACT=1 makes its archive exact. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <rankfold.h>
#include <signal.h>
#include <stdlib.h>

#define NEXT(function) (__extension__(__typeof__(function) *) dlsym(RTLD_NEXT, #function))

int rankfold_end_step(RankfoldWriter *writer, const double *time) {
    static int steps;
    if (getenv("KILL_AT") && ++steps == atoi(getenv("KILL_AT"))) raise(SIGKILL);
    return NEXT(rankfold_end_step)(writer, time);
}

int rankfold_add_variable(RankfoldDescription *description, const char *name, int dtype, size_t axes,
                          const size_t *shape, const char *axis_names, double tol, double max_error,
                          const char *settings) {
    if (getenv("EXACT")) tol = RANKFOLD_NO_BOUND, max_error = 0, settings = NULL;
    return NEXT(rankfold_add_variable)(description, name, dtype, axes, shape, axis_names, tol, max_error, settings);
}
