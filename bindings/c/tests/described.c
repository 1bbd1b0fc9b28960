/* Several variables with all that describes them: written, read back, cut and misused. */
#include <math.h>
#include <stdio.h>

#include "expect.h"

enum { NY = 5, NX = 7, STEPS = 30, MOST_BYTES = 1 << 20 };
static const size_t cells[] = {NY, NX}, faces[] = {NY, NX + 1};
static const double x[NX] = {0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4};
static const int64_t seed = INT64_MAX - 1;

static double time_of(int step) { return 0.1 * step + 0.003 * step * step; }
static double value(int step, int j, int i) { return 2 + sin(0.3 * step + 0.7 * j + 0.2 * i * i); }

static RankfoldDescription *describe(void) {
    RankfoldDescription *all;
    float area[NY][NX];
    for (int at = 0; at < NY * NX; at++) area[at / NX][at % NX] = (float)at;
    WORKS(rankfold_description_new(&all));
    WORKS(rankfold_add_variable(all, "p", RANKFOLD_F64, 2, cells, "y x", RANKFOLD_NO_BOUND, 1e-6, "fill=-9"));
    WORKS(rankfold_add_variable(all, "u", RANKFOLD_F32, 2, faces, "y, xf", RANKFOLD_NO_BOUND, RANKFOLD_NO_BOUND, "max-relative-error=1e-2"));
    WORKS(rankfold_add_variable(all, "energy", RANKFOLD_F64, 0, NULL, NULL, 1e-3, RANKFOLD_NO_BOUND, "snapshot"));
    WORKS(rankfold_add_coordinate(all, "x", RANKFOLD_F64, 1, (size_t[]){NX}, NULL, x));
    WORKS(rankfold_add_coordinate(all, "y", RANKFOLD_I32, 1, (size_t[]){NY}, "y", (int32_t[]){1, 2, 3, 5, 8}));
    WORKS(rankfold_add_coordinate(all, "area", RANKFOLD_F32, 2, cells, "y x", area));
    WORKS(rankfold_set_text(all, "p", "units", "Pa"));
    WORKS(rankfold_set_text(all, "x", "units", "m"));
    WORKS(rankfold_set_text(all, "time", "units", "s"));
    WORKS(rankfold_set_numbers(all, NULL, "seed", RANKFOLD_I64, &seed, 1));
    WORKS(rankfold_set_numbers(all, "u", "walls", RANKFOLD_F64, x, 2));
    return all;
}

static int start(RankfoldWriter **writer, const char *settings) {
    RankfoldDescription *all = describe();
    int status = rankfold_open_described(writer, "described.rkf", all, settings);
    WORKS(rankfold_description_free(all));
    return status;
}

/* `p` has ghost cells, and `u` lies transposed and backwards. */
static void put(RankfoldWriter *writer, int step) {
    double p[NY + 2][NX + 4], energy = exp(-step);
    float u[NX + 1][NY];
    for (int j = 0; j < NY; j++)
        for (int i = 0; i <= NX; i++) u[NX - i][j] = (float)(p[j + 1][i + 2] = value(step, j, i));
    p[1][2] = -9;
    WORKS(rankfold_put_f32(writer, "u", u[NX], 2, faces, (ptrdiff_t[]){1, -NY}));
    WORKS(rankfold_put_f64(writer, "p", &p[1][2], 2, cells, (ptrdiff_t[]){NX + 4, 1}));
    WORKS(rankfold_put_f64(writer, "energy", &energy, 0, NULL, NULL));
}

/* Opens an archive that should then have `from` steps, and writes the rest. */
static void finish(const char *settings, int from) {
    RankfoldWriter *writer;
    uint64_t steps;
    WORKS(start(&writer, settings));
    WORKS(rankfold_steps(writer, &steps));
    assert(steps == (uint64_t)from);
    for (int step = from; step < STEPS; step++) {
        put(writer, step);
        WORKS(rankfold_end_step(writer, &(double){time_of(step)}));
    }
    WORKS(rankfold_close(writer));
}

static void check_values(double p[STEPS][NY][NX]) {
    RankfoldReader *reader;
    RankfoldInfo info;
    const RankfoldData *times;
    float u[STEPS][NY][NX + 1];
    double energy[STEPS];
    WORKS(rankfold_reader_open(&reader, "described.rkf", NULL));
    WORKS(rankfold_read_f64(reader, 0, STEPS, NULL, NULL, p[0][0], STEPS * NY * NX));
    WORKS(rankfold_reader_select(reader, "energy"));
    WORKS(rankfold_read_f64(reader, 0, STEPS, NULL, NULL, energy, STEPS));
    WORKS(rankfold_reader_select(reader, "u"));
    WORKS(rankfold_reader_info(reader, &info));
    assert(info.steps == STEPS && info.dtype == RANKFOLD_F32 && info.shape[1] == NX + 1 && info.finished);
    WORKS(rankfold_read_f32(reader, 0, STEPS, NULL, NULL, u[0][0], sizeof u / sizeof(float)));
    WORKS(rankfold_reader_times(reader, &times));
    assert(times->len == STEPS);
    for (int step = 0; step < STEPS; step++) {
        assert(times->numbers[step] == time_of(step) && fabs(energy[step] / exp(-step) - 1) <= 1e-3);
        for (int j = 0; j < NY; j++)
            for (int i = 0; i <= NX; i++) {
                assert(fabs(u[step][j][i] / (double)(float)value(step, j, i) - 1) <= 1e-2);
                assert(i == NX || (i + j ? fabs(p[step][j][i] - value(step, j, i)) <= 1e-6 : p[step][0][0] == -9));
            }
    }
    WORKS(rankfold_reader_close(reader));
}

static int spells(const RankfoldData *data, const char *expected) {
    char all[100] = "";
    assert(data->dtype == RANKFOLD_TEXT && !data->numbers);
    for (size_t at = 0; at < data->len; at++) strcat(strcat(all, at ? " " : ""), data->texts[at]);
    return !strcmp(all, expected);
}

static void check_description(void) {
    RankfoldReader *reader;
    const RankfoldData *variables, *data;
    WORKS(rankfold_reader_open(&reader, "described.rkf", NULL));
    WORKS(rankfold_reader_variables(reader, &variables));
    assert(!rankfold_reader_coordinates(reader, &data) && spells(data, "area time x y"));
    assert(!rankfold_reader_axes(reader, "u", &data) && spells(data, "y xf"));
    assert(!rankfold_reader_axes(reader, "area", &data) && spells(data, "y x"));
    assert(!rankfold_reader_axes(reader, "energy", &data) && data->len == 0);
    assert(!rankfold_reader_attributes(reader, NULL, &data) && spells(data, "seed"));
    assert(!rankfold_reader_attribute(reader, "p", "units", &data) && spells(data, "Pa"));
    assert(!rankfold_reader_attribute(reader, "x", "units", &data) && spells(data, "m"));
    assert(!rankfold_reader_attribute(reader, "time", "units", &data) && spells(data, "s"));
    assert(!rankfold_reader_attribute(reader, "p", "_FillValue", &data) && data->numbers[0] == -9);
    assert(!rankfold_reader_attribute(reader, NULL, "seed", &data) && data->integers[0] == seed);
    assert(!rankfold_reader_attribute(reader, "u", "walls", &data) && data->len == 2 && data->numbers[1] == x[1]);
    assert(!rankfold_reader_coordinate(reader, "x", &data) && data->len == NX && !memcmp(data->numbers, x, sizeof x));
    assert(!rankfold_reader_coordinate(reader, "y", &data) && data->dtype == RANKFOLD_I32 && data->integers[4] == 8);
    assert(!rankfold_reader_coordinate(reader, "area", &data) && data->dtype == RANKFOLD_F32 && !data->texts);
    assert(data->axes == 2 && data->shape[0] == NY && data->shape[1] == NX && data->numbers[9] == 9);
    FAILS(rankfold_reader_select(reader, "w"), ARGUMENT, "\"energy\"");
    FAILS(rankfold_reader_coordinate(reader, "z", &data), ARGUMENT, "\"area\"");
    FAILS(rankfold_reader_attribute(reader, "p", "unit", &data), ARGUMENT, "\"units\"");
    FAILS(rankfold_reader_attributes(reader, "w", &data), ARGUMENT, "\"p\"");
    FAILS(rankfold_reader_times(reader, NULL), ARGUMENT, "null");
    assert(data == NULL && spells(variables, "p u energy"));
    WORKS(rankfold_reader_close(reader));
}

static size_t load(char *bytes) {
    FILE *file = fopen("described.rkf", "rb");
    size_t len = fread(bytes, 1, MOST_BYTES, file);
    assert(len > 0 && len < MOST_BYTES && !fclose(file));
    return len;
}

/* The mistake is reported at once, and again by the opening. */
#define SPOILS(call, text)                                                           \
    all = describe();                                                                \
    FAILS(call, ARGUMENT, text);                                                     \
    FAILS(rankfold_open_described(&writer, "described.rkf", all, "force"), ARGUMENT, text); \
    WORKS(rankfold_description_free(all))

static void mistakes(void) {
    static char before[MOST_BYTES], after[MOST_BYTES];
    static double zeros[NY * NX];
    size_t len = load(before);
    RankfoldDescription *all;
    RankfoldWriter *writer;
    SPOILS(rankfold_add_variable(all, "p", RANKFOLD_F64, 2, cells, NULL, 0.1, 0.1, NULL), "its own");
    SPOILS(rankfold_add_variable(all, "xf", RANKFOLD_F64, 2, cells, NULL, 0.1, 0.1, NULL), "its own");
    SPOILS(rankfold_add_variable(all, "w", RANKFOLD_F64, 2, faces, "y x", 0.1, 0.1, NULL), "\"x\"");
    SPOILS(rankfold_add_variable(all, "w", RANKFOLD_F64, 2, cells, "y x", 0.1, 0.1, "append"), "a writer takes");
    SPOILS(rankfold_add_coordinate(all, "xf", RANKFOLD_F64, 1, (size_t[]){NX}, NULL, x), "\"xf\"");
    SPOILS(rankfold_add_coordinate(all, "z", RANKFOLD_F64, 2, cells, "x y", zeros), "order");
    SPOILS(rankfold_set_text(all, "w", "units", "m"), "\"w\"");
    SPOILS(rankfold_set_numbers(all, NULL, "n", RANKFOLD_TEXT, x, 1), "`dtype`");
    SPOILS(rankfold_set_box(all, "w", 2, cells, cells), "\"p\"");
    all = describe();
    WORKS(rankfold_set_box(all, "u", 2, (size_t[]){0, 0}, cells));
    FAILS(rankfold_open_described(&writer, "described.rkf", all, "force"), ARGUMENT, "communicator");
    WORKS(rankfold_description_free(all));
    FAILS(start(&writer, "append snapshot"), ARGUMENT, "each variable takes");
    FAILS(start(&writer, "from-step=3"), ARGUMENT, "append");
    FAILS(start(&writer, "append from-step=31"), ARGUMENT, "30");
    FAILS(start(&writer, "append from-step=3 from-time=1"), ARGUMENT, "from-time=1");
    assert(load(after) == len && !memcmp(before, after, len));

    WORKS(start(&writer, "append"));
    FAILS(rankfold_put_f64(writer, "w", zeros, 2, cells, NULL), ARGUMENT, "\"energy\"");
    FAILS(rankfold_put_f64(writer, NULL, zeros, 2, cells, NULL), ARGUMENT, "\"energy\"");
    FAILS(rankfold_put_f64(writer, "p", zeros, 2, (size_t[]){NX, NY}, NULL), ARGUMENT, "[5, 7]");
    FAILS(rankfold_put_f64(writer, "p", NULL, 2, cells, NULL), ARGUMENT, "null");
    FAILS(rankfold_put_f64(writer, "p", zeros, 2, cells, (ptrdiff_t[]){PTRDIFF_MIN, 1}), ARGUMENT, "`strides`");
    FAILS(rankfold_put_f32(writer, "p", (float[NY * NX]){0}, 2, cells, NULL), ARGUMENT, "f64");
    FAILS(rankfold_end_step(writer, &(double){99}), ARGUMENT, "\"p\"");
    put(writer, STEPS);
    FAILS(rankfold_end_step(writer, &(double){time_of(STEPS - 1)}), TIME, "time");
    FAILS(rankfold_end_step(writer, &(double){NAN}), ARGUMENT, "finite");
    FAILS(rankfold_close(writer), ARGUMENT, "never ended");
    /* Closing has added its mark, and no step. */
    assert(load(after) >= len && !memcmp(before, after, len));
}

static void bare(void) {
    RankfoldWriter *writer;
    RankfoldReader *reader;
    const RankfoldData *data;
    for (int run = 0; run < 2; run++) {
        WORKS(rankfold_open(&writer, "bare.rkf", RANKFOLD_F64, 1, (size_t[]){2}, 0, RANKFOLD_NO_BOUND, run ? "append from-time=2" : ""));
        for (int step = 2 * run; step < 4 - run; step++) {
            WORKS(rankfold_put_f64(writer, NULL, x + step, 1, (size_t[]){2}, (ptrdiff_t[]){2}));
            WORKS(rankfold_end_step(writer, &(double){step + 0.5 * run}));
        }
        WORKS(rankfold_close(writer));
    }
    WORKS(rankfold_reader_open(&reader, "bare.rkf", NULL));
    assert(!rankfold_reader_times(reader, &data) && data->len == 3 && data->numbers[2] == 2.5);
    WORKS(rankfold_reader_close(reader));
    WORKS(rankfold_open(&writer, "bare.rkf", RANKFOLD_F64, 1, (size_t[]){2}, 0, RANKFOLD_NO_BOUND, "append"));
    WORKS(rankfold_push_f64(writer, x, 2));
    WORKS(rankfold_close(writer));
    assert(strstr(rankfold_last_warning(), "left missing"));
}

/* The steps that stay were coded along with far larger ones, to the tolerance of those. */
static void blow_up(void) {
    RankfoldWriter *writer;
    double field[NY * NX];
    WORKS(rankfold_open(&writer, "blown.rkf", RANKFOLD_F64, 2, cells, 1e-2, RANKFOLD_NO_BOUND, NULL));
    for (int step = 0; step < STEPS; step++) {
        for (int at = 0; at < NY * NX; at++) field[at] = value(step, at, step * at) * (step < 20 ? 1 : 1e3);
        WORKS(rankfold_push_f64(writer, field, NY * NX));
    }
    WORKS(rankfold_close(writer));
    WORKS(rankfold_open(&writer, "blown.rkf", RANKFOLD_F64, 2, cells, 1e-2, RANKFOLD_NO_BOUND, "append from-step=15"));
    assert(strstr(rankfold_last_warning(), "dropped"));
    FAILS(rankfold_close(writer), BOUND, "from step 0");
}

int main(void) {
    static double first[STEPS][NY][NX], later[STEPS][NY][NX];
    char settings[64];
    finish(NULL, 0);
    check_values(first);
    check_description();
    mistakes();
    check_values(later);
    assert(!memcmp(first, later, sizeof first));

    /* Each cut falls within a window, and keeps the steps before it bit for bit. */
    sprintf(settings, "append after-time=%.17g", time_of(20));
    finish(settings, 21);
    sprintf(settings, "append from-time=%.17g background", time_of(17));
    finish(settings, 17);
    finish("append from-step=11", 11);
    check_values(later);
    check_description();
    assert(!memcmp(first, later, 11 * sizeof first[0]));
    bare();
    blow_up();
    puts("descriptions work in C");
}
