//! What the experiments share: their data, their runner, and a little statistics.

use std::ops::Range;
use std::sync::Arc;

use anyhow::Result;
use rankfold_archive::{Element, Method};
use rankfold_kernels::Matrix;

use crate::experiments::errors::Errors;
use crate::experiments::subject::Subject;
use crate::experiments::trial::{Cost, Outcome, Target, Trial};
use crate::pipeline::Coarsening;
use crate::report::number;
use crate::synth::{self, Carrier, Component, Eddies, Sampling, Swarm, Tracking, profile};

pub const BUDGET: u64 = 14 << 30;

/// The methods of the first test case, in the paper's order.
pub const PLANE_METHODS: [Method; 4] =
    [Method::SbrSvd, Method::Id, Method::SubId, Method::SinglePassId];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Scale {
    /// Small matrices, for a first look
    Quick,
    /// The paper's sizes, in up to 16 GiB
    Paper,
}

impl Scale {
    pub fn name(self) -> &'static str {
        self.pick("quick", "paper")
    }

    pub fn pick<V>(self, quick: V, paper: V) -> V {
        if self == Self::Quick { quick } else { paper }
    }
}

pub struct Lab {
    pub scale: Scale,
    eddies: Arc<Eddies>,
}

impl Lab {
    pub fn new(scale: Scale) -> Self {
        Self { scale, eddies: Arc::new(Eddies::new(0)) }
    }

    pub fn channel<T: Element>(
        &self,
        component: Component,
        sampling: &Sampling,
    ) -> Result<Subject<T>> {
        Subject::new(synth::channel(self.eddies.clone(), component, sampling, T::DTYPE), BUDGET)
    }

    /// The whole outlet of the first test case.
    pub fn outlet(&self) -> Sampling {
        self.scale.pick(Sampling::plane(2000, [66, 64]), Sampling::plane(25100, [130, 130]))
    }

    pub fn tracker(&self) -> Result<Tracker> {
        let carrier = Carrier::new(&self.eddies, self.scale.pick([64, 50, 48], Carrier::FINE))?;
        Ok(Tracker { carrier: carrier.keeping_frames(), steps: self.scale.pick(2000, 10000) })
    }
}

/// Follows swarms through the same stretch of the flow: 10000 of the paper's time steps.
pub struct Tracker {
    carrier: Carrier,
    pub steps: usize,
}

impl Tracker {
    /// Wall-normal positions and velocities.
    pub fn follow(&mut self, particles: Range<usize>, stokes: f64) -> Result<[Subject<f64>; 2]> {
        let [mut y, mut v] = [(); 2].map(|()| Matrix::zeros(self.steps, particles.len()));
        let time_step = profile::solver_time_step() * 10000.0 / self.steps as f64;
        let mut swarm =
            Swarm::new(&mut self.carrier, &Tracking { particles, stokes, time_step, seed: 0 })?;
        swarm.advance(&mut self.carrier, [y.as_mut(), v.as_mut()])?;
        Ok([Subject::of_matrix(y, BUDGET)?, Subject::of_matrix(v, BUDGET)?])
    }
}

impl Trial {
    pub(super) fn at_rank(method: Method, rank: usize, strides: &[usize]) -> Self {
        Self { coarsening: Coarsening::linear(strides), ..Self::new(method, Target::Rank(rank)) }
    }

    /// With every sketch `width` of the `points` columns wide, random or sub-sampled.
    pub(super) fn reduced(method: Method, rank: usize, points: usize, width: usize) -> Self {
        let mut trial = Self::at_rank(method, rank, &[points / width]);
        trial.coarsening.periodic = vec![0];
        Self { oversampling: width - rank, ..trial }
    }

    pub(super) fn repeated(self, repeats: usize) -> Self {
        Self { repeats, ..self }
    }

    pub(super) fn measure<T: Element>(&self, subject: &mut Subject<T>) -> Result<(Cost, Errors)> {
        let Outcome { approximation, cost } = self.run(subject)?;
        Ok((cost, approximation.errors(subject)?))
    }
}

/// `job` on each of a fixed list.
pub fn each<V: Copy, R, const N: usize>(
    list: [V; N],
    mut job: impl FnMut(V) -> Result<R>,
) -> Result<[R; N]> {
    let results = list.iter().map(|&item| job(item)).collect::<Result<Vec<R>>>()?;
    Ok(results.try_into().unwrap_or_else(|_| unreachable!("there is a result for each")))
}

/// The exponent of the power law that fits the points best.
pub fn exponent(points: impl IntoIterator<Item = [f64; 2]>) -> f64 {
    let logs = Vec::from_iter(points.into_iter().map(|point| point.map(f64::ln)));
    let [x0, y0] =
        [0, 1].map(|axis| logs.iter().map(|point| point[axis]).sum::<f64>() / logs.len() as f64);
    let covariance: f64 = logs.iter().map(|[x, y]| (x - x0) * (y - y0)).sum();
    covariance / logs.iter().map(|[x, _]| (x - x0).powi(2)).sum::<f64>()
}

/// The least and the greatest of some ratios or errors.
#[derive(Clone, Copy)]
pub struct Span {
    pub low: f64,
    pub high: f64,
}

impl Span {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let empty = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };
        values.into_iter().fold(empty, |span, value| Self {
            low: span.low.min(value),
            high: span.high.max(value),
        })
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} to {}", number(self.low), number(self.high))
    }
}
