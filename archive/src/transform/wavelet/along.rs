//! The wavelet on long lines, where they lie. Each lift is a pass of its own along them.

use rankfold_kernels::vectorized;

use super::lifting::{GAIN, LIFTS};
use crate::transform::Direction;
use crate::transform::lines::Axis;
use crate::values::Element;

/// Works these `levels` on each slab of `values`.
pub fn apply<W: Element>(values: &mut [W], axis: Axis, levels: &[usize], direction: Direction) {
    let (Axis { len, inner }, mut halves) = (axis, vec![W::zero(); axis.slab()]);
    vectorized(
        #[inline(always)]
        || {
            for slab in values.chunks_mut(len * inner) {
                for &len in levels {
                    let (signal, halves) = (&mut slab[..len * inner], &mut halves[..len * inner]);
                    match direction {
                        Direction::Forward => split(signal, halves, len, inner),
                        Direction::Inverse => merge(signal, halves, len, inner),
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn split<W: Element>(signal: &mut [W], halves: &mut [W], len: usize, inner: usize) {
    let (even, odd) = halves.split_at_mut(len.div_ceil(2) * inner);
    pair_up(signal, even, odd, inner, |sample, half| *half = *sample);
    for (step, weight) in LIFTS.into_iter().enumerate() {
        lift(step, even, odd, inner, W::from_f64(weight));
    }
    scale(even, odd, GAIN, 1.0 / GAIN);
    signal.copy_from_slice(halves);
}

#[inline(always)]
fn merge<W: Element>(signal: &mut [W], halves: &mut [W], len: usize, inner: usize) {
    halves.copy_from_slice(signal);
    let (even, odd) = halves.split_at_mut(len.div_ceil(2) * inner);
    scale(even, odd, 1.0 / GAIN, GAIN);
    for (step, weight) in LIFTS.into_iter().enumerate().rev() {
        lift(step, even, odd, inner, W::from_f64(-weight));
    }
    pair_up(signal, even, odd, inner, |sample, half| *sample = *half);
}

/// Visits each value of the signal together with its place in the halves.
#[inline(always)]
fn pair_up<W>(
    signal: &mut [W],
    even: &mut [W],
    odd: &mut [W],
    inner: usize,
    visit: impl Fn(&mut W, &mut W),
) {
    let (paired, last) = signal.split_at_mut(2 * odd.len());
    last.iter_mut().zip(&mut even[odd.len()..]).for_each(|(sample, half)| visit(sample, half));
    if inner == 1 {
        for (([first, second], even), odd) in paired.as_chunks_mut().0.iter_mut().zip(even).zip(odd)
        {
            visit(first, even);
            visit(second, odd);
        }
        return;
    }
    let halves = even.chunks_mut(inner).zip(odd.chunks_mut(inner));
    for (pair, (even, odd)) in paired.chunks_mut(2 * inner).zip(halves) {
        let (first, second) = pair.split_at_mut(inner);
        first.iter_mut().zip(even).for_each(|(sample, half)| visit(sample, half));
        second.iter_mut().zip(odd).for_each(|(sample, half)| visit(sample, half));
    }
}

/// Adds `weight` times its two neighbours to each sample of the half that `step` updates.
#[inline(always)]
fn lift<W: Element>(step: usize, even: &mut [W], odd: &mut [W], inner: usize, weight: W) {
    let add = |target: &mut [W], before: &[W], after: &[W]| {
        for ((value, &before), &after) in target.iter_mut().zip(before).zip(after) {
            *value = weight.mul_add(before + after, *value);
        }
    };
    let (target, source) = if step.is_multiple_of(2) {
        (odd, &*even)
    } else {
        let (first, rest) = even.split_at_mut(inner);
        add(first, odd, odd);
        (rest, &*odd)
    };
    let last = source.len() - inner;
    add(target, source, &source[inner..]);
    add(&mut target[last..], &source[last..], &source[last..]);
}

#[inline(always)]
fn scale<W: Element>(even: &mut [W], odd: &mut [W], even_gain: f64, odd_gain: f64) {
    even.iter_mut().for_each(|value| *value *= W::from_f64(even_gain));
    odd.iter_mut().for_each(|value| *value *= W::from_f64(odd_gain));
}
