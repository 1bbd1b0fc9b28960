//! The topology and the geometry of a block in XDMF.

use anyhow::{Context, Result};

use super::array::{Array, Place};
use super::block::{Block, Extent, Form, Frame};
use super::names::{floats, spaced};
use super::xdmf_cells;
use super::xdmf_heavy::{Elements, Heavy, holding};
use crate::mesh::stored::{AXES, POINTS};
use crate::mesh::{Cells, Lists, Location};

const XYZ: &str = "GeometryType=\"XYZ\"";

pub struct Mesh<'a> {
    pub elements: Vec<Elements<'a>>,
    /// The shapes of the values on its points and on its cells.
    pub shapes: [Vec<usize>; 2],
}

pub fn write<'a>(block: &'a Block, heavy: &mut Heavy<'_>) -> Result<Mesh<'a>> {
    let extent = match &block.form {
        Form::Unstructured(points, cells) | Form::Poly(points, cells) => {
            return unstructured(listed(points, heavy)?, points.count() / 3, cells, heavy);
        }
        Form::Image(extent, _) | Form::Rectilinear(extent, _) | Form::Structured(extent, _) => {
            extent
        }
    };
    let shape = Vec::from_iter(extent.iter().rev().map(|&(_, len)| len));
    let count = shape.iter().try_fold(1usize, |all, &len| all.checked_mul(len));
    let count = count.context("the grid has impossibly many points")?;
    // VTK's older reader finds no cells in a grid of three axes that is one point thick.
    if shape.contains(&1) && block.arrays.iter().any(|array| array.place == Place::Cells) {
        return match plane(&block.form) {
            Some(axes) => Ok(grid("2DRectMesh", &shape[1..], along("VXVY", &axes, heavy)?)),
            None => unstructured(
                spelt_out(&block.form, count, heavy)?,
                count,
                &flat_cells(&shape),
                heavy,
            ),
        };
    }
    Ok(match &block.form {
        Form::Image(_, frame) if frame.direction == Frame::UNTURNED => {
            grid("3DCoRectMesh", &shape, Box::new(|step| even(extent, frame, step)))
        }
        Form::Rectilinear(_, axes) => {
            grid("3DRectMesh", &shape, along("VXVYVZ", &axes[..], heavy)?)
        }
        form => grid("3DSMesh", &shape, spelt_out(form, count, heavy)?),
    })
}

fn grid<'a>(kind: &str, shape: &[usize], geometry: Elements<'a>) -> Mesh<'a> {
    let attributes = format!("TopologyType=\"{kind}\" Dimensions=\"{}\"", spaced(shape));
    let elements = vec![holding("Topology", attributes, Vec::new()), geometry];
    Mesh { elements, shapes: [shape.to_vec(), Location::Cells.shape(shape)] }
}

fn unstructured<'a>(
    geometry: Elements<'a>,
    points: usize,
    cells: &Cells,
    heavy: &mut Heavy<'_>,
) -> Result<Mesh<'a>> {
    let topology = xdmf_cells::topology(cells, points)?;
    let indices = vec![heavy.add(&topology.indices, &topology.shape)?];
    let elements = vec![holding("Topology", topology.attributes, indices), geometry];
    Ok(Mesh { elements, shapes: [vec![points], vec![cells.len()]] })
}

fn along<'a>(kind: &str, axes: &[Array], heavy: &mut Heavy<'_>) -> Result<Elements<'a>> {
    let items = axes.iter().map(|axis| heavy.add(axis, &[axis.count()]));
    Ok(holding("Geometry", format!("GeometryType=\"{kind}\""), items.collect::<Result<_>>()?))
}

fn listed<'a>(points: &Array, heavy: &mut Heavy<'_>) -> Result<Elements<'a>> {
    let item = heavy.add(points, &[points.count() / 3, 3])?;
    Ok(holding("Geometry", XYZ.into(), vec![item]))
}

/// XDMF has z first here, and no first index.
fn even(extent: &Extent, frame: &Frame, step: u64) -> String {
    let item = |xyz: &[f64]| {
        let zyx = floats(&[xyz[2], xyz[1], xyz[0]]);
        format!(
            "<DataItem Dimensions=\"3\" NumberType=\"Float\" Precision=\"8\" Format=\"XML\">{zyx}</DataItem>"
        )
    };
    let origin = frame.point(step, extent.map(|(first, _)| first));
    format!(
        "<Geometry GeometryType=\"ORIGIN_DXDYDZ\">{}{}</Geometry>",
        item(&origin),
        item(frame.at(step)[1])
    )
}

fn moves(form: &Form) -> bool {
    match form {
        Form::Image(_, frame) => {
            frame.origin.len() + frame.spacing.len() + frame.direction.len() > 3 + 3 + 9
        }
        Form::Rectilinear(_, axes) => axes.iter().any(|axis| axis.changes),
        _ => form.points().is_some_and(|points| points.changes),
    }
}

/// The positions along x, y and z at a step, if the grid has such.
fn positions(form: &Form, step: u64) -> Option<[Vec<f64>; 3]> {
    match form {
        Form::Rectilinear(_, axes) => Some(axes.each_ref().map(|axis| axis.exact_numbers(step))),
        Form::Image(extent, frame) if frame.direction == Frame::UNTURNED => {
            Some([0, 1, 2].map(|axis| {
                let (first, len) = extent[axis];
                (first..).take(len).map(|index| frame.point(step, [index; 3])[axis]).collect()
            }))
        }
        _ => None,
    }
}

/// The x and y of a grid that rests at z = 0.
fn plane(form: &Form) -> Option<[Array; 2]> {
    let all = positions(form, 0).filter(|[x, y, z]| x.len() > 1 && y.len() > 1 && *z == [0.0])?;
    (!moves(form)).then(|| [0, 1].map(|at| Array::floats(AXES[at], &[all[at].len()], &all[at])))
}

/// Every point of a grid.
fn spelt_out<'a>(form: &Form, count: usize, heavy: &mut Heavy<'_>) -> Result<Elements<'a>> {
    let extent = match form {
        Form::Image(extent, _) | Form::Rectilinear(extent, _) => extent,
        Form::Structured(_, points) | Form::Unstructured(points, _) | Form::Poly(points, _) => {
            return listed(points, heavy);
        }
    };
    let mut like = Array::floats(POINTS, &[0], &[]);
    like.changes = moves(form);
    let item = heavy.add_steps(&like, &[count, 3], |_, steps, take| {
        steps.iter().enumerate().try_for_each(|(position, step)| {
            let (axes, mut points) = (positions(form, step).unwrap_or_default(), Vec::new());
            points.try_reserve_exact(count)?;
            let [across, along] = [extent[0].1, extent[1].1];
            let indices =
                (0..count).map(|at| [at % across, at / across % along, at / across / along]);
            points.extend(indices.map(|own| match form {
                Form::Image(_, frame) => {
                    frame.point(step, [0, 1, 2].map(|at| extent[at].0 + own[at] as i64))
                }
                _ => [0, 1, 2].map(|at| axes[at][own[at]]),
            }));
            take(position, bytemuck::cast_slice(points.as_flattened()))
        })
    })?;
    Ok(holding("Geometry", XYZ.into(), vec![item]))
}

/// The cells of a grid with at most two long axes.
fn flat_cells(shape: &[usize]) -> Cells {
    let (kind, lists) = match Vec::from_iter(shape.iter().copied().filter(|&len| len > 1))[..] {
        [rows, width] => {
            let firsts = (0..(rows - 1) * width).filter(|at| at % width < width - 1);
            (Cells::QUAD, firsts.map(|at| [at, at + 1, at + width + 1, at + width]).collect())
        }
        [len] => (Cells::LINE, (1..len).map(|at| [at - 1, at]).collect()),
        _ => (Cells::VERTEX, Lists::from_iter([[0]])),
    };
    Cells::new(vec![kind; lists.len()], lists)
}
