//! The channel flow on a grid, at intervals, for particles to interpolate.

use std::collections::BTreeMap;
use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use super::eddies::{Component, Eddies};
use super::profile::{self, LENGTH, RE_TAU, WIDTH};
use super::sampler::{Sampler, Section};

/// The time between frames: half a wall unit.
pub const FRAME_INTERVAL: f64 = 0.5 / RE_TAU;
/// The grid travels with the eddies, so that little changes from one frame to the next.
pub const GRID_SPEED: f64 = 14.0;

/// u, v and w at each node, in x-y-z order.
pub type Frame = Arc<Vec<[f32; 3]>>;

/// The nodes of the frames.
pub struct Mesh {
    pub shape: [usize; 3],
    y: Vec<f64>,
}

/// The cell of a mesh around a point.
pub struct Cell {
    pub origin: [f64; 3],
    pub size: [f64; 3],
    /// Its nodes, with z varying fastest.
    pub nodes: [usize; 8],
}

impl Mesh {
    /// The position may lie any number of periods away in x and z.
    pub fn locate(&self, [x, y, z]: [f64; 3]) -> Cell {
        let [nx, ny, nz] = self.shape;
        let periodic = |at: f64, period: f64, points: usize| {
            let size = period / points as f64;
            let cell = (at / size).floor();
            let index = (cell as i64).rem_euclid(points as i64) as usize;
            (cell * size, size, [index, if index + 1 == points { 0 } else { index + 1 }])
        };
        let ((x, dx, i), (z, dz, k)) = (periodic(x, LENGTH, nx), periodic(z, WIDTH, nz));
        let j = self.y.partition_point(|&node| node <= y).clamp(1, ny - 1) - 1;
        Cell {
            origin: [x, self.y[j], z],
            size: [dx, self.y[j + 1] - self.y[j], dz],
            nodes: std::array::from_fn(|corner| {
                (i[corner / 4] * ny + j + corner / 2 % 2) * nz + k[corner % 2]
            }),
        }
    }
}

/// Computes frames as they are asked for.
pub struct Carrier {
    pub(super) mesh: Mesh,
    samplers: Vec<Sampler>,
    frames: BTreeMap<usize, Frame>,
    keep_all: bool,
}

impl Carrier {
    /// A mesh that resolves nearly all of the flow's energy.
    pub const FINE: [usize; 3] = [192, 98, 96];

    /// Holds two frames at a time. There must be at least 3 points in y.
    pub fn new(eddies: &Eddies, shape: [usize; 3]) -> Result<Self> {
        let (y, z) = (profile::wall_normal_grid(shape[1]), profile::periodic_grid(shape[2], WIDTH));
        let samplers =
            Component::ALL.iter().map(|&component| Sampler::new(eddies, component, &y, &z));
        let samplers = samplers.collect::<Result<_>>()?;
        Ok(Self { mesh: Mesh { shape, y }, samplers, frames: BTreeMap::new(), keep_all: false })
    }

    /// Keeps every frame, for one swarm after another.
    pub fn keeping_frames(self) -> Self {
        Self { keep_all: true, ..self }
    }

    pub(super) fn frame(&mut self, index: usize) -> Result<Frame> {
        if let Some(frame) = self.frames.get(&index) {
            return Ok(frame.clone());
        }
        self.frames.retain(|&held, _| self.keep_all || held + 1 == index);
        let time = index as f64 * FRAME_INTERVAL;
        let x = profile::periodic_grid(self.mesh.shape[0], LENGTH);
        let sections: Vec<_> =
            x.iter().map(|x| Section { x: x + GRID_SPEED * time, time }).collect();
        let mut values = vec![0.0; self.mesh.shape.iter().product()];
        let mut frame = vec![[0.0; 3]; values.len()];
        for (component, sampler) in self.samplers.iter().enumerate() {
            sampler.sample(&sections, &mut values)?;
            frame
                .par_iter_mut()
                .zip(&values)
                .with_min_len(1 << 16)
                .for_each(|(node, &value)| node[component] = value);
        }
        Ok(self.frames.entry(index).or_insert(Arc::new(frame)).clone())
    }
}
