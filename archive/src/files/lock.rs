//! Keeps writers out of each other's files, on file systems that have locks.

use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::path::Path;

use super::identity::names;
use crate::error::{Error, Result};

/// A name that changes hands this often between two calls is being fought over.
pub const ATTEMPTS: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Change,
    /// This does not disturb readers, such as the HDF5 library with its shared locks.
    Replace,
}

/// Opens and locks the regular file at `path`, if there is one. Messages call it `name`.
/// It is opened for writing, so that a write-protected file is refused even for replacing.
pub fn claim(path: &Path, name: &Path, purpose: Purpose) -> Result<Option<File>> {
    for _ in 0..ATTEMPTS {
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return Err(Error::Exists(name.into()));
        }
        let file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            other => other?,
        };
        lock(&file, name, purpose)?;
        // Its last holder may have replaced it between the opening and the locking.
        if names(path, &file) {
            return Ok(Some(file));
        }
    }
    Err(Error::Locked(name.into()))
}

/// Locks a file that was just made at `path`, unless another writer got to it first.
pub fn claim_new(file: File, path: &Path, name: &Path) -> Result<File> {
    lock(&file, name, Purpose::Change)?;
    let untouched = names(path, &file) && file.metadata()?.len() == 0;
    if untouched { Ok(file) } else { Err(Error::Locked(name.into())) }
}

fn lock(file: &File, name: &Path, purpose: Purpose) -> Result<()> {
    let taken = |attempt| matches!(attempt, Err(TryLockError::WouldBlock));
    if taken(file.try_lock()) && (purpose == Purpose::Change || taken(file.try_lock_shared())) {
        return Err(Error::Locked(name.into()));
    }
    Ok(())
}
