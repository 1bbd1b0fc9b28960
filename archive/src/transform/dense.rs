//! The orthonormal cosine and real Fourier transforms, as matrix products.

use std::f64::consts::PI;

use rankfold_kernels::vectorized;

use super::product::Left;
use super::{Basis, Direction};
use crate::values::Element;

/// With fewer consecutive values a sample, the axis is transposed to be the last.
const NARROW: usize = 16;

/// A transform along one axis whose samples are `inner` consecutive values.
pub struct Dense<W> {
    len: usize,
    inner: usize,
    form: Form<W>,
}

enum Form<W> {
    /// Lines times a matrix, whose rows are given.
    Right(Vec<W>),
    /// A matrix times each slab.
    Left(Left<W>),
}

impl<W: Element> Dense<W> {
    pub fn new(basis: Basis, len: usize, inner: usize, direction: Direction) -> Self {
        let functions = functions::<W>(basis, len);
        let weight = |from: usize, to: usize| match direction {
            Direction::Forward => functions[to * len + from],
            Direction::Inverse => functions[from * len + to],
        };
        let form = match (inner < NARROW, direction) {
            (false, _) => Form::Left(Left::new(len, len, |to, from| weight(from, to))),
            (true, Direction::Inverse) => Form::Right(functions),
            (true, Direction::Forward) => {
                let rows = (0..len).flat_map(|from| (0..len).map(move |to| weight(from, to)));
                Form::Right(rows.collect())
            }
        };
        Self { len, inner, form }
    }

    /// Trailing zeros are skipped, which changes no sum: quantized spectra are mostly those.
    pub fn apply(&self, values: &mut [W]) {
        let (len, inner) = (self.len, self.inner);
        match &self.form {
            Form::Left(matrix) => {
                for slab in values.chunks_mut(len * inner) {
                    let used = slab[..occupied(slab).next_multiple_of(inner)].to_vec();
                    if !used.is_empty() {
                        matrix.multiply(&Vec::from_iter(used.chunks(inner)), 0..inner, slab);
                    }
                }
            }
            Form::Right(matrix) if inner == 1 => {
                let group = len * (8192 / len).max(32);
                values.chunks_mut(group).for_each(|lines| multiply_lines(lines, matrix, len));
            }
            Form::Right(matrix) => {
                transpose_slabs(values, len, inner);
                multiply_lines(values, matrix, len);
                transpose_slabs(values, inner, len);
            }
        }
    }
}

fn multiply_lines<W: Element>(lines: &mut [W], matrix: &[W], len: usize) {
    let count = occupied(lines).div_ceil(len);
    let lines = &mut lines[..count * len];
    let depth = lines.chunks(len).map(occupied).max().unwrap_or(0);
    let left = Left::new(count, depth, |line, k| lines[line * len + k]);
    left.multiply(&Vec::from_iter(matrix.chunks(len).take(depth)), 0..len, lines);
}

/// A length after which there are only zeros.
fn occupied<W: Element>(values: &[W]) -> usize {
    let empty = vectorized(
        #[inline(always)]
        || {
            let mut empty = 0;
            for block in values.as_rchunks::<16>().1.iter().rev() {
                if block.iter().fold(false, |any, value| any | (*value != W::zero())) {
                    break;
                }
                empty += 1;
            }
            empty
        },
    );
    let rest = &values[..values.len() - 16 * empty];
    rest.iter().rposition(|value| *value != W::zero()).map_or(0, |last| last + 1)
}

fn transpose_slabs<W: Element>(values: &mut [W], rows: usize, cols: usize) {
    let mut copy = vec![W::zero(); rows * cols];
    for slab in values.chunks_mut(rows * cols) {
        copy.copy_from_slice(slab);
        for (row, entries) in copy.chunks(cols).enumerate() {
            for (col, &entry) in entries.iter().enumerate() {
                slab[col * rows + row] = entry;
            }
        }
    }
}

/// The basis functions as rows, slowest first.
fn functions<W: Element>(basis: Basis, len: usize) -> Vec<W> {
    let period = 4 * len;
    let cosine = |phase: usize| libm::cos(PI * phase as f64 / (2 * len) as f64);
    let cosines: Vec<f64> = (0..period).map(cosine).collect();
    let mut matrix = Vec::with_capacity(len * len);
    for k in 0..len {
        // Phases count quarters of the slowest Fourier function's turn between two samples.
        let (mut phase, advance, alone) = match basis {
            Basis::Cosine => (k, 2 * k, k == 0),
            _ => {
                let (frequency, sine) = (k.div_ceil(2), k > 0 && k % 2 == 0);
                (if sine { 3 * len } else { 0 }, 4 * frequency, k == 0 || 2 * frequency == len)
            }
        };
        let norm = (if alone { 1.0 } else { 2.0 } / len as f64).sqrt();
        matrix.extend((0..len).map(|_| {
            let value = W::from_f64(norm * cosines[phase]);
            phase += advance;
            phase -= if phase >= period { period } else { 0 };
            value
        }));
    }
    matrix
}
