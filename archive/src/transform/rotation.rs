//! A basis that is learned from the data, stored as a product of Householder reflectors.
//!
//! However coarsely the reflectors are quantized, their product is orthonormal, so errors pass
//! through it unchanged. They also take only half the numbers of a square matrix.

use rankfold_kernels::vectorized;

use crate::bytes::{Fields, Put};
use crate::entropy::{self, Context};
use crate::error::Parsed;

/// The longest axis that has a learned basis.
pub const LONGEST_LEARNED: usize = 512;
/// The finest quantizer, beyond which whole numbers would not be exact in f64.
pub const FINEST: u8 = 104;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rotation {
    pub len: usize,
    /// For each reflector, the half octaves by which its quantizer's step lies below 1.
    pub fineness: Vec<u8>,
    /// For reflector k, a row of `len - 1`: its entries after the kth, which is 1, and then zeros.
    pub multiples: Vec<f64>,
}

pub fn step_of(fineness: u8) -> f64 {
    let half = if fineness % 2 == 1 { std::f64::consts::FRAC_1_SQRT_2 } else { 1.0 };
    libm::scalbn(half, -i32::from(fineness / 2))
}

impl Rotation {
    /// The entries of reflector k from the kth on, and 2 over their sum of squares.
    pub fn reflector(&self, k: usize) -> (Vec<f64>, f64) {
        let step = step_of(self.fineness[k]);
        let multiples = &self.multiples[k * (self.len - 1)..][..self.len - 1 - k];
        let entries = std::iter::once(1.0).chain(multiples.iter().map(|multiple| multiple * step));
        let entries = Vec::from_iter(entries);
        let squares = entries.iter().fold(0.0, |sum, entry| sum + entry * entry);
        (entries, 2.0 / squares)
    }

    /// Drops the reflectors that the first `count` functions do not depend on.
    pub fn truncate(&mut self, count: usize) {
        self.fineness.truncate(count);
        self.multiples.truncate(count * (self.len - 1));
    }

    /// The first `count` functions of the basis, as the columns of a row-major matrix.
    pub fn functions(&self, count: usize) -> Vec<f64> {
        let mut matrix = vec![0.0; self.len * count];
        matrix.iter_mut().step_by(count + 1).take(count).for_each(|entry| *entry = 1.0);
        for k in (0..self.fineness.len().min(count)).rev() {
            let (entries, weight) = self.reflector(k);
            let (rows, mut sums) = (&mut matrix[k * count..], vec![0.0; count - k]);
            vectorized(
                #[inline(always)]
                || {
                    // Quantized reflectors are often sparse.
                    let nonzero = || entries.iter().enumerate().filter(|(_, entry)| **entry != 0.0);
                    for (j, entry) in nonzero() {
                        let row = &rows[j * count + k..];
                        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += entry * value);
                    }
                    for (j, entry) in nonzero() {
                        let (row, factor) = (&mut rows[j * count + k..], weight * entry);
                        row.iter_mut().zip(&sums).for_each(|(value, sum)| *value -= factor * sum);
                    }
                },
            );
        }
        matrix
    }

    /// They share one coder, for which all rows are padded to the longest.
    pub fn write_all(rotations: &[Self], payload: &mut Vec<u8>) {
        let (width, mut rows) =
            (rotations.iter().map(|one| one.len - 1).max().unwrap_or(0), Vec::new());
        for rotation in rotations {
            payload.put_blob(&rotation.fineness);
            for row in rotation.multiples.chunks((rotation.len - 1).max(1)) {
                rows.extend(row.iter().copied().chain(std::iter::repeat(0.0)).take(width));
            }
        }
        entropy::write_planes(payload, &rows, &[width], Context::Spectral);
    }

    /// One for each of these lengths, which are from 1 up.
    pub fn parse_all(fields: &mut Fields<'_>, lengths: &[usize]) -> Parsed<Vec<Self>> {
        let width = lengths.iter().map(|len| len - 1).max().unwrap_or(0);
        let list = |len: &usize| fields.list(len - 1, Fields::byte);
        let all: Vec<Vec<u8>> = lengths.iter().map(list).collect::<Parsed<_>>()?;
        let rows: Vec<f64> =
            entropy::Planes::parse(fields, all.iter().map(Vec::len).sum())?.decode(&[width])?;
        let mut rows = rows.chunks(width.max(1));
        let rotation = |(fineness, &len): (Vec<u8>, &usize)| {
            let multiples = rows
                .by_ref()
                .take(fineness.len())
                .flat_map(|row| &row[..len - 1])
                .copied()
                .collect();
            Self { len, fineness, multiples }
        };
        Ok(all.into_iter().zip(lengths).map(rotation).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_numbers_make_an_orthonormal_basis() {
        let multiples = vec![3.0, -1.0, 0.0, 7.0, 2.0, 2.0, -5.0, 0.0];
        let rotation = Rotation { len: 5, fineness: vec![3, 6], multiples };
        let mut payload = Vec::new();
        Rotation::write_all(std::slice::from_ref(&rotation), &mut payload);
        assert_eq!(Rotation::parse_all(&mut Fields(&payload), &[5]).unwrap()[0], rotation);
        let q = rotation.functions(4);
        for (a, b) in (0..4).flat_map(|a| (0..4).map(move |b| (a, b))) {
            let dot: f64 = q.chunks(4).map(|row| row[a] * row[b]).sum();
            assert!((dot - f64::from(a == b)).abs() < 1e-15);
        }
    }
}
