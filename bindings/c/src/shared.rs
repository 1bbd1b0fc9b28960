//! Writing from the ranks of an MPI job.

use std::ffi::{c_char, c_int};
use std::ops::Range;

use crate::pointers;
use crate::settings::Request;
use crate::status::guarded;
use crate::writer::RankfoldWriter;

/// As rankfold_open, for all ranks of a communicator, given as `MPI_Comm_c2f(comm)`.
///
/// `shape` is the whole grid. This rank owns `count` points from `start` on each axis, and pushes
/// only those. Every call on the writer is then collective, and fails on all ranks if it fails on
/// one. Close it before MPI_Finalize. The library must have been built with MPI.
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
        let writer = pointers::place(writer, "writer")?;
        *writer = std::ptr::null_mut();
        let request = Request::new(path, dtype, (axes, shape), [tol, max_error], settings)?;
        Ok((writer, request, pointers::region(start, count, axes)?))
    };
    guarded(|| open(communicator, arguments()))
}

type Arguments<'a> = (&'a mut *mut RankfoldWriter, Request<'a>, Vec<Range<usize>>);

#[cfg(not(feature = "mpi"))]
fn open(_: c_int, _: rankfold_archive::Result<Arguments<'_>>) -> rankfold_archive::Result<()> {
    Err(crate::status::invalid("this library has no MPI; build it with `make MPI=1`"))
}

#[cfg(feature = "mpi")]
use with_mpi::open;

#[cfg(feature = "mpi")]
mod with_mpi {
    use std::ffi::c_int;

    use mpi::ffi;
    use mpi::raw::FromRaw;
    use mpi::topology::SimpleCommunicator;
    use rankfold_archive::{Error, Result, Summary, Values};
    use rankfold_mpi::{Ranks, Writer};

    use super::{Arguments, RankfoldWriter, Request};
    use crate::status::{invalid, naming};
    use crate::writer::Backend;

    pub fn open(communicator: c_int, arguments: Result<Arguments<'_>>) -> Result<()> {
        let ranks = ranks_of(communicator)?;
        let (writer, Request { path, variable, options }, block) =
            arguments.inspect_err(|error| Writer::decline(ranks.clone(), &error.to_string()))?;
        let opened =
            Writer::create(ranks, path, &[variable], &[block], &options).map_err(naming(path))?;
        *writer = Box::into_raw(Box::new(RankfoldWriter(Box::new(Some(opened)))));
        Ok(())
    }

    fn ranks_of(handle: c_int) -> Result<Ranks> {
        let (mut started, mut ended, mut joins_two) = (0, 0, 0);
        // SAFETY: MPI is running when the handle is used, and the copy is a new intracommunicator.
        unsafe {
            ffi::MPI_Initialized(&mut started);
            ffi::MPI_Finalized(&mut ended);
            if started == 0 || ended != 0 {
                return Err(invalid("MPI is not running; open the writer after MPI_Init"));
            }
            let mut communicator = ffi::RSMPI_Comm_f2c(handle);
            let is_null = communicator == ffi::RSMPI_COMM_NULL;
            if is_null
                || ffi::MPI_Comm_test_inter(communicator, &mut joins_two) != 0
                || joins_two != 0
            {
                return Err(invalid(
                    "`communicator` must be an intracommunicator, from MPI_Comm_c2f",
                ));
            }
            if ffi::MPI_Comm_dup(communicator, &mut communicator) != 0 {
                return Err(invalid("MPI cannot duplicate `communicator`"));
            }
            Ok(Ranks::new(&SimpleCommunicator::from_raw(communicator)))
        }
    }

    /// The writer is gone once this rank has abandoned it.
    impl Backend for Option<Writer> {
        fn push(&mut self, values: Result<Values<'_>>) -> Result<()> {
            let abandon = |error: &Error| {
                self.take().into_iter().for_each(|writer| writer.abandon(&error.to_string()))
            };
            let values = values.inspect_err(abandon)?;
            self.as_mut().ok_or(Error::WriterFailed)?.push_variables(&[values])
        }

        fn flush(&mut self) -> Result<()> {
            self.as_mut().ok_or(Error::WriterFailed)?.flush()
        }

        fn steps(&self) -> u64 {
            self.as_ref().map_or(0, Writer::steps)
        }

        fn finish(self: Box<Self>) -> Result<Summary> {
            (*self).ok_or(Error::WriterFailed)?.finish()
        }
    }
}
