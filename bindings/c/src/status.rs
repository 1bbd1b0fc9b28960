//! Turns errors and panics into codes and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rankfold_archive::{Error, Remedy, Result, Summary, Warning};

/// Success.
pub const RANKFOLD_OK: c_int = 0;
/// A null pointer, a wrong length, or a setting that cannot work.
pub const RANKFOLD_ERROR_ARGUMENT: c_int = 1;
/// The file exists, is in use, or cannot be read or written.
pub const RANKFOLD_ERROR_FILE: c_int = 2;
/// The file is not an archive, is damaged, or comes from a later release.
pub const RANKFOLD_ERROR_ARCHIVE: c_int = 3;
/// Anything else, such as a failure on another rank.
pub const RANKFOLD_ERROR_OTHER: c_int = 4;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
    static WARNINGS: RefCell<CString> = RefCell::default();
}

/// Why the last failed call of this thread failed. The text lasts until the next one fails.
#[unsafe(no_mangle)]
pub extern "C" fn rankfold_last_error() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Where the tolerance of the archive that this thread closed last holds and yet misleads: a line
/// for each finding, with its remedy, or "". After rankfold_open, how the new snapshots continue
/// the archive. The text lasts until the thread opens or closes another.
#[unsafe(no_mangle)]
pub extern "C" fn rankfold_last_warning() -> *const c_char {
    WARNINGS.try_with(|text| text.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn keep_warnings(summary: Option<&Summary>) {
    let advice = |warning: &Warning| match warning.remedy {
        value @ Remedy::FillValue(_) => warning.advice(&format!("the setting fill={value}")),
        word => warning.advice(&format!("the setting {word}")),
    };
    keep_lines(&Vec::from_iter(summary.into_iter().flat_map(Summary::warnings).map(advice)));
}

pub fn keep_lines(lines: &[String]) {
    let text = CString::new(lines.join("\n").replace('\0', " ")).unwrap_or_default();
    let _ = WARNINGS.try_with(|warnings| warnings.replace(text));
}

pub fn invalid(problem: impl Into<String>) -> Error {
    Error::InvalidArgument(problem.into())
}

pub fn guarded(work: impl FnOnce() -> Result<()>) -> c_int {
    let (code, text) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(())) => return RANKFOLD_OK,
        Ok(Err(error)) => (code_of(&error), error.to_string()),
        Err(_) => (RANKFOLD_ERROR_OTHER, "an internal error; please report it as a bug".into()),
    };
    let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
    // The message is gone only while the thread ends.
    let _ = MESSAGE.try_with(|message| message.replace(text));
    code
}

fn code_of(error: &Error) -> c_int {
    match error {
        Error::InvalidArgument(_) | Error::MemoryTooSmall { .. } | Error::CannotAppend(_) => {
            RANKFOLD_ERROR_ARGUMENT
        }
        Error::Io(_) | Error::Exists(_) | Error::Locked(_) => RANKFOLD_ERROR_FILE,
        Error::NotAnArchive | Error::UnsupportedVersion(_) | Error::Damaged(_) => {
            RANKFOLD_ERROR_ARCHIVE
        }
        _ => RANKFOLD_ERROR_OTHER,
    }
}

/// Adds the file's name to an error of the operating system.
pub fn naming(path: &str) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::Io(error) => std::io::Error::new(error.kind(), format!("{path}: {error}")).into(),
        other => other,
    }
}
