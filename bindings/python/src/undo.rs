//! Takes back an archive that was finished while Ctrl-C waited to be heard. A writer codes its last
//! window, which may be its only one, and commits it in one call.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use rankfold_archive::files::OutputFile;
use rankfold_archive::{IfExists, Options, Reader, Result};

use crate::errors::exception;

/// An append changes nothing of a finished archive but the format's version, within these bytes.
const PREAMBLE: u64 = 10;

pub struct Undo {
    path: PathBuf,
    earlier: Earlier,
}

enum Earlier {
    Nothing,
    /// Held open, it outlives its name.
    File {
        file: File,
        preamble: Vec<u8>,
        len: u64,
    },
    /// A pipe, or an unfinished archive, whose torn end an append overwrites.
    BeyondRecall,
}

impl Undo {
    /// Remembers what is at `path` now.
    pub fn at(path: &Path, options: &Options) -> Self {
        let is_torn = options.if_exists == IfExists::Append
            && path.is_file()
            && Reader::open(path).is_ok_and(|reader| !reader.summary().finished);
        let held = || -> io::Result<Earlier> {
            let (file, mut preamble) = (File::open(path)?, Vec::new());
            (&file).take(PREAMBLE).read_to_end(&mut preamble)?;
            Ok(Earlier::File { len: file.metadata()?.len(), file, preamble })
        };
        let earlier = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Earlier::Nothing,
            Ok(found) if found.is_file() && !is_torn => held().unwrap_or(Earlier::BeyondRecall),
            _ => Earlier::BeyondRecall,
        };
        Self { path: std::path::absolute(path).unwrap_or(path.into()), earlier }
    }

    /// Raises what a signal's handler raises, once the archive of so many `bytes` is taken back.
    pub fn if_interrupted(&self, py: Python<'_>, bytes: u64) -> PyResult<()> {
        let Err(interruption) = py.check_signals() else { return Ok(()) };
        py.detach(|| self.restore(bytes)).map_err(exception)?;
        Err(interruption)
    }

    fn restore(&self, bytes: u64) -> Result<()> {
        if !self.path.is_file() {
            return Ok(());
        }
        let mut now = File::options().write(true).open(&self.path)?;
        // Another writer may have come since.
        if now.try_lock().is_err() || now.metadata()?.len() != bytes {
            return Ok(());
        }
        let (mut file, preamble, len) = match &self.earlier {
            Earlier::Nothing => return Ok(fs::remove_file(fs::canonicalize(&self.path)?)?),
            Earlier::BeyondRecall => return Ok(()),
            Earlier::File { file, preamble, len } => (file, preamble, *len),
        };
        if same_file::Handle::from_file(file.try_clone()?)?
            == same_file::Handle::from_file(now.try_clone()?)?
        {
            now.set_len(len)?;
            now.write_all(preamble)?;
            return Ok(now.sync_all()?);
        }
        drop(now);
        let copy = OutputFile::create(&self.path, true)?;
        file.seek(io::SeekFrom::Start(preamble.len() as u64))?;
        io::copy(&mut preamble.chain(file).take(len), &mut copy.as_file())?;
        copy.commit()
    }
}
