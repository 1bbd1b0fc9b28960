//! The payload of a frame: some steps of one tile, in one of four codings.

pub mod coded;
pub mod corrections;
pub mod exact;
pub mod extras;
pub mod plain;
pub mod synthesis;

use std::ops::Range;

use crate::bytes::Fields;
use crate::error::{Parsed, require};
use crate::values::Element;
use extras::Extras;
use synthesis::Synthesis;

/// The most steps in a frame of the stream method.
pub const MAX_STEPS: usize = 512;
/// The most points in a tile of the stream method.
pub const MAX_POINTS: usize = 1 << 15;
/// The most modes that a frame may take from earlier ones.
pub const MAX_REUSED: usize = 512;

/// The first byte of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Exact,
    Coded,
    PlainSvd,
    PlainId,
}

impl Coding {
    pub fn parse(fields: &mut Fields<'_>) -> Parsed<Self> {
        fields.choice(&[Self::Exact, Self::Coded, Self::PlainSvd, Self::PlainId])
    }
}

/// The size of a frame.
#[derive(Clone, Copy, Debug)]
pub struct Shape<'a> {
    pub steps: usize,
    pub extent: &'a [usize],
}

impl Shape<'_> {
    pub fn points(&self) -> usize {
        self.extent.iter().product()
    }

    pub fn values(&self) -> usize {
        self.steps * self.points()
    }

    /// The stream codings expand a few bytes to a whole frame, so that is limited.
    fn check_streamed(&self) -> Parsed<()> {
        let within = self.steps <= MAX_STEPS && self.points() <= MAX_POINTS;
        require(within, "a frame claims an impossible size")
    }
}

/// A frame that is ready to give any of its values.
pub enum Decoded<T> {
    Values { values: Vec<T>, points: usize },
    Factors { synthesis: Synthesis, extras: Extras<T> },
}

impl<T: Element> Decoded<T> {
    /// Calls `emit(i, column, values)` with pieces that cover these `columns` of each `steps[i]`.
    pub fn render(
        &self,
        steps: &[usize],
        columns: Range<usize>,
        emit: &mut dyn FnMut(usize, usize, &[T]),
    ) {
        match self {
            Self::Values { values, points } => {
                for (i, step) in steps.iter().enumerate() {
                    emit(i, columns.start, &values[step * points..][columns.clone()]);
                }
            }
            Self::Factors { synthesis, extras } => {
                synthesis.render(steps, columns, &mut |i, column, values| {
                    extras.apply(steps[i] * synthesis.points + column, values, synthesis.levels);
                    emit(i, column, values);
                });
            }
        }
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Values { values, .. } => size_of_val(&values[..]),
            Self::Factors { synthesis, extras } => synthesis.bytes() + extras.bytes(),
        }
    }
}
