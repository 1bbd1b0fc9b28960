//! Sorts the arrays of an archive into blocks.

use anyhow::{Context, Result};
use rankfold_archive::Reader;
use rankfold_archive::metadata::Field;

use super::array::{Array, Place, Placing};
use super::block::{Block, Form};
use super::choice::{chosen, comes_unasked, frozen, place};
use super::grids::{self, Grid};
use super::meshes;
use super::names::{self, TENSOR_6, XDMF_TYPE, listed};
use super::part::Part;
use crate::catalog::{is_numbered, leaf};
use crate::error::usage;
use crate::mesh::stored::{COMPONENT, LOCATION, MESH, POINTS, Stored};
use crate::mesh::{Domain, Geometry, Location};
use crate::openfoam::{self, is_case};
use crate::output::OutputSpec;

/// Arrays with one shape that agree in these attributes lie in the same way.
const PLACING: [&str; 5] = [MESH, LOCATION, "coordinates", openfoam::MESH_FOLDER, openfoam::LAYOUT];
/// Where VTK's xx, yy, zz, xy, yz and xz are in a symmetric tensor that is listed by rows.
const SYMMETRIC_ORDER: [usize; 6] = [0, 3, 5, 1, 4, 2];

const OFF_THE_CELLS: &str = "only the cells and points of a mesh that was kept are drawn; --format openfoam or .npz gives the rest";
const TOO_MANY_AXES: &str =
    "a grid has at most 3 axes; cut the others to one index with --region, or write .nc";
const OFF_THE_GRIDS: &str =
    "only what lies on a grid or a mesh of the fields is drawn; .nc, .h5 or .npz gives the rest";

/// The block of an array and how it lies there, or why it has none.
type Found = Result<(usize, Placing), &'static str>;

pub struct Composer<'a> {
    reader: &'a Reader,
    spec: &'a OutputSpec,
    part: &'a Part,
    notes: &'a mut Vec<String>,
    blocks: Vec<Block>,
    /// The kept meshes by name, each with its block.
    meshes: Vec<(String, usize, [Placing; 2])>,
    /// One array of each sort, since finding a geometry may mean reading a mesh.
    sorts: Vec<(Array, Found)>,
}

pub fn blocks(
    reader: &Reader,
    spec: &OutputSpec,
    part: &Part,
    notes: &mut Vec<String>,
) -> Result<Vec<Block>> {
    let (blocks, meshes, sorts) = Default::default();
    let (arrays, lacking) = chosen(spec, part)?;
    let mut left_out = Vec::from_iter(lacking.into_iter().map(|name| (OFF_THE_GRIDS, name)));
    notes.extend(frozen(&spec.dataset, &arrays));
    let mut composer = Composer { reader, spec, part, notes, blocks, meshes, sorts };
    let mut shared = Vec::new();
    for array in &arrays {
        let name = &array.name;
        let found =
            composer.find(array, &arrays).with_context(|| format!("cannot place '{name}'"))?;
        let is_asked = part.var.is_empty() || part.var.contains(name);
        match found.and_then(|(block, placing)| {
            Ok((block, array.clone().placed(&placing).ok_or(OFF_THE_GRIDS)?))
        }) {
            Ok((block, array)) => composer.blocks[block].arrays.push(array),
            Err(_) if array.shape.is_empty() => shared.push(array.clone()),
            Err(reason) if is_asked => left_out.push((reason, name.clone())),
            Err(_) => {}
        }
    }
    let Composer { mut blocks, notes, .. } = composer;
    let reasons = [OFF_THE_CELLS, TOO_MANY_AXES, OFF_THE_GRIDS].into_iter().filter_map(|reason| {
        let names =
            Vec::from_iter(left_out.iter().filter(|own| own.0 == reason).map(|own| &*own.1));
        (!names.is_empty()).then(|| format!("left out: {}, as {reason}", listed(&names)))
    });
    if blocks.is_empty() {
        let reasons = Vec::from_iter(reasons).join("; ");
        let remedy = if reasons.is_empty() { "write .npz or .nc" } else { &reasons };
        return Err(usage(format!("nothing that is chosen lies on a grid or a mesh; {remedy}")));
    }
    notes.extend(reasons);
    let mut taken = Default::default();
    for block in &mut blocks {
        block.arrays.extend(shared.iter().cloned());
        finish(block);
        block.name = crate::output::claim(&mut taken, std::mem::take(&mut block.name));
    }
    Ok(blocks)
}

impl Composer<'_> {
    fn find(&mut self, array: &Array, all: &[Array]) -> Result<Found> {
        let mut field = Field::default();
        field.attributes.clone_from(&array.attributes);
        if let Some(mesh) = Stored::of(&self.spec.dataset.metadata, &field) {
            return self.on_kept_mesh(array, &mesh, all);
        }
        let is_alike = |other: &Array| {
            let agrees = |key: &str| array.attributes.get(key) == other.attributes.get(key);
            let is_bare = other.dimensions.iter().all(|name| is_numbered(name));
            let has_its_axes = array.dimensions == other.dimensions;
            array.shape == other.shape
                && if array.is_decoded() {
                    has_its_axes && PLACING.into_iter().all(agrees)
                } else {
                    has_its_axes || is_bare
                }
        };
        if let Some((_, found)) = self.sorts.iter().find(|(other, _)| is_alike(other)) {
            return Ok(found.clone());
        }
        if !array.is_decoded() || array.shape.is_empty() {
            return Ok(Err(OFF_THE_GRIDS));
        }
        let found = self.by_geometry(array)?;
        self.sorts.push((array.clone(), found.clone()));
        Ok(found)
    }

    fn on_kept_mesh(&mut self, array: &Array, mesh: &Stored<'_>, all: &[Array]) -> Result<Found> {
        let name = mesh.name(MESH);
        let at = match self.meshes.iter().position(|own| own.0 == name) {
            Some(at) => at,
            None if comes_unasked(array) && !self.part.var.is_empty() => {
                return Ok(Err(OFF_THE_GRIDS));
            }
            None => {
                let is_own =
                    |other: &&Array| other.text(MESH) == Some(&name) && !comes_unasked(other);
                let cuts_cells = all.iter().filter(is_own).all(|own| place(own) == Place::Cells);
                let (form, placings) = meshes::stored(self.spec, mesh, self.part, cuts_cells)?;
                let text =
                    |key: &str| Some(mesh.get(MESH)?.attributes.get(key)?.text()?.to_owned());
                let own =
                    text("vtk_block").unwrap_or_else(|| name.trim_end_matches("_mesh").into());
                let (arrays, vtk_version) = (Vec::new(), text("vtk_version"));
                let order = ["vtk_point_data", "vtk_cell_data"]
                    .iter()
                    .filter_map(|&key| mesh.get(MESH)?.attributes.get(key));
                let order = order.flat_map(crate::output::strings).map(Into::into).collect();
                self.meshes.push((name, self.blocks.len(), placings));
                self.blocks.push(Block { name: own, form, arrays, order, vtk_version });
                self.meshes.len() - 1
            }
        };
        let (_, block, [points, cells]) = &self.meshes[at];
        let has_components =
            array.dimensions.last().is_some_and(|name| name.starts_with(COMPONENT));
        let tuples = &array.shape[..array.shape.len().saturating_sub(has_components.into())];
        Ok(Ok((
            *block,
            match place(array) {
                Place::Points => points.clone(),
                Place::Cells => cells.clone(),
                Place::Block => Placing::whole(Place::Block, tuples),
            },
        )))
    }

    fn by_geometry(&mut self, array: &Array) -> Result<Found> {
        let geometry = Geometry::of(self.reader, &array.name)?;
        let grid = match &geometry.domain {
            Domain::Rectilinear(axes) => {
                grids::rectilinear(axes, geometry.component_axis.is_some(), self.part)?
            }
            Domain::Curvilinear { shape, points } => grids::curvilinear(shape, points, self.part)?,
            Domain::Unstructured(mesh) => {
                let moving = geometry.moving_points.as_deref();
                let (form, [points, cells]) =
                    meshes::assembled(self.spec, mesh, moving, self.part)?;
                let placing = if geometry.location == Location::Cells { cells } else { points };
                let region =
                    array.name.rsplit_once('/').map_or("internalMesh", |(region, _)| region);
                return Ok(Ok((self.block_of(form, region), placing)));
            }
            _ if is_case(&self.spec.dataset) => return Ok(Err(OFF_THE_CELLS)),
            _ => return Ok(Err(OFF_THE_GRIDS)),
        };
        let Some(Grid { form, placing, doubted }) = grid else { return Ok(Err(TOO_MANY_AXES)) };
        self.notes.extend(doubted.map(|axis| {
            format!(
                "axis {axis} of a snapshot of '{}', of length {}, is taken for its components",
                array.name, array.shape[axis]
            )
        }));
        Ok(Ok((self.block_of(form, &array.name), placing)))
    }

    fn block_of(&mut self, form: Form, name: &str) -> usize {
        self.blocks.iter().position(|block| block.form == form).unwrap_or_else(|| {
            let (arrays, order, vtk_version) = Default::default();
            self.blocks.push(Block { name: name.into(), form, arrays, order, vtk_version });
            self.blocks.len() - 1
        })
    }
}

/// Gives the arrays the names, the order and the components that VTK has.
fn finish(block: &mut Block) {
    let points = block.form.points().filter(|points| points.text(LOCATION).is_some());
    let points = points.map_or("", |points| &points.name).to_owned();
    block.arrays.retain(|array| array.name != points || !points.ends_with(POINTS));
    block.arrays.sort_by_key(|array| {
        (array.place, block.order.iter().position(|name| *name == array.name))
    });
    for array in &mut block.arrays {
        let of_case = array.text(openfoam::MESH_FOLDER).is_some();
        array.name = if of_case { leaf(&array.name) } else { names::shown(array) }.to_owned();
        let is_by_rows =
            of_case || array.text(XDMF_TYPE).is_some_and(|own| own.eq_ignore_ascii_case(TENSOR_6));
        if let Some(pick) =
            array.picks.pop_if(|pick| is_by_rows && array.components == 6 && pick.range.len() == 6)
        {
            array.picks.push(pick.ordered(SYMMETRIC_ORDER.into()));
            array.attributes.remove("component_names");
            array.attributes.insert(XDMF_TYPE.into(), TENSOR_6.into());
        }
    }
}
