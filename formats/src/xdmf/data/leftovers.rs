//! Finds what an input holds that is not read, so that the user can be told before deleting it.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::path::PathBuf;

use super::model::{Data, Run, Source, volume};
use super::store::Store;

/// A note names so many things, and counts the rest.
const MOST_NAMED: usize = 8;

#[derive(Default)]
pub struct Usage {
    /// For each dataset its hyperslabs, of which one with no runs is all of it.
    datasets: BTreeMap<PathBuf, HashMap<String, HashSet<Vec<Run>>>>,
    /// For each raw file the bytes that are taken, by their `Seek` and their hyperslab.
    raw: BTreeMap<PathBuf, HashMap<(u64, Vec<Run>), usize>>,
    /// The first name of a file that was found elsewhere, and that file.
    pub moved: Option<(String, PathBuf)>,
    /// The attributes that cannot be read, and why.
    pub unread: BTreeMap<String, String>,
    /// Other parts of the XML that are not kept.
    pub skipped: BTreeSet<String>,
    /// How the XML was understood, where it left a choice.
    pub remarks: BTreeSet<String>,
}

impl Usage {
    pub(super) fn add(&mut self, data: &Data, runs: Option<&[Run]>) {
        let own = runs.unwrap_or_default().to_vec();
        match &data.source {
            Source::Inline(..) => {}
            Source::Raw(path, seek, scalar) => {
                let bytes =
                    runs.map_or(volume(&data.declared), taken).saturating_mul(scalar.size());
                self.raw.entry(path.clone()).or_default().insert((*seek, own), bytes);
            }
            Source::Hdf(path, name) => {
                let datasets = self.datasets.entry(path.clone()).or_default();
                datasets.entry(name.clone()).or_default().insert(own);
            }
            Source::Slab(whole, runs) => self.add(whole, Some(runs)),
            Source::Join(parts) => parts.iter().flatten().for_each(|part| self.add(part, None)),
        }
    }

    /// With `whole`, the user expects everything to be kept.
    pub fn notes(&self, store: &Store, whole: bool) -> Vec<String> {
        let mut notes = Vec::from_iter(self.remarks.iter().take(MOST_NAMED).cloned());
        notes.extend(self.moved.iter().map(|(name, path)| {
            format!("there is no {name:.200}, so {} is read in its place", path.display())
        }));
        let unread = self.unread.iter().map(|(name, why)| format!("'{name}' ({why})"));
        notes.extend(listed("not kept", unread.chain(self.skipped.iter().cloned()).collect()));
        let (mut missing, mut longer) = (Vec::new(), Vec::new());
        for (path, parts) in &self.raw {
            let used = parts.values().fold(0u64, |all, &bytes| all.saturating_add(bytes as u64));
            match path.metadata().map(|found| found.len()) {
                Err(_) => missing.push(path.display().to_string()),
                Ok(len) if len > used => {
                    longer.push(format!("{} of {len} in {}", len - used, path.display()));
                }
                Ok(_) => {}
            }
        }
        notes.extend(listed("raw files that are missing", missing));
        notes
            .extend(listed("not kept, as no item takes them (check Precision), are bytes", longer));
        if whole {
            notes.extend(self.in_hdf5(store));
            notes.push(
                "not kept: the XML as it is written, with its comments and names of grids".into(),
            );
        }
        notes
    }

    fn in_hdf5(&self, store: &Store) -> impl Iterator<Item = String> {
        let (mut datasets, mut attributes) = (Vec::new(), Vec::new());
        for (path, used) in &self.datasets {
            // A file that cannot be read is reported where its values are wanted.
            let Ok(catalog) = store.hdf5(path) else { continue };
            let full = |name: &str| format!("{}:/{name}", path.display());
            let own = catalog.attributes.keys().chain(&catalog.lost_attributes);
            attributes.extend(own.map(|name| full(name)));
            for array in &catalog.arrays {
                let own = array.attributes.keys().chain(&array.lost_attributes);
                attributes.extend(own.map(|key| full(&format!("{}/{key}", array.name))));
                match used.get(&array.name) {
                    None => datasets.push(full(&array.name)),
                    Some(slabs) if covers(slabs, &array.shape) => {}
                    Some(_) => datasets.push(format!("part of {}", full(&array.name))),
                }
            }
        }
        let datasets = listed("not kept, as no grid takes them", datasets);
        datasets.into_iter().chain(listed("HDF5's attributes are not kept", attributes))
    }
}

fn taken(runs: &[Run]) -> usize {
    runs.iter().fold(1, |all, run| run.count.saturating_mul(all))
}

/// Whether the hyperslabs take as many values as there are, and reach both ends of each axis.
fn covers(slabs: &HashSet<Vec<Run>>, shape: &[usize]) -> bool {
    let reaches = |(axis, &len): (usize, &usize)| {
        let runs = || slabs.iter().filter(|runs| runs.len() == shape.len()).map(|runs| runs[axis]);
        runs().map(|run| run.start).min().unwrap_or(0) == 0
            && runs().map(Run::end).max().unwrap_or(len) == len
    };
    let count = slabs.iter().map(|runs| taken(runs)).fold(0, usize::saturating_add);
    slabs.contains(&Vec::new()) || count >= volume(shape) && shape.iter().enumerate().all(reaches)
}

fn listed(what: &str, mut names: Vec<String>) -> Option<String> {
    let more = names.split_off(names.len().min(MOST_NAMED)).len();
    names.extend((more > 0).then(|| format!("and {more} more")));
    (!names.is_empty()).then(|| format!("{what}: {}", names.join(", ")))
}
