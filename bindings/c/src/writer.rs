//! Writing.

use std::ffi::{c_char, c_int};

use rankfold_archive::{Element, Result, Summary, Values, Writer};

use crate::pointers;
use crate::settings::Request;
use crate::status::{guarded, keep_lines, keep_warnings, naming};

/// An archive that is being written.
pub struct RankfoldWriter(pub(crate) Box<dyn Backend>);

/// The writer of one process, or of many.
pub(crate) trait Backend {
    /// A failure to get the values is passed in, since other processes must hear of it.
    fn push(&mut self, values: Result<Values<'_>>) -> Result<()>;
    fn flush(&mut self) -> Result<()>;
    fn steps(&self) -> u64;
    fn finish(self: Box<Self>) -> Result<Summary>;
}

impl Backend for Writer {
    fn push(&mut self, values: Result<Values<'_>>) -> Result<()> {
        self.push_variables(&[values?])
    }

    fn flush(&mut self) -> Result<()> {
        Writer::flush(self)
    }

    fn steps(&self) -> u64 {
        Writer::steps(self)
    }

    fn finish(self: Box<Self>) -> Result<Summary> {
        Writer::finish(*self)
    }
}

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
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let writer = unsafe { pointers::place(writer, "writer")? };
        *writer = std::ptr::null_mut();
        // SAFETY: as above.
        let Request { path, variable, options } =
            unsafe { Request::new(path, dtype, (axes, shape), [tol, max_error], settings)? };
        let opened = Writer::create(path, &[variable], &options).map_err(naming(path))?;
        keep_lines(opened.notes());
        *writer = Box::into_raw(Box::new(RankfoldWriter(Box::new(opened))));
        Ok(())
    })
}

unsafe fn push<T: Element>(writer: *mut RankfoldWriter, values: *const T, len: usize) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    guarded(|| unsafe {
        pointers::place(writer, "writer")?
            .0
            .push(pointers::slice(values, len, "values").map(T::wrap))
    })
}

/// Adds `len` values: one snapshot, or several in a row. They are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_push_f32(
    writer: *mut RankfoldWriter,
    values: *const f32,
    len: usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { push(writer, values, len) }
}

/// As rankfold_push_f32, for an archive of doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_push_f64(
    writer: *mut RankfoldWriter,
    values: *const f64,
    len: usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { push(writer, values, len) }
}

/// Gives the snapshots so far, those of an archive that is being continued included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_steps(writer: *mut RankfoldWriter, steps: *mut u64) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        unsafe { *pointers::place(steps, "steps")? = pointers::place(writer, "writer")?.0.steps() };
        Ok(())
    })
}

/// Writes all that was pushed and waits for the disk. Call it at checkpoints, not at every step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_flush(writer: *mut RankfoldWriter) -> c_int {
    // SAFETY: the caller vouches for its pointer.
    guarded(|| unsafe { pointers::place(writer, "writer")? }.0.flush())
}

/// Finishes the archive, and frees the writer even if that fails. See rankfold_last_warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_close(writer: *mut RankfoldWriter) -> c_int {
    keep_warnings(None);
    guarded(|| {
        // SAFETY: a handle is a box that opening gave away, and the caller gives it back.
        let writer = unsafe { Box::from_raw(pointers::place(writer, "writer")?) };
        writer.0.finish().map(|summary| keep_warnings(Some(&summary)))
    })
}
