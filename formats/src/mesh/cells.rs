//! The cells of a mesh, as VTK has them.

use anyhow::{Result, bail, ensure};

use super::lists::Lists;

/// The cells of an unstructured mesh. [`Mesh::new`](super::Mesh::new) checks them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cells {
    /// VTK's number for the type of each cell.
    pub types: Vec<u8>,
    /// The points of each cell, in VTK's order for its type.
    pub points: Lists,
    /// The points of each face of the polyhedra.
    pub faces: Lists,
    /// For each cell, its places in `faces`. There may be no lists at all, if there are no faces.
    pub cell_faces: Lists,
}

#[allow(missing_docs, reason = "each is named as in VTK")]
impl Cells {
    pub const EMPTY: u8 = 0;
    pub const VERTEX: u8 = 1;
    pub const POLY_VERTEX: u8 = 2;
    pub const LINE: u8 = 3;
    pub const POLY_LINE: u8 = 4;
    pub const TRIANGLE: u8 = 5;
    pub const TRIANGLE_STRIP: u8 = 6;
    pub const POLYGON: u8 = 7;
    pub const PIXEL: u8 = 8;
    pub const QUAD: u8 = 9;
    pub const TETRA: u8 = 10;
    pub const VOXEL: u8 = 11;
    pub const HEXAHEDRON: u8 = 12;
    pub const WEDGE: u8 = 13;
    pub const PYRAMID: u8 = 14;
    pub const POLYHEDRON: u8 = 42;
}

impl Cells {
    /// Cells of these types on these points, none of them a polyhedron.
    pub fn new(types: Vec<u8>, points: Lists) -> Self {
        Self { types, points, ..Self::default() }
    }

    /// Polyhedra with these faces.
    pub fn polyhedra(faces: Lists, cell_faces: Lists) -> Self {
        let types = vec![Self::POLYHEDRON; cell_faces.len()];
        let mut cells = Self { types, points: Lists::default(), faces, cell_faces };
        cells.points = (0..cells.len()).map(|cell| cells.corners_of(cell)).collect();
        cells
    }

    /// The points of a polyhedron's faces, each once.
    pub(crate) fn corners_of(&self, cell: usize) -> Vec<usize> {
        let mut points = Vec::from_iter(self.faces_of(cell).flatten().copied());
        points.sort_unstable();
        points.dedup();
        points
    }

    /// How many cells there are.
    pub fn len(&self) -> usize {
        self.types.len()
    }

    /// Whether there are none, as in a cloud of points.
    pub fn is_empty(&self) -> bool {
        self.types.is_empty()
    }

    /// The points of each face of a polyhedron. Other cells have none.
    pub fn faces_of(&self, cell: usize) -> impl Iterator<Item = &[usize]> {
        self.cell_faces.get(cell).iter().map(|&face| self.faces.get(face))
    }

    /// Fails unless these are sound cells on so many points.
    pub(crate) fn check(&self, points: usize) -> Result<()> {
        let (count, lists) = (self.len(), self.points.len());
        ensure!(lists == count, "there are {count} cell types for {lists} cells");
        ensure!(
            self.cell_faces.is_empty() || self.cell_faces.len() == count,
            "faces are listed for {} cells of {count}",
            self.cell_faces.len()
        );
        for (lists, owner, item, count) in [
            (&self.points, "cell", "point", points),
            (&self.faces, "face", "point", points),
            (&self.cell_faces, "cell", "face", self.faces.len()),
        ] {
            if let Some((list, index)) = lists.first_beyond(count) {
                bail!("{owner} {list} names {item} {index}, but there are {count} {item}s");
            }
        }
        for (cell, (&kind, own)) in self.types.iter().zip(self.points.iter()).enumerate() {
            if let Some(due) = point_count(kind).filter(|&due| due != own.len()) {
                bail!("cell {cell} has {} points, but its type, {kind}, has {due}", own.len());
            }
            ensure!(
                kind != Self::POLYHEDRON || !self.cell_faces.get(cell).is_empty(),
                "cell {cell} is a polyhedron with no faces"
            );
        }
        Ok(())
    }
}

/// The points in a linear or quadratic cell, where its type fixes them.
fn point_count(kind: u8) -> Option<usize> {
    Some(match kind {
        Cells::VERTEX => 1,
        Cells::LINE => 2,
        Cells::TRIANGLE | 21 => 3,
        Cells::PIXEL | Cells::QUAD | Cells::TETRA => 4,
        Cells::PYRAMID => 5,
        Cells::WEDGE | 22 => 6,
        Cells::VOXEL | Cells::HEXAHEDRON | 23 => 8,
        28 => 9,
        15 | 24 => 10,
        16 => 12,
        27 => 13,
        26 => 15,
        25 => 20,
        29 => 27,
        _ => return None,
    })
}
