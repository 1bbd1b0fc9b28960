//! The matrix product that the format is defined by.
//!
//! Each entry is one chain of fused multiply-adds, from zero and in the order of the inner index.
//! The kernels' product is free to reorder its sums; this one gives the same bits on any
//! processor, so the error that the encoder measures is the error that every decoder makes.

use std::ops::Range;

use rankfold_kernels::{InstructionSet, vectorized};

use super::Direction;
use super::lines::{LineMap, Row, WIDTH};
use crate::values::Element;

const TILE_ROWS: usize = 6;
/// Panels of the right factor that are packed at once, so that its rows are read in long runs.
const PANELS_PER_RUN: usize = 16;

/// The left factor, in panels of [`TILE_ROWS`] rows.
pub struct Left<W> {
    panels: Vec<[W; TILE_ROWS]>,
    rows: usize,
    depth: usize,
}

impl<W: Element> Left<W> {
    pub fn new(rows: usize, depth: usize, entry: impl Fn(usize, usize) -> W) -> Self {
        let mut panels = Vec::with_capacity(rows.div_ceil(TILE_ROWS) * depth);
        for first in (0..rows).step_by(TILE_ROWS) {
            let column = |k| std::array::from_fn(|i| entry((first + i).min(rows - 1), k));
            panels.extend((0..depth).map(column));
        }
        Self { panels, rows, depth }
    }

    /// The map to or from the coefficients of the `count` functions in the columns of `matrix`.
    pub fn of_columns(matrix: &[f64], count: usize, direction: Direction) -> Self {
        let (len, entry) =
            (matrix.len() / count, |j: usize, k: usize| W::from_f64(matrix[j * count + k]));
        match direction {
            Direction::Forward => Self::new(count, len, |k, j| entry(j, k)),
            Direction::Inverse => Self::new(len, count, entry),
        }
    }

    /// Writes the product with these `columns` of `right` to `out`, row by row.
    ///
    /// `right` may have fewer rows than the depth: the rest count as zeros.
    pub fn multiply(&self, right: &[&[W]], columns: Range<usize>, out: &mut [W]) {
        // Four vectors a row where there are 32 wide registers, else two.
        match (InstructionSet::current(), size_of::<W>()) {
            (InstructionSet::Avx512, 4) => self.multiply_by::<64>(right, columns, out),
            (InstructionSet::Avx512, _) => self.multiply_by::<32>(right, columns, out),
            (_, 4) => self.multiply_by::<16>(right, columns, out),
            _ => self.multiply_by::<8>(right, columns, out),
        }
    }

    fn multiply_by<const N: usize>(&self, right: &[&[W]], columns: Range<usize>, out: &mut [W]) {
        let (stride, depth) = (columns.len(), right.len());
        let mut panels = vec![[W::zero(); N]; depth * PANELS_PER_RUN.min(stride.div_ceil(N))];
        vectorized(
            #[inline(always)]
            || {
                for start in (0..stride).step_by(PANELS_PER_RUN * N) {
                    let firsts = (start..stride).step_by(N).take(PANELS_PER_RUN).enumerate();
                    for (k, row) in right.iter().enumerate() {
                        for (panel, first) in firsts.clone() {
                            let (packed, width) =
                                (&mut panels[panel * depth + k], N.min(stride - first));
                            copy::<W, N>(packed, &row[columns.start + first..], width);
                        }
                    }
                    for top in (0..self.rows).step_by(TILE_ROWS) {
                        let left = &self.panels[top / TILE_ROWS * self.depth..][..self.depth];
                        for (panel, first) in firsts.clone() {
                            let sums = tile(left, panels[panel * depth..][..depth].iter());
                            for (row, sums) in (top..self.rows).zip(&sums) {
                                copy::<W, N>(
                                    &mut out[row * stride + first..],
                                    sums,
                                    N.min(stride - first),
                                );
                            }
                        }
                    }
                }
            },
        );
    }

    /// Multiplies every `from_stride`th row of a panel, and writes every `to_stride`th of another.
    pub fn multiply_panel(
        &self,
        (from, from_stride): (&[Row<W>], usize),
        (to, to_stride): (&mut [Row<W>], usize),
    ) {
        let strides = [from_stride, to_stride];
        match (InstructionSet::current(), size_of::<W>()) {
            (InstructionSet::Avx512, _) => self.multiply_panel_by::<WIDTH>(from, to, strides),
            (_, 4) => self.multiply_panel_by::<16>(from, to, strides),
            _ => self.multiply_panel_by::<8>(from, to, strides),
        }
    }

    fn multiply_panel_by<const N: usize>(
        &self,
        from: &[Row<W>],
        to: &mut [Row<W>],
        [from_stride, to_stride]: [usize; 2],
    ) {
        let depth = from.len().div_ceil(from_stride).min(self.depth);
        vectorized(
            #[inline(always)]
            || {
                for top in (0..self.rows).step_by(TILE_ROWS) {
                    let left = &self.panels[top / TILE_ROWS * self.depth..][..depth];
                    for part in 0..WIDTH / N {
                        let right = (0..depth).map(|k| &from[k * from_stride].as_chunks().0[part]);
                        for (row, sums) in (top..self.rows).zip(tile::<W, N>(left, right)) {
                            to[row * to_stride].as_chunks_mut().0[part] = sums;
                        }
                    }
                }
            },
        );
    }
}

/// As a map, a matrix with fewer rows than a line leaves zeros after them.
impl<W: Element> LineMap<W> for Left<W> {
    fn apply(&self, from: &mut [Row<W>], used: usize, to: &mut [Row<W>]) {
        self.multiply_panel((&from[..used], 1), (to, 1));
        to[self.rows..].fill([W::zero(); WIDTH]);
    }
}

/// A full tile's width is known when compiling, which saves a call.
#[inline(always)]
fn copy<W: Copy, const N: usize>(to: &mut [W], from: &[W], width: usize) {
    if width == N {
        to[..N].copy_from_slice(&from[..N]);
    } else {
        to[..width].copy_from_slice(&from[..width]);
    }
}

#[inline(always)]
fn tile<'a, W: Element, const N: usize>(
    left: &[[W; TILE_ROWS]],
    right: impl Iterator<Item = &'a [W; N]>,
) -> [[W; N]; TILE_ROWS] {
    // Named rows stay in registers, which a loop over them does not promise.
    let [mut a, mut b, mut c, mut d, mut e, mut f] = [[W::zero(); N]; TILE_ROWS];
    for (left, right) in left.iter().zip(right) {
        add_multiple(&mut a, left[0], right);
        add_multiple(&mut b, left[1], right);
        add_multiple(&mut c, left[2], right);
        add_multiple(&mut d, left[3], right);
        add_multiple(&mut e, left[4], right);
        add_multiple(&mut f, left[5], right);
    }
    [a, b, c, d, e, f]
}

#[inline(always)]
fn add_multiple<W: Element, const N: usize>(sums: &mut [W; N], factor: W, values: &[W; N]) {
    for j in 0..N {
        sums[j] = factor.mul_add(values[j], sums[j]);
    }
}
