/* The heat equation with a moving source. Each rank owns a band of rows, and all write one archive. */
#include <math.h>
#include <mpi.h>
#include <rankfold.h>
#include <stdio.h>
#include <string.h>

enum { N = 100, SNAPSHOTS = 300, STEPS_BETWEEN = 5 };
/* With a halo row on either side. */
static double u[N + 2][N], next[N + 2][N], decoded[N][N];

/* A call fails on all ranks or on none, so each can leave in order. */
#define CHECK(call)                                           \
    if ((call) != RANKFOLD_OK) {                              \
        fprintf(stderr, "rankfold: %s\n", rankfold_last_error()); \
        MPI_Finalize();                                       \
        return 1;                                             \
    }

static void step(int rank, int size, size_t first, size_t rows, double time) {
    int up = rank > 0 ? rank - 1 : MPI_PROC_NULL, down = rank + 1 < size ? rank + 1 : MPI_PROC_NULL;
    MPI_Sendrecv(u[1], N, MPI_DOUBLE, up, 0, u[rows + 1], N, MPI_DOUBLE, down, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Sendrecv(u[rows], N, MPI_DOUBLE, down, 0, u[0], N, MPI_DOUBLE, up, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    for (size_t i = 1; i <= rows; i++)
        for (int j = 1; j < N - 1; j++) {
            double y = (double)(first + i) - 50 - 30 * sin(time), x = j - 50 - 30 * cos(time);
            double diffusion = u[i - 1][j] + u[i + 1][j] + u[i][j - 1] + u[i][j + 1] - 4 * u[i][j];
            next[i][j] = u[i][j] + 0.2 * diffusion + 0.05 * exp(-(x * x + y * y) / 40);
        }
    memcpy(u[1], next[1], rows * sizeof u[1]);
}

int main(int argc, char **argv) {
    int rank, size, threading;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    size_t first = (size_t)(N * rank / size), rows = (size_t)(N * (rank + 1) / size) - first;
    size_t shape[] = {N, N}, start[] = {first, 0}, count[] = {rows, N};

    RankfoldWriter *writer;
    /* Encoding in the background calls MPI from a second thread. */
    const char *settings = threading == MPI_THREAD_MULTIPLE ? "force background" : "force";
    CHECK(rankfold_open_mpi(&writer, MPI_Comm_c2f(MPI_COMM_WORLD), "heat.rkf", RANKFOLD_F64, 2, shape, start, count, RANKFOLD_NO_BOUND, 1e-3, settings));
    for (int done = 1; done <= SNAPSHOTS * STEPS_BETWEEN; done++) {
        step(rank, size, first, rows, 0.01 * done);
        if (done % STEPS_BETWEEN == 0) CHECK(rankfold_push_f64(writer, u[1], rows * N));
    }
    CHECK(rankfold_close(writer));

    RankfoldReader *reader;
    CHECK(rankfold_reader_open(&reader, "heat.rkf", NULL));
    CHECK(rankfold_read_f64(reader, SNAPSHOTS - 1, 1, start, count, decoded[0], rows * N));
    CHECK(rankfold_reader_close(reader));
    double error = 0;
    for (size_t i = 0; i < rows; i++)
        for (int j = 0; j < N; j++) error = fmax(error, fabs(decoded[i][j] - u[i + 1][j]));
    if (rank == 0) printf("%d ranks: the last snapshot is within %.2e on rank 0\n", size, error);
    MPI_Finalize();
    return error <= 1e-3 ? 0 : 1;
}
