//! The scene as a whole, and all that is public of it.

use std::path::Path;
use std::sync::OnceLock;

use rankfold_archive::Reader;

use super::array::{Array, Place};
use super::block::Block;
use super::part::Part;
use super::steps::Steps;
use super::vtk_file::{VtkFile, mesh_sections};
use super::{compose, pvd, xdmf};
use crate::error::{Error, Result};
use crate::output::{OutputFormat, OutputSpec};

/// The formats in which a scene is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SceneFormat {
    /// ParaView's list of steps, with their VTK files in the folder `NAME.d`.
    Pvd,
    /// XDMF 3, with the arrays in `NAME.h5`.
    Xdmf,
}

impl SceneFormat {
    /// The one that `format` names, or for want of that the ending of `path`.
    pub fn of(path: &Path, format: Option<OutputFormat>) -> Option<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match (format, ending.as_str()) {
            (Some(OutputFormat::Pvd), _) | (None, "pvd") => Some(Self::Pvd),
            (Some(OutputFormat::Xdmf), _) | (None, "xdmf" | "xmf") => Some(Self::Xdmf),
            _ => None,
        }
    }
}

/// What a block offers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BlockOutline {
    /// It differs from those of the other blocks.
    pub name: String,
    /// VTK's name for its type of data set, such as `ImageData`.
    pub kind: &'static str,
    /// For a grid, the first and the last index along x, y and z.
    pub extent: Option<[i64; 6]>,
    /// The place and the name of each array.
    pub arrays: Vec<(Place, String)>,
}

type Sections = Vec<(&'static str, Vec<Array>)>;

/// The grids and meshes of a part of an archive. It holds no decoded values: its methods take the
/// reader that it was made from.
pub struct Scene {
    blocks: Vec<Block>,
    /// Each block's mesh as VTK lists it, once a step of it has been asked for.
    listed: Vec<OnceLock<Sections>>,
    steps: Steps,
    times: Vec<f64>,
    notes: Vec<String>,
}

impl Scene {
    /// Fails if nothing in the part lies on a grid or a mesh.
    pub fn of(reader: &Reader, part: &Part) -> Result<Self> {
        let spec = OutputSpec { dataset: reader.dataset()?, force: false, memory: part.memory };
        let (steps, mut notes) = (Steps::of(part, spec.dataset.steps)?, Vec::new());
        let blocks = compose::blocks(reader, &spec, part, &mut notes)?;
        let times = steps.times(&spec.dataset, &mut notes);
        let listed = blocks.iter().map(|_| OnceLock::new()).collect();
        Ok(Self { blocks, listed, steps, times, notes })
    }

    /// The time of each step, or its number in the archive. They are finite, and all differ.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// What was left out or guessed.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// One for each grid or mesh.
    pub fn blocks(&self) -> Vec<BlockOutline> {
        let outline = |block: &Block| BlockOutline {
            name: block.name.clone(),
            kind: block.form.kind().0,
            extent: block.form.ends(),
            arrays: block.arrays.iter().map(|array| (array.place, array.name.clone())).collect(),
        };
        self.blocks.iter().map(outline).collect()
    }

    /// How many snapshots [`Scene::write`] decodes.
    pub fn snapshots(&self) -> u64 {
        let all =
            self.blocks.iter().flat_map(|block| block.arrays.iter().chain(block.form.points()));
        all.filter(|array| array.is_decoded()).count() as u64 * self.steps.count as u64
    }

    /// Writes the file at `path` and what goes beside it, whole or not at all, and replaces neither
    /// unless `force` is set. Calls `advance` for each snapshot. Returns notes on what the format
    /// cannot hold.
    pub fn write(
        &self,
        reader: &Reader,
        path: &Path,
        format: SceneFormat,
        force: bool,
        advance: &mut dyn FnMut(),
    ) -> Result<Vec<String>> {
        let (what, when) = ((reader, &self.blocks[..]), (self.steps, &self.times[..]));
        Ok(match format {
            SceneFormat::Pvd => pvd::write(what, when, (path, force), advance).map(|()| Vec::new()),
            SceneFormat::Xdmf => xdmf::write(what, when, (path, force), advance),
        }?)
    }

    /// The VTK XML file of one block at the step with this position. Only that step of the `wanted`
    /// arrays is decoded.
    pub fn vtk_file(
        &self,
        reader: &Reader,
        block: usize,
        position: usize,
        wanted: &dyn Fn(Place, &str) -> bool,
    ) -> Result<Vec<u8>> {
        if block >= self.blocks.len() || position >= self.steps.count {
            return Err(Error::usage(format!("there is no step {position} of block {block}")));
        }
        let (listed, block, mut bytes) = (&self.listed[block], &self.blocks[block], Vec::new());
        let mesh = listed.get_or_init(|| mesh_sections(&block.form));
        let file = VtkFile::new(block, mesh, &|array| wanted(array.place, &array.name));
        let mut append = |_, runs: &[&[u8]]| {
            runs.iter().for_each(|run| bytes.extend_from_slice(run));
            Ok(())
        };
        file.write(reader, self.steps.only(position), &mut append, &mut || {})?;
        Ok(bytes)
    }
}
