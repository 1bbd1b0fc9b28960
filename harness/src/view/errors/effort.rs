//! How finely the errors of a variable are studied.

use crate::view::layout::Layout;

/// Values that are transformed along one axis of one component, and on the whole page. Spectra
/// have long settled by then, and a second or so is added to the reading of each variable.
const AXIS_VALUES: usize = 1 << 23;
const PAGE_VALUES: usize = 1 << 29;
/// Values that all variables together hold for their series in time, at 16 bytes each.
const HELD_VALUES: usize = 1 << 22;
/// The most and the fewest points of a curve.
const MAX_BINS: usize = 1024;
const MIN_BINS: usize = 8;
/// The bytes of the page for a number of a curve, and for the names and notes of an axis.
const NUMBER_BYTES: usize = 12;
const AXIS_BYTES: usize = 700;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The most points of a curve.
    pub bins: usize,
    pub axis_values: usize,
    /// For each component.
    pub held_values: usize,
    /// What the curves take of the page.
    pub bytes: usize,
}

impl Effort {
    /// For one of so many `variables`, with `room` bytes of the page.
    pub fn new(layout: &Layout, steps: u64, room: usize, variables: usize) -> Self {
        let components = layout.components.len();
        let lengths = Vec::from_iter(layout.lengths.iter().copied().chain([steps as usize]));
        // A spectrum and a profile of gradients for each axis, and four curves over the steps.
        let cost = |bins: usize| {
            let points = |len: &usize| bins.min(len / 2) + bins.min(*len);
            let along = lengths.iter().map(points).sum::<usize>() * (2 * components + 1);
            (along + 5 * bins.min(steps as usize)) * NUMBER_BYTES
                + (AXIS_BYTES + 100 * components) * lengths.len()
        };
        let bins = (MIN_BINS..=MAX_BINS).rev().find(|&bins| cost(bins) <= room).unwrap_or(MIN_BINS);
        Self {
            bins,
            axis_values: AXIS_VALUES.min(PAGE_VALUES / (variables * components * lengths.len())),
            held_values: HELD_VALUES / (variables * components),
            bytes: cost(bins),
        }
    }
}
