//! The channel's geometry and one-point statistics.
//!
//! Lengths are in half-heights, with walls at y = 0 and 2, and velocities in friction velocities.
//! Multiplying a length or a time by [`RE_TAU`] gives it in wall units.

use std::f64::consts::PI;
use std::sync::LazyLock;

pub const RE_TAU: f64 = 180.0;
pub const LENGTH: f64 = 4.0 * PI;
pub const WIDTH: f64 = 4.0 * PI / 3.0;

/// The statistics at one distance from the wall.
pub struct Station {
    pub y_plus: f64,
    pub mean: f64,
    /// Of u, v and w.
    pub rms: [f64; 3],
}

impl Station {
    const fn new(y_plus: f64, mean: f64, rms: [f64; 3]) -> Self {
        Self { y_plus, mean, rms }
    }
}

/// Figures of Moser, Kim and Mansour, Physics of Fluids 11 (1999) 943, at Re_tau = 178.
pub const DNS: [Station; 9] = [
    Station::new(2.62, 2.59, [0.936, 0.043, 0.389]),
    Station::new(5.34, 5.11, [1.763, 0.130, 0.616]),
    Station::new(8.99, 7.91, [2.414, 0.259, 0.796]),
    Station::new(13.56, 10.31, [2.656, 0.407, 0.932]),
    Station::new(25.34, 13.28, [2.374, 0.672, 1.069]),
    Station::new(49.12, 15.26, [1.753, 0.834, 1.059]),
    Station::new(79.16, 16.52, [1.399, 0.793, 0.949]),
    Station::new(126.42, 17.76, [1.060, 0.671, 0.727]),
    Station::new(178.12, 18.30, [0.814, 0.612, 0.589]),
];

/// The mean velocity at evenly spaced heights up to the centre, from Cess's eddy viscosity.
static MEAN: LazyLock<Vec<f64>> = LazyLock::new(|| {
    const CELLS: usize = 1 << 14;
    // Fitted to the DNS at this low Reynolds number.
    let (kappa, damping_length) = (0.65, 51.0);
    let slope = |y: f64| {
        let eta = 1.0 - y;
        let damping = -libm::expm1(-y * RE_TAU / damping_length);
        let mixing = kappa * RE_TAU / 3.0 * (1.0 - eta * eta) * (1.0 + 2.0 * eta * eta) * damping;
        RE_TAU * eta / (0.5 * libm::hypot(1.0, mixing) + 0.5)
    };
    let mut mean = vec![0.0];
    for cell in 0..CELLS {
        mean.push(mean[cell] + slope((cell as f64 + 0.5) / CELLS as f64) / CELLS as f64);
    }
    mean
});

pub fn wall_distance(y: f64) -> f64 {
    y.min(2.0 - y)
}

pub fn mean_velocity(y: f64) -> f64 {
    let at = wall_distance(y) * (MEAN.len() - 1) as f64;
    let cell = (at as usize).min(MEAN.len() - 2);
    MEAN[cell] + (at - cell as f64) * (MEAN[cell + 1] - MEAN[cell])
}

/// The time in which the bulk velocity crosses the channel's length.
pub fn flow_through_time() -> f64 {
    LENGTH * MEAN.len() as f64 / MEAN.iter().sum::<f64>()
}

/// The time step of the paper's simulation.
pub fn solver_time_step() -> f64 {
    flow_through_time() / 25100.0
}

/// The rms velocities of [`DNS`], interpolated.
pub fn dns_rms(y: f64) -> [f64; 3] {
    let y_plus = wall_distance(y) * RE_TAU;
    let next = DNS.partition_point(|station| station.y_plus < y_plus).clamp(1, DNS.len() - 1);
    let (below, above) = (&DNS[next - 1], &DNS[next]);
    let share = ((y_plus - below.y_plus) / (above.y_plus - below.y_plus)).clamp(0.0, 1.0);
    std::array::from_fn(|c| below.rms[c] + share * (above.rms[c] - below.rms[c]))
}

/// Maps -1..1 to the channel's height, crowding towards the walls.
pub fn stretch(even: f64, strength: f64) -> f64 {
    1.0 + libm::tanh(strength * even) / libm::tanh(strength)
}

/// The inverse of [`stretch`].
pub fn unstretch(y: f64, strength: f64) -> f64 {
    libm::atanh((y - 1.0) * libm::tanh(strength)) / strength
}

/// Both walls, and between them the centres of stretched cells. Of 130 points, the first off the
/// wall is at y+ = 0.1, as in the paper.
pub fn wall_normal_grid(points: usize) -> Vec<f64> {
    let cells = points - 2;
    let centres = (0..cells).map(|cell| stretch((2 * cell + 1) as f64 / cells as f64 - 1.0, 2.5));
    std::iter::once(0.0).chain(centres).chain([2.0]).collect()
}

/// Evenly spaced points of one period.
pub fn periodic_grid(points: usize, period: f64) -> Vec<f64> {
    (0..points).map(|point| period * point as f64 / points as f64).collect()
}
