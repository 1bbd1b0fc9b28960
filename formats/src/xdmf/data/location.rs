//! The files that items name.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::vtk::beside;
use crate::xdmf::document::{Document, Node};

pub enum Location {
    Inline,
    Raw(String),
    /// The file, and the dataset.
    Hdf(String, String),
    Other(String),
}

pub fn location(document: &Document, item: Node) -> Result<Location> {
    let format = document.keyword(item, &["Format"], "xml");
    if !["binary", "hdf", "hdf5", "h5"].contains(&&*format) {
        return Ok(if format == "xml" { Location::Inline } else { Location::Other(format) });
    }
    let text = document.words(item)?;
    ensure!(!text.is_empty(), "a DataItem names no file");
    if format == "binary" {
        return Ok(Location::Raw(text));
    }
    let text = text.strip_prefix("FILE:").unwrap_or(&text);
    // A file's name may hold a time of day, or begin with a drive.
    let path = text.split('|').next().unwrap_or(text);
    let colon = path.rfind(":/").or_else(|| path.rfind(':'));
    let colon = colon.with_context(|| format!("\"{text:.200}\" is not FILE:/DATASET"))?;
    Ok(Location::Hdf(text[..colon].trim().to_owned(), text[colon + 1..].trim().to_owned()))
}

/// The file that the document at `path` means by this name, and whether it is not where the name
/// says: a case may have been moved, or its solver has named files from its own working directory.
pub fn find(path: &Path, name: &str) -> (PathBuf, bool) {
    let (due, name) = (beside(path, name), Path::new(name));
    if due.exists() {
        return (due, false);
    }
    let own = path.canonicalize().unwrap_or_default();
    let is_own = |folder: &Path| own.parent().is_some_and(|own| own.ends_with(folder));
    let moved =
        name.file_name().filter(|_| name.is_absolute() || name.parent().is_some_and(is_own));
    match moved.map(|name| path.with_file_name(name)).filter(|moved| moved.is_file()) {
        Some(moved) => (moved, true),
        None => (due, false),
    }
}

/// The files that any item names, whether or not the grids are sound.
pub fn named_files(document: &Document) -> Vec<PathBuf> {
    let name = |node| match location(document, node) {
        Ok(Location::Raw(name) | Location::Hdf(name, _)) => Some(name),
        _ => None,
    };
    let names = BTreeSet::from_iter(document.nodes().filter_map(name));
    names.iter().map(|name| find(&document.origin.path, name).0).collect()
}
