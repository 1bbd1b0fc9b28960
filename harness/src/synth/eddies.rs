//! The fluctuations of the synthetic channel: random, divergence-free waves in overlapping layers.
//!
//! Each layer is a Gaussian in y with a broad horizontal spectrum. A wave has a poloidal part,
//! which carries v, and a toroidal part, which is horizontal; each is divergence-free by itself.

use std::f64::consts::TAU;

use rand_core::{Rng, SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::profile::{self, LENGTH, RE_TAU, WIDTH};

/// Streamwise wavenumbers, from 0: as many as the paper's grid resolves.
pub const STREAMWISE: usize = 128;
/// The highest spanwise wavenumber, of either sign.
const SPANWISE_REACH: usize = 48;
pub const SPANWISE: usize = 2 * SPANWISE_REACH + 1;
/// How many layers of each thickness fill the channel.
const LEVELS: [usize; 4] = [3, 6, 12, 24];
const LAYER_STRETCH: f64 = 1.8;
/// Structures at the wall move at this speed, not with the fluid there.
const SLOWEST_CONVECTION: f64 = 10.0;
/// How strongly fluid that leaves a wall is slow.
const LIFT_UP: f64 = 0.6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Component {
    /// Streamwise
    U,
    /// Wall-normal
    V,
    /// Spanwise
    W,
}

impl Component {
    pub const ALL: [Self; 3] = [Self::U, Self::V, Self::W];

    pub fn name(self) -> &'static str {
        ["u", "v", "w"][self as usize]
    }
}

pub fn streamwise_wavenumber(index: usize) -> f64 {
    index as f64 * TAU / LENGTH
}

pub fn spanwise_wavenumber(index: usize) -> f64 {
    (index as f64 - SPANWISE_REACH as f64) * TAU / WIDTH
}

/// One realization of the fluctuations.
pub struct Eddies {
    pub(super) layers: Vec<Layer>,
}

/// Waves that share a shape in y. Their three families are the poloidal rolls, and toroidal
/// streaks (long in x) and swirls (round).
pub(super) struct Layer {
    /// In the stretched coordinate, as is `width`.
    centre: f64,
    width: f64,
    /// Each family's share of energy in each wave with kz from 0 up.
    spectra: Vec<[f64; 3]>,
    energies: [f64; 3],
    /// The angular frequency of each streamwise wavenumber.
    pub frequencies: Vec<f64>,
    phase_seed: u64,
}

impl Eddies {
    pub fn new(seed: u64) -> Self {
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        let places = LEVELS.iter().flat_map(|&count| (0..count).map(move |index| (index, count)));
        let places: Vec<_> = places.map(|place| (place, seeds.next_u64())).collect();
        let layers =
            places.into_par_iter().map(|((index, count), seed)| Layer::new(index, count, seed));
        let mut eddies = Self { layers: layers.collect() };
        eddies.fit_energies();
        eddies
    }

    /// Scales the families until the variances follow the published ones. Multiplicative updates
    /// keep every energy positive and near its first guess.
    fn fit_energies(&mut self) {
        let heights = profile::wall_normal_grid(66);
        let measured = |&y: &f64| profile::wall_distance(y) * RE_TAU >= profile::DNS[0].y_plus;
        let heights: Vec<f64> = heights.into_iter().filter(measured).collect();
        let targets: Vec<f64> =
            heights.iter().flat_map(|&y| profile::dns_rms(y).map(|rms| rms * rms)).collect();
        let responses: Vec<Vec<f64>> =
            self.layers.iter().flat_map(|layer| layer.variances(&heights)).collect();
        for _ in 0..60 {
            let mut totals = vec![0.0; targets.len()];
            for (energy, response) in
                self.layers.iter().flat_map(|layer| layer.energies).zip(&responses)
            {
                totals.iter_mut().zip(response).for_each(|(total, part)| *total += energy * part);
            }
            for (energy, response) in
                self.layers.iter_mut().flat_map(|layer| &mut layer.energies).zip(&responses)
            {
                let (mut wanted, mut given) = (0.0, 0.0);
                for ((part, total), target) in response.iter().zip(&totals).zip(&targets) {
                    wanted += part * target / (total * total);
                    given += part / total;
                }
                *energy *= wanted / given;
            }
        }
    }
}

impl Layer {
    fn new(index: usize, count: usize, seed: u64) -> Self {
        let (centre, width) = ((2 * index + 1) as f64 / count as f64 - 1.0, 1.2 / count as f64);
        let height = |at: f64| profile::stretch(at, LAYER_STRETCH);
        let thickness = height(centre + width / 2.0) - height(centre - width / 2.0);
        let distance = profile::wall_distance(height(centre));
        // Eddies are about as wide as they are tall, but no narrower than the streaks at the wall.
        let peak = thickness.max(15.0 / RE_TAU).recip();
        let kolmogorov = libm::pow(0.41 * distance * RE_TAU, 0.25).max(1.5) / RE_TAU;
        let elongations = [1.2 + 1.8 * (1.0 - distance), 25.0, 1.0];
        let mut spectra = Vec::with_capacity(STREAMWISE * (SPANWISE_REACH + 1));
        for kx in (0..STREAMWISE).map(streamwise_wavenumber) {
            for kz in (SPANWISE_REACH..SPANWISE).map(spanwise_wavenumber) {
                let viscous = libm::exp(-5.2 * kolmogorov * (kx * kx + kz * kz).sqrt());
                // Summed over a ring of wavenumbers, this tail is the -5/3 law.
                let q = elongations.map(|long| (long * long * kx * kx + kz * kz) / (peak * peak));
                let mut shares =
                    q.map(|q| viscous * q / ((1.0 + q) * (1.0 + q) * libm::cbrt(1.0 + q)));
                // A wide, flat roll would be all sideways motion.
                shares[0] *= (q[0] / (1.0 + q[0])).powi(2);
                spectra.push(shares);
            }
        }

        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let speed = profile::mean_velocity(distance).max(SLOWEST_CONVECTION);
        // Sweeping by larger eddies detunes the waves, so the pattern changes as it travels.
        let frequencies = (0..STREAMWISE).map(streamwise_wavenumber).map(|kx| {
            let detuning: f64 = StandardNormal.sample(&mut random);
            kx * speed + detuning * (kx + 0.5 * peak)
        });
        let frequencies = frequencies.collect();
        let total = |family: usize| spectra.iter().map(|shares| shares[family]).sum::<f64>();
        let energies =
            std::array::from_fn(|family| libm::cbrt(thickness * thickness) / total(family));
        Self { centre, width, spectra, energies, frequencies, phase_seed: random.next_u64() }
    }

    /// Each wave's kx, kz and spectra, with kz varying fastest.
    fn waves(&self) -> impl Iterator<Item = (f64, f64, [f64; 3])> {
        (0..STREAMWISE * SPANWISE).map(|wave| {
            let (x, z) = (wave / SPANWISE, wave % SPANWISE);
            let shares = self.spectra[x * (SPANWISE_REACH + 1) + z.abs_diff(SPANWISE_REACH)];
            (streamwise_wavenumber(x), spanwise_wavenumber(z), shares)
        })
    }

    /// The poloidal and the toroidal shape of a component at a height. At a wall u and w vanish
    /// linearly, and v quadratically.
    pub fn shapes(&self, component: Component, y: f64) -> [f64; 2] {
        let bump = |y: f64| {
            libm::exp(
                -0.5 * ((profile::unstretch(y, LAYER_STRETCH) - self.centre) / self.width).powi(2),
            )
        };
        let damping = |y: f64, length: f64| libm::tanh(0.5 * y * (2.0 - y) * RE_TAU / length);
        let poloidal = |y: f64| bump(y) * damping(y, 26.0).powi(2);
        let step = 1e-5 * profile::wall_distance(y);
        match component {
            Component::V => [poloidal(y), 0.0],
            _ if step == 0.0 => [0.0; 2],
            _ => [
                (poloidal(y + step) - poloidal(y - step)) / (2.0 * step),
                bump(y) * damping(y, 10.0),
            ],
        }
    }

    /// For a unit energy in each family, the variances of u, v and w at each height.
    fn variances(&self, heights: &[f64]) -> [Vec<f64>; 3] {
        let mut sums = [[0.0; 3]; 3];
        for (kx, kz, shares) in self.waves() {
            let gains = Component::ALL.map(|component| gains(component, kx, kz));
            for (family, sums) in sums.iter_mut().enumerate() {
                for (sum, gains) in sums.iter_mut().zip(gains) {
                    *sum += shares[family] * gains[family.min(1)] * gains[family.min(1)];
                }
            }
        }
        std::array::from_fn(|family| {
            let variance = |c: Component, y: f64| {
                sums[family][c as usize] * self.shapes(c, y)[family.min(1)].powi(2)
            };
            heights.iter().flat_map(|&y| Component::ALL.map(|c| variance(c, y))).collect()
        })
    }

    /// The complex poloidal and toroidal amplitudes of a component in each wave.
    pub fn amplitudes(&self, component: Component) -> impl Iterator<Item = [[f64; 2]; 2]> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(self.phase_seed);
        let shear = -self.centre.signum() * f64::from(self.centre.abs() > 1e-9);
        self.waves().map(move |(kx, kz, shares)| {
            let [roll, free] =
                [(); 2].map(|()| unit_circle(random.next_u32() as f64 / 2f64.powi(32)));
            let [rolls, streaks, swirls] =
                std::array::from_fn(|f| 2.0 * self.energies[f] * shares[f]);
            let [poloidal, toroidal] = gains(component, kx, kz);
            let (poloidal, toroidal) =
                (poloidal * rolls.sqrt(), toroidal * (streaks + swirls).sqrt());
            let tie = -LIFT_UP * shear * kz.signum();
            let mixed = [0, 1]
                .map(|part| toroidal * (tie * roll[part] + (1.0 - tie * tie).sqrt() * free[part]));
            // Continuity puts the horizontal part of a roll a quarter period from its v.
            let turned = if component == Component::V { roll } else { [-roll[1], roll[0]] };
            [turned.map(|part| poloidal * part), mixed]
        })
    }
}

/// How much of a wave's poloidal and toroidal amplitude is in a component.
fn gains(component: Component, kx: f64, kz: f64) -> [f64; 2] {
    let inverse = (kx * kx + kz * kz).max(1e-12).sqrt().recip();
    match component {
        Component::U => [kx * inverse * inverse, kz * inverse],
        Component::V => [1.0, 0.0],
        Component::W => [kz * inverse * inverse, -kx * inverse],
    }
}

/// The cosine and the sine of so many turns, to single precision, in a form that vectorizes and
/// is the same on every platform.
#[inline(always)]
pub fn unit_circle(turns: f64) -> [f64; 2] {
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    let quarter = (turns - ((turns + ROUNDER) - ROUNDER)) * (TAU / 4.0);
    let q = quarter * quarter;
    let sin = quarter
        * (1.0
            + q * (-1.0 / 6.0 + q * (1.0 / 120.0 + q * (-1.0 / 5040.0 + q * (1.0 / 362_880.0)))));
    let cos = 1.0
        + q * (-0.5
            + q * (1.0 / 24.0
                + q * (-1.0 / 720.0 + q * (1.0 / 40_320.0 - q * (1.0 / 3_628_800.0)))));
    let (cos, sin) = (cos * cos - sin * sin, 2.0 * sin * cos);
    [cos * cos - sin * sin, 2.0 * sin * cos]
}
