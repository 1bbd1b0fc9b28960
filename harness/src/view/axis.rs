//! One axis of a grid, or time.

use std::rc::Rc;

use serde_json::{Value, json};

use super::html::Page;
use super::text;

/// Positions count as even within this share of their spacing. Single precision rounds them.
const EVEN_WITHIN: f64 = 0.01;

#[derive(Clone)]
pub struct Axis {
    pub name: String,
    pub units: String,
    /// Finite, and strictly rising or falling. Without them the indices serve.
    positions: Option<Rc<[f64]>>,
    /// Around and between the cells, if the values belong to cells.
    edges: Option<Rc<[f64]>>,
}

impl Axis {
    pub fn of_indices(name: &str) -> Self {
        Self { name: text::name(name), units: String::new(), positions: None, edges: None }
    }

    /// Fails unless there are `len` positions in strict order.
    pub fn new(name: &str, units: String, positions: Vec<f64>, len: usize) -> Option<Self> {
        let is_ordered =
            positions.is_sorted_by(|a, b| a < b) || positions.is_sorted_by(|a, b| a > b);
        (is_ordered && positions.len() == len && positions.iter().all(|at| at.is_finite()))
            .then(|| Self { units, positions: Some(positions.into()), ..Self::of_indices(name) })
    }

    pub fn with_edges(self, edges: Option<Vec<f64>>) -> Self {
        let count = self.positions.as_ref().map(|positions| positions.len() + 1);
        Self { edges: edges.filter(|edges| Some(edges.len()) == count).map(Rc::from), ..self }
    }

    pub fn has_positions(&self) -> bool {
        self.positions.is_some()
    }

    pub fn position(&self, index: usize) -> f64 {
        self.positions.as_ref().map_or(index as f64, |positions| positions[index])
    }

    /// The distance between neighbours, if it is the same throughout.
    pub fn even_spacing(&self) -> Option<f64> {
        let Some(positions) = &self.positions else { return Some(1.0) };
        let spacing = (positions.last()? - positions[0]) / (positions.len() - 1) as f64;
        let strays = |at: usize| (positions[at] - positions[0]) / spacing - at as f64;
        (0..positions.len()).all(|at| strays(at).abs() <= EVEN_WITHIN).then_some(spacing.abs())
    }

    /// Says where an index lies.
    pub fn label(&self, index: usize) -> String {
        match self.positions {
            Some(_) => {
                format!("{} {}", text::number(self.position(index)), self.units).trim_end().into()
            }
            None => index.to_string(),
        }
    }

    /// The axis as the page draws it, with values at these ascending indices.
    pub fn describe(&self, indices: impl Iterator<Item = usize>, page: &mut Page) -> Value {
        let indices = Vec::from_iter(indices);
        let edges = self.edges.as_ref().map(|edges| {
            let between = indices.windows(2).map(|pair| (pair[0] + pair[1]).div_ceil(2));
            let kept = [0].into_iter().chain(between).chain([edges.len() - 1]);
            page.array(kept.map(|at| edges[at].to_le_bytes()))
        });
        json!({
            "name": self.name,
            "units": self.units,
            "indices": self.positions.is_none(),
            "positions": page.array(indices.iter().map(|&at| self.position(at).to_le_bytes())),
            "edges": edges,
        })
    }
}

/// `count` of the indices below `len`, or all: evenly spaced, from the first to the last.
pub fn spaced(len: usize, count: usize) -> Vec<usize> {
    match count.min(len) {
        1 => vec![len / 2],
        count => (0..count).map(|at| (at * (len - 1) + (count - 1) / 2) / (count - 1)).collect(),
    }
}
