//! Where the values of a variable lie, as the pictures and the curves need to know it.

use rankfold_archive::metadata::{Coordinate, Field, references};
use rankfold_archive::{Dataset, Reader};
use rankfold_formats::mesh::{self, Domain, Geometry, Location, Mesh};

use super::axis::{Axis, spaced};
use super::text;

/// A tensor has 9 components. Of a longer list, the page shows this many.
const MAX_COMPONENTS: usize = 16;
/// The attributes by which [`Geometry::of`] tells variables of one shape apart.
const PLACING: [&str; 6] =
    ["mesh", "location", "coordinates", "openfoam_mesh", "openfoam_layout", "openfoam_order"];

pub struct Layout {
    /// The shape of a snapshot without its components. A "point" is one of these places, counted
    /// in row-major order, be it a cell's.
    pub lengths: Vec<usize>,
    pub axes: Vec<Axis>,
    /// The name and the position of each component that is shown; one with no name for a scalar.
    pub components: Vec<(String, usize)>,
    values_a_point: usize,
    pub space: Space,
    pub on_cells: bool,
    /// The names and units of x, y and z, on a curved grid or a mesh.
    pub coordinates: [[String; 2]; 3],
    /// The variable that holds the points, if they move.
    pub moving: Option<usize>,
    pub notes: Vec<String>,
}

pub enum Space {
    /// The axes say all.
    Straight,
    Curved(Corners),
    Mesh(Mesh),
}

/// The points of a curvilinear grid.
pub struct Corners {
    pub lengths: Vec<usize>,
    points: Vec<[f64; 3]>,
}

/// Whether two variables surely have one layout.
pub fn alike(dataset: &Dataset, first: usize, second: usize) -> bool {
    let [first, second] = [first, second].map(|index| {
        let variable = &dataset.variables[index];
        let placing = |field: &'_ Field| {
            (field.dimensions.clone(), PLACING.map(|key| field.attributes.get(key).cloned()))
        };
        (&variable.grid, dataset.field(variable).map(placing))
    });
    first == second
}

impl Layout {
    pub fn of(reader: &Reader, dataset: &Dataset, index: usize) -> Self {
        let variable = &dataset.variables[index];
        let field = dataset.field(variable).cloned().unwrap_or_default();
        let mut names = field.grid_dimensions();
        let name = |at: usize| Axis::of_indices(names.next().unwrap_or(&format!("dim_{at}")));
        let mut layout = Self {
            lengths: variable.grid.clone(),
            axes: (0..variable.grid.len()).map(name).collect(),
            components: vec![(String::new(), 0)],
            values_a_point: 1,
            space: Space::Straight,
            on_cells: false,
            coordinates: ["x", "y", "z"].map(|name| [name.into(), String::new()]),
            moving: None,
            notes: Vec::new(),
        };
        match Geometry::of(reader, &variable.name) {
            Ok(geometry) => layout.place_on(geometry, dataset, &field),
            Err(error) => {
                layout.notes = text::list(&[format!("Drawn over its indices: {error:#}.")])
            }
        }
        layout
    }

    fn place_on(&mut self, geometry: Geometry, dataset: &Dataset, field: &Field) {
        if geometry.component_axis.is_some() {
            self.split_components();
        }
        self.on_cells = geometry.location == Location::Cells;
        match geometry.domain {
            Domain::Rectilinear(axes) => {
                axes.into_iter().enumerate().for_each(|(at, axis)| self.locate(at, axis))
            }
            Domain::Curvilinear { shape, points } if self.long_axes().len() > 1 => {
                self.name_coordinates(dataset, field, &points);
                // The lines of a curved grid do not run along x, y and z.
                for axis in &mut self.axes {
                    if let Some(at) = ["x", "y", "z"].iter().position(|&name| name == axis.name) {
                        axis.name = ["i", "j", "k"][at].into();
                    }
                }
                self.space = Space::Curved(Corners { lengths: shape, points });
            }
            Domain::Unstructured(mesh) => self.space = Space::Mesh(mesh),
            Domain::Unknown if !self.lengths.is_empty() => {
                self.notes.push(
                    "The values have no known places, and are drawn in their stored order.".into(),
                );
            }
            _ => {}
        }
        if !self.points().is_empty() {
            self.moving = geometry.moving_points.and_then(|name| {
                let mut variables = dataset.variables.iter();
                variables.position(|other| {
                    other.name == name && other.points() == 3 * self.points().len()
                })
            });
        }
        if self.moving.is_some() {
            let note = "The points move. Cuts are made, and distances measured, at the first step; \
                        the pictures then move with the points.";
            self.notes.push(note.into());
        }
    }

    fn split_components(&mut self) {
        self.axes.pop();
        let count = self.lengths.pop().unwrap_or(1);
        let name = |at: usize| {
            if (2..=3).contains(&count) { ["x", "y", "z"][at].into() } else { at.to_string() }
        };
        self.components =
            spaced(count, MAX_COMPONENTS).into_iter().map(|at| (name(at), at)).collect();
        self.values_a_point = count;
        if count > MAX_COMPONENTS {
            self.notes.push(format!("The page holds {MAX_COMPONENTS} of {count} components."));
        }
    }

    fn locate(&mut self, at: usize, given: mesh::Axis) {
        if given.are_indices {
            return;
        }
        let (name, units) = (&self.axes[at].name, text::name(&given.units.unwrap_or_default()));
        match Axis::new(name, units, given.positions, self.lengths[at]) {
            Some(axis) => self.axes[at] = axis.with_edges(given.edges),
            None => self.notes.push(format!(
                "The positions along {name} are out of order, so its indices are used."
            )),
        }
    }

    /// Finds the arrays of the field that x, y and z were taken from.
    fn name_coordinates(&mut self, dataset: &Dataset, field: &Field, points: &[[f64; 3]]) {
        let arrays = &dataset.metadata.coordinates;
        let entry = |(name, array): (&String, &Coordinate)| {
            [text::name(name), text::units(&array.attributes)]
        };
        for named in
            references(&field.attributes).filter_map(|named| arrays.get_key_value(named.name))
        {
            let Some(values) = named.1.values.numbers().filter(|_| named.1.shape.len() > 1) else {
                continue;
            };
            let plane: usize = self.lengths.iter().rev().take(2).product();
            let pairs = || points.iter().zip(&values).take(plane);
            if let Some(axis) =
                (0..2).find(|&axis| pairs().all(|(point, &value)| point[axis] == value))
            {
                self.coordinates[axis] = entry(named);
                if let [level, _, _] = &self.axes[..] {
                    let levels = arrays.get_key_value(&level.name);
                    self.coordinates[2] = levels.map_or([level.name.clone(), String::new()], entry);
                }
            }
        }
    }

    pub fn point_count(&self) -> usize {
        self.lengths.iter().product()
    }

    /// The axes with more than one point.
    pub fn long_axes(&self) -> Vec<usize> {
        (0..self.lengths.len()).filter(|&axis| self.lengths[axis] > 1).collect()
    }

    /// The points in one step along an axis.
    pub fn inner(&self, axis: usize) -> usize {
        self.lengths[axis + 1..].iter().product()
    }

    /// Where a point's first component is in a snapshot.
    pub fn place(&self, point: usize) -> usize {
        point * self.values_a_point
    }

    /// Those of a curved grid or a mesh, at the first step.
    pub fn points(&self) -> &[[f64; 3]] {
        match &self.space {
            Space::Straight => &[],
            Space::Curved(corners) => &corners.points,
            Space::Mesh(mesh) => mesh.points(),
        }
    }

    /// On a curved grid or a mesh, where a value lies. That of a cell is the mean of its points.
    pub fn centre(&self, point: usize) -> [f64; 3] {
        let mean = |corners: &[usize]| {
            let sum = |axis: usize| corners.iter().map(|&at| self.points()[at][axis]).sum::<f64>();
            [0, 1, 2].map(|axis| sum(axis) / corners.len() as f64)
        };
        match &self.space {
            Space::Mesh(mesh) if self.on_cells => mean(mesh.cells().points.get(point)),
            Space::Curved(grid) if self.on_cells => {
                let mut corners = vec![0];
                for (axis, &len) in grid.lengths.iter().enumerate() {
                    let at = point / self.inner(axis) % self.lengths[axis];
                    let ends =
                        |outer: &usize| [at, (at + 1).min(len - 1)].map(|at| outer * len + at);
                    corners = corners.iter().flat_map(ends).collect();
                }
                mean(&corners)
            }
            _ => self.points()[point],
        }
    }

    /// On a curved grid, how far each of these points lies along the line through them.
    pub fn lengths_along(&self, points: impl Iterator<Item = usize>) -> Option<Vec<f64>> {
        let Space::Curved(_) = self.space else { return None };
        let (mut length, mut last) = (0.0, None);
        let advance = |point: usize| {
            let here = self.centre(point);
            length += last.replace(here).map_or(0.0, |last| distance(last, here));
            length
        };
        Some(points.map(advance).collect())
    }
}

pub fn distance(from: [f64; 3], to: [f64; 3]) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1]).hypot(to[2] - from[2])
}
