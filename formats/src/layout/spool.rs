//! A temporary file that takes an array in tiles of one shape and gives it back in another.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use anyhow::{Context, Result};

use super::copy::copy;
use super::region::{Region, strides};

/// One file for any number of spools, since a process may open only so many. It lasts while one
/// of them does.
#[derive(Clone, Default)]
pub struct SpoolFile(Arc<Mutex<Weak<Mutex<File>>>>);

impl SpoolFile {
    fn open(&self) -> Result<Arc<Mutex<File>>> {
        let mut shared = lock(&self.0);
        if let Some(file) = shared.upgrade() {
            return Ok(file);
        }
        let file = Arc::new(Mutex::new(tempfile::tempfile().with_context(Spool::trouble)?));
        *shared = Arc::downgrade(&file);
        Ok(file)
    }
}

pub struct Spool {
    file: Arc<Mutex<File>>,
    size: usize,
    /// Each tile, stored in row-major order, and where it begins.
    tiles: Vec<(Region, u64)>,
    piece: Vec<u8>,
}

impl Spool {
    /// What to say when a temporary file fails.
    pub fn trouble() -> String {
        let directory = std::env::temp_dir();
        format!(
            "cannot use a temporary file in {}; set TMPDIR to a directory with room",
            directory.display()
        )
    }

    /// An empty spool for elements of `size` bytes.
    pub fn new(size: usize, file: &SpoolFile) -> Result<Self> {
        Ok(Self { file: file.open()?, size, tiles: Vec::new(), piece: Vec::new() })
    }

    pub fn push(&mut self, tile: Region, bytes: &[u8]) -> Result<()> {
        let mut file = lock(&self.file);
        self.tiles.push((tile, file.seek(SeekFrom::End(0))?));
        file.write_all(bytes).with_context(Self::trouble)
    }

    /// Reads a region that is one run of the row-major array, and so one run of each tile.
    pub fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let (mut file, out_strides) = (lock(&self.file), strides(&region.count));
        for (tile, start) in &self.tiles {
            let Some(part) = tile.intersection(region) else {
                continue;
            };
            let skipped = part.offset_in(tile, &strides(&tile.count)) * self.size;
            self.piece.resize(part.volume() * self.size, 0);
            file.seek(SeekFrom::Start(start + skipped as u64))?;
            file.read_exact(&mut self.piece).with_context(Self::trouble)?;
            let out = &mut out[part.offset_in(region, &out_strides) * self.size..];
            let from = (&self.piece[..], &strides(&part.count)[..]);
            copy(self.size, &part.count, from, (out, &out_strides));
        }
        Ok(())
    }
}

/// Every use of the file seeks first, so a panic leaves nothing half done.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
