//! Finds and reads the other files that an HDF5 file names.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::bytes::Input;

/// A file may name thousands of others, and a process may open only so many.
const MAX_OPEN_FILES: usize = 8;

/// The variables of the environment that give HDF5 more folders to search.
pub const LINK_PREFIX: &str = "HDF5_EXT_PREFIX";
pub const SOURCE_PREFIX: &str = "HDF5_VDS_PREFIX";
const RAW_PREFIX: &str = "HDF5_EXTFILE_PREFIX";

fn folder(file: &Path) -> PathBuf {
    file.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new(".")).to_owned()
}

fn prefixes(variable: &str, origin: &Path) -> Vec<PathBuf> {
    let expand = |prefix: PathBuf| match prefix.strip_prefix("${ORIGIN}") {
        Ok(rest) => folder(origin).join(rest),
        Err(_) => prefix,
    };
    let list = std::env::var_os(variable).filter(|list| !list.is_empty());
    list.iter().flat_map(std::env::split_paths).map(expand).collect()
}

/// Pipes and devices are not taken: reading one might never end.
fn regular(path: PathBuf) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|path| path.is_file())
}

/// The HDF5 file that `origin` calls `name`, searched for in the library's order.
pub fn find(name: &str, origin: &Path, variable: &str) -> Option<PathBuf> {
    let mut name = Path::new(name);
    if name.is_absolute() {
        if let Some(found) = regular(name.to_owned()) {
            return Some(found);
        }
        name = Path::new(name.file_name()?);
    }
    let mut folders = prefixes(variable, origin);
    folders.extend([folder(origin), ".".into()]);
    folders.extend(origin.canonicalize().map(|target| folder(&target)));
    folders.into_iter().find_map(|folder| regular(folder.join(name)))
}

/// The file of raw values that `origin` calls `name`. The library looks in the working directory
/// alone, though such a file usually lies beside `origin`.
pub fn find_raw(name: &str, origin: &Path) -> Result<PathBuf> {
    let within = |folder: PathBuf| regular(folder.join(name));
    if let Some(found) = prefixes(RAW_PREFIX, origin).into_iter().find_map(within) {
        return Ok(found);
    }
    let (here, beside) = (within(".".into()), within(folder(origin)));
    ensure!(
        here.is_none() || beside.is_none() || here == beside,
        "its values are in '{name}', which is both beside it and in the working directory; set \
         {RAW_PREFIX} to the right folder"
    );
    here.or(beside).with_context(|| format!("its values are in '{name}', which is missing"))
}

/// A run of bytes in a file.
pub struct Piece {
    pub path: PathBuf,
    pub start: u64,
    pub len: u64,
}

/// The files that were read last.
#[derive(Clone, Default)]
pub struct OpenFiles(Arc<Mutex<VecDeque<(PathBuf, File)>>>);

impl OpenFiles {
    /// The pieces as one run of bytes.
    pub fn join(&self, pieces: Vec<Piece>) -> io::Result<Input> {
        let ends = pieces.iter().scan(0, |end, piece| {
            *end += piece.len;
            Some(*end)
        });
        Input::new(Joined { files: self.clone(), ends: ends.collect(), pieces, position: 0 })
    }

    fn read(&self, path: &Path, start: u64, out: &mut [u8]) -> io::Result<usize> {
        let mut files = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let place = files.iter().position(|(open, _)| open == path);
        let (path, mut file) = match place.and_then(|place| files.remove(place)) {
            Some(open) => open,
            None => (path.to_owned(), File::open(path)?),
        };
        file.seek(SeekFrom::Start(start))?;
        let count = file.read(out)?;
        files.truncate(MAX_OPEN_FILES - 1);
        files.push_front((path, file));
        Ok(count)
    }
}

struct Joined {
    files: OpenFiles,
    pieces: Vec<Piece>,
    ends: Vec<u64>,
    position: u64,
}

impl Read for Joined {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let place = self.ends.partition_point(|&end| end <= self.position);
        let Some(Piece { path, start, len }) = self.pieces.get(place) else {
            return Ok(0);
        };
        let left = self.ends[place] - self.position;
        let wanted = left.min(out.len() as u64) as usize;
        let count =
            (self.files.read(path, start + len - left, &mut out[..wanted])).map_err(|error| {
                io::Error::new(error.kind(), format!("{}: {error}", path.display()))
            })?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Joined {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.ends.last().unwrap_or(&0).checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        }
        .ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
