//! Stand-ins for missing values that keep a window low in rank and smooth. They are never decoded.

use rankfold_kernels::Matrix;
use rayon::prelude::*;

use super::spectrum;
use crate::encoder::cholesky::Cholesky;
use crate::encoder::threads;
use crate::error::Result;
use crate::frame::Shape;
use crate::lanes;
use crate::transform::lines::Axis;
use crate::values::Element;

/// The most operations a value that completing the gaps may take.
const EFFORT: f64 = 1500.0;
/// More rounds or sweeps than these no longer shorten the frame.
const MOST_ROUNDS: usize = 16;
const SMOOTHING_SWEEPS: usize = 12;
/// The noise that the first round assumes, over the largest eigenvalue: only strong modes count.
const FIRST_NOISE: f64 = 1e-3;
/// The noise falls at least this fast from round to round.
const SLOWEST_FALL: f64 = 0.3;
/// The least noise, over the largest eigenvalue and outright, that keeps the inverse finite.
const RELATIVE_NOISE_FLOOR: f64 = 1e-13;
const NOISE_FLOOR: f64 = 1e-60;
/// A gap that the others determine to this share is left as it is.
const DEPENDENT: f64 = 1e-14;
/// Real values are within 1; a stand-in far beyond would only cost bits.
const FARTHEST_GUESS: f64 = 4.0;
/// Points in one task, which share a factorization while their gaps are the same.
const BATCH: usize = 64;

/// The steps at which one point is missing, though it is present at others.
struct Gaps {
    point: usize,
    steps: Vec<u16>,
}

pub fn fill<W: Element>(
    values: &mut [W],
    marks: &[bool],
    shape: Shape<'_>,
    target: f64,
) -> Result<()> {
    let points = shape.points();
    let mut counts = vec![0; points];
    for (values, marks) in values.chunks_mut(points).zip(marks.chunks(points)) {
        for ((value, &mark), count) in values.iter_mut().zip(marks).zip(&mut counts) {
            *value = if mark { W::zero() } else { *value };
            *count += usize::from(mark);
        }
    }
    let gaps_of = |point: usize| {
        let steps = (0..shape.steps).filter(|step| marks[step * points + point]);
        Gaps { point, steps: steps.map(|step| step as u16).collect() }
    };
    let partial = (0..points).filter(|&point| (1..shape.steps).contains(&counts[point]));
    complete_in_time(values, &Vec::from_iter(partial.map(gaps_of)), shape, target)?;
    extend_in_space(
        values,
        &Vec::from_iter(counts.iter().map(|&count| count < shape.steps)),
        shape,
    );
    Ok(())
}

/// Each round gives the gaps their expected values under the covariance in time of all points,
/// with less and less noise assumed. That lowers the log-determinant, which is what coding costs.
fn complete_in_time<W: Element>(
    values: &mut [W],
    gaps: &[Gaps],
    shape: Shape<'_>,
    target: f64,
) -> Result<()> {
    if gaps.is_empty() {
        return Ok(());
    }
    let (steps, points) = (shape.steps, shape.points());
    let mut series = Matrix::zeros(gaps.len(), steps);
    for (gaps, series) in gaps.iter().zip(series.as_mut_slice().chunks_mut(steps)) {
        for (step, entry) in series.iter_mut().enumerate() {
            *entry = std::mem::take(&mut values[step * points + gaps.point]).as_f64();
        }
        interpolate(series, &gaps.steps);
    }
    let complete = spectrum::sketch(values, 1.0, Axis { len: steps, inner: points })
        .as_ref()
        .gram(threads())?;
    let solves: f64 = gaps.iter().map(|gaps| (gaps.steps.len() as f64).powi(3) / 6.0).sum();
    let round_cost = solves + (steps as f64).powi(3) / 2.0;
    let rounds = MOST_ROUNDS.min((EFFORT * values.len() as f64 / round_cost) as usize);
    let mut noise = f64::INFINITY;
    for _ in 0..rounds {
        let mut covariance = series.as_ref().transpose().gram(threads())?;
        let entries = covariance.as_mut_slice().iter_mut();
        entries.zip(complete.as_slice()).for_each(|(entry, more)| *entry += more);
        let eigen = covariance.as_ref().symmetric_eigen(threads())?;
        let floor =
            (target / steps as f64).max(eigen.values[0] * RELATIVE_NOISE_FLOOR).max(NOISE_FLOOR);
        if noise <= floor {
            break;
        }
        let first = eigen.values[0] * FIRST_NOISE;
        let fall = (floor / first).powf(1.0 / rounds as f64).min(SLOWEST_FALL);
        noise = (noise * fall).min(first).max(floor);
        let scales =
            Vec::from_iter(eigen.values.iter().map(|v| (v.max(0.0) + noise).sqrt().recip()));
        let whitening =
            Matrix::from_fn(steps, steps, |k, step| eigen.vectors.row(k)[step] * scales[k]);
        let precision = whitening.as_ref().transpose().gram(threads())?;
        let batches =
            series.as_mut_slice().par_chunks_mut(BATCH * steps).zip(gaps.par_chunks(BATCH));
        batches.for_each(|(series, gaps)| expect(series, gaps, &precision));
    }
    for (gaps, series) in gaps.iter().zip(series.as_mut_slice().chunks_mut(steps)) {
        for &step in &gaps.steps {
            let guess = &mut series[usize::from(step)];
            *guess = lanes::smaller(FARTHEST_GUESS, lanes::larger(-FARTHEST_GUESS, *guess));
        }
        for (step, &entry) in series.iter().enumerate() {
            values[step * points + gaps.point] = W::from_f64(entry);
        }
    }
    Ok(())
}

/// Moves the gaps of each series to their conditional mean.
fn expect(series: &mut [f64], gaps: &[Gaps], precision: &Matrix<f64>) {
    let (mut factor, mut factored) = (Cholesky::default(), &[][..]);
    let row = |step: u16| precision.row(step.into());
    for (series, Gaps { steps, .. }) in series.chunks_mut(precision.rows()).zip(gaps) {
        if steps != factored {
            factor.factor(steps.len(), DEPENDENT, |i, j| row(steps[i])[usize::from(steps[j])]);
            factored = steps;
        }
        let pull = |&step: &u16| lanes::sum_pairs(row(step), series, |a, b| a * b);
        let mut change: Vec<f64> = steps.iter().map(pull).collect();
        factor.solve(&mut change);
        steps.iter().zip(change).for_each(|(&step, change)| series[usize::from(step)] -= change);
    }
}

/// Bridges each run of missing steps with a straight line.
fn interpolate(series: &mut [f64], missing: &[u16]) {
    for run in missing.chunk_by(|a, b| a + 1 == *b) {
        let start = usize::from(run[0]);
        let before = start.checked_sub(1).map(|step| series[step]);
        let after = series.get(start + run.len()).copied();
        let (from, to) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
        for (i, value) in series[start..][..run.len()].iter_mut().enumerate() {
            *value = from + (to - from) * (i + 1) as f64 / (run.len() + 1) as f64;
        }
    }
}

/// Continues the field smoothly into the points that are never `known`. The same linear map acts
/// on every step, so the rank stays as it is.
fn extend_in_space<W: Element>(values: &mut [W], known: &[bool], shape: Shape<'_>) {
    let neighbours = |point: usize| {
        let (mut found, mut stride) = (Vec::new(), 1);
        for &len in shape.extent.iter().rev() {
            let index = point / stride % len;
            found.extend((index > 0).then(|| point - stride));
            found.extend((index + 1 < len).then_some(point + stride));
            stride *= len;
        }
        found
    };
    // Breadth first from the known points, so that each has a neighbour before it in the order.
    let mut order: Vec<usize> = (0..known.len()).filter(|&point| known[point]).collect();
    let (first_unknown, mut place) = (order.len(), vec![usize::MAX; known.len()]);
    order.iter().for_each(|&point| place[point] = 0);
    let mut next = 0;
    while order.len() < known.len() && next < order.len() {
        for neighbour in neighbours(order[next]) {
            if place[neighbour] == usize::MAX {
                place[neighbour] = order.len();
                order.push(neighbour);
            }
        }
        next += 1;
    }
    let stencils: Vec<_> = order[first_unknown..].iter().map(|&p| (p, neighbours(p))).collect();
    values.par_chunks_mut(known.len()).for_each(|row| {
        for sweep in 0..=SMOOTHING_SWEEPS {
            for (point, neighbours) in &stencils {
                let filled = neighbours.iter().filter(|&&n| sweep > 0 || place[n] < place[*point]);
                let add = |(sum, count): (W, W), &n: &usize| (sum + row[n], count + W::one());
                let (sum, count) = filled.fold((W::zero(), W::zero()), add);
                row[*point] = sum / count;
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_in_a_series_of_rank_one_get_their_true_values() {
        let shape = Shape { steps: 20, extent: &[50] };
        let truth = |at: usize| ((at / 50 * 7) as f64).sin() * ((at % 50 * 3) as f64).cos();
        let marks = Vec::from_iter((0..1000).map(|at| at % 97 == 5));
        let masked = |at: usize| if marks[at] { f64::NAN } else { truth(at) };
        let mut values = Vec::from_iter((0..1000).map(masked));
        fill(&mut values, &marks, shape, 1e-9).unwrap();
        assert!(values.iter().enumerate().all(|(at, value)| (value - truth(at)).abs() < 1e-3));
    }

    #[test]
    fn a_point_that_is_never_seen_lies_between_its_neighbours() {
        let mut values = [1.0, f64::NAN, 3.0];
        fill(&mut values, &[false, true, false], Shape { steps: 1, extent: &[3] }, 1e-9).unwrap();
        assert_eq!(values, [1.0, 2.0, 3.0]);
    }
}
