//! Samples of an array that stand in for all of it.

use rankfold_kernels::vectorized;

use crate::encoder::cost::POOLED;
use crate::lanes::sum_squares;
use crate::transform::lines::Axis;
use crate::values::Element;

/// About how many values a choice is made on. More no longer change it.
pub const SAMPLE_VALUES: usize = 1 << 15;
/// A line with less energy, in squared steps, is quantized to zeros in any basis.
const LIVE_ENERGY: f64 = 0.4;

/// `count` of the numbers below `all`, or all of them. A stride of the golden ratio shares no
/// period with a grid.
pub fn scattered(count: usize, all: usize) -> impl Iterator<Item = usize> + Clone {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let pick = move |i: usize| (((i as f64 + 0.5) * GOLDEN).fract() * all as f64) as usize;
    (0..count.min(all)).map(move |i| if count >= all { i } else { pick(i) })
}

/// `count` of the numbers below `all`, or all of them, evenly spaced and in order.
pub fn spread(count: usize, all: usize) -> impl Iterator<Item = usize> + Clone {
    let count = count.min(all);
    (0..count).map(move |i| (2 * i + 1) * all / (2 * count))
}

/// The numbers of the lines along `axis` that a quantizer with this step would not wipe out.
pub fn live_lines<W: Element>(values: &[W], axis: Axis, step: f64) -> Vec<usize> {
    let (least, mut live) = (LIVE_ENERGY * step * step, Vec::new());
    if axis.inner == 1 {
        let lines = values.chunks(axis.len).enumerate();
        return lines.filter(|(_, line)| sum_squares(line) > least).map(|(at, _)| at).collect();
    }
    let mut energies = vec![W::zero(); axis.inner];
    for (index, slab) in values.chunks(axis.slab()).enumerate() {
        energies.fill(W::zero());
        vectorized(
            #[inline(always)]
            || {
                for row in slab.chunks(axis.inner) {
                    energies.iter_mut().zip(row).for_each(|(sum, &value)| *sum += value * value);
                }
            },
        );
        let strong = (0..axis.inner).filter(|&line| energies[line].as_f64() > least);
        live.extend(strong.map(|line| index * axis.inner + line));
    }
    live
}

/// Some lines along one axis, as the columns of a row-major matrix.
#[derive(Clone)]
pub struct Lines<W> {
    pub values: Vec<W>,
    pub count: usize,
    /// For how many lines of the array each one stands.
    pub weight: f64,
}

impl<W: Element> Lines<W> {
    /// A sample of the live lines, in runs of neighbours. Each will be tried at a length of `len`.
    pub fn of(values: &[W], axis: Axis, len: usize, step: f64) -> Self {
        let live = live_lines(values, axis, step);
        let runs =
            scattered((2 * SAMPLE_VALUES).div_ceil(len * POOLED), live.len().div_ceil(POOLED));
        let taken = runs.flat_map(|run| run * POOLED..live.len().min((run + 1) * POOLED));
        let starts = Vec::from_iter(taken.map(|index| axis.start(live[index])));
        let row = |j: usize| starts.iter().map(move |start| values[start + j * axis.inner]);
        let (count, weight) = (starts.len(), live.len() as f64 / starts.len().max(1) as f64);
        Self { values: (0..axis.len).flat_map(row).collect(), count, weight }
    }

    pub fn axis(&self) -> Axis {
        Axis { len: self.values.len() / self.count.max(1), inner: self.count }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_finds_the_few_lines_that_matter() {
        let mut values = vec![0.01f32; 2 * 3 * 50_000];
        (values[7], values[150_000 + 50_000 + 9]) = (5.0, 6.0);
        let lines = Lines::of(&values, Axis { len: 3, inner: 50_000 }, 3, 1.0);
        assert_eq!((lines.values, lines.weight), (vec![5.0, 0.01, 0.01, 6.0, 0.01, 0.01], 1.0));
    }
}
