/* Staggered variables in uneven boxes, and mistakes of one rank that reach all in the same call. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>

#include "expect.h"

enum { NY = 6, NX = 23, STEPS = 12 };
static int rank, size;
static size_t first, cells[2], faces[2];
static RankfoldWriter *writer;

#define ALL_FAIL(call, text) assert((call) != RANKFOLD_OK && strstr(rankfold_last_error(), text))

static double value(int step, int j, int i) { return sin(0.3 * step + 0.7 * j + 0.2 * i); }

/* The last rank says `name` for "u", and checks only the opening. */
static int start(const char *name, const char *units, const char *settings) {
    RankfoldDescription *all;
    WORKS(rankfold_description_new(&all));
    rankfold_add_variable(all, "p", RANKFOLD_F64, 2, (size_t[]){NY, NX}, "y x", RANKFOLD_NO_BOUND, 1e-5, NULL);
    rankfold_add_variable(all, "u", RANKFOLD_F64, 2, (size_t[]){NY, NX + 1}, "y xf", RANKFOLD_NO_BOUND, 1e-2, NULL);
    rankfold_set_box(all, "p", 2, (size_t[]){0, first}, cells);
    rankfold_set_box(all, rank == size - 1 ? name : "u", 2, (size_t[]){0, first}, faces);
    if (units) rankfold_set_text(all, "p", "units", units);
    int status = rankfold_open_described_mpi(&writer, MPI_Comm_c2f(MPI_COMM_WORLD), "boxes.rkf", all, settings);
    WORKS(rankfold_description_free(all));
    return status;
}

/* The last rank says `name` for "u", or with NULL leaves it out. */
static int step(int number, const char *name) {
    double field[NY][NX + 1];
    for (int at = 0; at < NY * (NX + 1); at++) field[at / (NX + 1)][at % (NX + 1)] = value(number, at / (NX + 1), at % (NX + 1));
    if (rank < size - 1) name = "u";
    WORKS(rankfold_put_f64(writer, "p", &field[0][first], 2, cells, (ptrdiff_t[]){NX + 1, 1}));
    if (name) WORKS(rankfold_put_f64(writer, name, &field[0][first], 2, faces, (ptrdiff_t[]){NX + 1, 1}));
    /* As a solver would exchange halos. */
    MPI_Barrier(MPI_COMM_WORLD);
    return rankfold_end_step(writer, &(double){0.25 * number});
}

static void check(int steps) {
    RankfoldReader *reader;
    const RankfoldData *times, *units;
    double p[NY][NX], u[NY][NX + 1];
    WORKS(rankfold_reader_open(&reader, "boxes.rkf", NULL));
    WORKS(rankfold_reader_times(reader, &times));
    WORKS(rankfold_reader_attribute(reader, "p", "units", &units));
    assert(times->len == (size_t)steps && !strcmp(units->texts[0], "Pa"));
    for (int number = 0; number < steps; number++) {
        assert(times->numbers[number] == 0.25 * number);
        WORKS(rankfold_reader_select(reader, "p"));
        WORKS(rankfold_read_f64(reader, (uint64_t)number, 1, NULL, NULL, p[0], NY * NX));
        WORKS(rankfold_reader_select(reader, "u"));
        WORKS(rankfold_read_f64(reader, (uint64_t)number, 1, NULL, NULL, u[0], NY * (NX + 1)));
        for (int j = 0; j < NY; j++)
            for (int i = 0; i <= NX; i++)
                assert(fabs(u[j][i] - value(number, j, i)) <= 1e-2 && (i == NX || fabs(p[j][i] - value(number, j, i)) <= 1e-5));
    }
    WORKS(rankfold_reader_close(reader));
    MPI_Barrier(MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
    int threading;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    first = (size_t)(NX * rank * rank / (size * size));
    cells[0] = faces[0] = NY;
    cells[1] = (size_t)(NX * (rank + 1) * (rank + 1) / (size * size)) - first;
    faces[1] = cells[1] + (rank == size - 1);

    ALL_FAIL(start("w", "Pa", "force"), "no variable \"w\"");
    ALL_FAIL(rank ? start("u", "Pa", "force") : rankfold_decline_mpi(MPI_Comm_c2f(MPI_COMM_WORLD), "no mesh"), "no mesh");
    WORKS(start("u", "Pa", "force"));
    for (int number = 0; number < STEPS; number++) WORKS(step(number, "u"));
    WORKS(rankfold_close(writer));
    check(STEPS);

    const struct { int number; const char *name, *cause; } mistakes[] = {
        {STEPS, "w", "no variable \"w\""}, {STEPS, "p", "shape"}, {STEPS, NULL, "\"u\""}, {3, "u", "time"}};
    for (int at = 0; at < 4; at++) {
        WORKS(start("u", "Pa", "append"));
        ALL_FAIL(step(mistakes[at].number, mistakes[at].name), mistakes[at].cause);
        rankfold_close(writer);
        check(STEPS);
    }
    ALL_FAIL(start("u", "K", "append from-step=2"), "K");
    check(STEPS);

    WORKS(start("u", NULL, "append after-time=1 background"));
    assert(strstr(rankfold_last_warning(), "units"));
    WORKS(step(5, "u"));
    WORKS(rankfold_close(writer));
    check(6);
    MPI_Finalize();
}
