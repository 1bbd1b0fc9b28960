//! The synthetic channel flow as a source: an outlet plane or the volume.

use std::sync::Arc;

use rankfold_archive::{Dtype, Variable};
use rankfold_formats::{GridAxis, Source};

use super::eddies::{Component, Eddies};
use super::generated::{Batches, Generated};
use super::profile::{self, LENGTH, WIDTH};
use super::sampler::{Sampler, Section};

/// Where and when the flow is sampled.
#[derive(Clone, Debug)]
pub struct Sampling {
    pub steps: usize,
    pub time_step: f64,
    /// Absent for the outlet plane.
    pub x: Option<Vec<f64>>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    /// Whether `z` covers the whole period.
    whole_width: bool,
}

impl Sampling {
    /// The outlet over one flow-through time. There must be at least 3 points in y.
    pub fn plane(steps: usize, [y, z]: [usize; 2]) -> Self {
        Self {
            steps,
            time_step: profile::flow_through_time() / steps as f64,
            x: None,
            y: profile::wall_normal_grid(y),
            z: profile::periodic_grid(z, WIDTH),
            whole_width: true,
        }
    }

    /// The volume over a tenth of a flow-through time.
    pub fn volume(steps: usize, [x, y, z]: [usize; 3]) -> Self {
        let plane = Self::plane(steps, [y, z]);
        Self {
            x: Some(profile::periodic_grid(x, LENGTH)),
            time_step: plane.time_step / 10.0,
            ..plane
        }
    }

    /// Only the first so many spanwise points.
    pub fn strip(mut self, points: usize) -> Self {
        self.whole_width &= points >= self.z.len();
        self.z.truncate(points);
        self
    }
}

/// One velocity component, in friction velocities, on a grid of (x,) y and z.
pub fn channel(
    eddies: Arc<Eddies>,
    component: Component,
    sampling: &Sampling,
    dtype: Dtype,
) -> Box<dyn Source> {
    let Sampling { steps, time_step, x, y, z, whole_width } = sampling.clone();
    let even = |periodic| GridAxis { coordinates: None, periodic };
    let (mut grid, mut axes) = (
        vec![y.len(), z.len()],
        vec![GridAxis { coordinates: Some(y.clone()), periodic: false }, even(whole_width)],
    );
    if let Some(x) = &x {
        grid.insert(0, x.len());
        axes.insert(0, even(true));
    }
    let x = x.unwrap_or_else(|| vec![LENGTH]);
    let mut state = None;
    Generated::source(
        Variable::new(component.name(), dtype, &grid),
        axes,
        steps,
        move |first, out: &mut [f32]| {
            let (sampler, batches) = match &mut state {
                Some(state) => state,
                None => {
                    let sampler = Sampler::new(&eddies, component, &y, &z)?;
                    let batches =
                        Batches::new((8 * sampler.group()).min(steps * x.len()), sampler.points());
                    state.insert((sampler, batches))
                }
            };
            batches.read(first * x.len(), out, |first, batch| {
                let section = |row: usize| Section {
                    x: x[row % x.len()],
                    time: (row / x.len()) as f64 * time_step,
                };
                sampler.sample(
                    &Vec::from_iter((first..first + batch.len() / sampler.points()).map(section)),
                    batch,
                )
            })
        },
    )
}
