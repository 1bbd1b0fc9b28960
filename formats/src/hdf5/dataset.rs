//! What a dataset is, and where its values lie.

use std::sync::Arc;

use rust_hdf5::FilterPipeline;

use super::fill::Fill;
use super::lattice::Lattice;
use super::space::Space;
use super::storage::Chunking;
use super::types::Type;
use crate::bytes::Input;

pub struct Dataset {
    pub space: Space,
    pub shape: Vec<usize>,
    /// The most that each axis can grow to, unless it is unlimited.
    pub limits: Vec<Option<u64>>,
    pub element: Type,
    /// The element that stands where nothing was written, unless that is zeros.
    pub fill_value: Option<Vec<u8>>,
    pub storage: Storage,
}

pub enum Storage {
    Unwritten,
    /// In one run, from this offset on: in the file, in the header or in other files.
    Contiguous(Input, u64),
    Chunked(Chunking, FilterPipeline),
    Virtual(Arc<[Mapping]>),
    /// Why the values cannot be had.
    Unreadable(String),
}

/// A part of a virtual dataset. The elements of the two lattices correspond in row-major order.
pub struct Mapping {
    pub source: Arc<Dataset>,
    /// The source, as messages name it.
    pub label: String,
    pub from: Lattice,
    pub to: Lattice,
}

impl Dataset {
    /// The shape with the axes within an element, in the units of [`Type::units`].
    pub fn unit_shape(&self) -> Vec<usize> {
        [self.shape.clone(), self.element.units().0].concat()
    }

    pub fn fill(&self) -> Fill {
        Fill::new(self.fill_value.as_deref(), &self.element, self.shape.len())
    }
}
