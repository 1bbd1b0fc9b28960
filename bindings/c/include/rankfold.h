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

// One variable of an open archive.
typedef struct RankfoldReader RankfoldReader;

// An archive that is being written.
typedef struct RankfoldWriter RankfoldWriter;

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

// Opens the variable of this name, or with NULL the first. On failure, `*reader` is NULL.
int rankfold_reader_open(struct RankfoldReader **reader, const char *path, const char *variable);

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
// only those. Every call on the writer is then collective, and fails on all ranks if it fails on
// one. Close it before MPI_Finalize. The library must have been built with MPI.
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

// Why the last failed call of this thread failed. The text lasts until the next one fails.
const char *rankfold_last_error(void);

// Where the tolerance of the archive that this thread closed last holds and yet misleads: a line
// for each finding, with its remedy, or "". After rankfold_open, how the new snapshots continue
// the archive. The text lasts until the thread opens or closes another.
const char *rankfold_last_warning(void);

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
// On failure, `*writer` is NULL.
int rankfold_open(struct RankfoldWriter **writer,
                  const char *path,
                  int dtype,
                  size_t axes,
                  const size_t *shape,
                  double tol,
                  double max_error,
                  const char *settings);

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
