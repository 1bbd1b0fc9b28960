/* Misuse is an error with a message, and leaves the handles usable. */
#define _XOPEN_SOURCE 700
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "expect.h"

static const size_t shape[] = {3, 4};
static float values[20][3][4];

static int start(RankfoldWriter **writer, const char *settings) {
    return rankfold_open(writer, "a.rkf", RANKFOLD_F32, 2, shape, RANKFOLD_NO_BOUND, 1e-3, settings);
}

static void writing(void) {
    RankfoldWriter *writer;
    uint64_t steps;
    FAILS(start(NULL, NULL), ARGUMENT, "`writer` is null");
    FAILS(start(&writer, "colour=red"), ARGUMENT, "colour");
    FAILS(start(&writer, "append force"), ARGUMENT, "force");
    FAILS(start(&writer, "fluctuation snapshot"), ARGUMENT, "snapshot");
    FAILS(start(&writer, "memory=1K"), ARGUMENT, "at least");
    FAILS(rankfold_open(&writer, NULL, RANKFOLD_F32, 2, shape, 0.1, 0.1, NULL), ARGUMENT, "`path`");
    FAILS(rankfold_open(&writer, "a.rkf", 5, 2, shape, 0.1, 0.1, NULL), ARGUMENT, "`dtype`");
    FAILS(rankfold_open(&writer, "a.rkf", RANKFOLD_F32, 2, NULL, 0.1, 0.1, NULL), ARGUMENT, "`shape`");
    FAILS(rankfold_open(&writer, "a.rkf", RANKFOLD_F32, (size_t)-1, shape, 0.1, 0.1, NULL), ARGUMENT, "axes");
    FAILS(rankfold_open(&writer, "a.rkf", RANKFOLD_F32, 2, shape, NAN, 0.1, NULL), ARGUMENT, "tolerance");
    FAILS(rankfold_open(&writer, "none/a.rkf", RANKFOLD_F32, 2, shape, 0.1, 0.1, NULL), FILE, "none/a.rkf");
    assert(writer == NULL);
    FAILS(rankfold_push_f32(writer, values[0][0], 12), ARGUMENT, "null");
    FAILS(rankfold_flush(writer), ARGUMENT, "null");
    FAILS(rankfold_close(writer), ARGUMENT, "null");

    WORKS(start(&writer, "name=u, fill=-999 memory=8M"));
    FAILS(rankfold_push_f32(writer, NULL, 12), ARGUMENT, "`values`");
    FAILS(rankfold_push_f32(writer, values[0][0], 11), ARGUMENT, "whole snapshots");
    FAILS(rankfold_push_f32(writer, values[0][0], (size_t)-1), ARGUMENT, "length");
    FAILS(rankfold_push_f64(writer, (double[12]){0}, 12), ARGUMENT, "f32");
    WORKS(rankfold_push_f32(writer, values[0][0], 15 * 12));
    WORKS(rankfold_flush(writer));
    WORKS(rankfold_close(writer));
    FAILS(start(&writer, NULL), FILE, "exists");
    WORKS(start(&writer, "append name=u fill=-999"));
    WORKS(rankfold_steps(writer, &steps));
    assert(steps == 15);
    WORKS(rankfold_push_f32(writer, values[15][0], 5 * 12));
    WORKS(rankfold_close(writer));
}

static void reading(void) {
    RankfoldReader *reader;
    RankfoldInfo info;
    float part[2][2];
    const size_t corner[] = {1, 2}, count[] = {1, 2};
    FAILS(rankfold_reader_open(&reader, "interface", NULL), ARCHIVE, "not a rankfold archive");
    FAILS(rankfold_reader_open(&reader, "a.rkf", "w"), ARGUMENT, "no variable");
    FAILS(rankfold_reader_info(reader, &info), ARGUMENT, "null");
    WORKS(rankfold_reader_open(&reader, "a.rkf", "u"));
    WORKS(rankfold_reader_info(reader, &info));
    assert(info.steps == 20 && info.axes == 2 && info.shape[1] == 4 && info.dtype == RANKFOLD_F32 && info.finished);
    FAILS(rankfold_read_f32(reader, 19, 2, corner, count, part[0], 4), ARGUMENT, "steps");
    FAILS(rankfold_read_f32(reader, 14, 2, corner, count, part[0], 3), ARGUMENT, "room");
    FAILS(rankfold_read_f32(reader, 14, 2, corner, NULL, part[0], 4), ARGUMENT, "`count`");
    FAILS(rankfold_read_f32(reader, 14, 2, shape, count, part[0], 4), ARGUMENT, "region");
    WORKS(rankfold_read_f32(reader, 14, 2, corner, count, part[0], 4));
    assert(part[0][0] == -999 && fabsf(part[1][1] - values[15][1][3]) <= 1e-3f);
    WORKS(rankfold_reader_close(reader));
}

static RankfoldInfo info_of(const char *path) {
    RankfoldReader *reader;
    RankfoldInfo info;
    WORKS(rankfold_reader_open(&reader, path, NULL));
    WORKS(rankfold_reader_info(reader, &info));
    WORKS(rankfold_reader_close(reader));
    return info;
}

static void background(void) {
    RankfoldWriter *writer;
    struct rlimit usual, full;
    int status = RANKFOLD_OK;
    FAILS(start(&writer, "background=2"), ARGUMENT, "background");
    assert(remove("a.rkf") == 0);
    WORKS(start(&writer, "background memory=32K"));
    WORKS(rankfold_push_f32(writer, values[0][0], 15 * 12));
    FAILS(rankfold_push_f32(writer, values[0][0], 11), ARGUMENT, "whole snapshots");
    WORKS(rankfold_flush(writer));
    assert(info_of("a.rkf").steps == 15 && !info_of("a.rkf").finished);

    /* The disk is full from here on. The queue is bounded, so a push must come to hear of it. */
    assert(signal(SIGXFSZ, SIG_IGN) != SIG_ERR && getrlimit(RLIMIT_FSIZE, &usual) == 0);
    full = (struct rlimit){1, usual.rlim_max};
    assert(setrlimit(RLIMIT_FSIZE, &full) == 0);
    for (int step = 0; step < 1000 && status == RANKFOLD_OK; step++)
        status = rankfold_push_f32(writer, values[step % 20][0], 12);
    FAILS(status, FILE, "too large");
    assert(rankfold_close(writer) != RANKFOLD_OK && setrlimit(RLIMIT_FSIZE, &usual) == 0);

    WORKS(start(&writer, "background fast append"));
    WORKS(rankfold_push_f32(writer, values[15][0], 5 * 12));
    WORKS(rankfold_close(writer));
    assert(info_of("a.rkf").steps == 20 && info_of("a.rkf").finished);
}

static const char *warning_of(const char *settings) {
    RankfoldWriter *writer;
    WORKS(rankfold_open(&writer, "w.rkf", RANKFOLD_F32, 2, shape, 1e-3, RANKFOLD_NO_BOUND, settings));
    WORKS(rankfold_push_f32(writer, values[0][0], 20 * 12));
    WORKS(rankfold_close(writer));
    return rankfold_last_warning();
}

int main(void) {
    for (int at = 0; at < 240; at++) values[at / 12][at / 4 % 3][at % 4] = sinf(0.37f * (float)at);
    values[14][1][2] = -999;
    writing();
    reading();
    background();
    assert(strstr(warning_of(NULL), "fill=-999 ") && !*warning_of("force fill=-999 snapshot"));
    puts("the C interface works");
}
