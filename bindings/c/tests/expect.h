/* What the tests expect of a call. */
#include <assert.h>
#include <rankfold.h>
#include <stdio.h>
#include <string.h>

static inline int ended(int status, int expected, const char *text) {
    if (status == expected && strstr(rankfold_last_error(), text)) return 1;
    fprintf(stderr, "got %d: %s\n", status, rankfold_last_error());
    return 0;
}

#define FAILS(call, code, text) assert(ended(call, RANKFOLD_ERROR_##code, text))
#define WORKS(call) assert(ended(call, RANKFOLD_OK, ""))
