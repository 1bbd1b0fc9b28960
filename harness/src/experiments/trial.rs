//! Runs one method on one subject, with a clock and a count of its memory.

use std::alloc::System;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};
use rankfold_archive::{
    self as archive, CoarseGrid, Element, FactorOptions, FactorWriter, Method, Reader, Writer,
};
use rankfold_kernels::{self as kernels, Factorization, Factorizer, Factors, MatRef, Pass};

use super::approximation::Approximation;
use super::subject::Subject;
use crate::pipeline::Coarsening;
use crate::product::pool_threads;

#[global_allocator]
static HEAP: PeakMemAlloc<System> = PeakMemAlloc::system();

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Rank(usize),
    Tolerance(f64),
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub method: Method,
    pub target: Target,
    pub oversampling: usize,
    pub coarsening: Coarsening,
    pub seed: u64,
    pub repeats: usize,
    /// Whether to find the size of the archive, which takes a copy of the factors.
    pub sized: bool,
}

pub struct Outcome<T> {
    pub approximation: Approximation<T>,
    pub cost: Cost,
}

#[derive(Clone, Default)]
pub struct Cost {
    /// Of each repeat, shortest first. Reading the input is not counted.
    pub seconds: Vec<f64>,
    /// For turning the stored factors into two on the full grid.
    pub interpolation_seconds: f64,
    /// With the matrix, if the method holds it.
    pub peak_bytes: u64,
    pub rank: usize,
    pub coarse_points: usize,
    /// In the stored factors.
    pub entries: u64,
    pub archive_bytes: Option<u64>,
}

impl Cost {
    pub fn median(&self) -> f64 {
        let count = self.seconds.len();
        self.seconds[count / 2].midpoint(self.seconds[(count - 1) / 2])
    }
}

/// Adds up the time of some calls.
#[derive(Default)]
struct Stopwatch(f64);

impl Stopwatch {
    fn time<R>(&mut self, work: impl FnOnce() -> R) -> R {
        let start = Instant::now();
        let result = work();
        self.0 += start.elapsed().as_secs_f64();
        result
    }
}

impl Trial {
    pub fn new(method: Method, target: Target) -> Self {
        let coarsening = Coarsening::linear(&[]);
        Self { method, target, oversampling: 10, coarsening, seed: 0, repeats: 1, sized: false }
    }

    pub fn run<T: Element>(&self, subject: &mut Subject<T>) -> Result<Outcome<T>> {
        let mut outcome = match (self.method.factorization(), self.target) {
            (Some(method), _) => self.factorize(method, subject)?,
            (None, Target::Tolerance(tolerance)) => self.stream(tolerance, subject)?,
            (None, Target::Rank(_)) => bail!("it takes a tolerance, not a rank"),
        };
        outcome.cost.seconds.sort_by(f64::total_cmp);
        Ok(outcome)
    }

    /// About the bytes that a method of plain factors needs beside the subject.
    pub fn memory<T: Element>(&self, method: kernels::Method, subject: &Subject<T>) -> Result<u64> {
        let grid = self.grid(method, subject)?;
        let values =
            method.workspace(subject.steps, subject.points(), &self.options(grid.as_ref())?);
        let borrowed = if method == kernels::Method::Id && subject.held().is_some() {
            subject.bytes()
        } else {
            0
        };
        Ok((values as u64).saturating_mul(size_of::<T>() as u64).saturating_sub(borrowed))
    }

    fn grid<T: Element>(
        &self,
        method: kernels::Method,
        subject: &Subject<T>,
    ) -> Result<Option<CoarseGrid>> {
        let grid =
            || self.coarsening.grid(&subject.variable.grid, &subject.axes, &(0..subject.points()));
        method.needs_coarse_grid().then(grid).transpose()
    }

    fn options<'a>(&self, grid: Option<&'a CoarseGrid>) -> Result<kernels::Options<'a>> {
        let mut options = match self.target {
            Target::Rank(rank) => kernels::Options::rank(rank),
            Target::Tolerance(tolerance) => kernels::Options::tolerance(tolerance),
        };
        // The paper's timings have no estimate, but a tolerance needs one to choose the rank.
        options.estimate_error = options.tolerance.is_some();
        (options.oversampling, options.seed, options.threads) =
            (self.oversampling, self.seed, pool_threads());
        options.coarse_grid = grid.map(CoarseGrid::interpolation).transpose()?;
        Ok(options)
    }

    /// Keeps the result of the last repeat.
    fn repeat<R>(&self, mut once: impl FnMut(&mut Stopwatch) -> Result<R>) -> Result<(R, Cost)> {
        let mut cost = Cost::default();
        loop {
            let mut watch = Stopwatch::default();
            HEAP.reset_peak_memory();
            let result = once(&mut watch)?;
            cost.peak_bytes = HEAP.get_peak_memory() as u64;
            cost.seconds.push(watch.0);
            if cost.seconds.len() >= self.repeats {
                return Ok((result, cost));
            }
        }
    }

    fn factorize<T: Element>(
        &self,
        method: kernels::Method,
        subject: &mut Subject<T>,
    ) -> Result<Outcome<T>> {
        let grid = self.grid(method, subject)?;
        let options = self.options(grid.as_ref())?;
        let (result, mut cost) = self.repeat(|watch| feed(method, &options, subject, watch))?;
        if method == kernels::Method::Id && subject.held().is_some() {
            cost.peak_bytes += subject.bytes();
        }
        let stored_points = match &result.factors {
            Factors::Svd(svd) => svd.vt.cols(),
            Factors::Id(id) => id.skeleton.cols(),
        };
        cost.rank = result.report.rank;
        cost.coarse_points = options.coarse_grid.map_or(subject.points(), |grid| grid.coarse_len());
        cost.entries = cost.rank as u64 * (subject.steps + stored_points) as u64;
        if self.sized {
            let variables = std::slice::from_ref(&subject.variable);
            let mut writer =
                FactorWriter::new(std::io::sink(), variables, &FactorOptions::new(self.method))?;
            writer.push(&result, grid.as_ref())?;
            cost.archive_bytes = Some(writer.finish()?.bytes);
        }
        let mut watch = Stopwatch::default();
        let approximation =
            watch.time(|| Approximation::of_factors(result.factors, grid.as_ref()))?;
        Ok(Outcome { approximation, cost: Cost { interpolation_seconds: watch.0, ..cost } })
    }

    fn stream<T: Element>(&self, tolerance: f64, subject: &mut Subject<T>) -> Result<Outcome<T>> {
        let mut options = archive::Options::tolerance(tolerance);
        (options.threads, options.memory) =
            (pool_threads().count(), options.memory.min(subject.budget / 2));
        let variables = [subject.variable.clone()];
        let ((file, summary), cost) = self.repeat(|watch| {
            let file = tempfile::tempfile().context("cannot create a temporary file")?;
            let mut writer = Writer::new(file.try_clone()?, &variables, &options)?;
            subject.scan(subject.block_rows(), &mut |_, values| {
                Ok(watch.time(|| writer.push(values))?)
            })?;
            Ok((file, watch.time(|| writer.finish())?))
        })?;
        let mut reader = Reader::new(file)?;
        reader.set_threads(options.threads)?;
        let (rank, entries) = (summary.variables[0].rank as usize, summary.variables[0].entries);
        let cost = Cost { rank, entries, archive_bytes: Some(summary.bytes), ..cost };
        Ok(Outcome { approximation: Approximation::Archive(Box::new(reader)), cost })
    }
}

fn feed<T: Element>(
    method: kernels::Method,
    options: &kernels::Options<'_>,
    subject: &mut Subject<T>,
    watch: &mut Stopwatch,
) -> Result<Factorization<T>> {
    if let Some(matrix) = subject.held() {
        return Ok(watch.time(|| kernels::factorize(method, matrix.as_ref(), options))?);
    }
    let points = subject.points();
    let mut factorizer = watch.time(|| Factorizer::new(method, points, options))?;
    loop {
        subject.scan(
            options.block_rows_for(points).min(subject.block_rows()),
            &mut |_, values| {
                Ok(watch.time(|| {
                    factorizer.push(MatRef::from_rows(values, values.len() / points, points)?)
                })?)
            },
        )?;
        if let Pass::Done(result) = watch.time(|| factorizer.end_pass())? {
            return Ok(result);
        }
    }
}
