//! The grids of an input through time, with their values still in the files.

use std::sync::Arc;

use rankfold_archive::metadata::Attributes;

use super::data::Data;
use super::geometry::Geometry;
use super::topology::Topology;
use crate::vtk::{Origin, Place};

#[derive(Clone)]
pub enum Held {
    Data(Arc<Data>),
    /// Nothing at this step, and this at another.
    Absent(Arc<Data>),
    Text(Arc<str>),
}

#[derive(Clone)]
pub struct Array {
    pub name: Arc<str>,
    pub place: Place,
    pub held: Held,
    /// Whether its type says that it has components.
    pub has_components: bool,
    pub attributes: Arc<Attributes>,
}

#[derive(Clone)]
pub struct Grid {
    pub origin: Arc<Origin>,
    pub topology: Arc<Topology>,
    pub geometry: Arc<Geometry>,
    pub arrays: Vec<Array>,
}

/// One mesh at one step.
#[derive(Clone)]
pub struct Body {
    pub name: String,
    /// Never empty, and only one if it is structured.
    pub pieces: Vec<Grid>,
}

#[derive(Clone)]
pub struct Moment {
    pub time: Option<f64>,
    pub bodies: Vec<Body>,
}

/// One collection's steps, of which there is at least one.
pub struct Series {
    pub moments: Vec<Moment>,
    /// Otherwise it is one grid or several, which hold for every step.
    pub is_temporal: bool,
}

impl Body {
    pub fn arrays(&self) -> impl Iterator<Item = &Array> {
        self.pieces.iter().flat_map(|piece| &piece.arrays)
    }
}

impl Moment {
    /// The names of what it has on points or cells.
    pub fn fields(&self) -> impl Iterator<Item = &str> {
        let arrays = self.bodies.iter().flat_map(Body::arrays);
        let is_there = |array: &&Array| matches!(array.held, Held::Data(_));
        arrays.filter(is_there).filter(|it| it.place != Place::FieldData).map(|array| &*array.name)
    }

    /// What a copy of it costs, in elements.
    pub fn size(&self) -> usize {
        let pieces = self.bodies.iter().flat_map(|body| &body.pieces);
        pieces.map(|piece| 1 + piece.arrays.len()).sum()
    }
}
