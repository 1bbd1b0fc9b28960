//! The errors of an approximation, and the least that its rank allows.

use anyhow::Result;
use rankfold_archive::Element;
use rankfold_kernels::{MatRef, bounds, vectorized};
use rayon::prelude::*;

use super::approximation::Approximation;
use super::subject::{Subject, Visitor};
use super::subspace::{self, Leading};

#[derive(Clone, Copy, Default)]
pub struct Errors {
    /// Over the Frobenius norm of the matrix.
    pub frobenius: f64,
    /// The largest absolute error of an entry.
    pub largest: f64,
    /// The paper's relative entry-wise error, over the entries that are not zero.
    pub entrywise: f64,
}

impl<T: Element> Approximation<T> {
    /// Visits the original beside its error, which is zero where a value is missing.
    fn scan_errors(
        &self,
        subject: &mut Subject<T>,
        mut visit: impl FnMut(usize, &[T], &[T]) -> Result<()>,
    ) -> Result<()> {
        let is_missing = subject.has_missing.then(|| subject.missing_test());
        self.scan(subject, &mut |first, original, errors| {
            let pairs = errors.par_iter_mut().zip(original).with_min_len(1 << 16);
            match &is_missing {
                None => pairs.for_each(|(error, &value)| *error -= value),
                Some(is_missing) => pairs.for_each(|(error, &value)| {
                    *error = if is_missing(value) { T::zero() } else { *error - value };
                }),
            }
            visit(first, original, errors)
        })
    }

    pub fn errors(&self, subject: &mut Subject<T>) -> Result<Errors> {
        const RUN: usize = 1 << 14;
        let mut all = Errors::default();
        self.scan_errors(subject, |_, original, errors| {
            let runs = original.par_chunks(RUN).zip(errors.par_chunks(RUN));
            let found: Vec<Errors> =
                runs.map(|(original, errors)| Errors::of_run(original, errors)).collect();
            all = found.into_iter().fold(all, Errors::merge);
            Ok(())
        })?;
        Ok(Errors { frobenius: share(all.frobenius, subject.norm), ..all })
    }

    /// The absolute error in the spectral norm, approached from below.
    pub fn spectral_error(&self, subject: &mut Subject<T>, errors: Errors) -> Result<f64> {
        let (shape, norm) = ((subject.steps, subject.points()), errors.frobenius * subject.norm);
        let mut scan = |visit: &mut Visitor<'_, T>| {
            self.scan_errors(subject, |first, _, errors| visit(first, errors))
        };
        Ok(bounds::best_spectral(&subspace::leading(&mut scan, shape, norm, 1)?.values, 0))
    }
}

impl Errors {
    /// Its Frobenius error is still absolute.
    fn of_run<T: Element>(original: &[T], errors: &[T]) -> Self {
        const LANES: usize = 16;
        let (mut largest, mut entrywise) = ([T::zero(); LANES], [T::zero(); LANES]);
        vectorized(
            #[inline(always)]
            || {
                for (values, errors) in original.chunks(LANES).zip(errors.chunks(LANES)) {
                    for (lane, (&value, &error)) in values.iter().zip(errors).enumerate() {
                        let relative =
                            if value == T::zero() { value } else { (error / value).abs() };
                        largest[lane] = largest[lane].max(error.abs());
                        entrywise[lane] = entrywise[lane].max(relative);
                    }
                }
            },
        );
        let [largest, entrywise] =
            [largest, entrywise].map(|lanes| lanes.into_iter().fold(T::zero(), T::max).as_f64());
        Self { frobenius: MatRef::from_row(errors).norm(), largest, entrywise }
    }

    fn merge(self, other: Self) -> Self {
        Self {
            frobenius: self.frobenius.hypot(other.frobenius),
            largest: self.largest.max(other.largest),
            entrywise: self.entrywise.max(other.entrywise),
        }
    }
}

/// The leading singular values of a subject: by Eckart and Young, the best that a rank allows.
pub struct Best {
    leading: Leading,
    norm: f64,
}

impl Best {
    /// Good for ranks up to `rank`.
    pub fn of<T: Element>(subject: &mut Subject<T>, rank: usize) -> Result<Self> {
        let (shape, norm, rows) =
            ((subject.steps, subject.points()), subject.norm, subject.block_rows());
        let leading =
            subspace::leading(&mut |visit| subject.scan(rows, visit), shape, norm, rank + 1)?;
        Ok(Self { leading, norm })
    }

    /// An absolute error over the spectral norm of the matrix.
    pub fn relative_spectral(&self, error: f64) -> f64 {
        share(error, bounds::best_spectral(&self.leading.values, 0))
    }

    pub fn spectral(&self, rank: usize) -> f64 {
        self.relative_spectral(bounds::best_spectral(&self.leading.values, rank))
    }

    pub fn frobenius(&self, rank: usize) -> f64 {
        share(
            bounds::best_frobenius(&self.leading.values, rank).hypot(self.leading.rest),
            self.norm,
        )
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}
