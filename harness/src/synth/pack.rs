//! Moves a few particles at a time, one a SIMD lane.

use rand_core::SeedableRng;
use rand_distr::{Distribution, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::carrier::{Frame, GRID_SPEED, Mesh};
use super::profile::{LENGTH, RE_TAU, WIDTH};

pub const LANES: usize = 16;

type Lanes<T> = [T; LANES];

/// The exact solution of Stokes drag over a step in a steady fluid velocity.
#[derive(Clone, Copy)]
pub struct Drag {
    pub time_step: f64,
    /// How much of the slip velocity is left after the step.
    decay: f64,
    /// How far a unit of slip carries the particle.
    coasting: f64,
}

impl Drag {
    pub fn new(stokes: f64, time_step: f64) -> Self {
        let relaxation = stokes / RE_TAU;
        let lost = -libm::expm1(-time_step / relaxation);
        Self { time_step, decay: 1.0 - lost, coasting: relaxation * lost }
    }
}

/// The flow between two frames.
pub struct Field<'a> {
    pub mesh: &'a Mesh,
    pub frames: [Frame; 2],
}

/// Particles, each with a copy of its cell: it stays there for many steps, and needs no gather.
#[derive(Default)]
pub struct Pack {
    position: [Lanes<f64>; 3],
    velocity: [Lanes<f64>; 3],
    last_fluid: Option<[Lanes<f64>; 3]>,
    cell_origin: [Lanes<f64>; 3],
    inverse_size: [Lanes<f64>; 3],
    /// By component, corner and frame.
    corners: [[[Lanes<f32>; 2]; 8]; 3],
}

impl Pack {
    pub fn scattered(first: usize, seed: u64) -> Self {
        let mut pack = Self::default();
        for lane in 0..LANES {
            let mut random =
                Xoshiro256PlusPlus::seed_from_u64(!seed.rotate_left(32) ^ (first + lane) as u64);
            for (position, extent) in pack.position.iter_mut().zip([LENGTH, 2.0, WIDTH]) {
                let share: f64 = StandardUniform.sample(&mut random);
                position[lane] = share * extent;
            }
        }
        pack.forget_cells();
        pack
    }

    /// Starts at the fluid's velocity, and takes so many steps in the first of the frames.
    #[inline(always)]
    pub fn spin_up(&mut self, field: &Field<'_>, drag: Drag, steps: usize) {
        self.velocity = self.fluid_velocity(field, 0.0);
        for _ in 0..steps {
            self.step(field, 0.0, drag);
        }
        self.last_fluid = None;
    }

    /// To be called when the frames change.
    pub fn forget_cells(&mut self) {
        self.cell_origin[0] = [f64::NAN; LANES];
    }

    #[inline(always)]
    fn fractions(&self) -> [Lanes<f32>; 3] {
        let mut fractions = [[0.0; LANES]; 3];
        for (axis, fractions) in fractions.iter_mut().enumerate() {
            for (lane, fraction) in fractions.iter_mut().enumerate() {
                *fraction = ((self.position[axis][lane] - self.cell_origin[axis][lane])
                    * self.inverse_size[axis][lane]) as f32;
            }
        }
        fractions
    }

    fn enter_cell(&mut self, lane: usize, field: &Field<'_>) {
        let cell = field.mesh.locate([0, 1, 2].map(|axis| self.position[axis][lane]));
        for axis in 0..3 {
            (self.cell_origin[axis][lane], self.inverse_size[axis][lane]) =
                (cell.origin[axis], cell.size[axis].recip());
        }
        for (time, frame) in field.frames.iter().enumerate() {
            for (corner, &node) in cell.nodes.iter().enumerate() {
                for (corners, value) in self.corners.iter_mut().zip(frame[node]) {
                    corners[corner][time][lane] = value;
                }
            }
        }
    }

    /// Linear in each direction and in time.
    #[inline(always)]
    fn fluid_velocity(&mut self, field: &Field<'_>, time: f32) -> [Lanes<f64>; 3] {
        let mut at = self.fractions();
        let mut outside = 0u32;
        let within = |fraction: f32| (fraction - 0.5).abs() <= 0.5;
        for (lane, ((&x, &y), &z)) in at[0].iter().zip(&at[1]).zip(&at[2]).enumerate() {
            outside |= u32::from(!(within(x) & within(y) & within(z))) << lane;
        }
        while outside != 0 {
            self.enter_cell(outside.trailing_zeros() as usize, field);
            outside &= outside - 1;
            if outside == 0 {
                at = self.fractions();
            }
        }
        let mut fluid = [[0.0; LANES]; 3];
        for (fluid, corners) in fluid.iter_mut().zip(&self.corners) {
            for (lane, fluid) in fluid.iter_mut().enumerate() {
                let mix = |a: f32, b: f32, share: f32| a + share * (b - a);
                let node =
                    |corner: usize| mix(corners[corner][0][lane], corners[corner][1][lane], time);
                let edge = |corner: usize| mix(node(corner), node(corner + 1), at[2][lane]);
                let (near, far) =
                    (mix(edge(0), edge(2), at[1][lane]), mix(edge(4), edge(6), at[1][lane]));
                *fluid = f64::from(mix(near, far, at[0][lane]));
            }
        }
        fluid
    }

    /// Returns y and v before the step. The fluid velocity is extrapolated to its middle, which
    /// makes it second order, and walls reflect.
    #[inline(always)]
    pub fn step(&mut self, field: &Field<'_>, time: f32, drag: Drag) -> [Lanes<f64>; 2] {
        let fluid = self.fluid_velocity(field, time);
        let last = self.last_fluid.replace(fluid).unwrap_or(fluid);
        let seen =
            [self.position[1], if drag.coasting == 0.0 { fluid[1] } else { self.velocity[1] }];
        for (axis, grid_speed) in [GRID_SPEED, 0.0, 0.0].into_iter().enumerate() {
            for lane in 0..LANES {
                let fluid = 1.5 * fluid[axis][lane] - 0.5 * last[axis][lane];
                let slip = self.velocity[axis][lane] - fluid;
                self.position[axis][lane] +=
                    (fluid - grid_speed) * drag.time_step + slip * drag.coasting;
                self.velocity[axis][lane] = fluid + slip * drag.decay;
            }
        }
        for (y, v) in self.position[1].iter_mut().zip(&mut self.velocity[1]) {
            let inside = if *y > 2.0 { 4.0 - *y } else { y.abs() };
            (*v, *y) = (if inside == *y { *v } else { -*v }, inside);
        }
        seen
    }
}
