//! The differences between neighbours of a mesh, which stand in for its gradients.

use std::collections::{BTreeSet, HashMap};

use super::curve::Sample;
use crate::view::cells::bulk;
use crate::view::layout::{Layout, Space, distance};

/// The fewest and the most points whose surroundings are looked at. Each has a few pairs.
const MIN_POINTS: usize = 1 << 12;
const MAX_POINTS: usize = 1 << 17;

/// Cells that share a side, or points that share an edge.
pub struct Neighbours {
    /// With their distance.
    pairs: Vec<([usize; 2], f64)>,
    pub are_all: bool,
}

impl Neighbours {
    /// Those around about `wanted` points of the mesh, if it is one and has any.
    pub fn of(layout: &Layout, wanted: usize) -> Option<Self> {
        let Space::Mesh(mesh) = &layout.space else { return None };
        let parts =
            mesh.points().len().div_ceil(wanted.clamp(MIN_POINTS, MAX_POINTS)).max(1) as u64;
        // Fibonacci hashing, since a stride would follow the rows of the mesh.
        let is_taken = |point: usize| {
            ((point as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32).is_multiple_of(parts)
        };
        let (mut pairs, mut owners) = (BTreeSet::new(), HashMap::new());
        for cell in
            bulk(mesh.cells()).1.filter(|cell| cell.points.iter().any(|&point| is_taken(point)))
        {
            if !layout.on_cells {
                cell.edges(|edge| pairs.extend(is_taken(edge[0]).then_some(edge)));
                continue;
            }
            cell.sides(|side| {
                if side.iter().min().is_some_and(|&least| is_taken(least)) {
                    let mut key = side.to_vec();
                    key.sort_unstable();
                    pairs.extend(owners.insert(key, cell.index).map(|other| [other, cell.index]));
                }
            });
        }
        let measured =
            pairs.into_iter().map(|[a, b]| ([a, b], distance(layout.centre(a), layout.centre(b))));
        let pairs = Vec::from_iter(measured.filter(|&(_, distance)| distance > 0.0));
        (!pairs.is_empty()).then_some(Self { pairs, are_all: parts == 1 })
    }

    pub fn count(&self) -> usize {
        self.pairs.len()
    }

    /// The difference of each pair over its distance.
    pub fn slopes(&self, sample: impl Fn(usize) -> Sample) -> impl Iterator<Item = Sample> {
        self.pairs.iter().map(move |&(pair, distance)| {
            let [from, to] = pair.map(&sample);
            [0, 1].map(|side| (to[side] - from[side]) / distance)
        })
    }
}
