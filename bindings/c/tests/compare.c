/* compare EXACT ARCHIVE STEPS: the example's archive has so many steps of the exact one, at the same
 * times, and is finished and within the example's bounds if those are all. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "expect.h"

static double *read_all(RankfoldReader *reader, const char *name, size_t *len) {
    RankfoldInfo info;
    WORKS(rankfold_reader_select(reader, name));
    WORKS(rankfold_reader_info(reader, &info));
    *len = info.steps * info.shape[0] * info.shape[1];
    double *values = malloc(*len * sizeof(double));
    float *narrow = malloc(*len * sizeof(float));
    if (info.dtype == RANKFOLD_F64) {
        WORKS(rankfold_read_f64(reader, 0, info.steps, NULL, NULL, values, *len));
    } else {
        WORKS(rankfold_read_f32(reader, 0, info.steps, NULL, NULL, narrow, *len));
        for (size_t at = 0; at < *len; at++) values[at] = narrow[at];
    }
    free(narrow);
    return values;
}

int main(int argc, char **argv) {
    RankfoldReader *exact, *archive;
    RankfoldInfo info;
    const RankfoldData *expected, *times;
    assert(argc == 4);
    WORKS(rankfold_reader_open(&exact, argv[1], NULL));
    WORKS(rankfold_reader_open(&archive, argv[2], NULL));
    WORKS(rankfold_reader_info(archive, &info));
    WORKS(rankfold_reader_times(exact, &expected));
    WORKS(rankfold_reader_times(archive, &times));
    assert(info.steps == strtoul(argv[3], NULL, 10) && times->len == info.steps && times->len <= expected->len);
    assert(!memcmp(times->numbers, expected->numbers, times->len * sizeof(double)));
    assert(info.finished == (times->len == expected->len));
    if (!info.finished) return 0;

    const char *names[] = {"h", "u", "v", "speed"};
    for (int variable = 0; variable < 4; variable++) {
        size_t len, other;
        double *truth = read_all(exact, names[variable], &len), *decoded = read_all(archive, names[variable], &other);
        double error = 0, energy = 0;
        assert(len == other);
        for (size_t at = 0; at < len; at++) {
            double gap = fabs(decoded[at] - truth[at]);
            assert((variable != 0 || gap <= 1e-4) && (variable != 3 || gap <= 5e-2 * truth[at]));
            error += gap * gap, energy += truth[at] * truth[at];
        }
        assert(error > 0 && ((variable != 1 && variable != 2) || sqrt(error / energy) <= 1e-3));
        free(truth), free(decoded);
    }
    printf("%s has the steps and times of an unbroken run, within the bounds\n", argv[2]);
}
