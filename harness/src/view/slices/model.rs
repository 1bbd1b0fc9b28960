//! Slices, and the shapes on which they are drawn.

use rankfold_formats::mesh::Lists;
use serde::Serialize;
use serde_json::{Value, json};

use crate::view::axis::Axis;
use crate::view::html::{ARRAY_OVERHEAD, Page};

/// What the JSON of a shape and the elements of its arrays take.
pub const SHAPE_BYTES: usize = 300 + 3 * ARRAY_OVERHEAD;

/// The value at one place of an array, or part of the way from there to another.
#[derive(Clone, Copy)]
pub struct Probe {
    places: [usize; 2],
    part: f64,
}

impl Probe {
    pub fn at(place: usize) -> Self {
        Self::between([place; 2], 0.0)
    }

    pub fn between(places: [usize; 2], part: f64) -> Self {
        Self { places, part }
    }

    pub fn map(self, to: impl Fn(usize) -> usize) -> Self {
        Self { places: self.places.map(to), ..self }
    }

    /// The places that count, with their weights.
    pub fn terms(self) -> impl Iterator<Item = (usize, f64)> {
        self.places
            .into_iter()
            .zip([1.0 - self.part, self.part])
            .filter(|&(_, weight)| weight != 0.0)
    }

    pub fn value(self, at: impl Fn(usize) -> f64) -> f64 {
        self.terms().map(|(place, weight)| weight * at(place)).sum()
    }
}

/// The most points of a slice, and the most slices along an axis.
#[derive(Clone, Copy)]
pub struct Detail {
    pub points: usize,
    pub planes: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Size {
    pub slices: usize,
    pub values: usize,
    pub vertices: usize,
    /// What the shapes take beside their vertices.
    pub shape_bytes: usize,
}

impl Size {
    /// Adds so many times `other`.
    pub fn plus(self, times: usize, other: Self) -> Self {
        let sum = |own: usize, other: usize| own.saturating_add(other.saturating_mul(times));
        Self {
            slices: sum(self.slices, other.slices),
            values: sum(self.values, other.values),
            vertices: sum(self.vertices, other.vertices),
            shape_bytes: sum(self.shape_bytes, other.shape_bytes),
        }
    }
}

#[derive(Default)]
pub struct Slices {
    pub families: Vec<Family>,
    pub slices: Vec<Slice>,
    pub shapes: Vec<Shape>,
    pub notes: Vec<String>,
}

impl Slices {
    pub fn size(&self) -> Size {
        Size {
            slices: self.slices.len(),
            values: self.slices.iter().map(|slice| slice.probes.len()).sum(),
            vertices: self.shapes.iter().map(|shape| shape.vertices().len()).sum(),
            shape_bytes: self.shapes.iter().map(Shape::bytes).sum(),
        }
    }
}

/// Parallel slices: one for each setting of the sliders, in row-major order from the `first`.
#[derive(Serialize)]
pub struct Family {
    pub name: String,
    pub first: usize,
    pub sliders: Vec<Slider>,
    /// What is left out of it.
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct Slider {
    pub name: String,
    pub labels: Vec<String>,
}

pub struct Slice {
    pub shape: usize,
    /// Into a snapshot, at the first component.
    pub probes: Vec<Probe>,
}

pub enum Shape {
    /// No, one or two axes, slowest first, each with the indices that are kept.
    Grid(Vec<(Axis, Vec<usize>)>),
    Surface {
        /// Into the points of the grid or the mesh.
        vertices: Vec<Probe>,
        pieces: Pieces,
        /// Whether there is a value for each piece, and not for each vertex.
        on_cells: bool,
        coordinates: [[String; 2]; 3],
    },
}

pub enum Pieces {
    /// Between rows of so many vertices.
    Quads(usize),
    /// Dots, segments or polygons.
    Listed(Lists),
}

impl Shape {
    pub fn vertices(&self) -> &[Probe] {
        match self {
            Self::Grid(_) => &[],
            Self::Surface { vertices, .. } => vertices,
        }
    }

    fn bytes(&self) -> usize {
        SHAPE_BYTES
            + match self {
                Self::Grid(axes) => axes.iter().map(|(_, kept)| 16 * kept.len()).sum(),
                Self::Surface { pieces: Pieces::Listed(lists), .. } => {
                    4 * (lists.len() + lists.items().len())
                }
                Self::Surface { .. } => 0,
            }
    }

    /// `positions` has the x, y and z of its vertices, for one step or for each.
    pub fn describe(&self, positions: &[f64], page: &mut Page) -> Value {
        let (vertices, pieces, on_cells, coordinates) = match self {
            Self::Grid(axes) => {
                let axes =
                    axes.iter().map(|(axis, kept)| axis.describe(kept.iter().copied(), page));
                return json!({"axes": Vec::from_iter(axes)});
            }
            Self::Surface { vertices, pieces, on_cells, coordinates } => {
                (vertices, pieces, on_cells, coordinates)
            }
        };
        // Single precision serves for the way from one vertex, however far that is from zero.
        let is_finite = |point: &&[f64; 3]| point.iter().all(|value| value.is_finite());
        let origin = positions.as_chunks().0.iter().find(is_finite).copied().unwrap_or_default();
        let offsets = positions
            .iter()
            .zip(origin.iter().cycle())
            .map(|(value, origin)| (value - origin) as f32);
        let mut shape = json!({
            "coordinates": coordinates,
            "onCells": on_cells,
            "vertexCount": vertices.len(),
            "origin": origin,
            "offsets": page.array(offsets.map(f32::to_le_bytes)),
        });
        match pieces {
            Pieces::Quads(columns) => shape["columns"] = json!(columns),
            Pieces::Listed(lists) => {
                for (key, list) in [("ends", lists.ends()), ("corners", lists.items())] {
                    shape[key] =
                        json!(page.array(list.iter().map(|&at| (at as u32).to_le_bytes())));
                }
            }
        }
        shape
    }
}
