//! XDMF's types of cell, and VTK's for them. Both have the points in one order.

use crate::mesh::Cells;

/// VTK has no cell with the order of points of XDMF's larger hexahedra, and this one takes any.
const CONVEX_POINT_SET: u8 = 41;

#[derive(Clone, Copy, Debug)]
pub struct CellKind {
    pub vtk: u8,
    /// 0 if the file says how many.
    pub points: usize,
}

/// A name in lower case, the code in a mixed list, VTK's type and the points. Those with no code
/// are DOLFINx's cubic cells.
const KINDS: [(&str, Option<usize>, u8, usize); 25] = [
    ("polyvertex", Some(1), Cells::POLY_VERTEX, 0),
    ("polyline", Some(2), Cells::POLY_LINE, 0),
    ("polygon", Some(3), Cells::POLYGON, 0),
    ("triangle", Some(4), Cells::TRIANGLE, 3),
    ("quadrilateral", Some(5), Cells::QUAD, 4),
    ("tetrahedron", Some(6), Cells::TETRA, 4),
    ("pyramid", Some(7), Cells::PYRAMID, 5),
    ("wedge", Some(8), Cells::WEDGE, 6),
    ("hexahedron", Some(9), Cells::HEXAHEDRON, 8),
    ("polyhedron", Some(16), Cells::POLYHEDRON, 0),
    ("edge", Some(34), 21, 3),
    ("quadrilateral", Some(35), 28, 9),
    ("triangle", Some(36), 22, 6),
    ("quadrilateral", Some(37), 23, 8),
    ("tetrahedron", Some(38), 24, 10),
    ("pyramid", Some(39), 27, 13),
    ("wedge", Some(40), 26, 15),
    ("wedge", Some(41), 32, 18),
    ("hexahedron", Some(48), 25, 20),
    ("hexahedron", Some(49), 33, 24),
    ("hexahedron", Some(50), 29, 27),
    ("edge", None, 68, 4),
    ("triangle", None, 69, 10),
    ("quadrilateral", None, 70, 16),
    ("tetrahedron", None, 71, 20),
];

/// The codes of the hexahedra with 4 to 11 points along an edge, and of their spectral forms.
const LARGE_HEXAHEDRA: [[usize; 8]; 2] =
    [[51, 52, 53, 54, 55, 56, 57, 64], [65, 66, 67, 68, 69, 70, 71, 72]];

impl CellKind {
    /// By a name such as `triangle`, `tri_6` or `tetrahedron_10`.
    pub fn named(name: &str) -> Option<Self> {
        let (shape, points) = name.split_once('_').unwrap_or((name, ""));
        let points = points.trim_start_matches("spectral_");
        let points: Option<usize> =
            if points.is_empty() { None } else { Some(points.parse().ok()?) };
        let is_it = |own: &str| {
            own == shape || ["tri", "quad", "tet", "hex"].contains(&shape) && own.starts_with(shape)
        };
        let found = KINDS.iter().find(|kind| is_it(kind.0) && points.is_none_or(|n| n == kind.3));
        let mut large = (0..8).map(Self::large).filter(|_| is_it("hexahedron"));
        (found.map(|&(_, _, vtk, points)| Self { vtk, points }))
            .or_else(|| large.find(|kind| Some(kind.points) == points))
    }

    pub fn coded(code: usize) -> Option<Self> {
        let found = KINDS.iter().find(|kind| kind.1 == Some(code));
        let place = |codes: &[usize; 8]| codes.iter().position(|&own| own == code);
        (found.map(|&(_, _, vtk, points)| Self { vtk, points }))
            .or_else(|| LARGE_HEXAHEDRA.iter().find_map(place).map(Self::large))
    }

    fn large(place: usize) -> Self {
        Self { vtk: CONVEX_POINT_SET, points: (place + 4).pow(3) }
    }
}
