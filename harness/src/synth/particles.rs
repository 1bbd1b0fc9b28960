//! Point particles under Stokes drag in the synthetic channel flow.

use std::ops::Range;

use anyhow::Result;
use rankfold_archive::{Dtype, Variable};
use rankfold_formats::Source;
use rankfold_kernels::{MatMut, Scalar, vectorized};
use rayon::prelude::*;

use super::carrier::{Carrier, FRAME_INTERVAL};
use super::generated::Generated;
use super::pack::{Drag, Field, LANES, Pack};

/// Steps of half a wall unit in the frozen first frame, in which particles forget how they began.
const SPIN_UP_STEPS: usize = 200;

/// What is recorded of each particle, along the wall normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Quantity {
    /// Position, from 0 to 2
    Y,
    /// Velocity
    V,
}

impl Quantity {
    pub fn name(self) -> &'static str {
        ["y", "v"][self as usize]
    }
}

/// Which particles are tracked, and how.
#[derive(Clone, Debug)]
pub struct Tracking {
    /// A particle's path depends on its index, not on the others.
    pub particles: Range<usize>,
    /// The relaxation time in wall units; 0 for tracers.
    pub stokes: f64,
    /// At most half a wall unit.
    pub time_step: f64,
    pub seed: u64,
}

/// One quantity of each particle at each step.
pub fn particles(
    mut carrier: Carrier,
    tracking: Tracking,
    quantity: Quantity,
    steps: usize,
    dtype: Dtype,
) -> Box<dyn Source> {
    let (count, mut state) = (tracking.particles.len(), None);
    Generated::source(
        Variable::new(quantity.name(), dtype, &[count]),
        Vec::new(),
        steps,
        move |first, out: &mut [f64]| {
            let swarm = match &mut state {
                Some(swarm) if first > 0 => swarm,
                _ => state.insert(Swarm::new(&mut carrier, &tracking)?),
            };
            let (rows, mut other) = (out.len() / count, vec![0.0; out.len()]);
            let mut records =
                [MatMut::from_rows(out, rows, count)?, MatMut::from_rows(&mut other, rows, count)?];
            records.swap(0, quantity as usize);
            swarm.advance(&mut carrier, records)
        },
    )
}

/// Particles on their way.
pub struct Swarm {
    packs: Vec<Pack>,
    drag: Drag,
    step: usize,
}

impl Swarm {
    /// Scatters the particles evenly, and spins them up.
    pub fn new(carrier: &mut Carrier, tracking: &Tracking) -> Result<Self> {
        let first = carrier.frame(0)?;
        let (field, drag) = (
            Field { mesh: &carrier.mesh, frames: [first.clone(), first] },
            Drag::new(tracking.stokes, FRAME_INTERVAL),
        );
        let spun_up = |first: usize| {
            let mut pack = Pack::scattered(first, tracking.seed);
            vectorized(
                #[inline(always)]
                || pack.spin_up(&field, drag, SPIN_UP_STEPS),
            );
            pack
        };
        let packs =
            tracking.particles.clone().into_par_iter().step_by(LANES).map(spun_up).collect();
        Ok(Self { packs, drag: Drag::new(tracking.stokes, tracking.time_step), step: 0 })
    }

    /// Takes a step for each row of `records`, and writes there the positions and the velocities.
    pub fn advance<T: Scalar>(
        &mut self,
        carrier: &mut Carrier,
        mut records: [MatMut<'_, T>; 2],
    ) -> Result<()> {
        let (drag, mut row) = (self.drag, 0);
        let time = |step: usize| step as f64 * drag.time_step / FRAME_INTERVAL;
        while row < records[0].rows() {
            let (first, frame) = (self.step, time(self.step) as usize);
            let count = (0..records[0].rows() - row)
                .take_while(|later| time(first + later) as usize == frame)
                .count();
            let frames = [carrier.frame(frame)?, carrier.frame(frame + 1)?];
            let field = Field { mesh: &carrier.mesh, frames };
            let stale = first == 0 || time(first - 1) as usize != frame;
            let [y, v] = records
                .each_mut()
                .map(|record| bands(record.reborrow().submatrix(row..row + count, ..)));
            self.packs.par_iter_mut().zip(y).zip(v).for_each(|((pack, y), v)| {
                if stale {
                    pack.forget_cells();
                }
                let mut bands = [y, v];
                vectorized(
                    #[inline(always)]
                    || {
                        for row in 0..count {
                            let seen =
                                pack.step(&field, (time(first + row) - frame as f64) as f32, drag);
                            for (band, seen) in bands.iter_mut().zip(&seen) {
                                let out = band.row_slice_mut(row).unwrap_or_default();
                                out.iter_mut()
                                    .zip(seen)
                                    .for_each(|(out, &value)| *out = T::from_f64(value));
                            }
                        }
                    },
                );
            });
            (row, self.step) = (row + count, first + count);
        }
        Ok(())
    }
}

/// The columns of each pack.
fn bands<T: Scalar>(mut rest: MatMut<'_, T>) -> Vec<MatMut<'_, T>> {
    let mut bands = Vec::new();
    while rest.cols() > LANES {
        let band;
        (band, rest) = rest.split_at_col(LANES);
        bands.push(band);
    }
    bands.push(rest);
    bands
}
