//! An open writer.

use std::ffi::c_int;

use rankfold_archive::{Element, Variable};

use crate::backend::Backend;
use crate::pointers;
use crate::status::{advice, guarded, keep_lines};

/// An archive that is being written.
pub struct RankfoldWriter {
    pub(crate) backend: Box<dyn Backend>,
    /// The variables, each with the shape of this process's box as its grid.
    pub(crate) boxes: Vec<Variable>,
    /// The caller had so many on opening, and gets the rest on closing.
    first_notes: usize,
}

impl RankfoldWriter {
    pub(crate) fn give_away(backend: impl Backend + 'static, boxes: Vec<Variable>) -> *mut Self {
        keep_lines(backend.notes());
        let first_notes = backend.notes().len();
        Box::into_raw(Box::new(Self { backend: Box::new(backend), boxes, first_notes }))
    }
}

unsafe fn push<T: Element>(writer: *mut RankfoldWriter, values: *const T, len: usize) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    guarded(|| unsafe {
        pointers::place(writer, "writer")?
            .backend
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
        unsafe {
            *pointers::place(steps, "steps")? = pointers::place(writer, "writer")?.backend.steps()
        };
        Ok(())
    })
}

/// Writes all that was pushed and waits for the disk. Call it at checkpoints, not at every step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_flush(writer: *mut RankfoldWriter) -> c_int {
    // SAFETY: the caller vouches for its pointer.
    guarded(|| unsafe { pointers::place(writer, "writer")? }.backend.flush())
}

/// Finishes the archive, and frees the writer even if that fails. See rankfold_last_warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_close(writer: *mut RankfoldWriter) -> c_int {
    keep_lines(&[]);
    guarded(|| {
        // SAFETY: a handle is a box that opening gave away, and the caller gives it back.
        let writer = unsafe { Box::from_raw(pointers::place(writer, "writer")?) };
        let mut lines =
            Vec::from_iter(writer.backend.notes().iter().skip(writer.first_notes).cloned());
        lines.extend(writer.backend.finish()?.warnings().map(advice));
        keep_lines(&lines);
        Ok(())
    })
}
