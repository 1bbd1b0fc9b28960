//! Cuts, turns and reorders the values of a snapshot.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use crate::layout::strides;

/// The indices that are taken along one axis of a snapshot.
#[derive(Clone, PartialEq)]
pub struct Pick {
    pub axis: usize,
    pub range: Range<usize>,
    /// The order of the indices, counted from the start of the range, unless they rise.
    pub order: Option<Arc<[usize]>>,
}

impl Pick {
    pub fn new(axis: usize, range: Range<usize>) -> Self {
        Self { axis, range, order: None }
    }

    /// These ranges, one for each axis in turn.
    pub fn all(ranges: impl IntoIterator<Item = Range<usize>>) -> Vec<Self> {
        ranges.into_iter().enumerate().map(|(axis, range)| Self::new(axis, range)).collect()
    }

    pub fn ordered(self, order: Vec<usize>) -> Self {
        Self { order: (!order.is_sorted()).then(|| order.into()), ..self }
    }

    pub fn indices(&self) -> impl Iterator<Item = usize> {
        let index = |at| self.order.as_ref().map_or(at, |order| order[at]);
        (0..self.range.len()).map(move |at| self.range.start + index(at))
    }
}

pub fn count(picks: &[Pick]) -> usize {
    picks.iter().map(|pick| pick.range.len()).product()
}

/// Whether the picks leave a snapshot of this shape as it is.
fn change_nothing(picks: &[Pick], shape: &[usize]) -> bool {
    picks.iter().all(|pick| pick.order.is_none() && pick.range == (0..shape[pick.axis]))
        && picks.iter().filter(|pick| pick.range.len() > 1).is_sorted_by_key(|pick| pick.axis)
}

/// Gives the place in a snapshot of each value that is picked, with the first pick slowest.
pub fn visit(picks: &[Pick], shape: &[usize], take: &mut impl FnMut(usize)) {
    fn descend(picks: &[Pick], strides: &[usize], start: usize, take: &mut impl FnMut(usize)) {
        let Some((pick, rest)) = picks.split_first() else { return take(start) };
        for index in pick.indices() {
            descend(rest, strides, start + index * strides[pick.axis], take);
        }
    }
    descend(picks, &strides(shape), 0, take);
}

/// Of a snapshot with values of this size.
pub fn picked<'a>(
    snapshot: &'a [u8],
    size: usize,
    picks: &[Pick],
    shape: &[usize],
) -> Cow<'a, [u8]> {
    if change_nothing(picks, shape) {
        return snapshot.into();
    }
    let mut bytes = Vec::with_capacity(count(picks) * size);
    visit(picks, shape, &mut |at| bytes.extend_from_slice(&snapshot[at * size..][..size]));
    bytes.into()
}
