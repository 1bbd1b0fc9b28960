//! Where records go, and how a file comes to its name without harming an earlier one.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::catalog::{Catalog, MAX_METADATA_LEN};
use super::record::{self, Address, FORMAT_VERSION, Kind, MAGIC};
use super::schema::Schema;
use super::storage::Storage;
use super::totals::Totals;
use crate::bytes::deflate;
use crate::error::{Error, Result};
use crate::metadata::Metadata;

pub struct Output {
    sink: BufWriter<Box<dyn Write + Send>>,
    /// A second handle, to sync and truncate.
    file: Option<File>,
    destination: Destination,
    /// The length of the archive so far.
    pub len: u64,
}

enum Destination {
    Stream,
    /// A new file that grows where it can be seen, and may replace another once it is finished.
    Growing {
        path: PathBuf,
        replaces: Option<PathBuf>,
    },
    /// A hidden file that gets its name when finished, and vanishes otherwise.
    Hidden {
        temporary: TempPath,
        path: PathBuf,
        replace: bool,
    },
    /// An archive that had `len` bytes and this format before.
    Continued {
        path: PathBuf,
        len: u64,
        version: u16,
    },
}

/// An archive that is locked and scanned, but not yet changed.
pub struct Existing {
    path: PathBuf,
    file: File,
    pub storage: Storage,
    pub catalog: Catalog,
}

/// The name under which the replacement of `path` grows.
pub fn partial_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(".partial");
    name.into()
}

impl Existing {
    /// The archive at `path`, or `None` if there is no file or an empty one.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let partial = partial_path(path);
        if partial.exists() {
            return Err(Error::CannotAppend(format!(
                "{} is an unfinished replacement of {}; append to it by that name, or remove it",
                partial.display(),
                path.display()
            )));
        }
        let file = match File::options().read(true).write(true).open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            other => other?,
        };
        lock(&file, path)?;
        let storage = Storage::new(file.try_clone()?)?;
        if storage.len == 0 {
            fs::remove_file(path)?;
            return Ok(None);
        }
        let catalog = Catalog::scan(&storage)?;
        Ok(Some(Self { path: path.into(), file, storage, catalog }))
    }

    /// Drops the open window of an interrupted run, and goes on from there in the latest format.
    pub fn resume(mut self) -> Result<Output> {
        let Catalog { committed_len: len, version, .. } = self.catalog;
        self.file.set_len(len)?;
        if version < FORMAT_VERSION {
            // This comes first, so that an earlier release never takes new records for damage.
            declare_version(&mut self.file, FORMAT_VERSION)?;
        }
        self.file.seek(SeekFrom::Start(len))?;
        let destination = Destination::Continued { path: self.path, len, version };
        Ok(Output { len, ..Output::on_file(self.file, destination)? })
    }
}

fn declare_version(file: &mut File, version: u16) -> io::Result<()> {
    file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    file.write_all(&version.to_le_bytes())?;
    file.sync_data()
}

impl Output {
    pub fn stream(sink: Box<dyn Write + Send>) -> Self {
        Self { sink: BufWriter::new(sink), file: None, destination: Destination::Stream, len: 0 }
    }

    /// A file that can be read while it grows, and after a crash.
    pub fn growing(path: &Path, replace: bool) -> Result<Self> {
        if let Some(device) = Self::device(path)? {
            return Ok(device);
        }
        let (file, path, replaces) = match File::create_new(path) {
            Ok(file) => (file, path.to_owned(), None),
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error.into()),
            Err(_) if !replace => return Err(Error::Exists(path.into())),
            Err(_) => {
                lock(&File::open(path)?, path)?;
                let partial = partial_path(path);
                let file =
                    File::options().write(true).create(true).truncate(false).open(&partial)?;
                (file, partial, Some(path.to_owned()))
            }
        };
        lock(&file, &path)?;
        file.set_len(0)?;
        Self::on_file(file, Destination::Growing { path, replaces })
    }

    /// A file that appears whole or not at all.
    pub fn atomic(path: &Path, replace: bool) -> Result<Self> {
        if let Some(device) = Self::device(path)? {
            return Ok(device);
        }
        if !replace && path.exists() {
            return Err(Error::Exists(path.into()));
        }
        // Opened here, so that it gets ordinary permissions and not a temporary file's.
        let hidden = tempfile::Builder::new()
            .prefix(".rankfold-")
            .make_in(folder_of(path), |name| File::create_new(name))?;
        let (file, temporary) = hidden.into_parts();
        Self::on_file(file, Destination::Hidden { temporary, path: path.into(), replace })
    }

    /// Devices and named pipes are written to, never replaced.
    fn device(path: &Path) -> Result<Option<Self>> {
        if !fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return Ok(None);
        }
        Ok(Some(Self::stream(Box::new(File::options().write(true).open(path)?))))
    }

    fn on_file(file: File, destination: Destination) -> Result<Self> {
        Ok(Self { file: Some(file.try_clone()?), destination, ..Self::stream(Box::new(file)) })
    }

    pub fn begin(&mut self, schema: &Schema) -> Result<()> {
        self.write_bytes(&record::preamble())?;
        self.write(Kind::Schema, &Address::default(), &schema.to_bytes())?;
        Ok(self.sink.flush()?)
    }

    pub fn write(&mut self, kind: Kind, address: &Address, payload: &[u8]) -> Result<()> {
        self.write_bytes(&record::header(kind, address, payload))?;
        self.write_bytes(payload)
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.sink.write_all(bytes)?;
        self.len += bytes.len() as u64;
        Ok(())
    }

    /// Where other processes can find the file while it grows.
    pub fn path(&self) -> Option<&Path> {
        match &self.destination {
            Destination::Growing { path, .. } | Destination::Continued { path, .. } => Some(path),
            Destination::Stream | Destination::Hidden { .. } => None,
        }
    }

    /// Goes on after the records that others have written to [`Output::path`], up to `len`.
    pub fn skip_to(&mut self, len: u64) -> Result<()> {
        self.sink.flush()?;
        // The two handles share their position.
        let mut file = self.file.as_ref().ok_or(Error::WriterFailed)?;
        self.len = file.seek(SeekFrom::Start(len))?;
        Ok(())
    }

    pub fn write_metadata(&mut self, metadata: &Metadata) -> Result<()> {
        let json = serde_json::to_vec(metadata).map_err(io::Error::from)?;
        if json.len() > MAX_METADATA_LEN {
            let remedy = "the coordinates and attributes take over 1 GiB; leave some out";
            return Err(Error::InvalidArgument(remedy.into()));
        }
        self.write(Kind::Metadata, &Address::default(), &deflate(&json, 6))
    }

    /// Declares the first `steps` complete, and hands them to the operating system.
    pub fn commit(&mut self, steps: u64, totals: &[Totals]) -> Result<()> {
        self.write(Kind::Commit, &Address::after(steps), &Totals::to_bytes(totals))?;
        Ok(self.sink.flush()?)
    }

    /// Waits until all that was written is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.sink.flush()?;
        Ok(self.file.as_ref().map_or(Ok(()), File::sync_data)?)
    }

    /// Ends the archive, gives it its name and returns its length.
    pub fn finish(mut self, steps: u64, schema: &Schema) -> Result<u64> {
        self.write(Kind::End, &Address::after(steps), &schema.to_bytes())?;
        self.sync()?;
        match self.destination {
            Destination::Growing { path, replaces: Some(earlier) } => fs::rename(path, earlier)?,
            Destination::Hidden { temporary, path, replace: true } => {
                temporary.persist(path).map_err(io::Error::from)?;
            }
            Destination::Hidden { temporary, path, replace: false } => {
                let named = temporary.persist_noclobber(&path);
                named.map_err(|failure| match failure.error.kind() {
                    io::ErrorKind::AlreadyExists => Error::Exists(path),
                    _ => failure.error.into(),
                })?;
            }
            _ => {}
        }
        Ok(self.len)
    }

    /// Takes back all that was written, where that can be done.
    pub fn discard(self) -> Result<()> {
        drop(self.sink.into_parts());
        match (self.destination, self.file) {
            (Destination::Growing { path, .. }, _) => fs::remove_file(path)?,
            (Destination::Continued { len, version, .. }, Some(mut file)) => {
                file.set_len(len)?;
                if version < FORMAT_VERSION {
                    declare_version(&mut file, version)?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Keeps other writers out, on file systems that have locks.
fn lock(file: &File, path: &Path) -> Result<()> {
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(Error::Locked(path.into())),
        _ => Ok(()),
    }
}
