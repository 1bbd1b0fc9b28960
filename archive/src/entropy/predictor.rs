//! Predicts the size of each value from those already coded, the same way on both sides.
//!
//! It averages square roots of magnitudes, which one large value sways less than it sways a mean.

use super::fixed::{self, ONE};
use crate::lanes;

/// Values that share one flag for "all zero".
pub const GROUP: usize = 16;
pub const MAGNITUDE_CLASSES: usize = 24;
/// From this class up, the low bits of a magnitude are stored raw.
pub const FIRST_SHIFTED_CLASS: usize = 19;
const FLAG_CLASSES: usize = 11;
pub const CLASSES: usize = MAGNITUDE_CLASSES + FLAG_CLASSES;
/// The gain code that leaves the envelope as it is.
pub const UNIT_GAIN: u8 = 128;
/// Short planes share a gain, whose byte fewer numbers than this would not earn back.
const NUMBERS_PER_GAIN: usize = 256;
/// Added to each prediction, so that its logarithm starts at level 0.
const FLOOR: f32 = 0.125;
/// Zeros before and after a plane, for the neighbours of its first and last values.
const MARGIN: usize = 2;
/// The numbers whose size the first gain tells: about those that [`Recent`] remembers.
const FIRST_NUMBERS: usize = 4;

/// Where the large numbers of one plane are to be looked for in the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// Sizes change smoothly along every axis, as in a spectrum.
    Spectral,
    /// Each position keeps its own size, as at a coast or a wall.
    Standing,
    /// Large numbers lie near those of the last plane, as at a moving front.
    Moving,
}

impl Context {
    /// In the order of their codes in the format.
    pub const ALL: [Self; 3] = [Self::Spectral, Self::Standing, Self::Moving];

    /// The share of the earlier planes in a prediction, and how many of them are remembered.
    fn history(self) -> (f32, usize) {
        match self {
            Self::Spectral => (4.0, 4),
            Self::Standing => (12.0, 12),
            Self::Moving => (4.0, 1),
        }
    }
}

/// The rows and slices of a plane.
#[derive(Clone, Copy)]
pub struct Geometry {
    pub len: usize,
    pub width: usize,
    /// Values in one slice of the last two axes.
    pub slice: usize,
}

impl Geometry {
    /// Axes of one point are ignored, and short trailing axes merge into rows of 8 or more.
    pub fn of(extent: &[usize]) -> Self {
        let mut axes = extent.iter().rev().filter(|&&len| len > 1);
        let mut width = 1;
        while let Some(len) = (width < 8).then(|| axes.next()).flatten() {
            width *= len;
        }
        Self { len: extent.iter().product(), width, slice: width * axes.next().unwrap_or(&1) }
    }
}

/// Sixteenths of an octave from 1.
fn gain_factor(gain: u8) -> f32 {
    fixed::exp2((i128::from(gain) - i128::from(UNIT_GAIN)) * ONE / 16) as f32 / ONE as f32
}

/// Quarter octaves above [`FLOOR`].
#[inline(always)]
fn level(prediction: f32) -> usize {
    ((prediction.to_bits() - FLOOR.to_bits()) >> 21) as usize
}

/// The class that codes a value with this prediction, and how many low bits bypass it.
#[inline(always)]
pub fn magnitude_class(prediction: f32) -> (usize, u32) {
    const BY_LEVEL: [(u8, u8); 128] = {
        let mut table = [(0, 0); 128];
        let mut level = 0;
        while level < 128 {
            let class = if level < MAGNITUDE_CLASSES { level } else { 20 + level % 4 };
            table[level] = (class as u8, (level.saturating_sub(FIRST_SHIFTED_CLASS - 2) / 2) as u8);
            level += 1;
        }
        table
    };
    let (class, shift) = BY_LEVEL[level(prediction).min(127)];
    (class.into(), shift.into())
}

/// The class of a group's flag, or `None` where zeros are too unlikely to be worth a flag.
#[inline(always)]
pub fn flag_class(bases: &[f32], recent: Recent) -> Option<usize> {
    let lanes = match bases.first_chunk() {
        Some(&whole) => whole,
        None => std::array::from_fn::<_, GROUP, _>(|i| bases.get(i).copied().unwrap_or(FLOOR)),
    };
    let lanes: [f32; 8] = std::array::from_fn(|i| lanes[i] + lanes[i + 8]);
    let lanes: [f32; 4] = std::array::from_fn(|i| lanes[i] + lanes[i + 4]);
    let sum = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]);
    // Four times as sensitive as a magnitude's class: one value in a group is already news.
    let excess = (sum / GROUP as f32 - FLOOR) + recent.level;
    let class = level(excess * 4.0 + FLOOR);
    (class < FLAG_CLASSES).then_some(MAGNITUDE_CLASSES + class)
}

/// The weighted running mean of the values just before, within a row.
#[derive(Clone, Copy)]
pub struct Recent {
    pub level: f32,
    intake: f32,
}

impl Recent {
    /// Whether it takes part in this row's predictions.
    pub fn is_active(self) -> bool {
        self.intake > 0.0
    }

    #[inline(always)]
    pub fn observe(&mut self, root: f32) {
        self.level = self.level * 0.75 + root * self.intake;
    }

    #[inline(always)]
    pub fn skip_group(&mut self) {
        self.level = 0.0;
    }
}

/// The values of one row, as its coder needs them.
pub struct Row<'a> {
    /// What earlier rows and planes predict.
    pub bases: &'a [f32],
    /// Zeros, to be filled with the roots of the magnitudes.
    pub roots: &'a mut [f32],
    pub recent: Recent,
}

pub struct Predictor {
    pub geometry: Geometry,
    /// The roots of the current plane, after `front` zeros.
    roots: Vec<f32>,
    front: usize,
    /// The running mean of the roots of earlier planes, between margins.
    envelope: Vec<f32>,
    bases: Vec<f32>,
    /// How many are finished.
    pub planes: usize,
    context: Context,
    /// Whether the first gain tells the size of the first numbers, as it does since format 2.
    pub is_primed: bool,
    first_root: f32,
}

impl Predictor {
    pub fn new(extent: &[usize], context: Context) -> Self {
        let geometry = Geometry::of(extent);
        let front = 2 * geometry.width + MARGIN;
        Self {
            geometry,
            roots: vec![0.0; front + geometry.len + MARGIN],
            front,
            envelope: vec![0.0; geometry.len + 2 * MARGIN],
            bases: vec![0.0; geometry.width],
            planes: 0,
            context,
            is_primed: true,
            first_root: 0.0,
        }
    }

    /// Whether the plane with this number has a gain of its own.
    pub fn has_gain(&self, plane: usize) -> bool {
        let interval =
            if self.is_primed { NUMBERS_PER_GAIN.div_ceil(self.geometry.len) } else { 1 };
        plane < 2 || plane.is_multiple_of(interval)
    }

    /// The gain code that best scales the envelope to a plane with these roots.
    pub fn fit_gain(&self, roots: &[f32]) -> u8 {
        let code = |ratio: f64| (f64::from(UNIT_GAIN) + (16.0 * libm::log2(ratio)).round()) as u8;
        if self.planes == 0 {
            let first = &roots[..roots.len().min(FIRST_NUMBERS)];
            return code(f64::from(first.iter().sum::<f32>()) / first.len() as f64);
        }
        let envelope = &self.envelope[MARGIN..][..roots.len()];
        let expected = lanes::sum(envelope, |mean| mean / (mean + 1.0));
        let found = lanes::sum_pairs(roots, envelope, |root, mean| {
            lanes::smaller(root / (mean + 1.0), 8.0)
        });
        if expected == 0.0 {
            return UNIT_GAIN;
        }
        code((found + 1.0) / (expected + 1.0))
    }

    #[inline(always)]
    pub fn start_plane(&mut self, gain: u8) {
        let gain = gain_factor(gain);
        self.first_root = if self.is_primed && self.planes == 0 { gain } else { 0.0 };
        for mean in &mut self.envelope {
            // The limits keep clear of infinities and of slow subnormal numbers.
            let scaled = lanes::smaller(*mean * gain, 1e9);
            *mean = if scaled < 1e-6 { 0.0 } else { scaled };
        }
    }

    #[inline(always)]
    pub fn finish_plane(&mut self) {
        self.planes += 1;
        let rate = 1.0 / self.planes.min(self.context.history().1) as f32;
        let roots = &mut self.roots[self.front..];
        for (mean, root) in self.envelope[MARGIN..].iter_mut().zip(roots) {
            *mean += (*root - *mean) * rate;
            *root = 0.0;
        }
    }

    /// The row that starts at `start`.
    #[inline(always)]
    pub fn row(&mut self, start: usize) -> Row<'_> {
        let Geometry { width, slice, .. } = self.geometry;
        let share = |present: bool, weight: f32| if present { weight } else { 0.0 };
        let above = share(!start.is_multiple_of(slice), 3.0);
        let behind = share(start >= slice, 2.0);
        let prior = share(self.planes > 0, self.context.history().0);
        // Looking left makes each value wait for the last, so it stops once the rest says enough.
        let left = share(self.planes < if above > 0.0 { 2 } else { 8 }, 2.0);
        let total = above + behind + prior + left;

        let here = self.front + start;
        let bases = &mut self.bases[..];
        bases.fill(FLOOR);
        if prior > 0.0 {
            let mut weight = prior / total / 4.0;
            // The row above is known in this plane; the one below only from earlier planes.
            if self.context == Context::Moving && !(start + width).is_multiple_of(slice) {
                weight *= 0.5;
                add_smoothed(bases, &self.envelope[MARGIN + start + width - 1..], weight);
            }
            add_smoothed(bases, &self.envelope[MARGIN + start - 1..], weight);
        }
        if above > 0.0 {
            let (next, second) = (here - width, here - 2 * width);
            let weight = above / total / 8.0;
            add_smoothed(bases, &self.roots[next - 1..], weight);
            let (wide, far) =
                (&self.roots[next - 2..][..width + 4], &self.roots[second..][..width]);
            let (left, right) = (&wide[..width], &wide[4..]);
            for i in 0..width {
                bases[i] += ((left[i] + right[i]) + 2.0 * far[i]) * weight;
            }
        }
        if behind > 0.0 {
            add_smoothed(bases, &self.roots[here - slice - 1..], behind / total / 4.0);
        }
        // A row starts as if the values before it were as predicted.
        let level = (bases[0] - FLOOR) * (left / (total - left).max(1.0));
        let level = if start == 0 { level + self.first_root } else { level };
        let recent = Recent { level, intake: 0.25 * left / total };
        Row { bases, roots: &mut self.roots[here..][..width], recent }
    }
}

/// Adds `weight` times the 1, 2, 1 sum around each value; `source` starts one value early.
#[inline(always)]
fn add_smoothed(bases: &mut [f32], source: &[f32], weight: f32) {
    let len = bases.len();
    let (left, middle, right) = (&source[..len], &source[1..][..len], &source[2..][..len]);
    for i in 0..len {
        bases[i] += ((left[i] + right[i]) + 2.0 * middle[i]) * weight;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_correctly_rounded_powers_of_two() {
        for gain in 0..=255 {
            assert_eq!(gain_factor(gain), ((f64::from(gain) - 128.0) / 16.0).exp2() as f32);
        }
    }
}
