//! One axis of a grid: which points are kept, and the weights of those in between.

use core::ops::Range;

use crate::matrix::Scalar;

/// The polynomial that is passed through the nearest coarse points on each axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Two points.
    Linear,
    /// Four points, one-sided at a boundary, and fewer if the axis has fewer.
    Cubic,
}

/// One axis of a grid, and how it is sub-sampled.
#[derive(Clone, Copy, Debug)]
pub struct Axis<'a> {
    pub(super) len: usize,
    pub(super) stride: usize,
    periodic: bool,
    coordinates: Option<&'a [f64]>,
}

impl<'a> Axis<'a> {
    /// `len` evenly spaced points, of which every `stride`-th is kept, and the last.
    pub const fn new(len: usize, stride: usize) -> Self {
        Self {
            len,
            stride: if stride > len { len } else { stride },
            periodic: false,
            coordinates: None,
        }
    }

    /// The first point follows the last, which is then not kept for its own sake.
    #[must_use]
    pub const fn periodic(self) -> Self {
        Self { periodic: true, ..self }
    }

    /// The points lie at strictly rising or falling `coordinates`. A periodic axis takes one
    /// more: where the first point comes round again.
    #[must_use]
    pub const fn stretched(self, coordinates: &'a [f64]) -> Self {
        Self { coordinates: Some(coordinates), ..self }
    }

    /// The points that are kept.
    #[inline]
    pub const fn coarse_len(&self) -> usize {
        if self.stride == 0 {
            0
        } else if self.periodic {
            self.len.div_ceil(self.stride)
        } else {
            (self.len - 1).div_ceil(self.stride) + 1
        }
    }

    pub(super) const fn problem(&self) -> Option<&'static str> {
        if self.stride == 0 {
            return Some("the length and the stride of an axis must be at least 1");
        }
        let Some(mut rest) = self.coordinates else {
            return None;
        };
        if rest.len() != self.len.saturating_add(self.periodic as usize) {
            return Some(
                "a stretched axis needs one coordinate a point, and one more if it is periodic",
            );
        }
        let span = rest[rest.len() - 1] - rest[0];
        while let [first, later @ ..] = rest {
            if let [second, ..] = later
                && !(span.is_finite() && (*second - *first) / span > 0.0)
            {
                return Some(
                    "the coordinates of an axis must be finite, and strictly rising or falling",
                );
            }
            rest = later;
        }
        None
    }

    /// The fine index of a coarse point.
    #[inline]
    pub(super) fn point(&self, node: usize) -> usize {
        (node * self.stride).min(self.len - 1)
    }

    /// The nodes whose cells all have the same weights, on a stencil that neither wraps nor shifts.
    pub(super) fn regular_nodes(&self, order: Order) -> Range<usize> {
        let (on_stride, margin) =
            ((self.len - 1) / self.stride, usize::from(order == Order::Cubic));
        if self.coordinates.is_some() { 0..0 } else { margin..on_stride.saturating_sub(margin) }
    }

    #[inline]
    fn coordinate(&self, point: usize) -> f64 {
        self.coordinates.map_or(point as f64, |coordinates| coordinates[point])
    }

    /// The fine points after coarse point `node` and before the next, with their stencil.
    #[inline]
    pub(super) fn cell(&self, node: usize, order: Order) -> Cell {
        let count = self.coarse_len();
        let (width, before) = if order == Order::Cubic { (4, 1) } else { (2, 0) };
        let width = if self.periodic { width } else { width.min(count) };
        let end = if node + 1 < count { self.point(node + 1) } else { self.len };
        let mut cell =
            Cell { points: self.point(node) + 1..end, width, nodes: [0; 4], positions: [0.0; 4] };
        for slot in 0..width {
            if self.periodic {
                // Counted from one period back, so that the node before the first is not negative.
                let unwrapped = count + node + slot - before;
                let period = self.coordinate(self.len) - self.coordinate(0);
                cell.nodes[slot] = unwrapped % count;
                cell.positions[slot] = ((unwrapped / count) as f64 - 1.0) * period;
            } else {
                cell.nodes[slot] = node.saturating_sub(before).min(count - width) + slot;
            }
            cell.positions[slot] += self.coordinate(self.point(cell.nodes[slot]));
        }
        cell
    }

    /// The Lagrange weights of a cell's nodes at one of its points.
    pub(super) fn weights<T: Scalar>(&self, cell: &Cell, point: usize) -> [T; 4] {
        let (x, positions) = (self.coordinate(point), &cell.positions[..cell.width]);
        let mut weights = [T::zero(); 4];
        for (slot, own) in positions.iter().enumerate() {
            let others = positions.iter().enumerate().filter(|&(other, _)| other != slot);
            weights[slot] =
                T::from_f64(others.map(|(_, other)| (x - other) / (own - other)).product());
        }
        weights
    }
}

/// The fine points between two coarse ones, and the coarse points they are built from.
pub(super) struct Cell {
    pub points: Range<usize>,
    /// How many of `nodes` are in use. The rest are node 0, with a weight of zero.
    pub width: usize,
    pub nodes: [usize; 4],
    positions: [f64; 4],
}
