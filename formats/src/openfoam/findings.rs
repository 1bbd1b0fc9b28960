//! What a first reading of a field's files shows.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};
use rankfold_archive::Dtype;

use super::class::Location;
use super::field::{self, Block, Content, Pass};
use super::file::Store;
use super::index::{Index, Series};
use super::outline::Outline;
use super::polymesh::check_blocks;

/// The length of each patch that has values, by its processor and its name.
pub type Patches = BTreeMap<(usize, String), usize>;

#[derive(Default)]
pub struct Findings {
    /// For each processor, the length of the internal field, if a file has given it.
    pub sizes: Vec<Option<usize>>,
    /// The type of the latest list.
    pub dtype: Option<Dtype>,
    pub units: Option<String>,
    pub patches: Patches,
    /// The last step with a list that can be compressed.
    pub last_list: Option<usize>,
    /// Whether any internal field has values that can be read.
    pub has_values: bool,
    /// Files with an internal field that only a solver can work out.
    pub unknown: Vec<String>,
    /// Hand-written files with a list.
    pub hand_written: Vec<String>,
    /// Files with lists, by their type.
    typed: [Vec<String>; 2],
}

impl Findings {
    /// Reads the files from step `first` on, and checks their lengths.
    pub fn of(index: &Index, series: &Series, outline: &Outline, first: usize) -> Result<Self> {
        let layout = &index.layouts[&series.layout];
        let known = outline.sizes(series.class.location);
        let mut found = Self::default();
        for &step in series.steps.iter().filter(|&&step| step >= first) {
            for (path, (_, pieces)) in index.paths(series, step)?.iter().zip(&layout.folders) {
                let (blocks, frame) = field::read(&index.tree, path, &series.class, Pass::Survey)?;
                check_blocks(&index.tree, path, blocks.len(), pieces.len())?;
                found.sizes.resize(found.sizes.len().max(pieces.end), None);
                for (piece, block) in pieces.clone().zip(&blocks) {
                    let (size, label) = (&mut found.sizes[piece], index.tree.label(path));
                    let due = known.map(|sizes| sizes[piece]).or(*size);
                    if let Some((count, due)) = block.internal.count().zip(due) {
                        let (place, other) =
                            (series.class.location.name(), ["an earlier time", "the mesh"]);
                        ensure!(
                            count == due,
                            "{label} has values for {count} {place}s at step {step}, but {} has {due}; \
                             a mesh whose topology changes cannot be compressed",
                            other[usize::from(known.is_some())]
                        );
                    }
                    *size = due.or(block.internal.count());
                    if series.class.location != Location::Points {
                        check_patches(block, outline, piece, &label)?;
                    }
                    found.add(block, (step, piece, path), frame.hand_written);
                }
            }
        }
        Ok(found)
    }

    fn add(
        &mut self,
        block: &Block,
        (step, piece, path): (usize, usize, &String),
        hand_written: bool,
    ) {
        let name = |files: &mut Vec<String>| {
            files.extend((files.last() != Some(path)).then(|| path.clone()))
        };
        match block.internal {
            Content::Unknown => name(&mut self.unknown),
            _ => self.has_values = true,
        }
        self.units = units(&block.dimensions).or(self.units.take());
        let free = block.patches.iter().filter(|patch| !patch.fixed);
        let lists = free.filter_map(|patch| Some((Some(&patch.name), patch.value.list()?)));
        for (patch, list) in lists.chain(block.internal.list().map(|list| (None, list))) {
            if hand_written {
                name(&mut self.hand_written);
                continue;
            }
            if let Some(patch) = patch {
                self.patches.entry((piece, patch.clone())).or_insert(list.count);
            }
            (self.dtype, self.last_list) = (Some(list.dtype()), Some(step));
            name(&mut self.typed[usize::from(list.dtype() == Dtype::F32)]);
        }
    }

    /// The files with lists of another type than this.
    pub fn unlike(&self, dtype: Dtype) -> &[String] {
        &self.typed[usize::from(dtype != Dtype::F32)]
    }
}

fn check_patches(block: &Block, outline: &Outline, piece: usize, label: &str) -> Result<()> {
    for patch in &block.patches {
        // Non-conformal patches have no faces in the mesh's files.
        let faces = outline.patches.as_ref().and_then(|all| all[piece].faces.get(&patch.name));
        if let (Some(list), Some(&faces @ 1..)) = (patch.value.list(), faces) {
            let (name, count) = (&patch.name, list.count);
            ensure!(
                count == faces,
                "{label} has {count} values on the patch {name}, which has {faces} faces"
            );
        }
    }
    Ok(())
}

/// As in `m2 s-2`, from the exponents of the base units. Named units stay as they are.
fn units(dimensions: &[String]) -> Option<String> {
    const BASES: [&str; 7] = ["kg", "m", "s", "K", "mol", "A", "cd"];
    let exponents: Option<Vec<f64>> = dimensions.iter().map(|word| word.parse().ok()).collect();
    let Some(exponents) = exponents else {
        return Some(dimensions.join(" ")).filter(|text| !text.contains(['$', '#']));
    };
    let power = |(base, &exponent): (&str, &f64)| match exponent {
        0.0 => None,
        1.0 => Some(base.to_owned()),
        _ => Some(format!("{base}{exponent}")),
    };
    let powers = Vec::from_iter(BASES.into_iter().zip(&exponents).filter_map(power));
    (!exponents.is_empty()).then(|| if powers.is_empty() { "1".into() } else { powers.join(" ") })
}
