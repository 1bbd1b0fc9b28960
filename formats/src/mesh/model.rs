//! An unstructured mesh that is known to be sound.

use super::cells::Cells;
use crate::error::Result;

/// Points and cells. Every index in it is in range, and a linear or quadratic cell has as many
/// points as its type says.
///
/// ```
/// use rankfold_formats::mesh::{Cells, Lists, Mesh};
///
/// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let triangle = |corners: [usize; 3]| Cells::new(vec![Cells::TRIANGLE], Lists::from_iter([corners]));
/// assert_eq!(Mesh::new(points.clone(), triangle([0, 1, 2]))?.cells().len(), 1);
/// assert!(Mesh::new(points, triangle([0, 1, 3])).is_err());
/// # Ok::<(), rankfold_formats::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    points: Vec<[f64; 3]>,
    cells: Cells,
}

impl Mesh {
    /// Fails, naming the cell, if the cells do not fit the points or their own types.
    pub fn new(points: Vec<[f64; 3]>, cells: Cells) -> Result<Self> {
        cells.check(points.len())?;
        Ok(Self { points, cells })
    }

    /// The x, y and z of each point. They need not be finite.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The cells.
    pub fn cells(&self) -> &Cells {
        &self.cells
    }
}
