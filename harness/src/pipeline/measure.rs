//! Measures an archive against its input.

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use rankfold_archive::{Bounds, Comparison, Reader, RelativeTo, Values, WorstSnapshot};
use rankfold_formats::Source;

use super::blocks::window;
use super::{ArchiveSource, Blocking, for_each_block};

/// A [`Comparison`] keeps the running mean of a point and its count.
const COMPARISON_PER_POINT: usize = 16;

/// How a variable differs from its input.
pub struct Errors {
    /// The variable's position in the archive.
    pub variable: usize,
    /// Against the norm that the variable's tolerance is relative to.
    pub relative: f64,
    pub largest: f64,
    pub largest_relative: f64,
    pub worst: WorstSnapshot,
    /// Missing values that did not come back as they were.
    pub mismatches: u64,
}

/// The position of a variable in an archive, and its input.
pub type Original = (usize, Box<dyn Source>);

/// Is shown each block: the position of its variable, the original values and the decoded.
pub type Observer<'a> = &'a mut dyn FnMut(usize, Values<'_>, Values<'_>);

/// Compares each variable with its input, holding about `memory` bytes. As many as fit go
/// together, so that the files of a series are not opened again for each.
pub fn measure(
    reader: &Reader,
    mut waiting: Vec<Original>,
    memory: usize,
    progress: &ProgressBar,
    observe: Observer<'_>,
) -> Result<Vec<Errors>> {
    let (steps, mut found) = (window(reader.summary()), Vec::new());
    while !waiting.is_empty() {
        let totals = waiting.iter().scan(0usize, |total, (_, source)| {
            let variable = source.variable();
            let per_point = COMPARISON_PER_POINT + 2 * steps * variable.dtype.size();
            *total = total.saturating_add(variable.points().saturating_mul(per_point));
            Some(*total)
        });
        let fitting = totals.take_while(|&total| total <= memory).count();
        let group = waiting.drain(..fitting.max(1)).collect();
        found.extend(measure_together(reader, group, memory, progress, observe)?);
    }
    Ok(found)
}

fn measure_together(
    reader: &Reader,
    mut group: Vec<Original>,
    memory: usize,
    progress: &ProgressBar,
    observe: Observer<'_>,
) -> Result<Vec<Errors>> {
    let counterpart = |(index, source): &Original| counterpart(reader, *index, &**source);
    let mut decoded = group.iter().map(counterpart).collect::<Result<Vec<_>>>()?;
    let mut comparisons =
        Vec::from_iter(decoded.iter().map(|source| Comparison::new(source.variable())));
    let first_points = decoded[0].variable().points();
    let points: usize = decoded.iter().map(|source| source.variable().points()).sum();

    let indices = Vec::from_iter(group.iter().map(|(index, _)| *index));
    let originals = group.iter_mut().map(|(_, source)| &mut **source as &mut dyn Source);
    let mut sources = Vec::from_iter(originals.chain(decoded.iter_mut().map(|source| source as _)));
    let free = memory.saturating_sub(points * COMPARISON_PER_POINT);
    let blocking = Blocking::of_windows(&sources, reader.summary(), free);
    let compare = |block: &[Values<'_>]| {
        let (given, restored) = block.split_at(comparisons.len());
        for (at, comparison) in comparisons.iter_mut().enumerate() {
            comparison.add(given[at], restored[at])?;
            observe(indices[at], given[at], restored[at]);
        }
        progress.inc((given.len() * given[0].count() / first_points) as u64);
        Ok(())
    };
    for_each_block(&mut sources, blocking, &ProgressBar::hidden(), compare)?;

    let errors = |((variable, _), comparison): (&Original, &Comparison)| Errors {
        variable: *variable,
        relative: match reader.summary().variables[*variable].bounds {
            // Only a tolerance promises that snapshots of zeros stay so.
            Bounds { tolerance: None, relative_to: RelativeTo::Snapshot, .. } => {
                comparison.worst_snapshot().relative_error
            }
            bounds => comparison.relative_error(bounds.relative_to),
        },
        largest: comparison.max_error(),
        largest_relative: comparison.max_relative_error(),
        worst: comparison.worst_snapshot(),
        mismatches: comparison.mismatches(),
    };
    Ok(group.iter().zip(&comparisons).map(errors).collect())
}

/// The variable at this position, if it has the type and the shape of `original`.
fn counterpart<'a>(
    reader: &'a Reader,
    variable: usize,
    original: &dyn Source,
) -> Result<ArchiveSource<'a>> {
    let decoded = ArchiveSource::whole(reader, variable)?;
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
    Ok(decoded)
}
