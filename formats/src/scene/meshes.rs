//! The forms of the meshes that an archive keeps, and how values lie on them.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use rankfold_archive::Dataset;

use super::array::{Array, Place, Placing};
use super::block::{Extent, Form, Frame};
use super::part::Part;
use super::picks::Pick;
use super::{solids, vtk_cells};
use crate::mesh::stored::{AXES, FRAME, MESH, POINTS, Stored};
use crate::mesh::{Location, Mesh};
use crate::output::OutputSpec;

/// A form, and how the values of its points and of its cells lie on it.
pub type Site = (Form, [Placing; 2]);

/// A mesh among the exact arrays. The region is one of cells if `cuts_cells`, else of points.
pub fn stored(spec: &OutputSpec, mesh: &Stored<'_>, part: &Part, cuts_cells: bool) -> Result<Site> {
    let find = |own: &str| named(spec, &mesh.name(own));
    let lacking = |own: &str| format!("'{}' is missing or does not fit it", mesh.name(own));
    let points = |placing: &Placing| {
        let points = find(POINTS).and_then(|points| points.placed(placing));
        points
            .filter(|points| points.components == 3 && points.number().is_some())
            .with_context(|| lacking(POINTS))
    };
    let Some(extent) = mesh.extent() else {
        part.refuse_region()?;
        let count = find(POINTS).and_then(|points| points.shape.first().copied());
        let (count, mut cells) = (count.with_context(|| lacking(POINTS))?, mesh.cells()?);
        cells.check(count)?;
        let mut placings = on_mesh(count, cells.len());
        let points = points(&placings[0])?;
        let kind = mesh.get(MESH).and_then(|mesh| mesh.attributes.get("vtk_type")?.text());
        let order = vtk_cells::poly_order(&cells).filter(|_| kind == Some("PolyData"));
        let Some(order) = order else { return Ok((Form::Unstructured(points, cells), placings)) };
        cells.types = order.iter().map(|&cell| cells.types[cell]).collect();
        cells.points = order.iter().map(|&cell| cells.points.get(cell).to_vec()).collect();
        placings[1].picks = vec![Pick::new(0, 0..order.len()).ordered(order)];
        return Ok((Form::Poly(points, cells), placings));
    };
    let placings = on_grid(&[2, 1, 0].map(|axis| extent[axis].1), part, cuts_cells)?;
    let range = |axis: usize| placings[0].picks[2 - axis].range.clone();
    let cut: Extent =
        [0, 1, 2].map(|at| (i64::from(extent[at].0) + range(at).start as i64, range(at).len()));
    let axis = |at: usize| {
        let placing = Placing::new(Place::Points, &[extent[at].1], Pick::all([range(at)]));
        find(AXES[at])?
            .placed(&placing)
            .filter(|axis| axis.components == 1 && axis.number().is_some())
    };
    let form = if mesh.get(FRAME[0]).is_some() {
        Form::Image(cut, frame(mesh, &spec.dataset)?)
    } else if let [Some(x), Some(y), Some(z)] = [0, 1, 2].map(axis) {
        Form::Rectilinear(cut, Box::new([x, y, z]))
    } else {
        Form::Structured(cut, points(&placings[0])?)
    };
    Ok((form, placings))
}

/// A mesh that was put together from a solver's files.
pub fn assembled(
    spec: &OutputSpec,
    mesh: &Mesh,
    moving: Option<&str>,
    part: &Part,
) -> Result<Site> {
    part.refuse_region()?;
    let count = mesh.points().len();
    let placings = on_mesh(count, mesh.cells().len());
    let points = match moving {
        Some(name) => named(spec, name),
        None => Some(Array::floats(POINTS, &[count, 3], mesh.points().as_flattened())),
    };
    let points = points.and_then(|points| points.placed(&placings[0]));
    let points =
        points.filter(|points| points.components == 3).context("its points do not fit it")?;
    Ok((Form::Unstructured(points, solids::simplified(mesh.cells())), placings))
}

fn named(spec: &OutputSpec, name: &str) -> Option<Array> {
    let dataset = &spec.dataset;
    match dataset.variables.iter().position(|variable| variable.name == name) {
        Some(index) => Some(Array::variable(spec, index)),
        None => Array::exact(dataset, name, dataset.metadata.coordinates.get(name)?),
    }
}

fn on_mesh(points: usize, cells: usize) -> [Placing; 2] {
    [Placing::whole(Place::Points, &[points]), Placing::whole(Place::Cells, &[cells])]
}

/// A cut that is one point thick shows the cells behind those points, or the last.
fn on_grid(shape: &[usize], part: &Part, cuts_cells: bool) -> Result<[Placing; 2]> {
    let cell_shape = Location::Cells.shape(shape);
    let around = |(cells, &len): (Range<usize>, &usize)| cells.start..(cells.end + 1).min(len);
    let points = match cuts_cells {
        true => part.ranges(&cell_shape)?.into_iter().zip(shape).map(around).collect(),
        false => part.ranges(shape)?,
    };
    let cells = points.iter().zip(&cell_shape).map(|(points, &len)| {
        let start = points.start.min(len - 1);
        start..(points.end - 1).max(start + 1)
    });
    let cells = Placing::new(Place::Cells, &cell_shape, Pick::all(cells));
    Ok([Placing::new(Place::Points, shape, Pick::all(points)), cells])
}

fn frame(mesh: &Stored<'_>, dataset: &Dataset) -> Result<Frame> {
    let list = |own: &str, len: usize| {
        let all = mesh.get(own).and_then(|array| array.values.numbers()).unwrap_or_default();
        let steps = all.len() / len;
        let fits = all.len().is_multiple_of(len) && (steps == 1 || steps as u64 >= dataset.steps);
        ensure!(fits, "'{}' is missing or lacks steps", mesh.name(own));
        Ok(all)
    };
    Ok(Frame {
        origin: list(FRAME[0], 3)?,
        spacing: list(FRAME[1], 3)?,
        direction: list(FRAME[2], 9)?,
    })
}
