//! Reading.

use std::collections::HashMap;
use std::ffi::{c_char, c_int};

use rankfold_archive::{Dataset, Element, Reader, Selection, Variable};

use crate::data::Lent;
use crate::status::{guarded, invalid, naming, unknown};
use crate::{RANKFOLD_MAX_AXES, pointers};

/// An open archive, and the variable of it that is being read.
pub struct RankfoldReader {
    pub(crate) reader: Reader,
    variable: usize,
    /// Read when it is first asked for, so that damage to it keeps no values from being read.
    pub(crate) dataset: Option<Dataset>,
    /// What the caller has been lent, by the question that it answers.
    pub(crate) answers: HashMap<String, Box<Lent>>,
}

/// What a reader holds.
#[repr(C)]
pub struct RankfoldInfo {
    /// Snapshots.
    pub steps: u64,
    /// Axes of a snapshot.
    pub axes: usize,
    /// Their lengths, slowest first.
    pub shape: [usize; RANKFOLD_MAX_AXES],
    /// RANKFOLD_F32 or RANKFOLD_F64.
    pub dtype: c_int,
    /// 0 if the writer did not finish; `steps` then counts what it had written.
    pub finished: c_int,
}

impl RankfoldReader {
    fn variable(&self) -> &Variable {
        &self.reader.summary().variables[self.variable].variable
    }
}

/// Opens the variable of this name, or with NULL the first. On failure, `*reader` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_open(
    reader: *mut *mut RankfoldReader,
    path: *const c_char,
    variable: *const c_char,
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let handle = unsafe { pointers::handle(reader, "reader")? };
        // SAFETY: as above.
        let (path, name) = unsafe {
            (pointers::text(path, "path")?, pointers::optional_text(variable, "variable")?)
        };
        let reader = Reader::open(path).map_err(naming(path))?;
        let variable = if name.is_empty() { Some(0) } else { reader.summary().find(name) };
        let variable = variable.ok_or_else(|| {
            invalid(format!("{path} has no variable {name:?}; `rankfold info` lists them"))
        })?;
        let opened = RankfoldReader { reader, variable, dataset: None, answers: HashMap::new() };
        *handle = Box::into_raw(Box::new(opened));
        Ok(())
    })
}

/// Turns to another variable, which rankfold_reader_info and rankfold_read_* then concern.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_select(
    reader: *mut RankfoldReader,
    variable: *const c_char,
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let (handle, name) =
            unsafe { (pointers::place(reader, "reader")?, pointers::text(variable, "variable")?) };
        let summary = handle.reader.summary();
        let names = summary.variables.iter().map(|each| &each.variable.name);
        handle.variable = summary.find(name).ok_or_else(|| unknown("variable", name, names))?;
        Ok(())
    })
}

/// Fills `info`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_info(
    reader: *mut RankfoldReader,
    info: *mut RankfoldInfo,
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let (handle, info) =
            unsafe { (pointers::place(reader, "reader")?, pointers::place(info, "info")?) };
        let (summary, Variable { grid, dtype, .. }) = (handle.reader.summary(), handle.variable());
        *info = RankfoldInfo {
            steps: summary.steps,
            axes: grid.len(),
            shape: std::array::from_fn(|axis| grid.get(axis).copied().unwrap_or(0)),
            dtype: dtype.size() as c_int,
            finished: summary.finished.into(),
        };
        Ok(())
    })
}

unsafe fn read<T: Element>(
    reader: *mut RankfoldReader,
    [first, steps]: [u64; 2],
    [start, count]: [*const usize; 2],
    (values, len): (*mut T, usize),
) -> c_int {
    guarded(|| {
        // SAFETY: the caller vouches for its pointers.
        let (handle, values) = unsafe {
            (pointers::place(reader, "reader")?, pointers::slice_mut(values, len, "values")?)
        };
        let mut selection =
            Selection::all().variable(handle.variable).steps(first..first.saturating_add(steps));
        if !(start.is_null() && count.is_null()) {
            // SAFETY: as above.
            selection = selection
                .region(&unsafe { pointers::region(start, count, handle.variable().grid.len())? });
        }
        handle.reader.read_into(&selection, T::wrap_mut(values))
    })
}

/// Decodes `steps` snapshots from `first`, counted from 0, into exactly `len` values.
///
/// Of each it takes `count` points from `start` on every axis, or all if both are NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_read_f32(
    reader: *mut RankfoldReader,
    first: u64,
    steps: u64,
    start: *const usize,
    count: *const usize,
    values: *mut f32,
    len: usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { read(reader, [first, steps], [start, count], (values, len)) }
}

/// As rankfold_read_f32, for an archive of doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_read_f64(
    reader: *mut RankfoldReader,
    first: u64,
    steps: u64,
    start: *const usize,
    count: *const usize,
    values: *mut f64,
    len: usize,
) -> c_int {
    // SAFETY: the caller vouches for its pointers.
    unsafe { read(reader, [first, steps], [start, count], (values, len)) }
}

/// Frees the reader.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rankfold_reader_close(reader: *mut RankfoldReader) -> c_int {
    // SAFETY: a handle is a box that opening gave away, and the caller gives it back.
    guarded(|| unsafe {
        pointers::place(reader, "reader").map(|handle| drop(Box::from_raw(handle)))
    })
}
