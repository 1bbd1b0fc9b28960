//! The range and the energies of some snapshots.

use rankfold_kernels::vectorized;
use rayon::prelude::*;

use crate::energy::{Energy, FAINT, Unit};
use crate::lanes::{self, larger, smaller};
use crate::missing::Missing;
use crate::values::Element;

/// Points whose sums stay in the nearest cache.
const BLOCK: usize = 1024;

/// Of the values that are not missing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    pub count: usize,
    pub min: f64,
    pub max: f64,
    pub energy: Energy,
    /// The energy about each point's mean within the window.
    pub motion: Energy,
    /// What the window adds to the energy about each point's mean over all time.
    pub fluctuation: Energy,
}

impl Survey {
    /// The count and the range alone.
    pub fn of_range<T: Element>(values: &[T], missing: &Missing<T>) -> Self {
        let (Extremes { min, max }, marks) = Extremes::find(values, missing);
        let count = marks.map_or(values.len(), |marks| marks.iter().filter(|&&mark| !mark).count());
        if count == 0 { Self::default() } else { Self { count, min, max, ..Self::default() } }
    }

    pub fn unit(&self) -> Unit {
        Unit::of(self.min.abs().max(self.max.abs()))
    }
}

/// The time mean of each point so far.
pub struct Means {
    means: Vec<f64>,
    counts: Vec<f64>,
    largest: f64,
}

impl Means {
    pub fn new(points: usize) -> Self {
        Self { means: vec![0.0; points], counts: vec![0.0; points], largest: 0.0 }
    }

    /// Surveys whole snapshots and takes them into the means. The energy of each comes too.
    pub fn absorb<T: Element>(
        &mut self,
        values: &[T],
        missing: &Missing<T>,
    ) -> (Survey, Vec<Energy>) {
        let steps = values.len() / self.means.len();
        let (Extremes { min, max }, marks) = Extremes::find(values, missing);
        if min > max {
            return (Survey::default(), vec![Energy::ZERO; steps]);
        }
        let mut survey = Survey { min, max, ..Survey::default() };
        self.largest = self.largest.max(min.abs()).max(max.abs());
        let (points, unit, overall) = (self.means.len(), survey.unit(), Unit::of(self.largest));
        let blocks = self.means.par_chunks_mut(BLOCK).zip(self.counts.par_chunks_mut(BLOCK));
        let absorb_block = |(block, (means, counts)): (usize, (&mut [f64], &mut [f64]))| {
            let mode = rankfold_kernels::FloatMode::standard();
            let mut sums = Sums::new(means.len());
            let starts = (block * BLOCK..values.len()).step_by(points);
            let squares = sums.add(starts, values, marks.as_deref(), unit.inverse());
            mode.end((sums.merge(means, counts, unit, overall), squares))
        };
        let mut squares = vec![0.0; steps];
        for (part, more) in Vec::from_par_iter(blocks.enumerate().map(absorb_block)) {
            squares.iter_mut().zip(more).for_each(|(sum, more)| *sum += more);
            survey.count += part.count;
            survey.energy += part.energy;
            survey.motion += part.motion;
            survey.fluctuation += part.fluctuation;
        }
        let energy = |(squares, snapshot): (f64, &[T])| match squares {
            FAINT.. => unit.energy(squares),
            _ => faint_energy(snapshot, missing),
        };
        (survey, squares.into_iter().zip(values.chunks(points)).map(energy).collect())
    }
}

/// The energy of a snapshot that is nothing beside others, in a unit of its own.
fn faint_energy<T: Element>(values: &[T], missing: &Missing<T>) -> Energy {
    let (Extremes { min, max }, marks) = Extremes::find(values, missing);
    if min > max || min == 0.0 && max == 0.0 {
        return Energy::ZERO;
    }
    let unit = Unit::of(min.abs().max(max.abs()));
    let present = (0..values.len()).filter(|&at| marks.as_ref().is_none_or(|marks| !marks[at]));
    let scale = unit.inverse();
    unit.energy(present.map(|at| (values[at].as_f64() * scale).powi(2)).sum())
}

/// Sums of each point's deviations from its first value, which spares them cancellation.
struct Sums {
    first: Vec<f64>,
    count: Vec<f64>,
    linear: Vec<f64>,
    square: Vec<f64>,
}

impl Sums {
    fn new(points: usize) -> Self {
        let zeros = || vec![0.0; points];
        Self { first: zeros(), count: zeros(), linear: zeros(), square: zeros() }
    }

    /// Returns the sum of squares of each step.
    fn add<T: Element>(
        &mut self,
        starts: impl ExactSizeIterator<Item = usize>,
        values: &[T],
        marks: Option<&[bool]>,
        scale: f64,
    ) -> Vec<f64> {
        let len = self.first.len();
        if marks.is_none() {
            self.count.fill(starts.len() as f64);
        }
        let add_step = |(step, start): (usize, usize)| {
            let row = &values[start..][..len];
            match marks {
                Some(marks) => return self.add_present(row, &marks[start..][..len], scale),
                None if step > 0 => self.add_all(row, scale),
                None => self.first = row.iter().map(|value| value.as_f64() * scale).collect(),
            }
            lanes::sum(row, move |value| (value.as_f64() * scale).powi(2))
        };
        starts.enumerate().map(add_step).collect()
    }

    fn add_all<T: Element>(&mut self, row: &[T], scale: f64) {
        let sums = self.linear.iter_mut().zip(&mut self.square);
        let columns = sums.zip(row.iter().zip(&self.first));
        vectorized(
            #[inline(always)]
            move || {
                for ((linear, square), (value, first)) in columns {
                    let deviation = value.as_f64() * scale - first;
                    *linear += deviation;
                    *square += deviation * deviation;
                }
            },
        );
    }

    fn add_present<T: Element>(&mut self, row: &[T], marks: &[bool], scale: f64) -> f64 {
        let mut squares = 0.0;
        for j in (0..row.len()).filter(|&j| !marks[j]) {
            let value = row[j].as_f64() * scale;
            if self.count[j] == 0.0 {
                self.first[j] = value;
            }
            self.count[j] += 1.0;
            self.linear[j] += value - self.first[j];
            self.square[j] += (value - self.first[j]).powi(2);
            squares += value * value;
        }
        squares
    }

    /// The pairwise update of Chan, Golub and LeVeque. The sums are in `unit`; `overall` suits the
    /// earlier means too.
    fn merge(&self, means: &mut [f64], counts: &mut [f64], unit: Unit, overall: Unit) -> Survey {
        let (shrink, grow) = (overall.inverse(), overall.size());
        let convert = unit.size() * shrink;
        let (mut count, mut energy, mut motion, mut drift) = (0.0, 0.0, 0.0, 0.0);
        for j in (0..means.len()).filter(|&j| self.count[j] > 0.0) {
            let (added, earlier) = (self.count[j], means[j] * shrink);
            let shift = self.linear[j] / added;
            let (mean, spread) = (self.first[j] + shift, self.square[j] - shift * self.linear[j]);
            count += added;
            energy += spread + added * mean * mean;
            motion += spread;
            let (change, weight) = (mean * convert - earlier, added / (counts[j] + added));
            // What may be rounding in the means must not be spent as if it were signal.
            let certain = larger(0.0, change.abs() - 8.0 * f64::EPSILON * earlier.abs());
            drift += certain * certain * counts[j] * weight;
            means[j] = ((earlier + change * weight) * grow).clamp(f64::MIN, f64::MAX);
            counts[j] += added;
        }
        let (energy, motion) = (unit.energy(energy), unit.energy(motion));
        let fluctuation = motion + overall.energy(drift);
        Survey { count: count as usize, energy, motion, fluctuation, ..Survey::default() }
    }
}

/// The least and the greatest value; `min` is above `max` if there is none.
#[derive(Clone, Copy, Debug)]
struct Extremes {
    min: f64,
    max: f64,
}

impl Extremes {
    const NONE: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY };

    /// The extremes of the values that are not missing, and the marks if any is.
    fn find<T: Element>(values: &[T], missing: &Missing<T>) -> (Self, Option<Vec<bool>>) {
        let of_block = |block: &[T]| {
            let mode = rankfold_kernels::FloatMode::standard();
            // NaN turns into infinity, so that one look at the result finds it.
            let max = lanes::max_pairs(block, block, |value, _| smaller(T::infinity(), value));
            let min = -lanes::max_pairs(block, block, |value, _| -value);
            mode.end(Self { min: min.as_f64(), max: max.as_f64() })
        };
        // Joined here, since a comparison runs on a pool that has the host's float mode.
        let blocks = Vec::from_par_iter(values.par_chunks(4096).map(of_block));
        let all = blocks.into_iter().fold(Self::NONE, Self::union);
        if missing.spares(all.min, all.max) {
            return (all, None);
        }
        let marks = missing.mask(values);
        let extreme = |sign: T| {
            let signed = |value: T, mark: bool| if mark { T::neg_infinity() } else { sign * value };
            (sign * lanes::max_pairs(values, &marks, signed)).as_f64()
        };
        let present = Self { min: extreme(-T::one()), max: extreme(T::one()) };
        (present, marks.contains(&true).then_some(marks))
    }

    fn union(self, other: Self) -> Self {
        Self { min: smaller(self.min, other.min), max: larger(self.max, other.max) }
    }
}
