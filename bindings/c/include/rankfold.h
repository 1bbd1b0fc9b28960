/* rankfold: compresses snapshots as a solver makes them, within an error that it measures.
 *
 * Arrays are in row-major order. A function that returns int gives RANKFOLD_OK or an error code,
 * and then rankfold_last_error() says why. Null pointers and wrong lengths are errors; any other
 * pointer must be valid. One thread at a time may use a handle. */

#ifndef RANKFOLD_H
#define RANKFOLD_H

/* Generated from the Rust source: RANKFOLD_BLESS=1 cargo test -p rankfold-c */

#include <stddef.h>
#include <stdint.h>

// The type of `float` values.
#define RANKFOLD_F32 4

// The type of `double` values.
#define RANKFOLD_F64 8

// The type of `int32_t` values, in coordinates and attributes.
#define RANKFOLD_I32 104

// The type of `int64_t` values, in coordinates and attributes.
#define RANKFOLD_I64 108

// The type of strings that were read.
#define RANKFOLD_TEXT 201

// In place of a bound that is not wanted. A bound of 0 stores the values exactly.
#define RANKFOLD_NO_BOUND -1.0

// The most axes of a snapshot.
#define RANKFOLD_MAX_AXES 8

// Success.
#define RANKFOLD_OK 0

// A null pointer, a wrong length, or a setting that cannot work.
#define RANKFOLD_ERROR_ARGUMENT 1

// The file exists, is in use, or cannot be read or written.
#define RANKFOLD_ERROR_FILE 2

// The file is not an archive, is damaged, or comes from a later release.
#define RANKFOLD_ERROR_ARCHIVE 3

// Anything else, such as a failure on another rank.
#define RANKFOLD_ERROR_OTHER 4

// A step's time is no later than the one before it.
#define RANKFOLD_ERROR_TIME 5

// The archive is complete, but a return to a checkpoint left more error than its tolerance allows.
#define RANKFOLD_ERROR_BOUND 6

// The variables, coordinates and attributes of an archive that is to be written.
//
// It remembers its first failure, and opening then fails with that. So it is enough to check the
// opening, and under MPI all ranks hear there of a mistake that one has made.
typedef struct RankfoldDescription RankfoldDescription;

// An open archive, and the variable of it that is being read.
typedef struct RankfoldReader RankfoldReader;

// An archive that is being written.
typedef struct RankfoldWriter RankfoldWriter;

// Names, times, a coordinate or an attribute. The reader owns it, and it lasts until that is
// closed. Later releases may add members at the end.
typedef struct RankfoldData {
  // RANKFOLD_TEXT, or the stored type of number. Other integers count as the next wider.
  int dtype;
  // Values in all.
  size_t len;
  // The axes of a coordinate; 1 for anything else.
  size_t axes;
  // Their lengths, slowest first.
  const size_t *shape;
  // The nearest doubles, in row-major order; NULL for text.
  const double *numbers;
  // The exact values, if they are integers and fit; else NULL.
  const int64_t *integers;
  // The strings; NULL for numbers.
  const char *const *texts;
} RankfoldData;

// What a reader holds.
typedef struct RankfoldInfo {
  // Snapshots.
  uint64_t steps;
  // Axes of a snapshot.
  size_t axes;
  // Their lengths, slowest first.
  size_t shape[RANKFOLD_MAX_AXES];
  // RANKFOLD_F32 or RANKFOLD_F64.
  int dtype;
  // 0 if the writer did not finish; `steps` then counts what it had written.
  int finished;
} RankfoldInfo;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Starts an empty description.
int rankfold_description_new(struct RankfoldDescription **description);

// Adds a variable, whose snapshots have `axes` axes of lengths `shape`, slowest first.
//
// `axis_names` is NULL, or a word for each, such as "y x". Axes of one name have one length.
// `tol` and `max_error` are as in rankfold_open, and `settings` may hold its words fluctuation,
// snapshot, fill=VALUE and max-relative-error=E. Under MPI, `shape` is the whole grid.
int rankfold_add_variable(struct RankfoldDescription *description,
                          const char *name,
                          int dtype,
                          size_t axes,
                          const size_t *shape,
                          const char *axis_names,
                          double tol,
                          double max_error,
                          const char *settings);

// Says that this rank owns `count` points of a variable from `start` on, on each of its `axes`.
int rankfold_set_box(struct RankfoldDescription *description,
                     const char *variable,
                     size_t axes,
                     const size_t *start,
                     const size_t *count);

// Adds a coordinate, which is kept exactly: packed `values` of any type of number.
//
// `axis_names` are axes of the variables added so far, as "y x" on a curvilinear grid. NULL
// stands for the one axis that has the coordinate's name. Under MPI it covers the whole grid.
int rankfold_add_coordinate(struct RankfoldDescription *description,
                            const char *name,
                            int dtype,
                            size_t axes,
                            const size_t *shape,
                            const char *axis_names,
                            const void *values);

// Sets an attribute, such as "units", to a text.
//
// `owner` is a variable, a coordinate, "time", or NULL for the archive.
int rankfold_set_text(struct RankfoldDescription *description,
                      const char *owner,
                      const char *name,
                      const char *text);

// As rankfold_set_text, for `len` numbers of any type.
int rankfold_set_numbers(struct RankfoldDescription *description,
                         const char *owner,
                         const char *name,
                         int dtype,
                         const void *values,
                         size_t len);

// Frees the description. Writers that were opened with it go on.
int rankfold_description_free(struct RankfoldDescription *description);

// Gives the names of the variables.
int rankfold_reader_variables(struct RankfoldReader *reader, const struct RankfoldData **names);

// Gives the names of the coordinates, and of any other arrays that are kept exactly.
int rankfold_reader_coordinates(struct RankfoldReader *reader, const struct RankfoldData **names);

// Gives the names of the axes of a coordinate or of a variable's snapshots, slowest first, or
// none if they have no names.
int rankfold_reader_axes(struct RankfoldReader *reader,
                         const char *owner,
                         const struct RankfoldData **names);

// Gives the names of the attributes of a variable, a coordinate, "time", or with NULL the archive.
int rankfold_reader_attributes(struct RankfoldReader *reader,
                               const char *owner,
                               const struct RankfoldData **names);

// Gives an attribute, such as "units". A variable's fill value is its "_FillValue".
int rankfold_reader_attribute(struct RankfoldReader *reader,
                              const char *owner,
                              const char *name,
                              const struct RankfoldData **value);

// Gives the values of a coordinate, as they are stored.
int rankfold_reader_coordinate(struct RankfoldReader *reader,
                               const char *name,
                               const struct RankfoldData **values);

// Gives the time of each step, NaN where one is not known, or none if the archive has no times.
int rankfold_reader_times(struct RankfoldReader *reader, const struct RankfoldData **times);

// Starts an archive of snapshots with `axes` axes of lengths `shape`, slowest first.
//
// `tol` bounds the relative Frobenius error and `max_error` the absolute error of every value;
// one may be RANKFOLD_NO_BOUND. `settings` is NULL, or words between spaces or commas:
//   append       continue an existing archive
//   force        replace an existing archive, once the new one is closed
//   fluctuation  measure `tol` against the deviation from each point's time mean
//   snapshot     keep `tol` in each snapshot, against its own norm, as a decaying flow needs
//   background   encode on a thread of the writer's own: a push waits only when that is a whole
//                window behind, and a failure is returned by the next push, flush or close
//   fast         only round the values: quicker, within the same bounds, and many times as large
//   memory=SIZE  the most memory to hold; by default 512M, or what suits a large grid and the node
//   threads=1    threads to encode on; 0 for one a core
//   tile=POINTS  the most points in a tile; small ones make small regions quick to read
//   name=data    the variable's name
//   fill=VALUE   a value that marks missing data, as NaN always does
//   max-relative-error=E  keep every value within E of itself, with zeros and signs exact;
//                `tol` and `max_error` may then both be RANKFOLD_NO_BOUND
// With `append`, one of these returns to a checkpoint. Print a time with %.17g.
//   from-step=N   drop the stored steps from N on, counted from 0: N steps stay
//   from-time=T   drop those at T and later
//   after-time=T  drop those later than T
// On failure, `*writer` is NULL.
int rankfold_open(struct RankfoldWriter **writer,
                  const char *path,
                  int dtype,
                  size_t axes,
                  const size_t *shape,
                  double tol,
                  double max_error,
                  const char *settings);

// Starts or continues an archive of all that is described, which is copied.
//
// `settings` are those of rankfold_open, less those that each variable has of its own. It fails if
// any call on the description has failed. On failure, `*writer` is NULL.
int rankfold_open_described(struct RankfoldWriter **writer,
                            const char *path,
                            const struct RankfoldDescription *description,
                            const char *settings);

// Opens the variable of this name, or with NULL the first. On failure, `*reader` is NULL.
int rankfold_reader_open(struct RankfoldReader **reader, const char *path, const char *variable);

// Turns to another variable, which rankfold_reader_info and rankfold_read_* then concern.
int rankfold_reader_select(struct RankfoldReader *reader, const char *variable);

// Fills `info`.
int rankfold_reader_info(struct RankfoldReader *reader, struct RankfoldInfo *info);

// Decodes `steps` snapshots from `first`, counted from 0, into exactly `len` values.
//
// Of each it takes `count` points from `start` on every axis, or all if both are NULL.
int rankfold_read_f32(struct RankfoldReader *reader,
                      uint64_t first,
                      uint64_t steps,
                      const size_t *start,
                      const size_t *count,
                      float *values,
                      size_t len);

// As rankfold_read_f32, for an archive of doubles.
int rankfold_read_f64(struct RankfoldReader *reader,
                      uint64_t first,
                      uint64_t steps,
                      const size_t *start,
                      const size_t *count,
                      double *values,
                      size_t len);

// Frees the reader.
int rankfold_reader_close(struct RankfoldReader *reader);

// As rankfold_open, for all ranks of a communicator, given as `MPI_Comm_c2f(comm)`.
//
// `shape` is the whole grid. This rank owns `count` points from `start` on each axis, and pushes
// only those. Every call on the writer but rankfold_put_* and rankfold_steps is then collective,
// and fails on all ranks if it fails on one. Close it before MPI_Finalize. The library must have
// been built with MPI.
int rankfold_open_mpi(struct RankfoldWriter **writer,
                      int communicator,
                      const char *path,
                      int dtype,
                      size_t axes,
                      const size_t *shape,
                      const size_t *start,
                      const size_t *count,
                      double tol,
                      double max_error,
                      const char *settings);

// As rankfold_open_described, for all ranks of a communicator; see rankfold_open_mpi.
//
// All ranks describe the same variables, each with its own rankfold_set_box. The coordinates,
// attributes and times of rank 0 are stored.
int rankfold_open_described_mpi(struct RankfoldWriter **writer,
                                int communicator,
                                const char *path,
                                const struct RankfoldDescription *description,
                                const char *settings);

// Stands in for opening on a rank that cannot take part. It fails with `cause`, as do the others.
int rankfold_decline_mpi(int communicator, const char *cause);

// Why the last failed call of this thread failed. The text lasts until the next one fails.
const char *rankfold_last_error(void);

// Where the tolerance of the archive that this thread closed last holds and yet misleads: a line
// for each finding, with its remedy, or "". After opening, how the new snapshots continue
// the archive. The text lasts until the thread opens or closes another.
const char *rankfold_last_warning(void);

// Gives one variable of the next step, or with a NULL `name` the only one. Its values are copied.
//
// `shape` must be the variable's, or under MPI that of this rank's box. Value (i, j) is
// `first[i * strides[0] + j * strides[1]]`, and NULL `strides` stand for a packed array. For the
// interior of `double u[ny + 2][nx + 2]`, `first` is `&u[1][1]` and `strides` are `{nx + 2, 1}`.
//
// Under MPI it waits for no other rank. A mistake is then reported by rankfold_end_step, on all.
int rankfold_put_f32(struct RankfoldWriter *writer,
                     const char *name,
                     const float *first,
                     size_t axes,
                     const size_t *shape,
                     const ptrdiff_t *strides);

// As rankfold_put_f32, for a variable of doubles.
int rankfold_put_f64(struct RankfoldWriter *writer,
                     const char *name,
                     const double *first,
                     size_t axes,
                     const size_t *shape,
                     const ptrdiff_t *strides);

// Adds the step whose variables have all been put. Times must rise; NULL stands for none.
int rankfold_end_step(struct RankfoldWriter *writer, const double *time);

// Adds `len` values: one snapshot, or several in a row. They are copied.
int rankfold_push_f32(struct RankfoldWriter *writer, const float *values, size_t len);

// As rankfold_push_f32, for an archive of doubles.
int rankfold_push_f64(struct RankfoldWriter *writer, const double *values, size_t len);

// Gives the snapshots so far, those of an archive that is being continued included.
int rankfold_steps(struct RankfoldWriter *writer, uint64_t *steps);

// Writes all that was pushed and waits for the disk. Call it at checkpoints, not at every step.
int rankfold_flush(struct RankfoldWriter *writer);

// Finishes the archive, and frees the writer even if that fails. See rankfold_last_warning.
int rankfold_close(struct RankfoldWriter *writer);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* RANKFOLD_H */
