//! What the path of a file within a case says about it.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, ensure};

/// The field of a moving mesh's points.
pub const POINTS: &str = "points";
pub const MESH: &str = "polyMesh";
/// The layout of the case's own time folders.
pub const WHOLE: &str = "reconstructed";
/// The layout of `processor0`, `processor1` and so on.
const UNCOLLATED: &str = "processor";

/// A path within a time folder.
pub struct Place<'a> {
    /// Empty, or a processor's.
    pub folder: &'a str,
    pub time: &'a str,
    pub value: f64,
    /// Empty for the time folder itself.
    pub rest: &'a str,
}

impl<'a> Place<'a> {
    pub fn of(path: &'a str) -> Option<Self> {
        let split = |path: &'a str| path.split_once('/').unwrap_or((path, ""));
        let (first, after) = split(path);
        let (folder, path) = if processors(first).is_some() { (first, after) } else { ("", path) };
        let (time, rest) = split(path);
        let value = time.parse().ok().filter(|value: &f64| value.is_finite())?;
        Some(Self { folder, time, value, rest })
    }

    pub fn layout(&self) -> &'a str {
        processors(self.folder).map_or(WHOLE, |(layout, _)| layout)
    }

    fn parts(&self) -> Vec<&'a str> {
        self.rest.strip_suffix(".gz").unwrap_or(self.rest).split('/').collect()
    }

    /// The region, if this is a file of its mesh, and the file's name.
    pub fn mesh_file(&self) -> Option<(&'a str, &'a str)> {
        match self.parts()[..] {
            [MESH, name] => Some(("", name)),
            [region, MESH, name] => Some((region, name)),
            _ => None,
        }
    }

    /// The name of the field that the file would hold, as in `U` and `solid/T`.
    pub fn field(&self) -> Option<String> {
        let (region, name) = match (self.mesh_file(), &self.parts()[..]) {
            (Some((region, POINTS)), _) => return Some(join(region, POINTS)),
            (None, &[name]) => ("", name),
            (None, &[region, name]) if !["uniform", "lagrangian"].contains(&region) => {
                (region, name)
            }
            _ => return None,
        };
        let is_copy = [".orig", ".org", ".bak", ".old", "~"].iter().any(|end| name.ends_with(end));
        let is_taken = name == POINTS || self.rest.contains('@');
        (!name.is_empty() && !is_copy && !is_taken).then(|| join(region, name))
    }
}

pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
}

/// The region of a field, and its name there.
pub fn split(field: &str) -> (&str, &str) {
    field.split_once('/').unwrap_or(("", field))
}

/// The field that a variable holds a part of: `U` for `U@patches`.
pub fn field_of(variable: &str) -> &str {
    variable.split_once('@').map_or(variable, |(field, _)| field)
}

/// The layout that a folder belongs to, and the processors in it.
fn processors(folder: &str) -> Option<(&str, Range<usize>)> {
    let number = |text: &str| {
        text.parse::<u32>()
            .ok()
            .filter(|number| number.to_string() == text)
            .map(|number| number as usize)
    };
    let rest = folder.strip_prefix(UNCOLLATED)?;
    let Some(rest) = rest.strip_prefix('s') else {
        return number(rest).map(|rank| (UNCOLLATED, rank..rank + 1));
    };
    let Some((_, range)) = rest.split_once('_') else { return Some((folder, 0..number(rest)?)) };
    let (first, last) = range.split_once('-')?;
    Some((folder.split_once('_')?.0, number(first)?..number(last)? + 1))
}

/// One way in which a case holds its times: whole, or decomposed.
#[derive(Clone, Default)]
pub struct Layout {
    /// Each with the processors in it.
    pub folders: Vec<(String, Range<usize>)>,
}

impl Layout {
    /// The layout of this name, among these paths.
    pub fn find<'a>(name: &str, paths: impl Iterator<Item = &'a String>) -> Result<Self> {
        if name == WHOLE {
            return Ok(Self { folders: vec![(String::new(), 0..1)] });
        }
        let tops = paths.filter_map(|path| Some(path.split_once('/')?.0));
        let found = BTreeMap::from_iter(tops.filter_map(|top| {
            let (_, range) = processors(top).filter(|(layout, _)| *layout == name)?;
            Some(((range.start, top), range))
        }));
        let mut layout = Self::default();
        for ((start, folder), range) in found {
            let next = layout.pieces();
            ensure!(
                start == next && !range.is_empty(),
                "it has {folder}, but no folder for processor {next}"
            );
            layout.folders.push((folder.into(), range));
        }
        Ok(layout)
    }

    /// How many processors there are.
    pub fn pieces(&self) -> usize {
        self.folders.last().map_or(0, |(_, range)| range.end)
    }
}
