//! Finds the tetrahedra, pyramids, wedges and hexahedra among polyhedra. They take a fraction of
//! the room and of ParaView's time, and readers that know no polyhedra can read them.

use crate::mesh::{Cells, Lists};

/// The faces must face outwards.
pub fn simplified(cells: &Cells) -> Cells {
    let mut simple = Cells::default();
    for (cell, (&kind, points)) in cells.types.iter().zip(cells.points.iter()).enumerate() {
        let (faces, first) = (Vec::from_iter(cells.faces_of(cell)), simple.faces.len());
        let (kind, points) = solid(&faces).unwrap_or_else(|| {
            faces.iter().for_each(|face| simple.faces.push(face.iter().copied()));
            (kind, points.to_vec())
        });
        simple.types.push(kind);
        simple.points.push(points);
        simple.cell_faces.push(first..simple.faces.len());
    }
    if simple.faces.is_empty() {
        simple.cell_faces = Lists::default();
    }
    simple
}

fn solid(faces: &[&[usize]]) -> Option<(u8, Vec<usize>)> {
    let having = |corners| faces.iter().filter(move |face| face.len() == corners);
    let (kind, base, count) = match (faces.len(), having(3).count(), having(4).count()) {
        (4, 4, 0) => (Cells::TETRA, 3, 4),
        (5, 4, 1) => (Cells::PYRAMID, 4, 5),
        (5, 2, 3) => (Cells::WEDGE, 3, 6),
        (6, 0, 6) => (Cells::HEXAHEDRON, 4, 8),
        _ => return None,
    };
    let mut points = having(base).next()?.to_vec();
    // Only a wedge has a base that faces outwards.
    if kind != Cells::WEDGE {
        points.reverse();
    }
    let edges = || faces.iter().flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
    let above = |corner: &usize| {
        edges().find(|(from, to)| *from == corner && !points.contains(to)).map(|(_, &to)| to)
    };
    let top: Vec<usize> = points.iter().map(above).collect::<Option<_>>()?;
    // Cells with points that coincide, or with a split edge, have the same counts of faces.
    let is_face = |corners: &[usize]| {
        let is_same = |face: &&[usize]| {
            face.iter().all(|at| corners.contains(at)) && corners.iter().all(|at| face.contains(at))
        };
        faces.iter().any(is_same)
    };
    let side = |at: usize| [points[at], points[(at + 1) % base], top[(at + 1) % base], top[at]];
    let is_closed = (0..base).all(|at| is_face(&side(at))) && (count == base + 1 || is_face(&top));
    points.extend(&top[..count - base]);
    let are_distinct = (1..count).all(|at| !points[..at].contains(&points[at]));
    (is_closed && are_distinct).then_some((kind, points))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_solid_has_the_order_of_vtk() {
        let tetrahedron: [&[usize]; 4] = [&[2, 1, 0], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]];
        assert_eq!(solid(&tetrahedron), Some((Cells::TETRA, vec![0, 1, 2, 3])));
        let pyramid: [&[usize]; 5] =
            [&[0, 1, 4], &[3, 2, 1, 0], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];
        assert_eq!(solid(&pyramid), Some((Cells::PYRAMID, vec![0, 1, 2, 3, 4])));
        let wedge: [&[usize]; 5] =
            [&[0, 3, 4, 1], &[0, 1, 2], &[3, 5, 4], &[1, 4, 5, 2], &[2, 5, 3, 0]];
        assert_eq!(solid(&wedge), Some((Cells::WEDGE, vec![0, 1, 2, 3, 4, 5])));
    }

    #[test]
    fn what_only_has_the_faces_of_a_solid_stays_a_polyhedron() {
        let open: [&[usize]; 5] =
            [&[0, 3, 4, 1], &[0, 1, 2], &[3, 5, 6], &[1, 4, 5, 2], &[2, 5, 3, 0]];
        let faces = open.iter().map(|face| face.to_vec()).collect();
        let cells = Cells::polyhedra(faces, Lists::from_iter([[0, 1, 2, 3, 4]]));
        assert_eq!(simplified(&cells), cells);
    }
}
