//! Names from an archive, made fit for XML, for paths and for messages.

use std::fmt::{Display, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use rankfold_archive::files::is_standard_output;

use super::array::Array;
use crate::bytes::is_pipe;
use crate::error::usage;

/// The attribute with the type that XDMF gave an array.
pub const XDMF_TYPE: &str = "xdmf_type";
/// That of a symmetric tensor, listed by rows.
pub const TENSOR_6: &str = "Tensor6";
/// A message names so many arrays, and counts the rest.
const MOST_NAMED: usize = 12;
/// Leaves room for an ending within the 255 bytes of a file's name.
const LONGEST_STEM: usize = 240;

/// The name that an array had in its file.
pub fn shown(array: &Array) -> &str {
    array.text("vtk_name").unwrap_or(&array.name)
}

pub fn listed(names: &[&str]) -> String {
    let mut all = Vec::from_iter(names.iter().take(MOST_NAMED).map(|name| format!("'{name}'")));
    all.extend(
        (names.len() > MOST_NAMED).then(|| format!("and {} more", names.len() - MOST_NAMED)),
    );
    all.join(", ")
}

/// As text or as the value of an attribute. What XML cannot hold becomes an underscore.
pub fn escaped(text: &str) -> String {
    let mut xml = String::new();
    for letter in text.chars() {
        match letter {
            '&' | '<' | '>' | '"' | '\'' | '\t' | '\n' | '\r' => {
                let _ = write!(xml, "&#{};", u32::from(letter));
            }
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => xml.push('_'),
            _ => xml.push(letter),
        }
    }
    xml
}

pub fn spaced<T: Display>(all: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(all.into_iter().map(|item| item.to_string())).join(" ")
}

/// Each in the fewest digits that give it back.
pub fn floats(all: &[f64]) -> String {
    spaced(all.iter().map(|value| format!("{value:?}")))
}

/// With nothing in it that a path, XML or XDMF gives a meaning.
pub fn plain(name: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "-+.".contains(letter);
    let letters = name.char_indices().take_while(|&(at, _)| at < LONGEST_STEM);
    letters.map(|(_, letter)| if is_plain(letter) { letter } else { '_' }).collect()
}

/// The name and the path of what goes beside `output`.
pub fn beside(output: &Path, ending: &str) -> Result<(String, PathBuf)> {
    if is_pipe(output) || is_standard_output(output) {
        return Err(usage("this format has several files, so it cannot go to a pipe; name a file"));
    }
    let name = plain(&output.file_name().unwrap_or_default().to_string_lossy()) + ending;
    let path = output.with_file_name(&name);
    Ok((name, path))
}
