//! A data set in any kind of file, and above all in a parallel one, which names its pieces.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::content::{Content, Key, Piece, Place};
use super::xml_arrays::activate;
use super::{legacy, serial};
use crate::vtk::extent::Extent;
use crate::vtk::signature::{Signature, signature};
use crate::xml::Element;

/// What the file holds, with the pieces that it names.
pub fn read(path: &Path) -> Result<Content> {
    read_nested(path, true)
}

fn read_nested(path: &Path, may_name_pieces: bool) -> Result<Content> {
    let content = signature(path).and_then(|found| match found {
        Some(Signature::Legacy) => legacy::read(path),
        Some(Signature::Serial) => serial::read(path),
        Some(Signature::Parallel) if may_name_pieces => parallel(path),
        Some(_) => bail!("it names other files, where one that holds data is due"),
        None => bail!("it is not a VTK file, or its start is damaged"),
    });
    content.with_context(|| format!("cannot read {}", path.display()))
}

/// The file that the one at `path` means by this name.
pub fn beside(path: &Path, name: &str) -> PathBuf {
    let folder = path.parent().unwrap_or(Path::new(""));
    let as_written = folder.join(name);
    let tidied = name.trim().replace('\\', "/");
    if tidied == name || as_written.exists() { as_written } else { folder.join(tidied) }
}

/// The files that a parallel file names.
pub fn sources(path: &Path) -> Result<Vec<PathBuf>> {
    let (_, set, _) = serial::outline(path, "P")?;
    let names = set.children_named("Piece").filter_map(|piece| piece.attribute("Source"));
    Ok(names.map(|name| beside(path, name)).collect())
}

fn parallel(path: &Path) -> Result<Content> {
    let (mut content, set, _) = serial::outline(path, "P")?;
    let whole = content.kind.is_grid().then(|| serial::extent(&set, "WholeExtent")).transpose()?;
    let (layers, mut seen) = (set.number("GhostLevel").unwrap_or_default(), HashSet::new());
    for element in set.children_named("Piece") {
        // A rank with nothing to write has no file.
        let Some(name) = element.attribute("Source") else { continue };
        let source = beside(path, name);
        let mut part = read_nested(&source, false)?;
        ensure!(seen.insert(source.canonicalize()?), "it names {name} twice");
        let (own, other) = (content.kind, part.kind);
        ensure!(own == other, "it is {own:?}, but its piece {name} is {other:?}");
        if let Some(whole) = whole {
            let declared = serial::extent(element, "Extent")?;
            claim(&mut part.pieces, declared, declared.shrunk(layers.unwrap_or(0), whole))
                .with_context(|| format!("in its piece {name}"))?;
        }
        content.version = part.version;
        content.pieces.append(&mut part.pieces);
    }
    if let Some(whole) = whole {
        let is_covered = bounds(&content.pieces)?.is_some_and(|found| found.contains(whole));
        ensure!(is_covered, "its pieces do not cover the extent {whole}");
    }
    for place in [Place::PointData, Place::CellData] {
        if let Some(section) = set.child(&format!("P{place:?}")) {
            content.pieces.iter_mut().for_each(|piece| activate(section, place, piece));
        }
    }
    content.notes = missing(&set, &content.pieces, path);
    Ok(content)
}

/// The least extent that holds all pieces, if they are of a grid and have points.
pub fn bounds(pieces: &[Piece]) -> Result<Option<Extent>> {
    let mut extents =
        pieces.iter().filter(|piece| piece.points > 0).filter_map(|piece| piece.extents);
    let Some([first, _]) = extents.next() else { return Ok(None) };
    extents.try_fold(first, |all, [next, _]| all.around(next)).map(Some)
}

/// Sees that the pieces of one file hold what is `declared`, and tells them what is their `own`.
fn claim(pieces: &mut [Piece], declared: Extent, own: Extent) -> Result<()> {
    if let Some(found) = bounds(pieces)? {
        ensure!(found.contains(declared), "the extent is {found}, where {declared} is called for");
    }
    pieces.iter_mut().flat_map(|piece| &mut piece.extents).for_each(|extents| extents[1] = own);
    Ok(())
}

/// A note for each array that is listed and that no piece has.
fn missing(set: &Element, pieces: &[Piece], path: &Path) -> Vec<String> {
    let mut notes = Vec::new();
    for place in [Place::PointData, Place::CellData] {
        let arrays = set.child(&format!("P{place:?}")).map_or(&[][..], |section| &section.children);
        for name in arrays.iter().filter_map(|array| array.attribute("Name")) {
            let key = Key::new(place, name);
            if pieces.iter().all(|piece| piece.get(&key).is_none()) {
                notes.push(format!(
                    "{} lists '{name}', which none of its pieces has",
                    path.display()
                ));
            }
        }
    }
    notes
}
