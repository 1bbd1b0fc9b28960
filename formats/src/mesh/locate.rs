//! Finds the geometry of a variable in an archive.

use anyhow::{Context, Result, anyhow};
use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::{Dataset, Dtype, Reader, Selection};

use super::cells::Cells;
use super::coordinates;
use super::geometry::{Axis, Domain, Geometry, Location, middles};
use super::lists::Lists;
use super::model::Mesh;
use super::stored::{AXES, CELL, COMPONENT, LOCATION, MESH, POINT, POINTS, Stored};
use crate::openfoam::{self, Polyhedra};

impl Geometry {
    /// Where the values of the variable with this name lie.
    ///
    /// Fails if there is no such variable, or its mesh is damaged. One that its mesh does not fit
    /// has [`Domain::Unknown`].
    pub fn of(reader: &Reader, variable: &str) -> crate::error::Result<Self> {
        let dataset = reader.dataset()?;
        let found = dataset.variables.iter().find(|other| other.name == variable);
        let found = found.ok_or_else(|| anyhow!("the archive has no variable '{variable}'"))?;
        let field = dataset.field(found).cloned().unwrap_or_default();
        let last = field.grid_dimensions().last();
        let component_axis = (found.grid.len().checked_sub(1))
            .filter(|_| last.is_some_and(|name| is_of_components(name)));
        let shape = &found.grid[..component_axis.unwrap_or(found.grid.len())];
        let location = match field.attributes.get(LOCATION).and_then(Data::text) {
            Some(POINT) => Some(Location::Points),
            Some(CELL) => Some(Location::Cells),
            _ => None,
        };
        let mut geometry =
            Self::new(Domain::Unknown, location.unwrap_or(Location::Points), component_axis);
        match Stored::of(&dataset.metadata, &field) {
            Some(stored) if location.is_some() => geometry
                .place_on(&stored, (reader, &dataset), &field, shape)
                .with_context(|| format!("cannot read the mesh of '{variable}'"))?,
            None if field.attributes.contains_key(openfoam::MESH_FOLDER) && location.is_some() => {
                geometry
                    .place_in_case(openfoam::polyhedra(reader, &dataset, variable, &field), shape)
                    .with_context(|| format!("cannot read the mesh of '{variable}'"))?;
            }
            None if openfoam::is_case(&dataset) => {}
            None if !field.attributes.contains_key(MESH) => {
                geometry.domain = coordinates::domain(&dataset.metadata, &field, shape);
            }
            _ => {}
        }
        Ok(geometry)
    }

    fn place_in_case(&mut self, found: Result<Option<Polyhedra>>, shape: &[usize]) -> Result<()> {
        let Some(Polyhedra { points, faces, cells, moving }) = found? else { return Ok(()) };
        let count = if self.location == Location::Cells { cells.len() } else { points.len() };
        if shape == [count] {
            let faces = Lists::new(faces.starts[1..].to_vec(), faces.points)?;
            let cells = Cells::polyhedra(faces, cells.into_iter().collect());
            (self.domain, self.moving_points) =
                (Domain::Unstructured(Mesh::new(points, cells)?), moving);
        }
        Ok(())
    }

    fn place_on(
        &mut self,
        stored: &Stored<'_>,
        (reader, dataset): (&Reader, &Dataset),
        field: &Field,
        shape: &[usize],
    ) -> Result<()> {
        let name = stored.name(POINTS);
        let moving = dataset.variables.iter().position(|variable| variable.name == name);
        self.moving_points = moving.map(|_| name);
        let points = match moving {
            Some(place) => first_step(reader, dataset, place)?,
            None => stored.get(POINTS).and_then(|points| points.values.numbers()),
        };
        let points = points.map(|flat| flat.as_chunks::<3>().0.to_vec());
        let Some(extent) = stored.extent() else {
            let Some(points) = points else { return Ok(()) };
            let mesh = Mesh::new(points, stored.cells()?)?;
            let count = match self.location {
                Location::Points => mesh.points().len(),
                Location::Cells => mesh.cells().len(),
            };
            if shape == [count] {
                self.domain = Domain::Unstructured(mesh);
            }
            return Ok(());
        };
        let grid = Vec::from_iter(extent.iter().rev().map(|&(_, len)| len));
        if self.location.shape(&grid) != shape {
            return Ok(());
        }
        if let Some(axes) = self.axes(stored, field, &grid) {
            self.domain = Domain::Rectilinear(axes);
        } else if let Some(points) = points.or_else(|| stored.image_points())
            && grid.iter().try_fold(1usize, |all, &len| all.checked_mul(len)) == Some(points.len())
        {
            self.domain = Domain::Curvilinear { shape: grid, points };
        }
        Ok(())
    }

    /// The axes of a grid with so many points along z, y and x, if it is rectilinear.
    fn axes(&self, stored: &Stored<'_>, field: &Field, grid: &[usize]) -> Option<Vec<Axis>> {
        let axis = |((part, &len), name): ((&str, &usize), &String)| {
            let points = stored.numbers(part).filter(|points| points.len() == len)?;
            let (positions, edges) = match self.location {
                Location::Points => (points, None),
                Location::Cells => (middles(&points), Some(points)),
            };
            Some(Axis {
                name: Some(name.clone()),
                positions,
                are_indices: false,
                edges,
                units: None,
            })
        };
        let axes = AXES.into_iter().rev().zip(grid).zip(field.grid_dimensions()).map(axis);
        axes.collect::<Option<Vec<_>>>().filter(|axes| axes.len() == grid.len())
    }
}

/// A block of a mesh may be called a component too, and its axes with it.
fn is_of_components(axis: &str) -> bool {
    let is_in_space =
        [POINT, CELL].into_iter().chain(AXES).any(|own| axis.ends_with(&format!("_{own}")));
    axis.starts_with(COMPONENT) && !is_in_space
}

fn first_step(reader: &Reader, dataset: &Dataset, place: usize) -> Result<Option<Vec<f64>>> {
    let variable = &dataset.variables[place];
    if dataset.steps == 0 || variable.points() > 3 * Coordinate::MAX_VALUES {
        return Ok(None);
    }
    let selection = Selection::all().variable(place).steps(0..1);
    Ok(Some(match variable.dtype {
        Dtype::F32 => reader.read::<f32>(&selection)?.into_iter().map(f64::from).collect(),
        Dtype::F64 => reader.read(&selection)?,
    }))
}
