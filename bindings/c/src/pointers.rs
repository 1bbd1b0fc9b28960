//! References from a caller's pointers. Each must be null, or valid for as long as the call lasts.

use std::ffi::{CStr, c_char};
use std::ops::Range;

use rankfold_archive::Result;

use crate::RANKFOLD_MAX_AXES;
use crate::status::invalid;

fn check<T>(pointer: *const T, len: usize, name: &str) -> Result<()> {
    let problem = match () {
        () if pointer.is_null() => "is null",
        () if !pointer.is_aligned() => "is not aligned",
        () if len > isize::MAX as usize / size_of::<T>() => "is given an impossible length",
        () => return Ok(()),
    };
    Err(invalid(format!("`{name}` {problem}")))
}

pub unsafe fn place<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    // SAFETY: it is not null, so the caller vouches for it.
    check(pointer, 1, name).map(|()| unsafe { &mut *pointer })
}

pub unsafe fn slice<'a, T>(pointer: *const T, len: usize, name: &str) -> Result<&'a [T]> {
    // SAFETY: as in `place`.
    check(pointer, len, name).map(|()| unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn slice_mut<'a, T>(pointer: *mut T, len: usize, name: &str) -> Result<&'a mut [T]> {
    // SAFETY: as in `place`.
    check(pointer, len, name).map(|()| unsafe { std::slice::from_raw_parts_mut(pointer, len) })
}

pub unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    check(pointer, 1, name)?;
    // SAFETY: as in `place`.
    unsafe { CStr::from_ptr(pointer) }
        .to_str()
        .map_err(|_| invalid(format!("`{name}` is not UTF-8")))
}

/// Null stands for no text.
pub unsafe fn optional_text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    // SAFETY: as in `place`.
    if pointer.is_null() { Ok("") } else { unsafe { text(pointer, name) } }
}

/// One number for each axis.
pub unsafe fn lengths<'a>(pointer: *const usize, axes: usize, name: &str) -> Result<&'a [usize]> {
    match axes {
        0 => Ok(&[]),
        // SAFETY: as in `place`.
        1..=RANKFOLD_MAX_AXES => unsafe { slice(pointer, axes, name) },
        _ => Err(invalid(format!("a snapshot has at most {RANKFOLD_MAX_AXES} axes, not {axes}"))),
    }
}

pub unsafe fn region(
    start: *const usize,
    count: *const usize,
    axes: usize,
) -> Result<Vec<Range<usize>>> {
    // SAFETY: as in `place`.
    let (start, count) =
        unsafe { (lengths(start, axes, "start")?, lengths(count, axes, "count")?) };
    Ok(start.iter().zip(count).map(|(&start, &count)| start..start.saturating_add(count)).collect())
}
