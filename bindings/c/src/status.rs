//! Turns errors and panics into codes and a message.

use std::cell::RefCell;
use std::ffi::{CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use rankfold_archive::{Error, Remedy, Result, Warning};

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
/// A step's time is no later than the one before it.
pub const RANKFOLD_ERROR_TIME: c_int = 5;
/// The archive is complete, but a return to a checkpoint left more error than its tolerance allows.
pub const RANKFOLD_ERROR_BOUND: c_int = 6;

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
/// for each finding, with its remedy, or "". After opening, how the new snapshots continue
/// the archive. The text lasts until the thread opens or closes another.
#[unsafe(no_mangle)]
pub extern "C" fn rankfold_last_warning() -> *const c_char {
    WARNINGS.try_with(|text| text.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

pub fn advice(warning: &Warning) -> String {
    match warning.remedy {
        value @ Remedy::FillValue(_) => warning.advice(&format!("the setting fill={value}")),
        word => warning.advice(&format!("the setting {word}")),
    }
}

pub fn keep_lines(lines: &[String]) {
    let text = c_text(&lines.join("\n"));
    let _ = WARNINGS.try_with(|warnings| warnings.replace(text));
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// The error for a name that is not among those `known`.
pub fn unknown<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a String>) -> Error {
    let known = Vec::from_iter(known.map(|name| format!("{name:?}")));
    let remedy = match known.len() {
        0 => "there are none".into(),
        _ => format!("name one of {}", known.join(", ")),
    };
    invalid(format!("there is no {kind} {name:?}; {remedy}"))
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
    // The message is gone only while the thread ends.
    let _ = MESSAGE.try_with(|message| message.replace(c_text(&text)));
    code
}

fn code_of(error: &Error) -> c_int {
    match error {
        Error::InvalidArgument(_)
        | Error::MemoryTooSmall { .. }
        | Error::CannotAppend(_)
        | Error::CannotJoin(_) => RANKFOLD_ERROR_ARGUMENT,
        Error::TimeGoesBack { .. } => RANKFOLD_ERROR_TIME,
        Error::BoundMissed { .. } => RANKFOLD_ERROR_BOUND,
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
