//! One way to ask for the slices of a grid or a mesh.

use super::grid::GridSlicer;
use super::mesh::MeshSlicer;
use super::model::{Detail, Size, Slices};
use crate::view::layout::{Layout, Space};

pub enum Slicer<'a> {
    Grid(GridSlicer<'a>),
    Mesh(MeshSlicer<'a>),
}

impl<'a> Slicer<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        match &layout.space {
            Space::Mesh(mesh) => Self::Mesh(MeshSlicer::new(layout, mesh)),
            _ => Self::Grid(GridSlicer::new(layout)),
        }
    }

    /// About how large the slices would be, without the work of making them.
    pub fn estimate(&self, detail: Detail) -> Size {
        match self {
            Self::Grid(slicer) => slicer.estimate(detail),
            Self::Mesh(slicer) => slicer.estimate(detail),
        }
    }

    pub fn slices(&self, detail: Detail) -> Slices {
        match self {
            Self::Grid(slicer) => slicer.slices(detail),
            Self::Mesh(slicer) => slicer.slices(detail),
        }
    }
}
