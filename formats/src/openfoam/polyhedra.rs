//! The cells of an archived case, for those who draw them.

use anyhow::{Result, ensure};
use rankfold_archive::metadata::Field;
use rankfold_archive::{Dataset, Reader};

use super::class;
use super::place::{self, field_of};
use super::polymesh::{Faces, PolyMesh};
use super::stored::{self, Archived};

/// A mesh with its cells in the order of the values. The processors of a decomposed one each have
/// their own points and faces.
#[derive(Default)]
pub struct Polyhedra {
    pub points: Vec<[f64; 3]>,
    /// Each cell has its own, which face outwards.
    pub faces: Faces,
    /// For each cell, its places in `faces`.
    pub cells: Vec<Vec<usize>>,
    /// The variable with the points of each step, if they move.
    pub moving: Option<String>,
}

/// The mesh of the variable with this name and description, if it is a case's and was kept.
pub fn polyhedra(
    reader: &Reader,
    dataset: &Dataset,
    name: &str,
    field: &Field,
) -> Result<Option<Polyhedra>> {
    let store = &Archived::of(reader)?;
    let (layout, folder) = &store.site(&field.attributes)?;
    let mesh = PolyMesh { store, layout, folder };
    let (Some(points), Some(faces), Some(owners), Some(neighbours)) =
        (mesh.points()?, mesh.faces()?, mesh.labels("owner")?, mesh.labels("neighbour")?)
    else {
        return Ok(None);
    };
    let mut all = Polyhedra::default();
    all.faces.starts.push(0);
    for ((points, faces), sides) in
        points.into_iter().zip(faces).zip(owners.iter().zip(&neighbours))
    {
        all.add(points, &faces, sides.0, sides.1)?;
    }
    if let Some(order) = mesh.cell_order()?.filter(|order| order.len() == all.cells.len()) {
        let mut placed = vec![Vec::new(); order.len()];
        order.iter().zip(all.cells).for_each(|(&place, cell)| placed[place as usize] = cell);
        all.cells = placed;
    }
    let region = |name| place::split(field_of(name)).0;
    let moving = dataset.metadata.fields.iter().find(|(other, described)| {
        stored::text(&described.attributes, stored::CLASS) == Some(class::POINTS)
            && described.attributes.get(stored::LAYOUT) == field.attributes.get(stored::LAYOUT)
            && region(other) == region(name)
    });
    all.moving = moving.map(|(name, _)| name.clone());
    Ok(Some(all))
}

impl Polyhedra {
    fn add(
        &mut self,
        points: Vec<[f64; 3]>,
        faces: &Faces,
        owners: &[i64],
        neighbours: &[i64],
    ) -> Result<()> {
        let (first_point, first_cell, count) =
            (self.points.len(), self.cells.len(), faces.iter().count());
        ensure!(
            owners.len() == count && neighbours.len() <= count,
            "its faces and their owners differ in number"
        );
        ensure!(
            faces.points.iter().all(|&point| point < points.len()),
            "a face names a point that is not there"
        );
        self.points.extend(points);
        for (sides, inwards) in [(owners, false), (neighbours, true)] {
            for (face, &cell) in faces.iter().zip(sides).filter(|&(_, &cell)| cell >= 0) {
                ensure!((cell as u64) < count as u64, "a face names a cell that is not there");
                let (cell, start) = (first_cell + cell as usize, self.faces.points.len());
                self.cells.resize(self.cells.len().max(cell + 1), Vec::new());
                self.cells[cell].push(self.faces.starts.len() - 1);
                self.faces.points.extend(face.iter().map(|point| first_point + point));
                if inwards {
                    self.faces.points[start..].reverse();
                }
                self.faces.starts.push(self.faces.points.len());
            }
        }
        Ok(())
    }
}
