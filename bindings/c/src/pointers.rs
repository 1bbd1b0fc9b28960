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

/// Where a new handle goes. It is null until there is one.
pub unsafe fn handle<'a, T>(pointer: *mut *mut T, name: &str) -> Result<&'a mut *mut T> {
    // SAFETY: as in `place`.
    let handle = unsafe { place(pointer, name)? };
    *handle = std::ptr::null_mut();
    Ok(handle)
}

pub unsafe fn shared<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    // SAFETY: as in `place`.
    check(pointer, 1, name).map(|()| unsafe { &*pointer })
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

/// The words of a text, between spaces or commas. Null stands for none.
pub unsafe fn words<'a>(pointer: *const c_char, name: &str) -> Result<Vec<&'a str>> {
    // SAFETY: as in `place`.
    let text = unsafe { optional_text(pointer, name)? };
    Ok(text.split([' ', ',']).filter(|word| !word.is_empty()).collect())
}

/// One number for each axis.
pub unsafe fn lengths<'a, T>(pointer: *const T, axes: usize, name: &str) -> Result<&'a [T]> {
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

/// Whose attributes are meant. None stands for the archive.
pub unsafe fn owner<'a>(pointer: *const c_char) -> Result<Option<&'a str>> {
    // SAFETY: as in `place`.
    Ok(Some(unsafe { optional_text(pointer, "owner")? }).filter(|name| !name.is_empty()))
}
