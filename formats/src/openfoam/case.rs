//! A case that is being read, and the files that go into the archive beside its values.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Component, Path};

use anyhow::{Context, Result, bail};
use rankfold_archive::files::{is_same_file, unfinished_replacement};

use super::file::Store;
use super::index::Index;
use super::place::{MESH, Place, join};
use super::remarks::Remarks;
use super::stored::{EXECUTABLE, FILE, FOLDER, LINK, TEMPLATE};
use super::track::Track;
use super::tree::Entry;
use crate::source::TakeFile;

pub struct Case {
    pub index: Index,
    pub tracks: Vec<Track>,
    /// The first of the case's steps that is read. An archive has those before it.
    pub first: usize,
    /// Whether an archive has settled which fields are variables.
    pub continues: bool,
    /// Whether every file is kept.
    pub whole: bool,
}

enum Role<'a> {
    /// A part of the mesh that the fields begin with, which belongs to no step.
    Mesh,
    /// The file of a track, with these processors.
    Values(&'a Track, Range<usize>),
    Other,
}

struct Item<'a> {
    path: &'a str,
    entry: &'a Entry,
    role: Role<'a>,
    /// Counted from the first that is read.
    step: Option<usize>,
}

impl Case {
    /// All in the case, apart from the times before the first.
    fn items(&self) -> Result<Vec<Item<'_>>> {
        let (index, mut values, mut meshes) = (&self.index, HashMap::new(), Vec::new());
        for track in &self.tracks {
            let Some(layout) = index.layouts.get(&track.series.layout) else { continue };
            meshes.extend(
                layout.folders.iter().map(|(folder, _)| join(folder, &track.outline.folder)),
            );
            for &step in track.series.steps.iter().filter(|&&step| step >= self.first) {
                let roles =
                    layout.folders.iter().map(|(_, pieces)| Role::Values(track, pieces.clone()));
                values.extend(index.paths(&track.series, step)?.into_iter().zip(roles));
            }
        }
        meshes.sort();
        let items = index.tree.entries.iter().filter_map(|(path, entry)| {
            let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
            let is_mesh =
                |path: &str| meshes.binary_search_by(|mesh| mesh.as_str().cmp(path)).is_ok();
            if is_mesh(folder) || is_mesh(path) {
                return Some(Item { path, entry, role: Role::Mesh, step: None });
            }
            let step = Place::of(path).and_then(|place| index.step(place.value));
            let step = match step {
                Some(step) => Some(step.checked_sub(self.first)?),
                None => None,
            };
            Some(Item { path, entry, role: values.remove(path).unwrap_or(Role::Other), step })
        });
        Ok(items.collect())
    }

    fn keeps(&self, item: &Item<'_>) -> bool {
        let is_of_mesh = item.step.is_some() && item.path.split('/').any(|part| part == MESH);
        self.whole || is_of_mesh || !matches!(item.role, Role::Other)
    }

    /// Says what is not kept, or not in the usual way.
    pub fn review(&self, remarks: &mut Remarks) -> Result<()> {
        let tree = &self.index.tree;
        if let Some(path) = tree.unnamed.first().filter(|_| self.whole) {
            bail!("the name of {} is not Unicode, so it cannot be kept; rename it", path.display());
        }
        for item in self.items()? {
            let Item { path, entry, .. } = item;
            let field = Place::of(path).and_then(|place| Some((place.field()?, place.layout())));
            let is_own = |(field, layout): &(String, &str)| {
                self.index
                    .series
                    .iter()
                    .any(|series| series.field == *field && series.layout == *layout)
            };
            let field = field.filter(is_own).map(|(field, _)| field);
            match entry {
                Entry::Special => {
                    remarks.add("these are neither files nor links, and are left out", path)
                }
                Entry::Link(target) if leads_outside(path, target) => {
                    remarks.add("these links lead out of the case, and what they name is neither read nor kept", path);
                }
                _ if !self.keeps(&item) => {
                    let name = match (field, Place::of(path)) {
                        (Some(field), _) => field,
                        (None, Some(place)) => {
                            format!("*/{}", place.rest.split('/').next().unwrap_or(""))
                        }
                        (None, None) => path.split('/').next().unwrap_or(path).into(),
                    };
                    remarks.add(
                        "without --var all, these are left out, so the case cannot be run again",
                        &name,
                    );
                }
                Entry::Link(_) if field.is_some() || matches!(item.role, Role::Mesh) => {
                    remarks.add("these are kept as links, and not read", path);
                }
                Entry::File { .. }
                    if field.is_some()
                        && path.strip_suffix(".gz").is_some_and(|plain| tree.has(plain)) =>
                {
                    remarks.add("these are kept as they are; like a solver, rankfold reads the file without .gz", path);
                }
                Entry::File { .. } if self.continues && matches!(item.role, Role::Other) => {
                    let remark = "the archive has no variable for these fields, so their files are kept as they are";
                    field.iter().for_each(|field| remarks.add(remark, field));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Hands on all that is kept, apart from the `archive` itself.
    pub fn files(&self, archive: &Path, take: TakeFile<'_>) -> Result<()> {
        let (tree, partial) = (&self.index.tree, unfinished_replacement(archive));
        for item in self.items()?.iter().filter(|item| self.keeps(item)) {
            let (path, step) = (item.path, item.step.map(|step| step as u64));
            let mut keep = |kind: &str, content: &mut dyn std::io::Read| {
                take(&format!("{kind}{path}"), step, content)
                    .with_context(|| format!("at {}", tree.label(path)))
            };
            let executable = match item.entry {
                Entry::File { executable } => *executable,
                Entry::Link(target) => {
                    let text = target
                        .to_str()
                        .with_context(|| format!("{path} leads to a name that is not Unicode"))?;
                    keep(LINK, &mut text.as_bytes())?;
                    continue;
                }
                Entry::EmptyFolder => {
                    keep(FOLDER, &mut std::io::empty())?;
                    continue;
                }
                Entry::Special => continue,
            };
            let on_disk = tree.root.join(path);
            if partial
                .as_deref()
                .into_iter()
                .chain([archive])
                .any(|own| is_same_file(own, &on_disk))
            {
                continue;
            }
            let template = match (&item.role, Place::of(path)) {
                (Role::Values(track, pieces), Some(place)) => {
                    track.template(&self.index, path, pieces.clone(), place.time)?
                }
                _ => None,
            };
            match template {
                Some(template) => keep(TEMPLATE, &mut &template[..])?,
                None => {
                    let file = File::open(on_disk)
                        .with_context(|| format!("cannot read {}", tree.label(path)));
                    keep(FILE, &mut file?)?;
                }
            }
            if executable {
                keep(EXECUTABLE, &mut std::io::empty())?;
            }
        }
        Ok(())
    }
}

/// Whether a link at this path in a case names something that is not in the case.
pub fn leads_outside(path: &str, target: &Path) -> bool {
    let step = |depth: usize, part| match part {
        Component::Normal(_) => Some(depth + 1),
        Component::CurDir => Some(depth),
        Component::ParentDir => depth.checked_sub(1),
        Component::RootDir | Component::Prefix(_) => None,
    };
    target.components().try_fold(path.matches('/').count(), step).is_none()
}
