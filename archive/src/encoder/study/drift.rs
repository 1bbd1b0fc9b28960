//! How fast each wavenumber is carried along a periodic axis.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::original::Scaled;
use super::sample::{SAMPLE_VALUES, scattered};
use super::spectrum::{Spectrum, are_few};
use crate::encoder::cost;
use crate::error::Result;
use crate::frame::Shape;
use crate::transform::drift::{Drift, EVEN_STEP, TURN};
use crate::transform::lines::Axis;
use crate::transform::{Basis, Direction};
use crate::values::Element;

/// With fewer steps there is little for a moving frame to gain.
const FEWEST_STEPS: usize = 3;
/// Lines that are followed through the window. Fewer would make the rates noisy.
const FEWEST_LINES: usize = 16;
/// Sizes are compared on fewer: on about so many values, and at least so many lines.
const PRICED_VALUES: usize = 1 << 17;
const FEWEST_PRICED_LINES: usize = 4;
/// A wave counts in full once its mean square is this many times the allowed error's.
const SIGNIFICANT: f64 = 8.0;
/// A wavenumber has a rate of its own while its lines weigh this much, as a share of all.
const WEAKEST_WAVENUMBER: f64 = 0.02;
/// Uneven steps are timed by the longest waves alone, which is quicker and as good.
const TIMING_WAVENUMBERS: usize = 32;
/// A moving frame slows decoding and lends no modes, so it has to save this share of the bits.
const LEAST_GAIN: f64 = 0.03;
/// Few modes would serve later windows too, so it has to bring them down to this share.
const RANK_SHARE_IF_FEW: f64 = 0.6;
/// About what a rate or an interval takes.
const BITS_PER_NUMBER: f64 = 20.0;

/// The Fourier coefficients of some lines at every step: steps by coefficients by lines.
struct Track<W> {
    values: Vec<W>,
    axis: Axis,
    steps: usize,
}

/// The moving frame that is expected to save most bits, if one saves enough.
///
/// `basis` is the Fourier transform of `axis`, and `target` the squared error of the window.
pub fn find<W: Element>(
    window: &Scaled<'_, W>,
    shape: Shape<'_>,
    (axis, repeats): (Axis, u8),
    target: f64,
) -> Result<Option<Drift>> {
    if shape.steps < FEWEST_STEPS {
        return Ok(None);
    }
    let track = Track::of(window, shape, axis, Basis::Fourier { repeats });
    let share_of = |track: &Track<W>| track.values.len() as f64 / shape.values() as f64;
    let (noise, share, thin) = (target / shape.values() as f64, share_of(&track), track.thinned());
    let turns = track.turns((axis.len - usize::from(repeats) - 1) / 2, noise);
    let step = cost::step_at(noise.sqrt());
    let bits = |drift: &Drift| {
        let side = BITS_PER_NUMBER * (drift.rates.len() + drift.intervals.len()) as f64;
        thin.bits(thin.turned(drift), step) + side * share_of(&thin)
    };
    let fixed = thin.bits(thin.values.clone(), step);
    let even = fit(&turns, None);
    let uneven = timing(&turns).map(|shifts| fit(&turns, Some(&shifts)));
    let costs = [even].into_iter().chain(uneven).map(|drift| (bits(&drift), drift));
    let best = costs.min_by(|a, b| a.0.total_cmp(&b.0));
    let Some((_, drift)) = best.filter(|(bits, _)| *bits < (1.0 - LEAST_GAIN) * fixed) else {
        return Ok(None);
    };
    // Cosines in time overrate a flow of few frequencies, whose low rank the turns would spoil.
    let rank = |values: &[W]| -> Result<usize> {
        Ok(Spectrum::of(values, 1.0, track.time(), target * share)?.rank(target * share))
    };
    let (fixed_rank, moving_rank) = (rank(&track.values)?, rank(&track.turned(&drift))?);
    let share = if are_few(fixed_rank, shape.steps) { RANK_SHARE_IF_FEW } else { 1.0 };
    Ok((moving_rank as f64 <= share * fixed_rank as f64).then_some(drift))
}

/// What `drift` leaves, in a window that it has been applied to, at the same intervals.
pub fn remainder<W: Element>(
    window: &[W],
    shape: Shape<'_>,
    axis: Axis,
    drift: &Drift,
    target: f64,
) -> Drift {
    let track = Track::of(&Scaled::borrowed(window), shape, axis, Basis::Identity);
    let turns = track.turns(drift.rates.len(), target / shape.values() as f64);
    let time =
        |step: usize| drift.intervals.get(step).map_or(1.0, |&time| time as f64 / EVEN_STEP as f64);
    let rates = rates(&turns, 0.0, &Vec::from_iter((0..turns.len()).map(time)));
    Drift { rates, intervals: drift.intervals.clone() }
}

impl<W: Element> Track<W> {
    fn of(window: &Scaled<'_, W>, shape: Shape<'_>, axis: Axis, basis: Basis) -> Self {
        let wanted = (2 * SAMPLE_VALUES / (shape.steps * axis.len)).max(FEWEST_LINES);
        let starts = Vec::from_iter(
            scattered(wanted, shape.points() / axis.len).map(|line| axis.start(line)),
        );
        let mut values = Vec::with_capacity(shape.steps * axis.len * starts.len());
        for snapshot in window.values.chunks(shape.points()) {
            for j in 0..axis.len {
                values.extend(starts.iter().map(|start| snapshot[start + j * axis.inner]));
            }
        }
        let (mut values, axis) =
            (window.apply(&values), Axis { len: axis.len, inner: starts.len() });
        basis.apply(&mut values, axis, Direction::Forward);
        Self { values, axis, steps: shape.steps }
    }

    /// Its first lines, which are enough to compare sizes on.
    fn thinned(&self) -> Self {
        let wanted = (PRICED_VALUES / (self.steps * self.axis.len)).max(FEWEST_PRICED_LINES);
        let axis = Axis { inner: wanted.min(self.axis.inner), ..self.axis };
        let values = self.values.chunks(self.axis.inner).flat_map(|row| &row[..axis.inner]);
        Self { values: values.copied().collect(), axis, steps: self.steps }
    }

    fn time(&self) -> Axis {
        Axis { len: self.steps, inner: self.axis.slab() }
    }

    /// For each step but the last and each wavenumber that matters, how it turns until the next.
    /// Every significant line counts alike, as it does in bits.
    fn turns(&self, wavenumbers: usize, noise: f64) -> Vec<Vec<Complex64>> {
        let lines = self.axis.inner;
        let waves = |step: usize, k: usize| {
            let pair = &self.values[step * self.axis.slab() + (2 * k + 1) * lines..][..2 * lines];
            let (sines, cosines) = pair.split_at(lines);
            cosines.iter().zip(sines).map(|(re, im)| Complex64::new(re.as_f64(), im.as_f64()))
        };
        let mut energies = vec![vec![0.0; lines]; wavenumbers];
        for step in 0..self.steps {
            for (k, energies) in energies.iter_mut().enumerate() {
                energies
                    .iter_mut()
                    .zip(waves(step, k))
                    .for_each(|(sum, wave)| *sum += wave.norm_sqr());
            }
        }
        let weight = |energy: &f64| 1.0 / (energy + SIGNIFICANT * noise * self.steps as f64);
        let matters = |energies: &Vec<f64>| {
            let significance: f64 = energies.iter().map(|energy| energy * weight(energy)).sum();
            significance / lines as f64 > WEAKEST_WAVENUMBER
        };
        energies.truncate(energies.iter().rposition(matters).map_or(0, |last| last + 1));
        let weights =
            Vec::from_iter(energies.iter().map(|all| Vec::from_iter(all.iter().map(weight))));
        let turn = |step: usize, k: usize| {
            let pairs = waves(step + 1, k).zip(waves(step, k)).zip(&weights[k]);
            pairs.map(|((next, now), weight)| next * now.conj() * weight).sum()
        };
        (0..self.steps - 1)
            .map(|step| (0..weights.len()).map(|k| turn(step, k)).collect())
            .collect()
    }

    fn turned(&self, drift: &Drift) -> Vec<W> {
        let mut values = self.values.clone();
        for (step, slab) in values.chunks_mut(self.axis.slab()).enumerate() {
            drift.angles(step, Direction::Forward).turn(slab, self.axis);
        }
        values
    }

    fn bits(&self, mut values: Vec<W>, step: f64) -> f64 {
        Basis::Cosine.apply(&mut values, self.time(), Direction::Forward);
        cost::rough_bits(&values, step)
    }
}

/// The angle of the longest wave in the shift that explains these turns best. Ever shorter waves
/// refine it, so none of them is mistaken by a whole turn.
fn shift(turns: &[Complex64]) -> f64 {
    let (polar, mut shift) = (Vec::from_iter(turns.iter().map(|turn| turn.to_polar())), 0.0);
    for octave in 0..=turns.len().next_power_of_two().ilog2() {
        let (mut pull, mut weight) = (0.0, f64::MIN_POSITIVE);
        for (k, (size, angle)) in (1..=1 << octave).map(f64::from).zip(&polar) {
            let miss = angle - k * shift;
            pull += size * k * (miss - TAU * (miss / TAU).round());
            weight += size * k * k;
        }
        shift += pull / weight;
    }
    shift
}

/// The shift of each step, unless nothing moves.
fn timing(turns: &[Vec<Complex64>]) -> Option<Vec<f64>> {
    let of_step = |turns: &Vec<Complex64>| shift(&turns[..turns.len().min(TIMING_WAVENUMBERS)]);
    Some(Vec::from_iter(turns.iter().map(of_step)))
        .filter(|all| all.iter().any(|&shift| shift != 0.0))
}

/// The rate of each wavenumber, for steps that are in proportion to their `shifts`, or even.
fn fit(turns: &[Vec<Complex64>], shifts: Option<&[f64]>) -> Drift {
    let (typical, times) = match shifts {
        Some(shifts) => {
            let rms = (shifts.iter().map(|shift| shift * shift).sum::<f64>() / shifts.len() as f64)
                .sqrt();
            (rms, Vec::from_iter(shifts.iter().map(|shift| shift / rms)))
        }
        None => {
            let sums = (0..turns[0].len()).map(|k| turns.iter().map(|turns| turns[k]).sum());
            (shift(&Vec::from_iter(sums)), vec![1.0; turns.len()])
        }
    };
    let whole = |time: &f64| (time * EVEN_STEP as f64).round() as i64;
    let intervals = if shifts.is_some() { times.iter().map(whole).collect() } else { Vec::new() };
    Drift { rates: rates(turns, typical, &times), intervals }
}

/// Long waves and short ones travel at their own speeds, near that of a `typical` shift.
fn rates(turns: &[Vec<Complex64>], typical: f64, times: &[f64]) -> Vec<i64> {
    let rate = |k: usize| {
        let common = (k + 1) as f64 * typical;
        let rest = turns.iter().zip(times).map(|(turns, &time)| {
            let rest = turns[k] * Complex64::cis(-common * time);
            Complex64::new(rest.re * time * time, rest.im * time)
        });
        let angle = common + rest.sum::<Complex64>().arg();
        (angle / TAU * (TURN as f64 / EVEN_STEP as f64)).round() as i64
    };
    (0..turns[0].len()).map(rate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A rough shape on 32 cells, at this position in each of 40 steps.
    fn drift_of(position: impl Fn(f64) -> f64) -> Option<Drift> {
        let shape = Shape { steps: 40, extent: &[32, 20] };
        let value = |at: usize| {
            let x = (at / 20 % 32) as f64 - position((at / 640) as f64);
            let wave = |k: f64| (TAU * k * x / 32.0 + (k * (at % 20) as f64).powi(2)).sin() / k;
            (1..12).map(|k| wave(k.into())).sum::<f64>()
        };
        let window = Scaled::from(Vec::from_iter((0..shape.values()).map(value)));
        find(&window, shape, (Axis::of(shape.extent, 0), 0), 1e-4).unwrap()
    }

    #[test]
    fn speeds_are_found_in_either_direction_and_beyond_a_short_wave() {
        for speed in [0.3, -5.7] {
            let drift = drift_of(|t| speed * t).unwrap();
            let found = drift.rates[10] as f64 * EVEN_STEP as f64 / TURN as f64 * 32.0 / 11.0;
            assert!(drift.intervals.is_empty() && (found - speed).abs() < 1e-4, "{found}");
        }
        assert_eq!(drift_of(|_| 0.0), None);
    }

    #[test]
    fn uneven_steps_are_timed() {
        let position = |t: f64| t + 0.4 * (t * t).sin();
        let drift = drift_of(position).unwrap();
        let cells = drift.rates[0] as f64 * drift.intervals[6] as f64 / TURN as f64 * 32.0;
        assert!((cells - (position(7.0) - position(6.0))).abs() < 1e-3, "{cells}");
    }
}
