//! Cells as VTK's XML files list them.

use super::array::Array;
use crate::mesh::Cells;
use crate::scalar::Number;

pub const POLY_SECTIONS: [&str; 4] = ["Verts", "Lines", "Polys", "Strips"];

fn section(kind: u8) -> Option<usize> {
    match kind {
        Cells::VERTEX | Cells::POLY_VERTEX => Some(0),
        Cells::LINE | Cells::POLY_LINE => Some(1),
        Cells::TRIANGLE | Cells::QUAD | Cells::POLYGON => Some(2),
        Cells::TRIANGLE_STRIP => Some(3),
        _ => None,
    }
}

/// The cells in the order of the sections of polygonal data, if each belongs to one.
pub fn poly_order(cells: &Cells) -> Option<Vec<usize>> {
    let sections: Vec<_> = cells.types.iter().map(|&kind| section(kind)).collect::<Option<_>>()?;
    let mut order = Vec::from_iter(0..cells.len());
    order.sort_by_key(|&cell| sections[cell]);
    Some(order)
}

/// The connectivity and the offsets of one section.
pub fn poly(cells: &Cells, wanted: usize) -> Vec<Array> {
    let own =
        cells.points.iter().zip(&cells.types).filter(|(_, kind)| section(**kind) == Some(wanted));
    lists(own.map(|(points, _)| points))
}

fn lists<'a>(all: impl Iterator<Item = &'a [usize]>) -> Vec<Array> {
    let (mut items, mut ends) = (Vec::new(), Vec::new());
    for list in all {
        items.extend(list.iter().map(|&point| point as i64));
        ends.push(items.len() as i64);
    }
    vec![Array::indices("connectivity", &items), Array::indices("offsets", &ends)]
}

/// Faces are in the older of VTK's two forms, which every version reads.
pub fn unstructured(cells: &Cells) -> Vec<Array> {
    let mut arrays = lists(cells.points.iter());
    arrays.push(Array::numbers("types", Number::U8, &[cells.len()], cells.types.clone()));
    if cells.types.contains(&Cells::POLYHEDRON) {
        let (mut faces, mut ends) = (Vec::new(), vec![-1; cells.len()]);
        for cell in (0..cells.len()).filter(|&cell| cells.types[cell] == Cells::POLYHEDRON) {
            push_faces(cells, cell, &mut faces);
            ends[cell] = faces.len() as i64;
        }
        arrays.extend([Array::indices("faces", &faces), Array::indices("faceoffsets", &ends)]);
    }
    arrays
}

/// The number of a polyhedron's faces, and then each after its length.
pub fn push_faces(cells: &Cells, cell: usize, stream: &mut Vec<i64>) {
    stream.push(cells.faces_of(cell).count() as i64);
    for face in cells.faces_of(cell) {
        stream.extend([face.len()].iter().chain(face).map(|&number| number as i64));
    }
}
