//! What the class in a file's header says of its values.

use super::list::Item;

/// The class of a mesh's points.
pub const POINTS: &str = "vectorField";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Location {
    Cells,
    Faces,
    Points,
}

impl Location {
    pub fn name(self) -> &'static str {
        ["cell", "face", "point"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub name: String,
    pub location: Location,
    pub item: Item,
}

impl Class {
    /// As in `volScalarField`.
    pub fn named(name: &str) -> Option<Self> {
        let stem = name.strip_suffix("::Internal").unwrap_or(name).strip_suffix("Field")?;
        let starts =
            [("vol", Location::Cells), ("surface", Location::Faces), ("point", Location::Points)];
        let (item, location) = match name == POINTS {
            true => (stem, Location::Points),
            false => {
                starts.iter().find_map(|&(start, at)| Some((stem.strip_prefix(start)?, at)))?
            }
        };
        Some(Self { name: name.into(), location, item: Item::named(item)? })
    }
}
