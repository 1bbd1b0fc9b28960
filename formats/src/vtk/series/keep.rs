//! Puts a track's mesh, and all else that is kept exactly, in the metadata.

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Coordinate, Data, IntegerType};
use rankfold_archive::{Dtype, Metadata};

use super::entries::{TIME, cell_axis};
use super::gather::Gathered;
use super::watch::{Role, Watched};
use crate::mesh::middles;
use crate::mesh::stored::{self, AXES, COMPONENT, EXTENT, FRAME, MESH, MESH_ROLE, PIECES, POINTS};
use crate::vtk::extent::Extent;
use crate::vtk::file::{Kind, Place};

/// Returns the arrays that are left, which are fields.
pub fn keep(gathered: Gathered, metadata: &mut Metadata) -> Result<Vec<Watched>> {
    let Gathered { track, first, cells, arrays, frame, .. } = gathered;
    let name = |part: &str| format!("{}{part}", track.prefix);
    let mut mesh =
        Coordinate::new(Vec::new(), Vec::new(), Data::Integers(IntegerType::I32, vec![0]));
    let mut set = |key: &str, text: &str| mesh.attributes.insert(key.into(), text.into());
    set("cf_role", MESH_ROLE);
    set("vtk_type", &format!("{:?}", first.kind));
    set("vtk_version", &first.version);
    if !track.name.is_empty() {
        set("vtk_block", &track.name);
    }
    for (key, place) in [("vtk_point_data", Place::PointData), ("vtk_cell_data", Place::CellData)] {
        let own = arrays.iter().filter(|array| array.entry.place() == place);
        let names = Vec::from_iter(own.map(|array| array.entry.name.clone()));
        if names.len() > 1 {
            mesh.attributes.insert(key.into(), Data::Strings(names));
        }
    }

    // The arrays that place the points, and those that join them.
    let (mut placing, mut joining) = (Vec::new(), Vec::new());
    let (fields, kept): (Vec<_>, Vec<_>) =
        arrays.into_iter().partition(|array| array.role == Role::Field);
    for Watched { entry, history, .. } in kept {
        let mut array = history.into_array(entry.dimensions.clone(), entry.shape.clone());
        array.attributes.clone_from(&entry.attributes);
        match entry.place() {
            Place::Points | Place::Axis(_) => placing.push((entry.name, array)),
            _ => drop(metadata.arrays.insert(entry.name, array)),
        }
    }
    if let Some(extent) = first.extent {
        if first.kind == Kind::ImageData {
            let arrays = frame.into_iter().zip([3, 3, 9]);
            let arrays = Vec::from_iter(arrays.map(|(history, len)| {
                history.into_array(vec![format!("{COMPONENT}_{len}")], vec![len])
            }));
            placing.extend(image_axes(extent, &arrays, &name)?);
            placing.extend(FRAME.map(name).into_iter().zip(arrays));
        }
        let of_cells = AXES.iter().filter_map(|axis| {
            let (_, points) = placing.iter().find(|(own, _)| *own == name(axis))?;
            let of_cells = name(&cell_axis(axis));
            Some((of_cells.clone(), centres(points, of_cells)?))
        });
        placing.extend(Vec::from_iter(of_cells));
        let ends =
            Data::Integers(IntegerType::I32, extent.ends().into_iter().map(i128::from).collect());
        joining
            .push((name(EXTENT), stored::joining(vec![format!("{COMPONENT}_6")], vec![6], ends)));
    } else {
        let index_type = first.index_type().and_then(|number| number.integer_type());
        joining = stored::arrays_of(&cells, index_type, &track.prefix)?;
        for (part, place) in PIECES.into_iter().zip([Place::Points, Place::CellData]) {
            let counts = first.counts(place);
            if counts.len() > 1 {
                let values = stored::indices(&counts, None);
                joining.push((
                    name(part),
                    stored::joining(vec![name("piece")], vec![counts.len()], values),
                ));
            }
        }
    }
    let moving =
        fields.iter().any(|field| field.entry.place() == Place::Points).then(|| name(POINTS));
    for (key, arrays, more) in
        [("node_coordinates", placing, moving), ("cell_connectivity", joining, None)]
    {
        let names = Vec::from_iter(arrays.iter().map(|(name, _)| name.clone()).chain(more));
        mesh.attributes.insert(key.into(), Data::Text(names.join(" ")));
        metadata.coordinates.extend(arrays);
    }
    metadata.coordinates.insert(name(MESH), mesh);
    Ok(fields)
}

/// The positions along the axes of an image, unless it is turned.
fn image_axes(
    extent: Extent,
    frame: &[Coordinate],
    name: &impl Fn(&str) -> String,
) -> Result<Vec<(String, Coordinate)>> {
    let [origin, spacing, direction] =
        [0, 1, 2].map(|at| frame[at].values.numbers().unwrap_or_default());
    let is_diagonal = (0..).zip(&direction).all(|(at, &entry)| at % 4 == 0 || entry == 0.0);
    if direction.len() > 9 || !is_diagonal {
        return Ok(Vec::new());
    }
    let (steps, mut axes) = (origin.len().max(spacing.len()) / 3, Vec::new());
    for (axis, len) in extent.lens().into_iter().enumerate() {
        let most = Coordinate::MAX_VALUES;
        ensure!(
            steps * len <= most,
            "the grid moves, and its positions are beyond the limit of {most} values"
        );
        let position = |at: usize| {
            let of_step = |all: &[f64]| all[(3 * (at / len) + axis) % all.len()];
            let index = extent.first(axis) as f64 + (at % len) as f64;
            of_step(&origin) + direction[4 * axis] * (index * of_step(&spacing))
        };
        let values = Data::Floats(Dtype::F64, (0..steps * len).map(position).collect());
        let (own, fixed) = (name(AXES[axis]), usize::from(steps == 1));
        let dimensions = [TIME.to_owned(), own.clone()][fixed..].to_vec();
        axes.push((own, Coordinate::new(dimensions, [steps, len][fixed..].to_vec(), values)));
    }
    Ok(axes)
}

/// The middles of the cells between these points, on an axis with this name.
fn centres(points: &Coordinate, name: String) -> Option<Coordinate> {
    let (mut dimensions, mut shape) = (points.dimensions.clone(), points.shape.clone());
    let len = shape.pop()?;
    let values = points.values.numbers()?.chunks(len).flat_map(middles).collect();
    *dimensions.last_mut()? = name;
    shape.push(len.max(2) - 1);
    Some(Coordinate::new(dimensions, shape, Data::Floats(Dtype::F64, values)))
}
