//! The right to an output's name, from the first check to the renaming.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::access::copy_access;
use super::identity::{is_block_device, names};
use super::lock::{ATTEMPTS, Purpose, claim};
use super::place::{Place, folder_of, sync_folder_of};
use super::temporary::{TemporaryFile, ensure_running};
use crate::error::{Error, Result};

/// Holds the file that long work is going to replace, and leaves nothing on the disk meanwhile.
pub struct Reservation {
    /// As the user gave it.
    pub(super) name: PathBuf,
    pub(super) place: Place,
    replace: bool,
    /// The file that is to be replaced, locked.
    pub(super) earlier: Option<File>,
}

impl Reservation {
    /// Fails now if the output could not be created. Drop it just before creating that.
    pub fn new(path: &Path, replace: bool) -> Result<Self> {
        let reservation = Self::unproven(path, replace)?;
        if let Place::File(path) = &reservation.place {
            TemporaryFile::hidden_in(folder_of(path), None)?;
        }
        Ok(reservation)
    }

    /// Does not try whether the folder takes a new file.
    pub(super) fn unproven(name: &Path, replace: bool) -> Result<Self> {
        let place = Place::of(name)?;
        let taken = match &place {
            Place::StandardOutput => false,
            Place::Device => is_block_device(&fs::metadata(name)?),
            Place::File(_) => name.symlink_metadata().is_ok(),
        };
        let earlier = match &place {
            _ if taken && !replace => return Err(Error::Exists(name.into())),
            Place::File(path) if replace => claim(path, name, Purpose::Replace)?,
            _ => None,
        };
        Ok(Self { name: name.into(), place, replace, earlier })
    }

    /// Moves the complete and synced `file` from its name `from` to the reserved one.
    pub(super) fn fill(mut self, file: &File, from: &Path) -> Result<()> {
        let Place::File(path) = &self.place else { return Ok(()) };
        ensure_running()?;
        if !names(from, file) {
            return Err(removed(from));
        }
        for _ in 0..ATTEMPTS {
            // A file that has come since the start may have a writer of its own.
            if self.replace && !self.earlier.as_ref().is_some_and(|held| names(path, held)) {
                self.earlier = claim(path, &self.name, Purpose::Replace)?;
            }
            let moved = match &self.earlier {
                Some(earlier) => {
                    copy_access(earlier, file);
                    fs::rename(from, path)
                }
                None => rename_to_free_name(from, path),
            };
            match moved {
                Ok(()) => return Ok(sync_folder_of(path)?),
                Err(error) if error.kind() != ErrorKind::AlreadyExists => return Err(error.into()),
                Err(_) if !self.replace => return Err(Error::Exists(self.name)),
                Err(_) => {}
            }
        }
        Err(Error::Locked(self.name))
    }
}

pub fn removed(path: &Path) -> Error {
    let cause = format!("another program removed or replaced {} meanwhile", path.display());
    io::Error::other(cause).into()
}

fn rename_to_free_name(from: &Path, to: &Path) -> io::Result<()> {
    let mut source = TempPath::try_from_path(from)?;
    source.disable_cleanup(true);
    match source.persist_noclobber(to) {
        Ok(()) => Ok(()),
        Err(_) if to.symlink_metadata().is_ok() => Err(ErrorKind::AlreadyExists.into()),
        // Some file systems have neither hard links nor a rename that refuses to replace.
        Err(_) => fs::rename(from, to),
    }
}
