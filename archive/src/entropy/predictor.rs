//! Predicts the size of each value from those already coded, the same way on both sides.
//!
//! It averages square roots of magnitudes, which one large value sways less than it sways a mean.

use std::sync::LazyLock;

use super::classes::{FLOOR, GROUP, Group, padded};
use super::fixed::{self, ONE};
use crate::lanes;

/// The gain code that leaves the envelope as it is.
pub const UNIT_GAIN: u8 = 128;
/// Short planes share a gain, whose byte fewer numbers than this would not earn back.
const NUMBERS_PER_GAIN: usize = 256;
/// Looking left makes each value wait for the last. Planes of this size hardly gain by it where
/// there is a row above.
const LARGE_PLANE: usize = 8192;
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
    static FACTORS: LazyLock<[f32; 256]> = LazyLock::new(|| {
        let power = |gain: usize| (gain as i128 - i128::from(UNIT_GAIN)) * ONE / 16;
        std::array::from_fn(|gain| fixed::exp2(power(gain)) as f32 / ONE as f32)
    });
    FACTORS[usize::from(gain)]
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

/// The values of one row, as its coder needs them. The last group is padded.
pub struct Row<'a> {
    /// What earlier rows and planes predict.
    pub bases: &'a [Group<f32>],
    /// Zeros, to be filled with the roots of the magnitudes.
    pub roots: &'a mut [Group<f32>],
    pub recent: Recent,
}

/// What each neighbour counts for in the predictions of a row.
#[derive(Clone, Copy, Default)]
struct Weights {
    prior: f32,
    above: f32,
    behind: f32,
    /// Of the first base in the first recent level, and of a root in the next.
    first: f32,
    intake: f32,
}

pub struct Predictor {
    pub geometry: Geometry,
    /// The roots of the current plane, after `front` zeros.
    roots: Vec<f32>,
    front: usize,
    /// The running mean of the roots of earlier planes, between margins.
    envelope: Vec<f32>,
    bases: Vec<Group<f32>>,
    /// How many are finished.
    pub planes: usize,
    context: Context,
    pub is_format_1: bool,
    first_root: f32,
    /// For this plane, by whether a row has one above it and one behind it.
    weights: [[Weights; 2]; 2],
    /// Where the next row starts, in the plane and in its slice.
    start: usize,
    within_slice: usize,
}

impl Predictor {
    pub fn new(extent: &[usize], context: Context) -> Self {
        let geometry = Geometry::of(extent);
        let (front, back) = (2 * geometry.width + MARGIN, MARGIN + GROUP);
        Self {
            geometry,
            roots: vec![0.0; front + geometry.len + back],
            front,
            envelope: vec![0.0; MARGIN + geometry.len + back],
            bases: vec![[0.0; GROUP]; geometry.width.div_ceil(GROUP)],
            planes: 0,
            context,
            is_format_1: false,
            first_root: 0.0,
            weights: Default::default(),
            start: 0,
            within_slice: 0,
        }
    }

    /// Whether the plane with this number has a gain of its own.
    pub fn has_gain(&self, plane: usize) -> bool {
        let interval = NUMBERS_PER_GAIN.div_ceil(self.geometry.len);
        self.is_format_1 || plane < 2 || plane.is_multiple_of(interval)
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
        self.first_root = if !self.is_format_1 && self.planes == 0 { gain } else { 0.0 };
        self.weights = [false, true].map(|up| [false, true].map(|back| self.weights_for(up, back)));
        (self.start, self.within_slice) = (0, 0);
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

    fn weights_for(&self, has_above: bool, has_behind: bool) -> Weights {
        let share = |present: bool, weight: f32| if present { weight } else { 0.0 };
        let (above, behind) = (share(has_above, 3.0), share(has_behind, 2.0));
        let prior = share(self.planes > 0, self.context.history().0);
        let is_small = self.is_format_1 || self.geometry.len < LARGE_PLANE;
        let left =
            share(if has_above { is_small && self.planes < 2 } else { self.planes < 8 }, 2.0);
        let total = above + behind + prior + left;
        Weights {
            prior: prior / total / 4.0,
            above: above / total / 8.0,
            behind: behind / total / 4.0,
            first: left / (total - left).max(1.0),
            intake: 0.25 * left / total,
        }
    }

    #[inline(always)]
    pub fn next_row(&mut self) -> Row<'_> {
        let (Geometry { width, slice, .. }, start) = (self.geometry, self.start);
        let has_below = self.within_slice + width < slice;
        let weights = self.weights[usize::from(self.within_slice > 0)][usize::from(start >= slice)];
        self.start += width;
        self.within_slice = if has_below { self.within_slice + width } else { 0 };

        // The row above is known in this plane; the one below only from earlier planes.
        let looks_below = self.context == Context::Moving && has_below;
        let prior = if looks_below { weights.prior * 0.5 } else { weights.prior };
        let (envelope, roots, here) = (&self.envelope[..], &self.roots[..], self.front + start);
        // Values that the compiler knows to be neighbours, it shuffles where loading is quicker.
        let [one, two] = std::hint::black_box([1, 2]);
        let smoothed = |at: usize| [at - one, at + one, at];
        let (bases, above) = (&mut self.bases[..], here - width);
        bases.fill([FLOOR; GROUP]);
        if looks_below {
            add_around(bases, envelope, smoothed(MARGIN + start + width), prior);
        }
        add_around(bases, envelope, smoothed(MARGIN + start), prior);
        add_around(bases, roots, smoothed(above), weights.above);
        add_around(bases, roots, [above - two, above + two, above - width], weights.above);
        if start >= slice {
            add_around(bases, roots, smoothed(here - slice), weights.behind);
        }
        let last = bases.len() - 1;
        bases[last] = padded(&bases[last], width - last * GROUP, FLOOR);
        // A row starts as if the values before it were as predicted.
        let level = (self.bases[0][0] - FLOOR) * weights.first;
        let level = if start == 0 { level + self.first_root } else { level };
        let roots = &mut self.roots[here..].as_chunks_mut().0[..self.bases.len()];
        Row { bases: &self.bases, roots, recent: Recent { level, intake: weights.intake } }
    }
}

/// Adds `weight` times the rows that start at the first two places, and twice that at the third.
#[inline(always)]
fn add_around(bases: &mut [Group<f32>], source: &[f32], places: [usize; 3], weight: f32) {
    let row = |at: usize| source[at..][..bases.len() * GROUP].as_chunks::<GROUP>().0;
    let (left, right, middle) = (row(places[0]), row(places[1]), row(places[2]));
    for (((bases, left), right), middle) in bases.iter_mut().zip(left).zip(right).zip(middle) {
        let before = *bases;
        *bases = lanes::each(|i| before[i] + ((left[i] + right[i]) + 2.0 * middle[i]) * weight);
        // Or the compiler would vectorize across the groups, a lane from each.
        std::hint::black_box(());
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
