//! Tells XDMF files from the files of values that lie among them.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::data;
use super::document::{Document, is_xdmf};
use crate::files::InputFile;

/// The files that this one names, if it is XDMF.
pub fn named_files(path: &Path) -> Vec<PathBuf> {
    let document = is_xdmf(path).then(|| Document::read(path).ok()).flatten();
    document.as_ref().map(data::named_files).unwrap_or_default()
}

/// Leaves those of `others` that none of `own` names.
fn unnamed<'a>(own: impl Iterator<Item = &'a PathBuf>, others: &mut Vec<PathBuf>) {
    if !others.is_empty() {
        let named = own.flat_map(|path| named_files(path));
        let named = HashSet::<_>::from_iter(named.filter_map(|path| path.canonicalize().ok()));
        others.retain(|path| !path.canonicalize().is_ok_and(|path| named.contains(&path)));
    }
}

/// Leaves only the XDMF files of a folder, and says whether there are any.
pub fn keep_only_xdmf(files: &mut Vec<PathBuf>, notes: &mut Vec<String>) -> bool {
    let (own, mut others): (Vec<_>, Vec<_>) = files.iter().cloned().partition(|it| is_xdmf(it));
    if own.is_empty() {
        return false;
    }
    unnamed(own.iter(), &mut others);
    notes.extend(others.first().map(|other| {
        let (count, other) = (others.len(), other.display());
        format!("left out {count} file(s) that no XDMF file names, such as {other}")
    }));
    *files = own;
    true
}

/// A pattern may have caught the files of values too.
pub fn without_data_files(files: Vec<InputFile>) -> Result<Vec<InputFile>> {
    let (own, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| is_xdmf(&file.path));
    ensure!(!own.is_empty(), "the input changed while it was being read");
    let mut others = others.into_iter().map(|file| file.path).collect();
    unnamed(own.iter().map(|file| &file.path), &mut others);
    ensure!(
        others.is_empty(),
        "{} is not XDMF, as {} is, and no XDMF file names it",
        others[0].display(),
        own[0].label
    );
    Ok(own)
}
