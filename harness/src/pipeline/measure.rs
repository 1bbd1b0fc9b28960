//! Measures an archive against its input.

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use rankfold_archive::{Comparison, Reader};

use super::{ArchiveSource, for_each_block};
use crate::source::Source;

/// Compares the variable at this position with `original`, holding about `memory` bytes.
pub fn measure(
    reader: &Reader,
    variable: usize,
    original: &mut dyn Source,
    memory: usize,
    progress: &ProgressBar,
) -> Result<Comparison> {
    let mut decoded = ArchiveSource::whole(reader, variable)?;
    let (stored, given) = (decoded.variable(), original.variable());
    ensure!(
        (stored.dtype, &stored.grid) == (given.dtype, &given.grid),
        "the archive has {} snapshots of shape {:?}, but the input has {} ones of shape {:?}",
        stored.dtype,
        stored.grid,
        given.dtype,
        given.grid
    );
    let steps = reader.summary().steps;
    if let Some(given) = original.steps() {
        ensure!(given == steps, "the archive has {steps} snapshots, but the input has {given}");
    }
    let (mut comparison, blocking) = (Comparison::new(stored), decoded.blocking(memory / 2));
    let compare = |pair: &[rankfold_archive::Values<'_>]| Ok(comparison.add(pair[0], pair[1])?);
    for_each_block(&mut [original, &mut decoded], blocking, progress, compare)?;
    Ok(comparison)
}
