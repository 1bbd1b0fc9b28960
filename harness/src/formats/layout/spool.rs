//! A temporary file that takes an array in tiles of one shape and gives it back in another.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};

use anyhow::{Context, Result};

use super::{Region, copy, strides};

pub struct Spool {
    file: File,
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
    pub fn new(size: usize) -> Result<Self> {
        Ok(Self {
            file: tempfile::tempfile().with_context(Self::trouble)?,
            size,
            tiles: Vec::new(),
            piece: Vec::new(),
        })
    }

    pub fn push(&mut self, tile: Region, bytes: &[u8]) -> Result<()> {
        self.tiles.push((tile, self.file.seek(SeekFrom::End(0))?));
        self.file.write_all(bytes).with_context(Self::trouble)
    }

    /// Reads a region that is one run of the row-major array, and so one run of each tile.
    pub fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let out_strides = strides(&region.count);
        for (tile, start) in &self.tiles {
            let Some(part) = tile.intersection(region) else {
                continue;
            };
            let skipped = part.offset_in(tile, &strides(&tile.count)) * self.size;
            self.piece.resize(part.volume() * self.size, 0);
            self.file.seek(SeekFrom::Start(start + skipped as u64))?;
            (self.file.read_exact(&mut self.piece)).with_context(Self::trouble)?;
            let out = &mut out[part.offset_in(region, &out_strides) * self.size..];
            let from = (&self.piece[..], &strides(&part.count)[..]);
            copy(self.size, &part.count, from, (out, &out_strides));
        }
        Ok(())
    }
}
