//! Finds the frames that a selection needs and copies their values into place.

use std::ops::Range;

use rayon::prelude::*;

use super::Reader;
use super::selection::Resolved;
use crate::container::record::Record;
use crate::error::{Error, Result};
use crate::frame::Decoded;
use crate::frame::synthesis::BLOCK_STEPS;
use crate::tiling::{Cover, clip, volume};
use crate::values::Element;

/// One frame's share of a selection.
struct Job<'a> {
    record: &'a Record,
    cover: &'a Cover,
    /// The positions, among the selected steps, of those in the frame.
    rows: Range<usize>,
}

impl Reader {
    /// `out` has the selection's size, which is not zero.
    pub(super) fn gather<T: Element>(&self, selection: &Resolved, out: &mut [T]) -> Result<()> {
        let schema = &self.catalog.schema;
        let grid = &schema.variables[selection.variable].grid;
        let covers = schema.tilings[selection.variable].covering(grid, &selection.region);
        let jobs = self.jobs(selection, &covers)?;
        let row_len = volume(&selection.region);
        for batch in jobs.chunks(rayon::current_num_threads()) {
            let decode = |job: &Job<'_>| {
                // A frame that is read in part is likely to be asked for again.
                let taken =
                    job.rows.len() * job.cover.runs.iter().map(|run| run.len).sum::<usize>();
                let held = job
                    .record
                    .address
                    .step_count()
                    .saturating_mul(job.cover.extent.iter().product());
                self.frame::<T>(job.record, &job.cover.extent, taken < held)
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
    fn jobs<'a>(&'a self, selection: &Resolved, covers: &'a [Cover]) -> Result<Vec<Job<'a>>> {
        let mut jobs = Vec::new();
        for cover in covers {
            let mut row = 0;
            while row < selection.count() {
                let step = selection.step(row);
                let record = self.catalog.frame(selection.variable, cover.tile, step);
                let lost = |next| Error::Damaged(self.absence(selection.variable, step..next));
                let record = record.map_err(lost)?;
                let end = selection.count_before(record.address.steps.end);
                jobs.push(Job { record, cover, rows: row as usize..end as usize });
                row = end;
            }
        }
        jobs.sort_by_key(|job| job.rows.start);
        Ok(jobs)
    }
}

impl Job<'_> {
    fn render<T: Element>(&self, frame: &Decoded<T>, selection: &Resolved, out: &mut [T]) {
        let first_step = self.record.address.steps.start;
        let local = |row: usize| (selection.step(row as u64) - first_step) as usize;
        let steps: Vec<usize> = self.rows.clone().map(local).collect();
        let (runs, row_len) = (&self.cover.runs, out.len() / steps.len());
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
