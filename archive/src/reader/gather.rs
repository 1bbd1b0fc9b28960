//! Finds the frames that a selection needs and copies their values into place.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Reader;
use super::selection::Resolved;
use crate::container::index::Frame;
use crate::error::{Error, Result};
use crate::frame::Decoded;
use crate::frame::synthesis::BLOCK_STEPS;
use crate::tiling::{Region, Run, clip, shared_runs, volume, whole};
use crate::values::Element;

/// One frame's share of a selection.
struct Job<'a> {
    frame: &'a Frame,
    /// From the frame's box to the selected one.
    runs: Arc<[Run]>,
    /// The positions, among the selected steps, of those in the frame.
    rows: Range<usize>,
}

impl Reader {
    /// `out` has the selection's size, which is not zero.
    pub(super) fn gather<T: Element>(&self, selection: &Resolved, out: &mut [T]) -> Result<()> {
        let jobs = self.jobs(selection)?;
        let row_len = volume(&selection.region);
        for batch in jobs.chunks(rayon::current_num_threads()) {
            let decode = |job: &Job<'_>| {
                // A frame that is read in part is likely to be asked for again.
                let taken = job.rows.len() * points(&job.runs);
                let Frame { record, region } = job.frame;
                let held = record.address.step_count().saturating_mul(volume(region));
                self.frame::<T>(job.frame, taken < held)
            };
            let frames: Vec<_> = batch.par_iter().map(decode).collect::<Result<_>>()?;
            for (job, frame) in batch.iter().zip(frames) {
                job.render(
                    &frame,
                    selection,
                    &mut out[job.rows.start * row_len..job.rows.end * row_len],
                );
            }
        }
        Ok(())
    }

    /// In the order of time, in which frames find the modes that they reuse still cached.
    fn jobs(&self, selection: &Resolved) -> Result<Vec<Job<'_>>> {
        let (schema, variable) = (&self.catalog.schema, selection.variable);
        let in_grid = || shared_runs(&whole(&schema.variables[variable].grid), &selection.region);
        let flat_runs = schema.is_flat(variable).then(in_grid);
        let runs_from = |region: &Region| match &flat_runs {
            Some(runs) => clip(runs, &region[0]).collect(),
            None => Arc::from(shared_runs(region, &selection.region)),
        };
        let (mut jobs, mut known, mut row) = (Vec::new(), HashMap::new(), 0);
        while row < selection.count() {
            let step = selection.step(row);
            let lost = |end| Error::Damaged(self.absence(variable, step..end));
            let window = self.catalog.frames.window(variable, step);
            let window = window.map_err(|next| lost(next.unwrap_or(self.catalog.steps)))?;
            let (end, mut covered) = (selection.count_before(window.steps.end), 0);
            for frame in &window.frames {
                let runs = known.entry(&frame.region).or_insert_with(|| runs_from(&frame.region));
                if !runs.is_empty() {
                    covered += points(runs);
                    jobs.push(Job { frame, runs: runs.clone(), rows: row as usize..end as usize });
                }
            }
            if covered != volume(&selection.region) {
                return Err(lost(window.steps.end));
            }
            row = end;
        }
        Ok(jobs)
    }
}

fn points(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.len).sum()
}

impl Job<'_> {
    fn render<T: Element>(&self, frame: &Decoded<T>, selection: &Resolved, out: &mut [T]) {
        let first_step = self.frame.record.address.steps.start;
        let local = |row: usize| (selection.step(row as u64) - first_step) as usize;
        let steps: Vec<usize> = self.rows.clone().map(local).collect();
        let (runs, row_len) = (&self.runs, out.len() / steps.len());
        let columns = runs[0].from..runs[runs.len() - 1].from + runs[runs.len() - 1].len;
        let block = steps.len().div_ceil(rayon::current_num_threads()).clamp(4, BLOCK_STEPS);
        out.par_chunks_mut(block * row_len).zip(steps.par_chunks(block)).for_each(
            |(out, steps)| {
                frame.render(steps, columns.clone(), &mut |i, column, values| {
                    for run in clip(runs, &(column..column + values.len())) {
                        out[i * row_len + run.to..][..run.len]
                            .copy_from_slice(&values[run.from..][..run.len]);
                    }
                });
            },
        );
    }
}
