//! Writes an archive as the case that it was made of.

use std::collections::{BTreeMap, HashSet};
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use flate2::Compression;
use flate2::write::GzEncoder;
use rankfold_archive::{Dataset, KeptFile, Reader};

use super::case::leads_outside;
use super::decoded::Decoded;
use super::place::{self, POINTS, Place, field_of};
use super::remarks::Remarks;
use super::stored::{self, EXECUTABLE, FILE, FOLDER, LINK, TEMPLATE, is_case};
use super::template;
use super::tree::case_at;
use crate::error::usage;
use crate::output::{FolderKind, Staging};

const CASE: FolderKind =
    FolderKind { name: "OpenFOAM case", is_one: |path| case_at(path).is_some() };

/// Which part of a case to write, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CaseOptions {
    /// The steps to write; all by default.
    pub steps: Option<Range<u64>>,
    /// Every so many of them are written.
    pub stride: u64,
    /// The fields to write, or none for all. Moving points are always written.
    pub var: Vec<String>,
    /// Whether an existing case may be replaced, with all that is in it.
    pub force: bool,
    /// Bytes for decoded snapshots.
    pub memory: usize,
}

impl Default for CaseOptions {
    fn default() -> Self {
        Self { steps: None, stride: 1, var: Vec::new(), force: false, memory: 256 << 20 }
    }
}

/// Writes the archive of an OpenFOAM case to the folder at `path`, which appears whole or not at
/// all. Gives what the user should know.
pub fn write_case(
    reader: &Reader,
    path: &Path,
    options: &CaseOptions,
) -> crate::error::Result<Vec<String>> {
    let (dataset, files) = (reader.dataset()?, reader.files()?);
    if !is_case(&dataset) || files.is_empty() {
        return Err(usage(
            "only an archive that was made of an OpenFOAM case can be written as one",
        )
        .into());
    }
    let steps = options.steps.clone().unwrap_or(0..dataset.steps);
    if steps.is_empty() || steps.end > dataset.steps || options.stride == 0 {
        return Err(usage(format!("the steps must be some of 0:{}", dataset.steps)).into());
    }
    let fields =
        HashSet::from_iter(dataset.variables.iter().map(|variable| field_of(&variable.name)));
    if let Some(name) = options.var.iter().find(|name| !fields.contains(field_of(name))) {
        return Err(usage(format!("the archive has no field '{name}'")).into());
    }
    let choice = Choice { dataset: &dataset, options, steps, fields };
    Ok(choice
        .write(reader, &files, path)
        .with_context(|| format!("cannot write {}", path.display()))?)
}

struct Choice<'a> {
    dataset: &'a Dataset,
    options: &'a CaseOptions,
    steps: Range<u64>,
    fields: HashSet<&'a str>,
}

/// The kind of a kept file, and its path in the case.
fn parts(file: &KeptFile) -> (&str, &str) {
    file.name.split_at(file.name.find('/').map_or(0, |at| at + 1))
}

impl Choice<'_> {
    fn has_step(&self, step: u64) -> bool {
        self.steps.contains(&step) && (step - self.steps.start).is_multiple_of(self.options.stride)
    }

    fn has(&self, file: &KeptFile) -> bool {
        let path = parts(file).1;
        let Some(place) = Place::of(path) else { return true };
        let is_unwanted = |field: &String| {
            let is_named = self.options.var.iter().any(|name| field_of(name) == field);
            self.fields.contains(&**field) && !is_named && place::split(field).1 != POINTS
        };
        let is_of_mesh = |field: &rankfold_archive::metadata::Field| {
            let folder = stored::text(&field.attributes, stored::MESH_FOLDER);
            folder.is_some_and(|folder| path.starts_with(&place::join(place.folder, folder)))
        };
        // A solver would take a later folder with no fields for its latest time.
        let is_all = self.steps == (0..self.dataset.steps) && self.options.stride == 1;
        match file.step {
            Some(step) => {
                self.has_step(step)
                    && (self.options.var.is_empty()
                        || !place.field().is_some_and(|field| is_unwanted(&field)))
            }
            None => is_all || self.dataset.metadata.fields.values().any(is_of_mesh),
        }
    }

    /// The points of steps that are not chosen, where they hold for a later one that is.
    fn inherited<'a>(&self, files: &'a [KeptFile]) -> Vec<&'a KeptFile> {
        let mut points: BTreeMap<_, Vec<(u64, &KeptFile)>> = BTreeMap::new();
        for file in files.iter().filter(|file| matches!(parts(file).0, FILE | TEMPLATE)) {
            if let (Some(place), Some(step)) = (Place::of(parts(file).1), file.step)
                && let Some((region, POINTS)) = place.mesh_file()
            {
                points.entry((place.folder, region)).or_default().push((step, file));
            }
        }
        let mut needed = Vec::new();
        for mut moves in points.into_values() {
            moves.sort_by_key(|&(step, _)| step);
            let ends = moves.iter().skip(1).map(|&(step, _)| step).chain([u64::MAX]);
            for (&(step, file), end) in moves.iter().zip(ends) {
                let next = step.saturating_sub(self.steps.start).div_ceil(self.options.stride);
                let next =
                    self.steps.start.saturating_add(next.saturating_mul(self.options.stride));
                needed.extend((next != step && next < end.min(self.steps.end)).then_some(file));
            }
        }
        needed
    }

    fn write(&self, reader: &Reader, files: &[KeptFile], path: &Path) -> Result<Vec<String>> {
        let staging = Staging::beside(path, self.options.force, &CASE)?;
        let mut chosen = Vec::from_iter(files.iter().filter(|file| self.has(file)));
        chosen.extend(self.inherited(files));
        let (mut templates, mut links, mut executable) = (BTreeMap::new(), Vec::new(), Vec::new());
        let mut remarks = Remarks::default();
        for file in chosen {
            match parts(file) {
                (FILE, path) => staging.file(path, |out| Ok(reader.copy_file(file, out)?)),
                (FOLDER, path) => staging.folder(path),
                (kind, path) => {
                    match (kind, Place::of(path).and_then(|place| place.field())) {
                        (TEMPLATE, Some(field)) => {
                            templates.entry(field).or_insert(Vec::new()).push(file)
                        }
                        (LINK, _) => links.push((path, String::from_utf8(content(reader, file)?)?)),
                        (EXECUTABLE, _) => executable.push(path),
                        _ => remarks.add(
                            "these kept files are no part of the case, and are left out",
                            &file.name,
                        ),
                    }
                    Ok(())
                }
            }
            .with_context(|| format!("at {}", parts(file).1))?;
        }
        for mut files in templates.into_values() {
            files.sort_by_key(|file| file.step);
            let all = (self.options.stride, self.steps.end);
            let mut decoded = Decoded::new(reader, self.dataset, all, self.options.memory);
            for file in files {
                // An inherited step lies off the stride, so it is decoded on its own.
                let mut alone = file
                    .step
                    .filter(|&step| !self.has_step(step))
                    .map(|step| Decoded::new(reader, self.dataset, (1, step + 1), 0));
                let filled = fill(reader, file, alone.as_mut().unwrap_or(&mut decoded), &staging);
                filled.with_context(|| format!("at {}", parts(file).1))?;
            }
        }
        executable.into_iter().try_for_each(|path| staging.make_executable(path))?;
        for (path, _) in
            links.iter().filter(|(path, target)| leads_outside(path, Path::new(target)))
        {
            remarks.add("these links lead out of the case, and what they name was not kept", path);
        }
        for link in staging.commit(&links)? {
            remarks.add("these links could not be made", &link);
        }
        let mut notes = remarks.into_sentences();
        if !self.dataset.metadata.whole {
            notes.push("the archive was not made with --var all, so this case can be viewed, but may lack what a solver needs".into());
        }
        Ok(notes)
    }
}

fn content(reader: &Reader, file: &KeptFile) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.copy_file(file, &mut bytes)?;
    Ok(bytes)
}

fn fill(
    reader: &Reader,
    file: &KeptFile,
    decoded: &mut Decoded<'_>,
    staging: &Staging,
) -> Result<()> {
    let path = parts(file).1;
    let (place, step) = Place::of(path).zip(file.step).context("its template has no step")?;
    let template = content(reader, file)?;
    let mut write = |out: &mut dyn Write| -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        template::fill(&template, place.time, &mut |run| decoded.run(run, step), &mut out)?;
        Ok(out.flush()?)
    };
    staging.file(path, |out| {
        if !path.ends_with(".gz") {
            return write(out);
        }
        let mut packed = GzEncoder::new(out, Compression::default());
        write(&mut packed)?;
        Ok(packed.try_finish()?)
    })
}
