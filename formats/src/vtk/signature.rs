//! Tells VTK's kinds of file by their first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::xml;

/// The root element lies within so many bytes, after any comments.
const HEAD_BYTES: u64 = 4096;
pub const ROOT: &str = "VTKFile";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signature {
    Legacy,
    /// XML that holds its data.
    Serial,
    /// XML that names the files of its pieces.
    Parallel,
    /// A .vtm.
    Blocks,
    /// A .pvd.
    Collection,
    /// A .series.
    Series,
}

fn contains(head: &[u8], word: &[u8]) -> bool {
    head.windows(word.len()).any(|window| window == word)
}

fn in_head(head: &[u8]) -> Option<Signature> {
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head).trim_ascii_start();
    if head.get(..14).is_some_and(|start| start.eq_ignore_ascii_case(b"# vtk DataFile")) {
        return Some(Signature::Legacy);
    }
    if head.starts_with(b"{") {
        let is_series = contains(head, b"\"file-series-version\"") || contains(head, b"\"files\"");
        return is_series.then_some(Signature::Series);
    }
    if !head.starts_with(b"<") || !contains(head, b"<VTKFile") {
        return None;
    }
    let root = xml::parse(head, Some(ROOT)).map(|document| document.root).unwrap_or_default();
    Some(match root.attribute("type").unwrap_or_default() {
        "Collection" => Signature::Collection,
        "vtkMultiBlockDataSet" => Signature::Blocks,
        kind if kind.starts_with('P') && kind != "PolyData" => Signature::Parallel,
        _ => Signature::Serial,
    })
}

/// Whether a file that begins with these bytes is one of VTK's.
pub fn announces(head: &[u8]) -> bool {
    in_head(head).is_some()
}

/// Fails unless it is an ordinary file: one that a list names could be a pipe that never ends.
pub fn signature(path: &Path) -> Result<Option<Signature>> {
    ensure!(path.metadata()?.is_file(), "it is not a file");
    let mut head = Vec::new();
    File::open(path)?.take(HEAD_BYTES).read_to_end(&mut head)?;
    ensure!(!head.is_empty(), "it is empty");
    Ok(in_head(&head))
}

pub fn is_vtk(path: &Path) -> bool {
    matches!(signature(path), Ok(Some(_)))
}
