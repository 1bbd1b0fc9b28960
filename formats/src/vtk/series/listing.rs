//! The arrays of a series as a catalog, to describe them and to choose among them.

use std::collections::HashSet;
use std::io::Cursor;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};

use super::entries::{self, Entry};
use super::track::Track;
use crate::bytes::{Bytes, Input};
use crate::catalog::{Array, Catalog, Content, Stored, show};
use crate::choose;
use crate::layout::Linear;
use crate::options::InputOptions;
use crate::scalar::ByteOrder;
use crate::vtk::array::Values;
use crate::vtk::file::Place;
use crate::vtk::index::{self, Step};

const FORMAT: &str = "VTK";

/// The arrays of one step of the file.
pub fn catalog(path: &Path) -> Result<Catalog> {
    catalog_of(index::steps(path, &path.display().to_string())?)
}

/// The arrays of one of these steps, of which there is at least one.
pub fn catalog_of(steps: Vec<Step>) -> Result<Catalog> {
    let steps = Arc::new(steps);
    let tracks = Track::all(&steps)?;
    let mut catalog = of_entries(&entries::list(&tracks)?);
    for track in &tracks {
        let block = track.open(steps.len() - 1)?;
        let [points, cells] =
            [Place::Points, Place::CellData].map(|place| show(&block.shape(place)));
        let name = if track.name.is_empty() { "the data set" } else { &track.name };
        catalog
            .notes
            .push(format!("{name} is {:?}, with {points} points and {cells} cells", block.kind));
    }
    if let [first, .., last] = &steps[..] {
        let times =
            first.time.zip(last.time).map(|(first, last)| format!(", from time {first} to {last}"));
        let (count, times) = (steps.len(), times.unwrap_or_default());
        catalog.notes.push(format!("it lists {count} steps{times}; the shapes are those of one"));
    }
    Ok(catalog)
}

/// What is no float on points or cells is taken unasked only for want of any.
fn of_entries(entries: &[Entry]) -> Catalog {
    let rank = |entry: &Entry| match entry.place() {
        _ if entry.is_data() => 2 + u8::from(entry.outline.element.is_float()),
        Place::Points => 1,
        _ => 0,
    };
    let best = entries.iter().map(rank).fold(1, u8::max);
    let array = |entry: &Entry| {
        let mut array = Array::new(&entry.name, entry.shape.clone(), content(entry));
        (array.dimensions, array.attributes) = (entry.dimensions.clone(), entry.attributes.clone());
        array.secondary = rank(entry) < best;
        array
    };
    let mut catalog = Catalog::new(FORMAT, entries.iter().map(array).collect());
    catalog.tells_fields = true;
    catalog
}

fn content(entry: &Entry) -> Content {
    let Some(number) = entry.outline.element.number() else { return Content::text() };
    let entry = entry.clone();
    Content::Numbers(Stored::new(number.stored(ByteOrder::NATIVE), false, move || {
        let block = entry.track.open(entry.track.steps.len() - 1)?;
        let (Values::Numbers(_, bytes), _) = block.read(&entry.outline)? else {
            bail!("it is text")
        };
        let bytes = Bytes::Seekable(Input::new(Cursor::new(bytes))?);
        Ok(Box::new(Linear::new(bytes, 0, number.size(), &entry.shape)))
    }))
}

/// What `--var` asks for.
pub struct Chosen {
    /// The names of the entries, in the order in which they were asked for.
    pub names: Vec<String>,
    /// Whether all else is wanted too.
    pub whole: bool,
}

/// VTK's own name stands for each array that has it: on points and on cells, and in every block.
pub fn choose(entries: &[Entry], asked: &[String]) -> Result<Chosen> {
    let mut catalog = of_entries(entries);
    catalog.index();
    let (mut names, mut whole) = (Vec::new(), false);
    let in_catalog = |asked: &[String]| {
        let arrays =
            choose::variables(&catalog, asked)?.into_iter().flat_map(|choice| choice.arrays);
        anyhow::Ok(Vec::from_iter(arrays.map(|array| array.name.clone())))
    };
    if asked.is_empty() {
        names = in_catalog(asked)?;
    }
    for name in asked {
        let namesakes = entries.iter().filter(|entry| entry.outline.key.name == *name);
        let namesakes = Vec::from_iter(namesakes.map(|entry| entry.name.clone()));
        match catalog.get(name) {
            None if !namesakes.is_empty() => names.extend(namesakes),
            None if name == InputOptions::ALL => whole = true,
            _ => names.extend(in_catalog(std::slice::from_ref(name))?),
        }
    }
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(name.clone()));
    Ok(Chosen { names, whole })
}
