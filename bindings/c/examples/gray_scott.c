/* Gray-Scott reaction and diffusion on a periodic square, compressed as it steps. */
#include <math.h>
#include <rankfold.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { N = 192, SNAPSHOTS = 500, STEPS_BETWEEN = 20 };
static double u[2][N][N], v[2][N][N], decoded[N][N];

static void check(int status) {
    if (status != RANKFOLD_OK) {
        fprintf(stderr, "rankfold: %s\n", rankfold_last_error());
        exit(1);
    }
}

static double laplacian(double f[N][N], int i, int j) {
    return f[(i + 1) % N][j] + f[(i + N - 1) % N][j] + f[i][(j + 1) % N] + f[i][(j + N - 1) % N] - 4 * f[i][j];
}

static void step(int from, int to) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            double a = u[from][i][j], b = v[from][i][j];
            u[to][i][j] = a + 0.16 * laplacian(u[from], i, j) - a * b * b + 0.035 * (1 - a);
            v[to][i][j] = b + 0.08 * laplacian(v[from], i, j) + a * b * b - 0.095 * b;
        }
}

int main(void) {
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) {
            int seeded = hypot(i - 70, j - 80) < 9 || hypot(i - 120, 0.5 * (j - 130)) < 6;
            u[0][i][j] = seeded ? 0.5 : 1;
            v[0][i][j] = seeded ? 0.25 : 0;
        }

    RankfoldWriter *writer;
    check(rankfold_open(&writer, "gray_scott.rkf", RANKFOLD_F64, 2, (size_t[]){N, N}, RANKFOLD_NO_BOUND, 1e-4, "name=v force"));
    clock_t solving = 0, start = clock();
    for (int snapshot = 0; snapshot < SNAPSHOTS; snapshot++) {
        clock_t before = clock();
        for (int count = 0; count < STEPS_BETWEEN; count++) step(count % 2, 1 - count % 2);
        solving += clock() - before;
        check(rankfold_push_f64(writer, &v[0][0][0], N * N));
    }
    check(rankfold_close(writer));
    double share = 1 - (double)solving / (double)(clock() - start);

    RankfoldReader *reader;
    check(rankfold_reader_open(&reader, "gray_scott.rkf", "v"));
    check(rankfold_read_f64(reader, SNAPSHOTS - 1, 1, NULL, NULL, &decoded[0][0], N * N));
    check(rankfold_reader_close(reader));
    double error = 0;
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) error = fmax(error, fabs(decoded[i][j] - v[0][i][j]));
    printf("compression took %.0f%% of the run; the last snapshot is within %.2e\n", 100 * share, error);
    return error <= 1e-4 ? 0 : 1;
}
