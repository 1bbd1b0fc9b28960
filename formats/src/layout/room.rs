//! What the readers of one file's arrays divide and share, however many they are.

use super::spool::SpoolFile;

/// Spools are written one at a time, so their tiles need not shrink with an array's part of the
/// memory. Smaller tiles than this would multiply the reads that give a window back.
const AMPLE_TILE_BYTES: usize = 4 << 20;

#[derive(Clone)]
pub struct Room {
    /// The bytes that one array may hold between reads.
    pub held: usize,
    /// The bytes in a tile, while an array is spooled.
    pub tile: usize,
    pub spool_file: SpoolFile,
}

impl Room {
    pub fn new(memory: usize, arrays: usize) -> Self {
        let held = memory / arrays;
        let tile = (memory / 2).min(AMPLE_TILE_BYTES).max(held / 2).max(1);
        Self { held, tile, spool_file: SpoolFile::default() }
    }
}
