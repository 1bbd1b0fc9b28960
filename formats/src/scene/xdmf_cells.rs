//! Cells as XDMF lists them.

use anyhow::Result;

use super::array::Array;
use super::vtk_cells::push_faces;
use crate::error::usage;
use crate::mesh::Cells;

const POLYGON: i64 = 3;
const POLYHEDRON: i64 = 16;

pub struct Topology {
    /// Those of its element.
    pub attributes: String,
    pub indices: Array,
    pub shape: Vec<usize>,
}

/// XDMF's name and number for a type of VTK's.
fn kind(vtk: u8) -> Option<(&'static str, i64)> {
    Some(match vtk {
        Cells::VERTEX | Cells::POLY_VERTEX => ("Polyvertex", 1),
        Cells::LINE | Cells::POLY_LINE => ("Polyline", 2),
        Cells::POLYGON => ("Polygon", POLYGON),
        Cells::TRIANGLE => ("Triangle", 4),
        Cells::QUAD | Cells::PIXEL => ("Quadrilateral", 5),
        Cells::TETRA => ("Tetrahedron", 6),
        Cells::PYRAMID => ("Pyramid", 7),
        Cells::WEDGE => ("Wedge", 8),
        Cells::HEXAHEDRON | Cells::VOXEL => ("Hexahedron", 9),
        Cells::POLYHEDRON => ("Polyhedron", POLYHEDRON),
        21 => ("Edge_3", 34),
        28 => ("Quadrilateral_9", 35),
        22 => ("Triangle_6", 36),
        23 => ("Quadrilateral_8", 37),
        24 => ("Tetrahedron_10", 38),
        27 => ("Pyramid_13", 39),
        26 => ("Wedge_15", 40),
        32 => ("Wedge_18", 41),
        25 => ("Hexahedron_20", 48),
        33 => ("Hexahedron_24", 49),
        29 => ("Hexahedron_27", 50),
        _ => return None,
    })
}

/// XDMF has no mesh without cells, so each point of a cloud becomes one.
pub fn topology(cells: &Cells, points: usize) -> Result<Topology> {
    if cells.is_empty() && points > 0 {
        let each = (0..points).map(|point| [point]).collect();
        return topology(&Cells::new(vec![Cells::VERTEX; points], each), points);
    }
    let (first, width) = (cells.types.first(), cells.points.get(0).len());
    let is_uniform = first.is_some_and(|&first| first != Cells::POLYHEDRON)
        && cells.types.iter().all(|own| Some(own) == first)
        && cells.points.iter().all(|own| own.len() == width);
    let (mut indices, mut name) = (Vec::new(), "Mixed");
    for (cell, (&vtk, own)) in cells.types.iter().zip(cells.points.iter()).enumerate() {
        let (own_name, number) = kind(vtk).ok_or_else(|| {
            usage(format!("cell {cell} is of VTK's type {vtk}, which XDMF lacks; write .pvd"))
        })?;
        match number {
            _ if is_uniform => name = own_name,
            ..=POLYGON => indices.extend([number, own.len() as i64]),
            _ => indices.push(number),
        }
        match vtk {
            Cells::POLYHEDRON => push_faces(cells, cell, &mut indices),
            // These count their corners by rows, and not around.
            Cells::PIXEL | Cells::VOXEL => {
                indices.extend((0..own.len()).map(|at| own[at ^ (at >> 1 & 1)] as i64));
            }
            _ => indices.extend(own.iter().map(|&point| point as i64)),
        }
    }
    let mut attributes = format!("TopologyType=\"{name}\" NumberOfElements=\"{}\"", cells.len());
    let mut shape = vec![indices.len()];
    if is_uniform {
        attributes += &format!(" NodesPerElement=\"{width}\"");
        shape = vec![cells.len(), width];
    }
    Ok(Topology { attributes, indices: Array::indices("cells", &indices), shape })
}
