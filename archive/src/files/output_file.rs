//! An output from its creation to its commit.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::access::create_like;
use super::identity::{has_no_name, is_block_device, names};
use super::lock::{Purpose, claim, claim_new};
use super::partial::partial_path;
use super::place::{Place, folder_of, sync_folder_of};
use super::reservation::{Reservation, removed};
use super::temporary::TemporaryFile;
use crate::error::{Error, Result};

/// A file that appears whole or not at all. A device, a pipe or standard output is written in place.
///
/// ```
/// use std::io::Write;
/// use rankfold_archive::files::OutputFile;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("table.csv");
/// let mut output = OutputFile::create(&path, false)?;
/// output.write_all(b"1,2\n")?;
/// assert!(!path.exists());
/// output.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"1,2\n");
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
pub struct OutputFile {
    file: File,
    stage: Stage,
}

enum Stage {
    /// A device, a pipe or standard output.
    Stream,
    /// Vanishes unless it is committed.
    Hidden { temporary: TemporaryFile, reservation: Reservation },
    /// Grows under its own name, which it had before unless it is `new`.
    Named { path: PathBuf, new: bool },
    /// Grows in sight, beside the file that it is going to replace.
    Partial { path: PathBuf, reservation: Reservation },
}

impl OutputFile {
    /// Starts the file at `path`, or behind it if that is a link. An existing one is refused unless
    /// `replace` is set, and is then locked, and left as it is until the commit.
    pub fn create(path: &Path, replace: bool) -> Result<Self> {
        let reservation = Reservation::unproven(path, replace)?;
        let Place::File(path) = &reservation.place else { return Self::stream(&reservation) };
        let temporary = TemporaryFile::hidden_in(folder_of(path), reservation.earlier.as_ref())?;
        let file = temporary.as_file().try_clone()?;
        Ok(Self { file, stage: Stage::Hidden { temporary, reservation } })
    }

    /// A file that can be read while it grows, and after a crash.
    pub(crate) fn growing(name: &Path, replace: bool) -> Result<Self> {
        let reservation = Reservation::unproven(name, replace)?;
        let Place::File(path) = &reservation.place else { return Self::stream(&reservation) };
        let Some(earlier) = &reservation.earlier else { return Self::named(path, name) };
        let path = partial_path(path);
        // A stale one is not reused: it may have other names, wider permissions or readers.
        if let Some(_stale) = claim(&path, &path, Purpose::Change)? {
            fs::remove_file(&path)?;
        }
        let file = claim_new(create_like(&path, Some(earlier))?, &path, &path)?;
        Ok(Self { file, stage: Stage::Partial { path, reservation } })
    }

    /// Like [`Self::growing`], but takes over an empty file and follows a link to a missing one.
    pub(crate) fn growing_from_empty(name: &Path) -> Result<Self> {
        match (Self::reopen(name)?, Place::of(name)?) {
            (Some(found), _) if found.file.metadata()?.len() == 0 => Ok(found),
            (None, Place::File(path)) => Self::named(&path, name),
            _ => Self::growing(name, false),
        }
    }

    /// The regular file that `name` leads to, locked and unchanged, if there is one.
    pub(crate) fn reopen(name: &Path) -> Result<Option<Self>> {
        let Place::File(path) = Place::of(name)? else { return Ok(None) };
        let file = claim(&path, name, Purpose::Change)?;
        Ok(file.map(|file| Self { file, stage: Stage::Named { path, new: false } }))
    }

    fn named(path: &Path, name: &Path) -> Result<Self> {
        let file = create_like(path, None).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Error::Exists(name.into()),
            _ => error.into(),
        })?;
        let stage = Stage::Named { path: path.into(), new: true };
        Ok(Self { file: claim_new(file, path, name)?, stage })
    }

    fn stream(Reservation { name, place, .. }: &Reservation) -> Result<Self> {
        Ok(Self { file: place.open(name)?, stage: Stage::Stream })
    }

    /// The open file.
    pub fn as_file(&self) -> &File {
        &self.file
    }

    /// The file that becomes the output, for formats that seek. `None` if it is written in place.
    pub fn hidden(&self) -> Option<&TemporaryFile> {
        match &self.stage {
            Stage::Hidden { temporary, .. } => Some(temporary),
            _ => None,
        }
    }

    /// Where other processes can find the file while it grows.
    pub(crate) fn visible_path(&self) -> Option<&Path> {
        match &self.stage {
            Stage::Named { path, .. } | Stage::Partial { path, .. } => Some(path),
            Stage::Stream | Stage::Hidden { .. } => None,
        }
    }

    /// Waits until all that was written is on the disk, under a name that leads to it.
    pub(crate) fn sync(&self) -> Result<()> {
        let found = self.file.metadata()?;
        if found.is_file() || is_block_device(&found) {
            self.file.sync_all()?;
        }
        match self.visible_path() {
            Some(path) if names(path, &self.file) => Ok(sync_folder_of(path)?),
            Some(path) if has_no_name(&self.file.metadata()?) => Err(removed(path)),
            _ => Ok(()),
        }
    }

    /// Syncs the file, gives it its name, and syncs its folder.
    pub fn commit(self) -> Result<()> {
        self.sync()?;
        match self.stage {
            Stage::Hidden { temporary, reservation } => {
                reservation.fill(&self.file, temporary.path())
            }
            Stage::Partial { path, reservation } => reservation.fill(&self.file, &path),
            Stage::Stream | Stage::Named { .. } => Ok(()),
        }
    }

    /// Removes a file that was made here, and cuts one that was there before to `earlier_len`.
    pub(crate) fn discard(&self, earlier_len: u64) -> io::Result<()> {
        match (&self.stage, self.visible_path()) {
            (Stage::Named { new: false, .. }, _) => self.file.set_len(earlier_len),
            (_, Some(path)) if names(path, &self.file) => fs::remove_file(path),
            _ => Ok(()),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
