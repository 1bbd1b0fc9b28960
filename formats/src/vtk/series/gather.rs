//! Looks through every step of one track, before any field is compressed.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use rankfold_archive::metadata::Coordinate;

use super::track::{APART, Track};
use super::watch::{History, Watched};
use crate::catalog::show;
use crate::mesh::Cells;
use crate::vtk::array::Values;
use crate::vtk::block::Block;
use crate::vtk::file::{Frame, Key, Kind, Place};

/// The field data in which solvers give the time, in any case, best first.
const TIME_NAMES: [&str; 3] = ["timevalue", "time", "timevalues"];

/// What the steps of a track have in common, and what changes.
pub struct Gathered {
    pub track: Arc<Track>,
    pub first: Arc<Block>,
    pub cells: Cells,
    pub arrays: Vec<Watched>,
    /// The origin, spacing and direction of an image.
    pub frame: [History; 3],
    /// The time in each step's field data.
    pub times: Vec<Option<f64>>,
    pub notes: Vec<String>,
}

impl Gathered {
    /// With `whole`, no step may have an array that is not among these.
    pub fn new(track: &Arc<Track>, arrays: Vec<Watched>, whole: bool) -> Result<Self> {
        let first = track.open(0)?;
        let cells = track.blame(0, first.cells())?;
        let (frame, times, notes) = Default::default();
        let mut all = Self { track: track.clone(), first, cells, arrays, frame, times, notes };
        // The arrays have the shapes of the last step, so an error would blame them for its mesh.
        let last = track.steps.len() - 1;
        let end = track.open(last)?;
        let mesh_changes = all.difference_in_size(&end).is_some();
        let known = HashSet::<Key>::from_iter(end.keys().into_iter().cloned());
        for step in 0..=last {
            let block = if step == 0 { all.first.clone() } else { track.open(step)? };
            if step > 0
                && let Some(how) = track.blame(step, all.difference(&block))?
            {
                bail!("the mesh changes at {}: {how}; {APART}", track.describe(step));
            }
            if mesh_changes {
                continue;
            }
            if let Some(key) = block.keys().into_iter().find(|key| whole && !known.contains(key)) {
                bail!(
                    "{} has '{}', which {} lacks; leave it out with --var, or compress them apart",
                    track.describe(step),
                    key.name,
                    track.describe(last)
                );
            }
            track.blame(step, all.see(step, &block))?;
        }
        Ok(all)
    }

    fn difference_in_size(&self, block: &Block) -> Option<String> {
        let size = |block: &Block| match block.extent {
            Some(extent) => format!("{:?} with the extent {extent}", block.kind),
            None => {
                let [points, cells] =
                    [Place::Points, Place::CellData].map(|place| show(&block.shape(place)));
                format!("{:?} with {points} points and {cells} cells", block.kind)
            }
        };
        let (own, first) = (size(block), size(&self.first));
        (own != first).then(|| format!("it is {own}, and step 0 is {first}"))
    }

    /// How the topology differs from the first step's.
    fn difference(&self, block: &Block) -> Result<Option<String>> {
        if let Some(how) = self.difference_in_size(block) {
            return Ok(Some(how));
        }
        if block.shares_cells_with(&self.first) {
            return Ok(None);
        }
        let (cells, first) = (block.cells()?, &self.cells);
        if cells == *first {
            return Ok(None);
        }
        let differs = |&cell: &usize| {
            cells.types[cell] != first.types[cell]
                || cells.points.get(cell) != first.points.get(cell)
                || !cells.faces_of(cell).eq(first.faces_of(cell))
        };
        Ok((0..cells.len()).find(differs).map(|cell| format!("cell {cell} is not that of step 0")))
    }

    fn see(&mut self, step: usize, block: &Block) -> Result<()> {
        self.arrays.iter_mut().try_for_each(|array| array.see(step, block))?;
        if block.kind == Kind::ImageData {
            let most = Coordinate::MAX_VALUES;
            let is_within = block.shape(Place::Points).iter().all(|&len| len <= most);
            ensure!(is_within, "it has an axis beyond the limit of {most} points");
            let Frame { origin, spacing, direction } = &block.frame;
            for (history, values) in self.frame.iter_mut().zip([&origin[..], spacing, direction]) {
                history.push(Values::floats(values))?;
            }
        }
        self.times.push(time(block)?);
        if self.notes.is_empty() {
            self.notes.clone_from(&block.notes);
        }
        Ok(())
    }
}

fn time(block: &Block) -> Result<Option<f64>> {
    let keys = block.keys();
    for name in TIME_NAMES {
        let is_it =
            |key: &&&Key| key.place == Place::FieldData && key.name.eq_ignore_ascii_case(name);
        if let Some(outline) =
            keys.iter().find(is_it).map(|key| block.outline(key)).transpose()?.flatten()
            && let [time] = block.read(&outline)?.0.numbers()[..]
            && time.is_finite()
        {
            return Ok(Some(time));
        }
    }
    Ok(None)
}
