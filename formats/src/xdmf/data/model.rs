//! Where the values of an array lie.

use std::path::PathBuf;
use std::sync::Arc;

use crate::scalar::{Number, Scalar};
use crate::xdmf::document::Text;

/// A sound item of a kind that is not read. An attribute with one is left out, with a note.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Unsupported(pub String);

pub struct Data {
    /// Its `Dimensions`, if it has any.
    pub declared: Vec<usize>,
    pub source: Source,
}

pub enum Source {
    Inline(Text, Number),
    /// From this byte on.
    Raw(PathBuf, u64, Scalar),
    /// A dataset, by its name in the catalog.
    Hdf(PathBuf, String),
    Slab(Arc<Data>, Vec<Run>),
    /// A value of each in turn, or a zero. Not all are zeros.
    Join(Vec<Option<Arc<Data>>>),
}

/// The indices that a hyperslab takes along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Run {
    pub start: usize,
    pub stride: usize,
    pub count: usize,
}

impl Run {
    /// The index after its last.
    pub fn end(self) -> usize {
        let span = |last: usize| last.saturating_mul(self.stride).saturating_add(1);
        self.start.saturating_add(self.count.checked_sub(1).map_or(0, span))
    }
}

impl Data {
    /// What is equal for items that name the same values in a file.
    pub fn address(&self) -> Option<String> {
        let source = match &self.source {
            Source::Raw(path, seek, scalar) => format!("{path:?} {seek} {scalar:?}"),
            Source::Hdf(path, name) => format!("{path:?} {name:?}"),
            Source::Slab(whole, runs) => format!("{} {runs:?}", whole.address()?),
            Source::Inline(..) | Source::Join(_) => return None,
        };
        Some(format!("{source} {:?}", self.declared))
    }

    /// How many items are read for it.
    pub fn weight(&self) -> usize {
        1 + match &self.source {
            Source::Slab(whole, _) => whole.weight(),
            Source::Join(all) => {
                all.iter().map(|part| part.as_deref().map_or(1, Self::weight)).sum()
            }
            _ => 0,
        }
    }
}

pub fn volume(shape: &[usize]) -> usize {
    shape.iter().fold(1, |all, &len| len.saturating_mul(all))
}
