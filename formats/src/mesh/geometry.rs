//! Where the values of one variable lie.

use super::model::Mesh;

/// Where a variable's values lie. [`Geometry::of`] finds it, and sees that it fits their shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// The grid or the mesh, at the first step.
    pub domain: Domain,
    /// What each value belongs to.
    pub location: Location,
    /// The axis of a snapshot that holds the components of a vector or a tensor. It is the last,
    /// and the domain has the others.
    pub component_axis: Option<usize>,
    /// The variable that holds the points at each step, if they move. Its last axis is x, y and z.
    pub moving_points: Option<String>,
}

/// A grid or a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// A list of positions for each axis, slowest first.
    Rectilinear(Vec<Axis>),
    /// A grid whose points lie anywhere.
    Curvilinear {
        /// The points along each axis, slowest first. Cells are one fewer, but at least one.
        shape: Vec<usize>,
        /// The x, y and z of each, in row-major order.
        points: Vec<[f64; 3]>,
    },
    /// A value for each point or each cell, in their order.
    Unstructured(Mesh),
    /// The values have indices, and no more is known.
    Unknown,
}

/// One axis of a rectilinear grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Axis {
    /// The name of its dimension, if it has one.
    pub name: Option<String>,
    /// Where each value lies: at a point, or in the middle of a cell. They are finite.
    pub positions: Vec<f64>,
    /// Whether the positions are 0, 1, 2 and so on, for want of any others.
    pub are_indices: bool,
    /// For cells, the points between and around them: one more, or just one if the grid is flat.
    pub edges: Option<Vec<f64>>,
    /// The units of the positions.
    pub units: Option<String>,
}

/// What a value belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// A point.
    Points,
    /// A cell.
    Cells,
}

impl Geometry {
    /// Values that do not move.
    pub(crate) fn new(domain: Domain, location: Location, component_axis: Option<usize>) -> Self {
        Self { domain, location, component_axis, moving_points: None }
    }
}

impl Location {
    /// The shape of the values on a grid with so many points along each axis.
    pub(crate) fn shape(self, points: &[usize]) -> Vec<usize> {
        let along = |&len: &usize| if self == Self::Cells && len > 1 { len - 1 } else { len };
        points.iter().map(along).collect()
    }
}

/// The middle of each cell along an axis with these points.
pub(crate) fn middles(points: &[f64]) -> Vec<f64> {
    match points {
        [flat] => vec![*flat],
        _ => points.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect(),
    }
}
