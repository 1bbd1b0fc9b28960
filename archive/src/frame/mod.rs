//! The payload of a frame: some steps of one tile, in one of seven codings.

pub mod bands;
pub mod coded;
pub mod corrections;
pub mod exact;
pub mod extras;
mod faint;
pub mod format1;
pub mod logarithms;
pub mod model;
pub mod palette;
pub mod plain;
pub mod scales;
pub mod synthesis;

use std::ops::Range;
use std::sync::Arc;

use crate::bytes::Fields;
use crate::error::{Parsed, require};
use crate::values::Element;
use extras::Extras;
use synthesis::{Modes, Synthesis};

/// The most steps in a frame of the stream method.
pub const MAX_STEPS: usize = 512;
/// The most values in one: a reader holds them all.
pub const MAX_VALUES: usize = 1 << 25;
/// The most modes that a frame may take from earlier ones.
pub const MAX_REUSED: usize = 512;

/// The first byte of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coding {
    Exact,
    Format1,
    PlainSvd,
    PlainId,
    Coded,
    Palette,
    Logarithms,
}

impl Coding {
    pub fn parse(fields: &mut Fields<'_>) -> Parsed<Self> {
        fields.choice(&[
            Self::Exact,
            Self::Format1,
            Self::PlainSvd,
            Self::PlainId,
            Self::Coded,
            Self::Palette,
            Self::Logarithms,
        ])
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
        let within = self.steps <= MAX_STEPS && self.values() <= MAX_VALUES;
        require(within, "a frame claims an impossible size")
    }
}

/// A frame that may build on the modes of earlier ones, and lend its own.
pub trait Factored<T> {
    /// For each of those frames, how many steps before this one it starts.
    fn donors(&self) -> &[u64];
    /// The modes that it lends. They depend on no other frame.
    fn modes(&self) -> Parsed<Modes>;
    /// Completes the frame, given what its donors lend.
    fn decode(&self, donors: &[Arc<Modes>]) -> Parsed<Decoded<T>>;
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
                let points = synthesis.points();
                synthesis.render(steps, columns, &extras.scales, &mut |i, column, values| {
                    extras.apply(steps[i], steps[i] * points + column, values, synthesis.levels);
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
