//! Gives each array of a series its name, its shape and its dimensions.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use anyhow::Result;
use rankfold_archive::metadata::Attributes;

use super::track::Track;
use crate::mesh::stored::{
    AXES, CELL, CELL_TYPES, COMPONENT, EXTENT, FRAME, LISTS, LOCATION, MESH, PIECES, POINT, POINTS,
};
use crate::vtk::array::Element;
use crate::vtk::block::{Block, Outline};
use crate::vtk::file::{Kind, Place};

pub const TIME: &str = "time";

/// An array, as the last step has it: a field may begin late.
#[derive(Clone)]
pub struct Entry {
    pub track: Arc<Track>,
    pub name: String,
    pub outline: Outline,
    /// With the components last, if there are several.
    pub shape: Vec<usize>,
    pub dimensions: Vec<String>,
    pub attributes: Attributes,
}

impl Entry {
    pub fn place(&self) -> Place {
        self.outline.key.place
    }

    /// Whether it is a number or a tuple for each point or cell, and no part of the mesh.
    pub fn is_data(&self) -> bool {
        matches!(self.place(), Place::PointData | Place::CellData)
            && self.outline.element != Element::Text
            && !self.outline.key.marks_ghosts()
    }

    pub fn is_of_the_mesh(&self) -> bool {
        matches!(self.place(), Place::Points | Place::Axis(_)) || self.outline.key.marks_ghosts()
    }
}

/// The name of the axis of a grid's cells along x, y or z.
pub fn cell_axis(axis: &str) -> String {
    format!("{axis}_{CELL}")
}

/// The arrays of all tracks, with names that differ.
pub fn list(tracks: &[Arc<Track>]) -> Result<Vec<Entry>> {
    let (mut taken, mut entries) = (HashSet::from([TIME.to_owned()]), Vec::new());
    let last = tracks[0].steps.len() - 1;
    let blocks = tracks.iter().map(|track| track.open(last)).collect::<Result<Vec<_>>>()?;
    for (track, block) in tracks.iter().zip(&blocks) {
        taken.extend(reserved(block.kind).iter().map(|name| format!("{}{name}", track.prefix)));
    }
    for (track, block) in tracks.iter().zip(&blocks) {
        track.blame(last, add(track, block, &mut taken, &mut entries))?;
    }
    Ok(entries)
}

/// The names that a mesh of this kind may give to its arrays and dimensions.
fn reserved(kind: Kind) -> Vec<String> {
    let mut names = vec![MESH, POINTS];
    if kind.is_grid() {
        names.extend(AXES.into_iter().chain([EXTENT]));
        names.extend(FRAME.into_iter().filter(|_| kind == Kind::ImageData));
    } else {
        names.extend([POINT, CELL, CELL_TYPES].into_iter().chain(LISTS.concat()).chain(PIECES));
    }
    let of_cells = AXES.into_iter().filter(|_| kind.is_grid()).map(cell_axis);
    names.into_iter().map(str::to_owned).chain(of_cells).collect()
}

fn add(
    track: &Arc<Track>,
    block: &Block,
    taken: &mut HashSet<String>,
    entries: &mut Vec<Entry>,
) -> Result<()> {
    let (keys, prefix) = (block.keys(), &track.prefix);
    let mut places: HashMap<&str, HashSet<Place>> = HashMap::new();
    for key in &keys {
        places.entry(&key.name).or_default().insert(key.place);
    }
    for key in keys {
        let Some(outline) = block.outline(key)? else { continue };
        let mut attributes = outline.attributes.clone();
        let name = match key.place {
            Place::Points => format!("{prefix}{POINTS}"),
            Place::Axis(axis) => format!("{prefix}{}", AXES[axis]),
            place => {
                let location = match place {
                    Place::PointData => POINT,
                    Place::CellData => CELL,
                    _ => "field",
                };
                // In an output, a slash would make a group.
                let own = if key.name.is_empty() { "unnamed" } else { &key.name.replace('/', "_") };
                let mut name = format!("{prefix}{own:.200}");
                if places[&*key.name].len() > 1 || taken.contains(&name) && key.repeat == 0 {
                    name += &format!("_{location}");
                }
                let numbered = (key.repeat.max(1) + 1..).map(|count| format!("{name}_{count}"));
                let mut names = [name.clone()].into_iter().chain(numbered);
                let name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
                attributes.insert(LOCATION.into(), location.into());
                if name != key.name {
                    attributes.insert("vtk_name".into(), key.name.as_str().into());
                }
                name
            }
        };
        if outline.element == Element::Bit {
            attributes.insert("vtk_type".into(), "Bit".into());
        }
        if !matches!(key.place, Place::Axis(_)) {
            attributes.insert(MESH.into(), format!("{prefix}{MESH}").as_str().into());
        }
        if key.place == Place::Points {
            attributes.insert(LOCATION.into(), POINT.into());
        }
        let (mut dimensions, mut shape) = axes(block, &outline, (prefix, &name))?;
        if outline.components > 1 {
            dimensions.push(format!("{COMPONENT}_{}", outline.components));
            shape.push(outline.components);
        }
        entries.push(Entry { track: track.clone(), name, outline, shape, dimensions, attributes });
    }
    Ok(())
}

/// The names and the lengths of the axes of an array's tuples.
fn axes(
    block: &Block,
    outline: &Outline,
    (prefix, name): (&str, &str),
) -> Result<(Vec<String>, Vec<usize>)> {
    let place = outline.key.place;
    let names = match (place, block.kind.is_grid()) {
        (Place::FieldData, _) => {
            return Ok(match block.read(outline)?.0.count() / outline.components {
                1 => (Vec::new(), Vec::new()),
                tuples => (vec![format!("{name}_tuple")], vec![tuples]),
            });
        }
        (Place::Axis(axis), _) => vec![AXES[axis].to_owned()],
        (Place::CellData, true) => AXES.into_iter().rev().map(cell_axis).collect(),
        (_, true) => AXES.into_iter().rev().map(str::to_owned).collect(),
        (Place::CellData, false) => vec![CELL.to_owned()],
        (_, false) => vec![POINT.to_owned()],
    };
    Ok((names.iter().map(|name| format!("{prefix}{name}")).collect(), block.shape(place)))
}
