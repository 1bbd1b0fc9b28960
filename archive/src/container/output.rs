//! Where records go: to a stream, a new file, or the end of an earlier archive.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use super::catalog::Catalog;
use super::compact::compact;
use super::record::{self, Address, FORMAT_VERSION, Kind, LastCut, MAGIC};
use super::schema::Schema;
use super::storage::Storage;
use super::totals::Totals;
use crate::error::{Error, Result};
use crate::files::{OutputFile, ensure_running, unfinished_replacement};
use crate::metadata::{self, Metadata};

pub struct Output {
    sink: BufWriter<Box<dyn Write + Send>>,
    /// Shares its position with the sink.
    file: Option<OutputFile>,
    /// The length and the format of the archive that is continued.
    earlier: Option<(u64, u16)>,
    last_cut: LastCut,
    /// The length of the archive so far.
    pub len: u64,
}

/// An archive that is locked and scanned, but not yet changed.
pub struct Existing {
    file: OutputFile,
    pub storage: Storage,
    pub catalog: Catalog,
}

impl Existing {
    /// The archive at `path`, or `None` if there is no regular file or an empty one.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let file = OutputFile::reopen(path)?;
        if let Some(partial) = unfinished_replacement(path) {
            return Err(Error::CannotAppend(format!(
                "{} is an unfinished replacement of {}; append to it by that name, or remove it",
                partial.display(),
                path.display()
            )));
        }
        let Some(file) = file else { return Ok(None) };
        let storage = Storage::new(file.as_file().try_clone()?)?;
        if storage.len == 0 {
            return Ok(None);
        }
        let catalog = Catalog::scan(&storage)?;
        Ok(Some(Self { file, storage, catalog }))
    }

    /// The file once more, to be read.
    pub fn file(&self) -> io::Result<File> {
        self.file.as_file().try_clone()
    }

    /// Drops the open window of an interrupted run, and goes on from there in the latest format.
    pub fn resume(self) -> Result<Output> {
        let Catalog { committed_len: len, version, last_cut, .. } = self.catalog;
        let mut file = self.file.as_file();
        file.set_len(len)?;
        if version < FORMAT_VERSION {
            // This comes first, so that an earlier release never takes new records for damage.
            declare_version(file, FORMAT_VERSION)?;
        }
        file.seek(SeekFrom::Start(len))?;
        Ok(Output { len, last_cut, earlier: Some((len, version)), ..Output::on_file(self.file)? })
    }
}

fn declare_version(mut file: &File, version: u16) -> io::Result<()> {
    file.seek(SeekFrom::Start(MAGIC.len() as u64))?;
    file.write_all(&version.to_le_bytes())?;
    file.sync_data()
}

impl Output {
    pub fn stream(sink: Box<dyn Write + Send>) -> Self {
        let last_cut = LastCut::default();
        Self { sink: BufWriter::new(sink), file: None, earlier: None, last_cut, len: 0 }
    }

    /// A file that can be read while it grows, and after a crash.
    pub fn growing(path: &Path, replace: bool) -> Result<Self> {
        Self::on_file(OutputFile::growing(path, replace)?)
    }

    /// The same for an append that found no archive: an empty file is filled where it is.
    pub fn growing_from_empty(path: &Path) -> Result<Self> {
        Self::on_file(OutputFile::growing_from_empty(path)?)
    }

    /// A file that appears whole or not at all.
    pub fn atomic(path: &Path, replace: bool) -> Result<Self> {
        Self::on_file(OutputFile::create(path, replace)?)
    }

    fn on_file(file: OutputFile) -> Result<Self> {
        let sink = Box::new(file.as_file().try_clone()?);
        Ok(Self { file: Some(file), ..Self::stream(sink) })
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
        self.file.as_ref()?.visible_path()
    }

    /// Goes on after the records that others have written to [`Output::path`], up to `len`.
    pub fn skip_to(&mut self, len: u64) -> Result<()> {
        self.sink.flush()?;
        let mut file = self.file.as_ref().ok_or(Error::WriterFailed)?.as_file();
        self.len = file.seek(SeekFrom::Start(len))?;
        Ok(())
    }

    /// Writes what has changed since `earlier`, and returns how many values that is.
    pub fn write_metadata(
        &mut self,
        metadata: &Metadata,
        earlier: Option<&Metadata>,
    ) -> Result<usize> {
        let (payload, values) = metadata::record::write(metadata, earlier)?;
        self.write(Kind::Metadata, &Address::default(), &payload).map(|()| values)
    }

    /// Declares the first `steps` complete, and hands them to the operating system.
    pub fn commit(&mut self, steps: u64, totals: &[Totals]) -> Result<()> {
        self.write(Kind::Commit, &Address::after(steps, self.last_cut), &Totals::to_bytes(totals))?;
        Ok(self.sink.flush()?)
    }

    /// Drops the steps from `step` on. One record does it, so a crash leaves them all or none.
    pub fn cut(&mut self, step: u64, totals: &[Totals]) -> Result<()> {
        self.last_cut = LastCut { number: self.last_cut.number + 1, step };
        self.commit(step, totals)?;
        self.sync()
    }

    pub fn was_cut(&self) -> bool {
        self.last_cut.number > 0
    }

    /// Waits until all that was written is on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.sink.flush()?;
        self.file.as_ref().map_or(Ok(()), OutputFile::sync)
    }

    /// Ends the archive, gives it its name and returns its length.
    pub fn finish(mut self, steps: u64, schema: &Schema) -> Result<u64> {
        ensure_running()?;
        self.write(Kind::End, &Address::after(steps, self.last_cut), &schema.to_bytes())?;
        self.sink.flush()?;
        let path = self.path().filter(|_| self.was_cut()).map(Path::to_owned);
        self.file.map_or(Ok(()), OutputFile::commit)?;
        // The sink shares the lock. An archive that cannot be copied is sound as it is.
        drop(self.sink);
        Ok(path.and_then(|path| compact(&path).ok()).unwrap_or(self.len))
    }

    /// Takes back all that was written, where that can be done.
    pub fn discard(self) -> Result<()> {
        drop(self.sink.into_parts());
        let Some(file) = self.file else { return Ok(()) };
        let (len, version) = self.earlier.unwrap_or((0, FORMAT_VERSION));
        file.discard(len)?;
        if version < FORMAT_VERSION {
            declare_version(file.as_file(), version)?;
        }
        Ok(())
    }
}
