//! Blocks of snapshots, counted on a progress bar.

use anyhow::Result;
use indicatif::ProgressBar;
use rankfold_archive::{Summary, Values};
pub use rankfold_formats::compress::Blocking;
use rankfold_formats::{Source, compress};

/// The steps of an archive that are best read together.
pub fn window(archive: &Summary) -> usize {
    Blocking::window(archive)
}

/// Hands `consume` the same steps of every source until they end, and returns how many there were.
pub fn for_each_block(
    sources: &mut [&mut dyn Source],
    blocking: Blocking,
    progress: &ProgressBar,
    mut consume: impl FnMut(&[Values<'_>]) -> Result<()>,
) -> Result<u64> {
    compress::for_each_block(sources, blocking, |block, steps| {
        consume(block).map(|()| progress.inc(steps))
    })
}
