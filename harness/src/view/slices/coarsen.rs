//! Thins a patch without tearing it, by merging the vertices in each box of a lattice.

use std::collections::{HashMap, HashSet};

use rankfold_formats::mesh::Mesh;

use super::patch::{Patch, bounds};

/// A patch of at most `limit` pieces. Each keeps the value of one cell that lay there.
pub fn coarsen(patch: &Patch, mesh: &Mesh, limit: usize) -> Patch {
    let positions = Vec::from_iter((0..patch.vertices.len()).map(|at| patch.position(mesh, at)));
    // Begin finer than an even mesh would need, as a graded one has its cells in few boxes.
    let mut boxes = 4.0 * (limit as f64).sqrt();
    loop {
        let merged = merge(patch, &positions, boxes);
        if merged.cells.len() <= limit {
            return merged;
        }
        boxes *= (limit as f64 / merged.cells.len() as f64).sqrt().min(0.85);
    }
}

/// Pieces that collapse are dropped, and their neighbours close the gap.
fn merge(patch: &Patch, positions: &[[f64; 3]], boxes: f64) -> Patch {
    let bounds = bounds(positions.iter().copied());
    // Along an axis where the patch is flat, rounding alone must not part the vertices.
    let least_width =
        1e-6 * bounds.iter().fold(0.0, |widest, [low, high]| f64::max(widest, high - low));
    let mut firsts = HashMap::new();
    let leaders = Vec::from_iter(positions.iter().enumerate().map(|(vertex, position)| {
        let along = |axis: usize| {
            let [low, high] = bounds[axis];
            ((position[axis] - low) / (high - low).max(least_width) * boxes).round() as u32
        };
        *firsts.entry([0, 1, 2].map(along)).or_insert(vertex)
    }));
    let (mut merged, mut seen, mut numbers) = (Patch::default(), HashSet::new(), HashMap::new());
    for (piece, &cell) in patch.pieces.iter().zip(&patch.cells) {
        let mut ring = Vec::from_iter(piece.iter().map(|&vertex| leaders[vertex]));
        ring.dedup();
        let mut distinct = ring.clone();
        distinct.sort_unstable();
        distinct.dedup();
        if distinct.len() >= piece.len().min(3) && seen.insert(distinct) {
            merged.cells.push(cell);
            merged.pieces.push(ring.into_iter().map(|leader| {
                *numbers.entry(leader).or_insert_with(|| {
                    merged.vertices.push(patch.vertices[leader]);
                    merged.vertices.len() - 1
                })
            }));
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use rankfold_formats::mesh::Cells;

    use super::*;
    use crate::view::cells::bulk;

    #[test]
    fn a_graded_square_stays_covered_by_cells_that_lay_there() {
        const SIDE: usize = 61;
        let graded = |at: usize| (at as f64 / (SIDE - 1) as f64).powi(2);
        let points = (0..SIDE * SIDE).map(|at| [graded(at % SIDE), graded(at / SIDE), 7.0]);
        let starts = Vec::from_iter((0..SIDE * (SIDE - 1)).filter(|at| at % SIDE < SIDE - 1));
        let quads = starts.iter().map(|&at| [at, at + 1, at + 1 + SIDE, at + SIDE]).collect();
        let cells = Cells::new(vec![Cells::QUAD; starts.len()], quads);
        let mesh = Mesh::new(points.collect(), cells).unwrap();

        let coarse = coarsen(&Patch::whole(&mesh, bulk(mesh.cells()).1), &mesh, 400);
        assert!((200..=400).contains(&coarse.cells.len()), "{}", coarse.cells.len());
        let (mut area, mut edges) = (0.0, HashSet::new());
        for (piece, &cell) in coarse.pieces.iter().zip(&coarse.cells) {
            let ring = Vec::from_iter(piece.iter().map(|&vertex| coarse.position(&mesh, vertex)));
            let sides = ring.iter().zip(ring.iter().cycle().skip(1));
            area += sides.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0;
            let pairs = piece.iter().zip(piece.iter().cycle().skip(1));
            edges.extend(pairs.map(|(a, b)| (a.min(b), a.max(b))));
            let lay = mesh.points()[starts[cell]];
            assert!((lay[0] - ring[0][0]).hypot(lay[1] - ring[0][1]) < 0.1);
        }
        assert!((0.9..=1.0).contains(&area), "{area}");
        // Euler's formula holds for one sheet with no hole.
        assert_eq!(coarse.vertices.len() + coarse.cells.len(), edges.len() + 1);
    }
}
