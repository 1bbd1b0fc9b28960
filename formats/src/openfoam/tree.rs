//! The files of a case on disk. Links are never followed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::class::Class;
use super::file::{self, Store};
use super::place::{Place, join};

pub enum Entry {
    File {
        executable: bool,
    },
    Link(PathBuf),
    EmptyFolder,
    /// A pipe, a socket or a device.
    Special,
}

pub struct Tree {
    pub root: PathBuf,
    pub entries: BTreeMap<String, Entry>,
    /// Those whose names are not Unicode, which an archive cannot hold.
    pub unnamed: Vec<PathBuf>,
}

impl Tree {
    pub fn list(root: &Path) -> Result<Self> {
        let mut tree = Self::empty(root);
        let mut folders = vec![String::new()];
        while let Some(folder) = folders.pop() {
            let listed = tree.list_folder(&folder, &mut folders);
            listed.with_context(|| format!("cannot read {}", tree.label(&folder)))?;
        }
        Ok(tree)
    }

    fn empty(root: &Path) -> Self {
        Self { root: root.into(), entries: BTreeMap::new(), unnamed: Vec::new() }
    }

    fn list_folder(&mut self, folder: &str, folders: &mut Vec<String>) -> Result<()> {
        let mut listing = self.root.join(folder).read_dir()?.peekable();
        if listing.peek().is_none() && !folder.is_empty() {
            self.entries.insert(folder.into(), Entry::EmptyFolder);
        }
        for found in listing {
            let found = found?;
            let Some(path) = found.file_name().to_str().map(|name| join(folder, name)) else {
                self.unnamed.push(found.path());
                continue;
            };
            let entry = match found.metadata()? {
                about if about.is_dir() => {
                    folders.push(path);
                    continue;
                }
                about if about.is_file() => Entry::File { executable: is_executable(&about) },
                about if about.is_symlink() => Entry::Link(found.path().read_link()?),
                _ => Entry::Special,
            };
            self.entries.insert(path, entry);
        }
        Ok(())
    }

    pub fn files(&self) -> impl Iterator<Item = &String> {
        self.entries
            .iter()
            .filter(|(_, entry)| matches!(entry, Entry::File { .. }))
            .map(|(path, _)| path)
    }
}

impl Store for Tree {
    fn has(&self, path: &str) -> bool {
        matches!(self.entries.get(path), Some(Entry::File { .. }))
    }

    fn open(&self, path: &str) -> Result<Box<dyn Read>> {
        Ok(Box::new(File::open(self.root.join(path))?))
    }

    fn label(&self, path: &str) -> String {
        self.root.join(path).display().to_string()
    }
}

#[cfg(unix)]
fn is_executable(about: &fs::Metadata) -> bool {
    std::os::unix::fs::MetadataExt::mode(about) & 0o100 != 0
}

#[cfg(not(unix))]
fn is_executable(_: &fs::Metadata) -> bool {
    false
}

/// The folder of the case that `path` stands for, if it is a case or ParaView's file in one.
pub fn case_at(path: &Path) -> Option<PathBuf> {
    if path.is_file() {
        let is_marker = path.extension().is_some_and(|end| end == "foam" || end == "OpenFOAM");
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        return is_marker.then(|| folder.unwrap_or(Path::new(".")).into());
    }
    let signs = ["system/controlDict", "constant/polyMesh", "processor0/constant"];
    let is_case = signs.iter().any(|sign| path.join(sign).exists()) || has_field(path, "");
    is_case.then(|| path.into())
}

/// Whether a time folder in this folder, or in a processor's there, holds a field.
fn has_field(root: &Path, folder: &str) -> bool {
    root.join(folder).read_dir().into_iter().flatten().flatten().any(|found| {
        let path = join(folder, &found.file_name().to_string_lossy());
        let (is_timed, Ok(kind)) = (Place::of(&path).is_some(), found.file_type()) else {
            return false;
        };
        if kind.is_dir() {
            let is_time = is_timed && Place::of(folder).is_none();
            return (is_time || folder.is_empty() && path.starts_with("processor"))
                && has_field(root, &path);
        }
        let class = || Class::named(&file::class(&Tree::empty(root), &path)?);
        kind.is_file() && Place::of(folder).is_some() && class().is_some()
    })
}
