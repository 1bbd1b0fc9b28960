//! The leading eigenvectors of a Gram matrix that is known only by its products, by block Lanczos
//! with thick restarts.
//!
//! A Gram matrix squares the range of the singular values, so one projection of it resolves only
//! those near its largest. These are locked once they have converged, and the search starts anew
//! beside them. That makes the small ones as accurate as a direct SVD would. Vectors are rows.

use rankfold_kernels::{MatRef, Matrix, Threads, fill_gaussian};
use rayon::ThreadPool;

use crate::error::Result;

/// Eigenvalues down to this share of the largest unlocked one keep 12 digits in a projection.
const RESOLVED: f64 = 1e-4;
/// What rounding leaves in a product with the data, relative to the largest singular value.
const NOISE: f64 = 16.0 * f64::EPSILON;
/// Vectors beyond those wanted, so that the last of them converges too. With this many a product
/// costs about as much as decoding, so fewer would save little.
const SPARE_VECTORS: usize = 20;
/// A restart comes when the basis has this many blocks. Fewer slow a flat spectrum down.
const MOST_BLOCKS: usize = 8;
/// White noise, the hardest case, takes 23 at 700 x 800, and more only slowly as it grows.
const MOST_PRODUCTS: usize = 200;

pub struct Search<'a> {
    pub dimension: usize,
    pub wanted: usize,
    /// The residual at which a vector has converged, relative to its eigenvalue.
    pub tolerance: f64,
    pub pool: &'a ThreadPool,
}

/// Orthonormal vectors, and their products with the Gram matrix.
struct Basis {
    vectors: Matrix<f64>,
    images: Matrix<f64>,
}

/// The best approximations to eigenvectors within a basis, largest first.
struct Ritz {
    values: Vec<f64>,
    basis: Basis,
    residuals: Matrix<f64>,
}

impl Search<'_> {
    /// The vectors, and whether they all converged.
    pub fn run(
        &self,
        mut multiply: impl FnMut(MatRef<'_, f64>) -> Result<Matrix<f64>>,
    ) -> Result<(Matrix<f64>, bool)> {
        let none = || Matrix::zeros(0, self.dimension);
        let (mut locked, mut basis) = (none(), Basis { vectors: none(), images: none() });
        let mut next = Matrix::zeros(self.width(0), self.dimension);
        fill_gaussian(next.as_mut(), 0, 0, Threads::ONE);
        let (mut largest, mut products) = (0.0f64, 0);
        loop {
            let block = self.beside(&[&locked, &basis.vectors], next.as_ref())?;
            let images = self.without(&locked, multiply(block.as_ref())?)?;
            products += 1;
            basis.vectors = stack(&[basis.vectors.as_ref(), block.as_ref()]);
            basis.images = stack(&[basis.images.as_ref(), images.as_ref()]);
            let (width, size) = (self.width(locked.rows()), basis.vectors.rows());
            let ritz =
                self.pool.install(|| self.project(&basis, size.min(MOST_BLOCKS / 2 * width)))?;
            largest = largest.max(ritz.values[0]);

            let (open, noise) = (self.wanted - locked.rows(), NOISE * largest.sqrt());
            let is_whole = locked.rows() + size == self.dimension;
            let is_noise = ritz.values[0] <= noise * noise;
            let resolves = |value: &&f64| is_noise || **value >= RESOLVED * ritz.values[0];
            let resolved = ritz.values[..open].iter().take_while(resolves).count();
            let converged = |index: usize| {
                let (value, residual) = (ritz.values[index], ritz.residuals.row(index));
                let norm = residual.iter().map(|x| x * x).sum::<f64>().sqrt();
                norm <= self.tolerance * value + noise * ritz.values[0].sqrt()
            };
            let is_done = is_whole || is_noise || (0..resolved).all(converged);
            if is_done || products >= MOST_PRODUCTS {
                // The images are a step nearer than the vectors, and clean of the small directions.
                let count = if is_done { resolved } else { open };
                let found =
                    self.beside(&[&locked], ritz.basis.images.as_ref().submatrix(..count, ..))?;
                locked = stack(&[locked.as_ref(), found.as_ref()]);
                if locked.rows() == self.wanted {
                    return Ok((locked, is_done));
                }
                let rest = count..ritz.values.len().min(count + self.width(locked.rows()));
                next = ritz.basis.vectors.as_ref().submatrix(rest, ..).to_matrix();
                basis = Basis { vectors: none(), images: none() };
            } else {
                if size >= MOST_BLOCKS * width {
                    basis = ritz.basis;
                }
                let room = self.dimension - locked.rows() - basis.vectors.rows();
                let count = width.min(room).min(ritz.residuals.rows());
                next = ritz.residuals.as_ref().submatrix(..count, ..).to_matrix();
            }
        }
    }

    /// The vectors in a block, once so many are `locked`.
    fn width(&self, locked: usize) -> usize {
        self.dimension.min(self.wanted + SPARE_VECTORS) - locked
    }

    fn threads(&self) -> Threads {
        Threads::new(self.pool.current_num_threads())
    }

    /// Orthonormal vectors that add the `new` ones to the span of the `known`. Reflections give
    /// such vectors even where the new ones add nothing.
    fn beside(&self, known: &[&Matrix<f64>], new: MatRef<'_, f64>) -> Result<Matrix<f64>> {
        let all = stack(&Vec::from_iter(known.iter().map(|each| each.as_ref()).chain([new])));
        let q = self.pool.install(|| all.as_ref().transpose().qr(self.threads()))?.q;
        Ok(q.as_ref().submatrix(.., all.rows() - new.rows()..).transpose().to_matrix())
    }

    /// The `vectors` less their parts along the `locked` ones.
    fn without(&self, locked: &Matrix<f64>, mut vectors: Matrix<f64>) -> Result<Matrix<f64>> {
        let along = self.pool.install(|| {
            let parts = vectors.as_ref().matmul(locked.as_ref().transpose(), self.threads())?;
            parts.as_ref().matmul(locked.as_ref(), self.threads())
        })?;
        vectors.as_mut_slice().iter_mut().zip(along.as_slice()).for_each(|(x, part)| *x -= part);
        Ok(vectors)
    }

    fn project(&self, basis: &Basis, count: usize) -> Result<Ritz> {
        let threads = self.threads();
        let small = basis.vectors.as_ref().matmul(basis.images.as_ref().transpose(), threads)?;
        let eigen = small.as_ref().symmetric_eigen(threads)?;
        let leading = eigen.vectors.as_ref().submatrix(..count, ..);
        let vectors = leading.matmul(basis.vectors.as_ref(), threads)?;
        let images = leading.matmul(basis.images.as_ref(), threads)?;
        let values = eigen.values[..count].to_vec();
        let residual = |i: usize, j: usize| images[(i, j)] - values[i] * vectors[(i, j)];
        let residuals = Matrix::from_fn(count, self.dimension, residual);
        Ok(Ritz { values, basis: Basis { vectors, images }, residuals })
    }
}

fn stack(parts: &[MatRef<'_, f64>]) -> Matrix<f64> {
    let mut all = Matrix::zeros(parts.iter().map(MatRef::rows).sum(), parts[0].cols());
    let mut first = 0;
    for &part in parts {
        all.as_mut().submatrix(first..first + part.rows(), ..).copy_from(part);
        first += part.rows();
    }
    all
}
