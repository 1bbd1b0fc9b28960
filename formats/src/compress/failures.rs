//! Words an archive's errors for someone who is compressing files.

use std::path::Path;

use bytesize::ByteSize;
use rankfold_archive::{Error as Cause, files};

use super::memory::{FILE_PARTS, Memory};
use crate::error::Error;

pub fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

/// The error with its remedy as the command spells it, and with the options blamed if they are at
/// fault.
pub fn explain(cause: Cause) -> Error {
    let message = match &cause {
        Cause::Exists(path) => format!(
            "{} exists; pass --force to replace it, or --append to continue a stream archive",
            path.display()
        ),
        Cause::InvalidArgument(_) => cause.to_string(),
        _ => return cause.into(),
    };
    Error::reworded(message, cause)
}

pub fn cannot_open(path: &Path, cause: Cause) -> Error {
    let action = match cause {
        Cause::Io(_) => "write",
        Cause::NotAnArchive | Cause::Damaged(_) => "append to",
        other => return explain(other),
    };
    Error::reworded(format!("cannot {action} {}: {cause}", path.display()), cause)
}

/// `needed` is for all but the sources.
pub fn too_little(memory: Memory, budget: u64, needed: u64) -> String {
    let least = (needed * FILE_PARTS).div_ceil((FILE_PARTS - 1) << 10);
    let least = match least > 100 << 10 {
        true => format!("{}M", least.div_ceil(1 << 10)),
        false => format!("{least}K"),
    };
    let origin = if memory.0.is_none() { ", the most that is taken here unasked," } else { "" };
    format!(
        "{} of memory{origin} is too little for snapshots of this size; the least that works is --memory {least}",
        ByteSize(budget)
    )
}

pub fn cannot_write(path: &Path, cause: Cause) -> Error {
    if matches!(cause, Cause::BoundMissed { .. } | Cause::Cancelled) {
        return cause.into();
    }
    let message = if is_standard_output(path) {
        format!("cannot write the archive to standard output: {cause}")
    } else {
        let partial = files::unfinished_replacement(path);
        let written = partial.as_deref().unwrap_or(path).display();
        format!(
            "cannot write {written}: {cause}; its complete windows can be read, and --append continues it"
        )
    };
    Error::reworded(message, cause)
}
