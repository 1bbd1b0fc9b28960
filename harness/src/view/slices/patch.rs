//! Dots, segments and polygons that are taken from a mesh: all of a flat one, or a cut through solids.

use std::collections::HashMap;

use rankfold_formats::mesh::{Lists, Mesh};

use super::model::Probe;
use crate::view::cells::Cell;

#[derive(Clone, Default)]
pub struct Patch {
    /// Into the points of the mesh.
    pub vertices: Vec<Probe>,
    pub pieces: Lists,
    /// The cell of each piece.
    pub cells: Vec<usize>,
}

impl Patch {
    /// Every point by itself.
    pub fn cloud(mesh: &Mesh) -> Self {
        let points = 0..mesh.points().len();
        let (vertices, pieces) =
            (points.clone().map(Probe::at).collect(), points.clone().map(|at| [at]).collect());
        Self { vertices, pieces, cells: points.collect() }
    }

    /// Cells that are not solid, as they are.
    pub fn whole<'a>(mesh: &Mesh, cells: impl Iterator<Item = Cell<'a>>) -> Self {
        let (mut patch, mut numbers) = (Self::default(), vec![usize::MAX; mesh.points().len()]);
        for cell in cells {
            cell.outline(|points| {
                patch.cells.push(cell.index);
                patch.pieces.push(points.iter().map(|&point| {
                    if numbers[point] == usize::MAX {
                        numbers[point] = patch.vertices.len();
                        patch.vertices.push(Probe::at(point));
                    }
                    numbers[point]
                }));
            });
        }
        patch
    }

    /// Where solid cells meet the plane at `level` along the axis `normal`. Each is taken as convex.
    pub fn cut<'a>(
        mesh: &Mesh,
        cells: impl Iterator<Item = Cell<'a>>,
        normal: usize,
        level: f64,
    ) -> Self {
        let (mut patch, mut numbers, points) = (Self::default(), HashMap::new(), mesh.points());
        let is_below = |point: &usize| points[*point][normal] < level;
        for cell in cells
            .filter(|cell| cell.points.iter().any(is_below) && !cell.points.iter().all(is_below))
        {
            let mut ring = Vec::new();
            cell.edges(|edge| {
                if is_below(&edge[0]) != is_below(&edge[1]) {
                    ring.push(*numbers.entry(edge).or_insert_with(|| {
                        let [from, to] = edge.map(|point| points[point][normal]);
                        patch.vertices.push(Probe::between(edge, (level - from) / (to - from)));
                        patch.vertices.len() - 1
                    }));
                }
            });
            ring.sort_unstable();
            ring.dedup();
            let flat = |vertex: usize| {
                [1, 2].map(|turn| patch.position(mesh, vertex)[(normal + turn) % 3])
            };
            let middle = [0, 1]
                .map(|axis| ring.iter().map(|&at| flat(at)[axis]).sum::<f64>() / ring.len() as f64);
            let angle =
                |vertex: usize| (flat(vertex)[1] - middle[1]).atan2(flat(vertex)[0] - middle[0]);
            let mut ring = Vec::from_iter(ring.iter().map(|&vertex| (angle(vertex), vertex)));
            ring.sort_by(|a, b| a.0.total_cmp(&b.0));
            if ring.len() >= 3 {
                patch.pieces.push(ring.into_iter().map(|(_, vertex)| vertex));
                patch.cells.push(cell.index);
            }
        }
        patch
    }

    pub fn position(&self, mesh: &Mesh, vertex: usize) -> [f64; 3] {
        [0, 1, 2].map(|axis| self.vertices[vertex].value(|point| mesh.points()[point][axis]))
    }
}

/// The least and the greatest finite coordinate along each axis.
pub fn bounds(points: impl Iterator<Item = [f64; 3]>) -> [[f64; 2]; 3] {
    let mut bounds = [[f64::NAN; 2]; 3];
    for point in points.filter(|point| point.iter().all(|value| value.is_finite())) {
        for ([low, high], value) in bounds.iter_mut().zip(point) {
            (*low, *high) = (low.min(value), high.max(value));
        }
    }
    bounds
}
