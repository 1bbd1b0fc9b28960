//! Frees the space of the frames that cuts have dropped.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::catalog::Catalog;
use super::storage::Storage;
use crate::error::Result;
use crate::files::{OutputFile, ensure_running};

/// An archive is copied once one in so many of its bytes is dropped. Copying then costs a
/// bounded multiple of what was written in vain, however long the archive is.
const DROPPED_PARTS: u64 = 16;

/// Replaces the archive by a copy without them, if that pays, and returns its length.
pub fn compact(path: &Path) -> Result<u64> {
    let copy = OutputFile::create(path, true)?;
    let mut file = File::open(path)?;
    let storage = Storage::new(file.try_clone()?)?;
    let Catalog { frames, gaps, .. } = Catalog::scan(&storage)?;
    let dropped: u64 = frames.dropped.iter().map(|bytes| bytes.end - bytes.start).sum();
    if dropped < storage.len / DROPPED_PARTS || !gaps.is_empty() {
        return Ok(storage.len);
    }
    let mut start = 0;
    for skipped in frames.dropped.iter().chain([&(storage.len..storage.len)]) {
        ensure_running()?;
        file.seek(SeekFrom::Start(start))?;
        io::copy(&mut (&file).take(skipped.start.saturating_sub(start)), &mut copy.as_file())?;
        start = skipped.end;
    }
    copy.commit().map(|()| storage.len - dropped)
}
