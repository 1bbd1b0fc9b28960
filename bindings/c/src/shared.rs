//! Opening a writer on the ranks of an MPI job.

use std::ffi::{c_char, c_int};

use crate::description::RankfoldDescription;
use crate::pointers;
#[cfg(feature = "mpi")]
use crate::ranks::open;
use crate::request::Request;
use crate::status::{guarded, invalid};
use crate::writer::RankfoldWriter;

/// As rankfold_open, for all ranks of a communicator, given as `MPI_Comm_c2f(comm)`.
///
/// `shape` is the whole grid. This rank owns `count` points from `start` on each axis, and pushes
/// only those. Every call on the writer but rankfold_put_* and rankfold_steps is then collective,
/// and fails on all ranks if it fails on one. Close it before MPI_Finalize. The library must have
/// been built with MPI.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_open_mpi(
    writer: *mut *mut RankfoldWriter,
    communicator: c_int,
    path: *const c_char,
    dtype: c_int,
    axes: usize,
    shape: *const usize,
    start: *const usize,
    count: *const usize,
    tol: f64,
    max_error: f64,
    settings: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    let arguments = || unsafe {
        let writer = pointers::handle(writer, "writer")?;
        let request = Request::bare(path, dtype, (axes, shape), [tol, max_error], settings)?;
        Ok((writer, Request { regions: vec![pointers::region(start, count, axes)?], ..request }))
    };
    guarded(|| open(communicator, arguments()))
}

/// As rankfold_open_described, for all ranks of a communicator; see rankfold_open_mpi.
///
/// All ranks describe the same variables, each with its own rankfold_set_box. The coordinates,
/// attributes and times of rank 0 are stored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_open_described_mpi(
    writer: *mut *mut RankfoldWriter,
    communicator: c_int,
    path: *const c_char,
    description: *const RankfoldDescription,
    settings: *const c_char,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    let arguments = || unsafe {
        Ok((pointers::handle(writer, "writer")?, Request::described(path, description, settings)?))
    };
    guarded(|| open(communicator, arguments()))
}

/// Stands in for opening on a rank that cannot take part. It fails with `cause`, as do the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_decline_mpi(communicator: c_int, cause: *const c_char) -> c_int {
    // SAFETY: the caller vouches for its pointer.
    let cause = unsafe { pointers::text(cause, "cause") };
    guarded(|| open(communicator, cause.and_then(|cause| Err(invalid(cause)))))
}

#[cfg(not(feature = "mpi"))]
fn open(
    _: c_int,
    _: rankfold_archive::Result<(&mut *mut RankfoldWriter, Request<'_>)>,
) -> rankfold_archive::Result<()> {
    Err(invalid("this library has no MPI; build it with `make MPI=1`"))
}
