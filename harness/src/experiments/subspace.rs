//! The leading singular values of a matrix that can only be scanned, by subspace iteration.

use anyhow::Result;
use rankfold_archive::Element;
use rankfold_kernels::{MatMut, MatRef, Matrix, fill_gaussian};

use super::subject::Visitor;
use crate::product::{Multiplier, pool_threads};

const MOST_PASSES: usize = 12;
/// The iteration ends when a pass raises no wanted value by more than this share.
const SETTLED: f64 = 2e-3;

pub struct Leading {
    /// Lower bounds, largest first.
    pub values: Vec<f64>,
    /// The Frobenius norm of what lies outside their subspace.
    pub rest: f64,
}

/// The vectors that are iterated for so many values.
pub fn width(wanted: usize) -> usize {
    wanted + wanted / 4 + 15
}

/// `scan` makes one pass over a matrix of this shape and Frobenius norm.
pub fn leading<T: Element>(
    scan: &mut dyn FnMut(&mut Visitor<'_, T>) -> Result<()>,
    (rows, cols): (usize, usize),
    norm: f64,
    wanted: usize,
) -> Result<Leading> {
    let mut found = Leading { values: Vec::new(), rest: 0.0 };
    if norm == 0.0 {
        return Ok(found);
    }
    let (width, threads) = (width(wanted).min(rows).min(cols), pool_threads());
    let (mut next, mut images) = (Matrix::<T>::zeros(cols, width), Matrix::zeros(rows, width));
    fill_gaussian(next.as_mut(), u64::MAX, 0, threads);
    let (mut multiplier, mut outside) = (Multiplier::new(threads), Vec::new());
    let noise = 4.0 * T::epsilon().as_f64() * norm;
    // Keeps A'A X within the range of the type.
    let scale = T::from_f64(norm.recip()).min(T::max_value());
    for _ in 0..MOST_PASSES {
        let (basis, mut rest) = (next.as_ref().qr(threads)?.q, 0.0f64);
        next.as_mut().fill(T::zero());
        scan(&mut |first, values| {
            let block = MatRef::from_rows(values, values.len() / cols, cols)?;
            let mut image = images.as_mut().submatrix(first..first + block.rows(), ..);
            multiplier.assign(image.reborrow(), block, basis.as_ref())?;
            // A single value needs no rest, which costs a third product.
            if wanted > 1 {
                values.clone_into(&mut outside);
                let left = MatMut::from_rows(&mut outside, block.rows(), cols)?;
                multiplier.add(left, -T::one(), image.as_ref(), basis.as_ref().transpose())?;
                rest = rest.hypot(MatRef::from_row(&outside).norm());
            }
            image.scale(scale);
            Ok(multiplier.add(
                next.as_mut().transpose(),
                T::one(),
                image.as_ref().transpose(),
                block,
            )?)
        })?;
        let scaled = images.as_ref().singular_values(threads)?;
        let values = Vec::from_iter(scaled.iter().map(|value| value.as_f64() / scale.as_f64()));
        let settled = |(new, old): (&f64, &f64)| new - old <= SETTLED * new + noise;
        let done =
            !found.values.is_empty() && values.iter().zip(&found.values).take(wanted).all(settled);
        found = Leading { values, rest };
        if done {
            break;
        }
    }
    Ok(found)
}
