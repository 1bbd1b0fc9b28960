//! One mesh's files, step by step. A series has several such tracks if its steps have unlike parts.

use std::collections::HashSet;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::vtk::block::Block;
use crate::vtk::file::Place;
use crate::vtk::index::Step;

/// Each block has variables of its own, and all are compressed side by side.
const MOST_BLOCKS: usize = 4096;

pub struct Track {
    pub steps: Arc<Vec<Step>>,
    /// Its place among the parts of a step, or none if they are all its pieces.
    part: Option<usize>,
    /// What the file calls the block.
    pub name: String,
    /// How the names of its arrays begin.
    pub prefix: String,
    /// The step that was last opened, for all the variables that are read from it.
    kept: Mutex<Option<(usize, Arc<Block>)>>,
}

impl Track {
    /// The tracks of these steps, of which there is at least one.
    pub fn all(steps: &Arc<Vec<Step>>) -> Result<Vec<Arc<Self>>> {
        let new = |part, name, prefix| {
            Arc::new(Self { steps: steps.clone(), part, name, prefix, kept: Mutex::default() })
        };
        let (first, mut taken) = (&steps[0], HashSet::new());
        for (at, step) in steps.iter().enumerate() {
            let (count, due) = (step.parts.len(), first.parts.len());
            let is_alike = step.parts.iter().zip(&first.parts).all(|(a, b)| a.name == b.name);
            ensure!(
                count == due && (is_alike || due == 1),
                "the mesh changes at step {at} ({}): its {count} part(s) are not the {due} of step 0; {APART}",
                step.label
            );
        }
        if are_pieces(first)? {
            return Ok(vec![new(None, String::new(), String::new())]);
        }
        ensure!(
            first.parts.len() <= MOST_BLOCKS,
            "{} has more blocks than the limit of {MOST_BLOCKS}",
            first.label
        );
        let track = |(at, part): (usize, &crate::vtk::index::Part)| {
            let name = if part.name.is_empty() { format!("part{at}") } else { part.name.clone() };
            let mut prefix = name.replace(|letter: char| !letter.is_alphanumeric(), "_") + "_";
            while !taken.insert(prefix.clone()) {
                prefix += &format!("{at}_");
            }
            new(Some(at), name, prefix)
        };
        Ok(first.parts.iter().enumerate().map(track).collect())
    }

    pub fn open(&self, step: usize) -> Result<Arc<Block>> {
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, block)) = kept.as_ref().filter(|(at, _)| *at == step) {
            return Ok(block.clone());
        }
        let parts = &self.steps[step].parts;
        let own = self.part.map_or(&parts[..], |at| &parts[at..=at]);
        Ok(kept.insert((step, Arc::new(Block::open(own)?))).1.clone())
    }

    /// The step in a message.
    pub fn describe(&self, step: usize) -> String {
        let Step { label, parts, .. } = &self.steps[step];
        match self.part {
            Some(at) => format!("step {step} ({})", parts[at].path.display()),
            None => format!("step {step} ({label})"),
        }
    }

    /// Names the step in an error.
    pub fn blame<T>(&self, step: usize, result: Result<T>) -> Result<T> {
        result.with_context(|| format!("cannot read {}", self.describe(step)))
    }
}

pub const APART: &str =
    "an archive has one mesh, so compress the steps before it and those from it on apart";

/// Whether the parts are the pieces of one mesh: nameless, not grids, and with the same arrays.
fn are_pieces(step: &Step) -> Result<bool> {
    if step.parts.len() == 1 {
        return Ok(true);
    }
    let mut first = None;
    for part in &step.parts {
        let block = Block::open(std::slice::from_ref(part))?;
        if block.kind.is_grid() || !part.name.is_empty() {
            return Ok(false);
        }
        let keys = block.keys().into_iter().filter(|key| key.place != Place::FieldData);
        let keys = HashSet::<_>::from_iter(keys.cloned());
        let (kind, due) = first.get_or_insert_with(|| (block.kind, HashSet::new()));
        if due.is_empty() {
            due.clone_from(&keys);
        }
        if *kind != block.kind || !keys.is_empty() && keys != *due {
            return Ok(false);
        }
    }
    Ok(true)
}
