//! Opening a writer in one process.

use std::ffi::{c_char, c_int};

use rankfold_archive::{Result, Writer};

use crate::description::{RankfoldDescription, whole};
use crate::pointers;
use crate::request::Request;
use crate::status::{guarded, invalid, naming};
use crate::writer::RankfoldWriter;

/// Starts an archive of snapshots with `axes` axes of lengths `shape`, slowest first.
///
/// `tol` bounds the relative Frobenius error and `max_error` the absolute error of every value;
/// one may be RANKFOLD_NO_BOUND. `settings` is NULL, or words between spaces or commas:
///   append       continue an existing archive
///   force        replace an existing archive, once the new one is closed
///   fluctuation  measure `tol` against the deviation from each point's time mean
///   snapshot     keep `tol` in each snapshot, against its own norm, as a decaying flow needs
///   background   encode on a thread of the writer's own: a push waits only when that is a whole
///                window behind, and a failure is returned by the next push, flush or close
///   fast         only round the values: quicker, within the same bounds, and many times as large
///   memory=SIZE  the most memory to hold; by default 512M, or what suits a large grid and the node
///   threads=1    threads to encode on; 0 for one a core
///   tile=POINTS  the most points in a tile; small ones make small regions quick to read
///   name=data    the variable's name
///   fill=VALUE   a value that marks missing data, as NaN always does
///   max-relative-error=E  keep every value within E of itself, with zeros and signs exact;
///                `tol` and `max_error` may then both be RANKFOLD_NO_BOUND
/// With `append`, one of these returns to a checkpoint. Print a time with %.17g.
///   from-step=N   drop the stored steps from N on, counted from 0: N steps stay
///   from-time=T   drop those at T and later
///   after-time=T  drop those later than T
/// On failure, `*writer` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_open(
    writer: *mut *mut RankfoldWriter,
    path: *const c_char,
    dtype: c_int,
    axes: usize,
    shape: *const usize,
    tol: f64,
    max_error: f64,
    settings: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    guarded(|| unsafe {
        let writer = pointers::handle(writer, "writer")?;
        open(writer, Request::bare(path, dtype, (axes, shape), [tol, max_error], settings)?)
    })
}

/// Starts or continues an archive of all that is described, which is copied.
///
/// `settings` are those of rankfold_open, less those that each variable has of its own. It fails if
/// any call on the description has failed. On failure, `*writer` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_open_described(
    writer: *mut *mut RankfoldWriter,
    path: *const c_char,
    description: *const RankfoldDescription,
    settings: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    guarded(|| unsafe {
        let writer = pointers::handle(writer, "writer")?;
        open(writer, Request::described(path, description, settings)?)
    })
}

fn open(writer: &mut *mut RankfoldWriter, request: Request<'_>) -> Result<()> {
    let boxes = request.boxes();
    let Request { path, dataset, regions, options } = request;
    for (variable, region) in dataset.variables.iter().zip(&regions) {
        if *region != whole(&variable.grid) {
            return Err(invalid(format!(
                "the box of {:?} is not its whole grid; open the writer with a communicator",
                variable.name
            )));
        }
    }
    let opened = Writer::for_dataset(path, dataset, &options).map_err(naming(path))?;
    *writer = RankfoldWriter::give_away(opened, boxes);
    Ok(())
}
