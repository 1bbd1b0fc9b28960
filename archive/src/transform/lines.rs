//! Runs a linear map over every line along one axis of an array, in place.
//!
//! Lines are copied side by side into a panel, so a map is written once, for vectors, whatever the
//! axis. No line's result depends on its neighbours in the panel.

use rankfold_kernels::{MatMut, MatRef, vectorized};
use rayon::prelude::*;

use crate::lanes::{self, TASK_VALUES};
use crate::values::Element;

/// Lines in a panel.
pub const WIDTH: usize = 32;
/// Panels that are filled at once from rows far apart, so that each row is read in a long run.
const PANELS_PER_RUN: usize = 4;
/// From this length on, panels would not fit in the cache.
const LONG_LINE: usize = 2048;

/// One sample of each line of a panel.
pub type Row<W> = [W; WIDTH];

/// A linear map from lines to lines of the same length.
pub trait LineMap<W>: Send + Sync {
    /// Fills `to`. Only the first `used` rows of `from` are not zero, and all may be overwritten.
    fn apply(&self, from: &mut [Row<W>], used: usize, to: &mut [Row<W>]);

    /// Maps slabs whose samples are `inner` consecutive values where they lie, if it is able to.
    fn apply_to_slabs(&self, _slabs: &mut [W], _inner: usize) -> bool {
        false
    }
}

/// An axis of a row-major array.
#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub len: usize,
    /// The distance between neighbours along it.
    pub inner: usize,
}

impl Axis {
    pub fn of(shape: &[usize], axis: usize) -> Self {
        Self { len: shape[axis], inner: shape[axis + 1..].iter().product() }
    }

    /// The values that one pass along it spans.
    pub fn slab(self) -> usize {
        self.len * self.inner
    }

    /// Where the line with this number starts.
    pub fn start(self, line: usize) -> usize {
        line / self.inner * self.slab() + line % self.inner
    }
}

/// Maps each line of `values`, which are whole slabs.
pub fn map_lines<W: Element>(values: &mut [W], axis: Axis, map: &dyn LineMap<W>) {
    if values.is_empty() {
        return;
    }
    let slabs = (TASK_VALUES / axis.slab()).max(1).next_multiple_of(WIDTH.div_ceil(axis.inner));
    values.par_chunks_mut(slabs * axis.slab()).for_each(|slabs| {
        if axis.len >= LONG_LINE && map.apply_to_slabs(slabs, axis.inner) {
            return;
        }
        if axis.slab() > TASK_VALUES && axis.inner >= PANELS_PER_RUN * WIDTH {
            slabs.chunks_mut(axis.slab()).for_each(|slab| map_wide_slab(slab, axis, map));
        } else {
            map_slabs(slabs, axis, map);
        }
    });
}

fn map_slabs<W: Element>(values: &mut [W], axis: Axis, map: &dyn LineMap<W>) {
    let mut panels = vec![[W::zero(); WIDTH]; 2 * axis.len];
    let (from, to) = panels.split_at_mut(axis.len);
    if axis.inner == 1 {
        for lines in values.chunks_mut(WIDTH * axis.len).filter(|lines| !is_zero(lines)) {
            let (count, len) = (lines.len() / axis.len, axis.len);
            transpose((from.as_flattened_mut(), WIDTH), (lines, len), [count, len]);
            map.apply(from, used_rows(from), to);
            transpose((lines, len), (to.as_flattened(), WIDTH), [len, count]);
        }
        return;
    }
    let count = values.len() / axis.len;
    for first in (0..count).step_by(WIDTH) {
        let lines = WIDTH.min(count - first);
        for_each_run(axis, first, lines, |row, lane, at, len| {
            copy_run(&mut from[row][lane..][..len], &values[at..][..len]);
        });
        let used = used_rows(from);
        if used > 0 {
            map.apply(from, used, to);
            for_each_run(axis, first, lines, |row, lane, at, len| {
                copy_run(&mut values[at..][..len], &to[row][lane..][..len]);
            });
        }
    }
}

/// Calls `visit(row, lane, position, len)` for each run of consecutive values in these lines.
#[inline(always)]
fn for_each_run(
    axis: Axis,
    first: usize,
    lines: usize,
    mut visit: impl FnMut(usize, usize, usize, usize),
) {
    vectorized(
        #[inline(always)]
        || {
            let mut lane = 0;
            while lane < lines {
                let (line, start) = (first + lane, axis.start(first + lane));
                let len = (axis.inner - line % axis.inner).min(lines - lane);
                (0..axis.len).for_each(|row| visit(row, lane, start + row * axis.inner, len));
                lane += len;
            }
        },
    );
}

/// One large slab is shared among threads by columns.
fn map_wide_slab<W: Element>(slab: &mut [W], axis: Axis, map: &dyn LineMap<W>) {
    let run = PANELS_PER_RUN * WIDTH;
    let columns = (TASK_VALUES / axis.len).max(8 * run).next_multiple_of(run);
    let mut tasks: Vec<Vec<&mut [W]>> = Vec::new();
    tasks.resize_with(axis.inner.div_ceil(columns), || Vec::with_capacity(axis.len));
    for row in slab.chunks_mut(axis.inner) {
        tasks.iter_mut().zip(row.chunks_mut(columns)).for_each(|(task, part)| task.push(part));
    }
    tasks.into_par_iter().for_each(|mut rows| {
        let mut panels = vec![[W::zero(); WIDTH]; (PANELS_PER_RUN + 1) * axis.len];
        for first in (0..rows[0].len()).step_by(run) {
            let span = first..rows[0].len().min(first + run);
            // Each result takes the place of the panel before, so they all move down by one.
            for (index, row) in rows.iter().enumerate() {
                for (panel, part) in row[span.clone()].chunks(WIDTH).enumerate() {
                    copy_run(&mut panels[(panel + 1) * axis.len + index][..part.len()], part);
                }
            }
            for panel in 0..span.len().div_ceil(WIDTH) {
                let (to, from) = panels[panel * axis.len..][..2 * axis.len].split_at_mut(axis.len);
                map.apply(from, used_rows(from), to);
            }
            for (index, row) in rows.iter_mut().enumerate() {
                for (panel, part) in row[span.clone()].chunks_mut(WIDTH).enumerate() {
                    copy_run(part, &panels[panel * axis.len + index][..part.len()]);
                }
            }
        }
    });
}

/// Usual lengths are known when compiling, which saves a call.
#[inline(always)]
fn copy_run<W: Copy>(to: &mut [W], from: &[W]) {
    match to.len() {
        WIDTH => to[..WIDTH].copy_from_slice(&from[..WIDTH]),
        16 => to[..16].copy_from_slice(&from[..16]),
        8 => to[..8].copy_from_slice(&from[..8]),
        _ => to.copy_from_slice(from),
    }
}

/// Copies so many rows and columns into columns and rows. Each slice is whole rows of its width.
fn transpose<W: Element>(to: (&mut [W], usize), from: (&[W], usize), [rows, cols]: [usize; 2]) {
    let whole = "the slices hold their rows";
    let source = MatRef::from_rows(from.0, rows, from.1).expect(whole);
    let target = MatMut::from_rows(to.0, cols, to.1).expect(whole);
    target.submatrix(.., ..rows).copy_from(source.submatrix(.., ..cols).transpose());
}

fn is_zero<W: Element>(values: &[W]) -> bool {
    !values.chunks(4 * WIDTH).any(|block| lanes::any(block, |value| value != W::zero()))
}

/// Quantized spectra end in zeros, which a map can skip.
fn used_rows<W: Element>(panel: &[Row<W>]) -> usize {
    vectorized(
        #[inline(always)]
        || {
            let any = |row: &Row<W>| lanes::any(row, |value| value != W::zero());
            panel.iter().rposition(any).map_or(0, |last| last + 1)
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    struct RunningSum;

    impl LineMap<f64> for RunningSum {
        fn apply(&self, from: &mut [Row<f64>], used: usize, to: &mut [Row<f64>]) {
            let mut sums = [0.0; WIDTH];
            for (index, row) in to.iter_mut().enumerate() {
                (0..WIDTH).filter(|_| index < used).for_each(|i| sums[i] += from[index][i]);
                *row = sums;
            }
        }
    }

    #[test]
    fn every_line_of_every_axis_is_mapped_once() {
        for shape in [[3, 5, 7], [70, 1, 33], [2, 9, 8200], [40, 48, 50]] {
            for axis in (0..3).map(|axis| Axis::of(&shape, axis)) {
                let sparse = |i: usize| if i % 1000 < 600 { (i % 13) as f64 } else { 0.0 };
                let mut values = Vec::from_iter((0..shape.iter().product()).map(sparse));
                let mut plain = values.clone();
                for slab in plain.chunks_mut(axis.slab()) {
                    (axis.inner..slab.len()).for_each(|i| slab[i] += slab[i - axis.inner]);
                }
                map_lines(&mut values, axis, &RunningSum);
                assert!(values == plain, "{shape:?} {axis:?}");
            }
        }
    }
}
