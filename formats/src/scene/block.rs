//! One grid or mesh of a scene, with the arrays on it.

use super::array::Array;
use crate::mesh::Cells;

/// The first index and the number of points along x, y and z.
pub type Extent = [(i64, usize); 3];

pub struct Block {
    pub name: String,
    pub form: Form,
    pub arrays: Vec<Array>,
    /// The names of arrays in the order that their file had.
    pub order: Vec<String>,
    /// The version of the VTK file that it came from.
    pub vtk_version: Option<String>,
}

/// The types of data set that VTK has.
#[derive(PartialEq)]
pub enum Form {
    Image(Extent, Frame),
    Rectilinear(Extent, Box<[Array; 3]>),
    Structured(Extent, Array),
    Unstructured(Array, Cells),
    /// The cells are in the order of vertices, lines, polygons and strips.
    Poly(Array, Cells),
}

impl Form {
    /// VTK's name for it, and the ending of its files.
    pub fn kind(&self) -> (&'static str, &'static str) {
        match self {
            Self::Image(..) => ("ImageData", "vti"),
            Self::Rectilinear(..) => ("RectilinearGrid", "vtr"),
            Self::Structured(..) => ("StructuredGrid", "vts"),
            Self::Unstructured(..) => ("UnstructuredGrid", "vtu"),
            Self::Poly(..) => ("PolyData", "vtp"),
        }
    }

    /// For a grid, the first and the last index along x, y and z.
    pub fn ends(&self) -> Option<[i64; 6]> {
        let (Self::Image(extent, _) | Self::Rectilinear(extent, _) | Self::Structured(extent, _)) =
            self
        else {
            return None;
        };
        extent.map(|(first, len)| [first, first + len as i64 - 1]).as_flattened().try_into().ok()
    }

    pub fn points(&self) -> Option<&Array> {
        match self {
            Self::Structured(_, points) | Self::Unstructured(points, _) | Self::Poly(points, _) => {
                Some(points)
            }
            _ => None,
        }
    }
}

/// What places an image. Each list has one step, or all of the archive's.
#[derive(PartialEq)]
pub struct Frame {
    pub origin: Vec<f64>,
    pub spacing: Vec<f64>,
    pub direction: Vec<f64>,
}

impl Frame {
    pub const UNTURNED: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];

    /// The origin, the spacing and the direction.
    pub fn at(&self, step: u64) -> [&[f64]; 3] {
        [(&self.origin, 3), (&self.spacing, 3), (&self.direction, 9)]
            .map(|(all, len)| all.chunks(len).nth(step as usize).unwrap_or(&all[..len]))
    }

    /// Where the point with these indices lies.
    pub fn point(&self, step: u64, indices: [i64; 3]) -> [f64; 3] {
        let [origin, spacing, direction] = self.at(step);
        [0, 1, 2].map(|row| {
            let along =
                |axis: usize| direction[3 * row + axis] * indices[axis] as f64 * spacing[axis];
            origin[row] + (0..3).map(along).sum::<f64>()
        })
    }
}
