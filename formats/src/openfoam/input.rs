//! Opens a case as sources of snapshots.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, bail, ensure};
use rankfold_archive::metadata::{Coordinate, Data};
use rankfold_archive::{Dataset, Dtype, ValuesMut, Variable};

use super::case::Case;
use super::index::Index;
use super::place::field_of;
use super::plan::Planner;
use super::remarks::Remarks;
use super::stored::is_case;
use super::track::{Part, TIME};
use crate::error::usage;
use crate::options::InputOptions;
use crate::source::{OpenInput, Source, TakeFile};

/// Opens the case in this folder.
pub fn open(root: &Path, options: &InputOptions) -> Result<OpenInput> {
    if options.time_axis.is_some_and(|axis| axis > 0)
        || !options.coords.is_empty()
        || !options.shape.is_empty()
    {
        return Err(usage(
            "a case has its own times and mesh; drop --time-axis, --coords and --shape",
        ));
    }
    let (index, mut remarks, mut notes) = (Index::of(root)?, Remarks::default(), Vec::new());
    let is_all = options.var == [InputOptions::ALL];
    let named =
        Vec::from_iter(options.var.iter().filter(|_| !is_all).map(|name| field_of(name.trim())));
    let first = options.stored.as_ref().map_or(Ok(0), |stored| first_new(&index, stored))?;
    if first > 0 {
        let last = &index.times[first - 1].name;
        notes.push(format!(
            "the archive has the times up to {last}, whose folders are not read again"
        ));
    }
    let archive =
        options.stored.as_ref().or(options.like.as_ref()).filter(|archive| is_case(archive));
    let mut planner = Planner::new(&index, first, &named, &mut remarks);
    let tracks = match archive {
        Some(archive) => planner.like(archive),
        None => planner.fresh(),
    }?;
    // To be compared with all of an archive is to be compared with all of its files.
    let is_covered = |like: &Dataset| {
        like.metadata.whole
            && like
                .variables
                .iter()
                .all(|held| named.is_empty() || named.contains(&field_of(&held.name)))
    };
    let whole = is_all || options.like.as_ref().is_some_and(is_covered);
    let case = Arc::new(Case { index, tracks, first, continues: options.stored.is_some(), whole });
    case.review(&mut remarks)?;
    notes.extend(remarks.into_sentences());

    let mut dataset = dataset(&case, archive);
    let parts = case
        .tracks
        .iter()
        .enumerate()
        .flat_map(|(at, track)| track.parts().map(move |part| (at, part)));
    let mut sources: Vec<Box<dyn Source>> = Vec::new();
    for (variable, (track, part)) in dataset.variables.iter_mut().zip(parts) {
        variable.fill_values.clone_from(&options.fill_value);
        let (case, variable) = (case.clone(), variable.clone());
        sources.push(Box::new(FieldSource { next: first, case, track, part, variable }));
    }
    Ok(OpenInput { sources, dataset, notes })
}

/// The first step that is later than all of the archive's.
fn first_new(index: &Index, stored: &Dataset) -> Result<usize> {
    ensure!(is_case(stored), "the archive to continue is not of an OpenFOAM case");
    let mut held = stored.times().map(|times| times.values).unwrap_or_default();
    held.sort_by(f64::total_cmp);
    let Some(&last) = held.last() else { return Ok(0) };
    let first = index.times.partition_point(|time| time.value <= last);
    let is_held = |value: f64| held.binary_search_by(|own| own.total_cmp(&value)).is_ok();
    if let Some(time) = index.times[..first].iter().find(|time| !is_held(time.value)) {
        bail!(
            "its time {0} is not in the archive, which goes on to {last}; pass --from-time {0} to \
             replace the archive's times from there",
            time.name
        );
    }
    ensure!(
        first < index.times.len(),
        "it has no time after {last}, the archive's last, so there is nothing to append"
    );
    Ok(first)
}

fn dataset(case: &Case, archive: Option<&Dataset>) -> Dataset {
    let times = Vec::from_iter(case.index.times[case.first..].iter().map(|time| time.value));
    let mut dataset = Dataset::new(Vec::new(), times.len() as u64);
    (dataset.origin, dataset.metadata.whole) =
        (case.index.tree.root.display().to_string(), case.whole);
    let times =
        Coordinate::new(vec![TIME.into()], vec![times.len()], Data::Floats(Dtype::F64, times));
    dataset.metadata.coordinates.insert(TIME.into(), times);
    let mut axes = BTreeMap::new();
    for track in &case.tracks {
        // The first layout and length to have an axis gets its plain name.
        let (layout, region) = track.series.site();
        let plain = format!("{region}_{}", track.series.class.location.name());
        let plain = plain.strip_prefix('_').unwrap_or(&plain).to_owned();
        let owner = (layout, track.variable(Part::Internal).grid[0]);
        let axis = match *axes.entry(plain.clone()).or_insert(owner.clone()) == owner {
            true => plain,
            false => format!("{plain}_{}_{}", owner.0, owner.1),
        };
        for part in track.parts() {
            let (variable, mut field) = (track.variable(part), track.field(part, &axis));
            if let Some(held) = archive.and_then(|archive| archive.field(&variable)) {
                let units = field.attributes.remove_entry("units");
                field = held.clone();
                field.attributes.extend(units);
            }
            dataset.metadata.fields.insert(variable.name.clone(), field);
            dataset.variables.push(variable);
        }
    }
    dataset
}

struct FieldSource {
    case: Arc<Case>,
    track: usize,
    part: Part,
    variable: Variable,
    next: usize,
}

impl FieldSource {
    fn fill<T: Copy>(&mut self, block: &mut [T], narrow: impl Fn(f64) -> T) -> Result<usize> {
        let (Case { index, tracks, .. }, start) = (&*self.case, self.next);
        for snapshot in
            block.chunks_exact_mut(self.variable.points()).take(index.times.len() - start)
        {
            snapshot.fill(narrow(f64::NAN));
            tracks[self.track]
                .read(index, self.next, self.part, |at, value| snapshot[at] = narrow(value))?;
            self.next += 1;
        }
        Ok(self.next - start)
    }
}

impl Source for FieldSource {
    fn variable(&self) -> &Variable {
        &self.variable
    }

    fn steps(&self) -> Option<u64> {
        Some((self.case.index.times.len() - self.case.first) as u64)
    }

    fn read(&mut self, block: ValuesMut<'_>) -> crate::error::Result<usize> {
        Ok(match (block, self.variable.dtype) {
            (ValuesMut::F32(block), Dtype::F32) => self.fill(block, |value| value as f32),
            (ValuesMut::F64(block), Dtype::F64) => self.fill(block, |value| value),
            _ => Err(anyhow!("the block is not of the type of '{}'", self.variable.name)),
        }?)
    }

    fn can_rewind(&self) -> bool {
        true
    }

    fn rewind(&mut self) -> crate::error::Result<()> {
        self.next = self.case.first;
        Ok(())
    }

    fn files(&self, archive: &Path, take: TakeFile<'_>) -> crate::error::Result<()> {
        match (self.track, self.part) {
            (0, Part::Internal) => Ok(self.case.files(archive, take)?),
            _ => Ok(()),
        }
    }
}
