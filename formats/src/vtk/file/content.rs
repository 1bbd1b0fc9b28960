//! What a file holds, in the terms that the XML and the legacy formats share.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Attributes, Data};

use crate::vtk::array::Encoded;
use crate::vtk::cells::Topology;
use crate::vtk::extent::Extent;

/// Each component may be named, so their number must not be beyond reason.
const MOST_COMPONENTS: usize = 1 << 20;

/// The type of a data set, named as in XML.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    ImageData,
    RectilinearGrid,
    StructuredGrid,
    UnstructuredGrid,
    PolyData,
}

impl Kind {
    pub fn named(name: &str) -> Option<Self> {
        use Kind::*;
        let all = [ImageData, RectilinearGrid, StructuredGrid, UnstructuredGrid, PolyData];
        all.into_iter().find(|kind| format!("{kind:?}") == name)
    }

    pub fn is_grid(self) -> bool {
        !matches!(self, Self::UnstructuredGrid | Self::PolyData)
    }

    pub fn lists_points(self) -> bool {
        !matches!(self, Self::ImageData | Self::RectilinearGrid)
    }
}

/// What an array belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    PointData,
    CellData,
    /// The data set as a whole.
    FieldData,
    /// It is the points.
    Points,
    /// It is the positions along x, y or z.
    Axis(usize),
}

/// Tells an array from the others of its piece.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub place: Place,
    /// Empty for the points and the axes.
    pub name: String,
    /// How many before it have the same place and name.
    pub repeat: usize,
}

impl Key {
    pub fn new(place: Place, name: &str) -> Self {
        Self { place, name: name.to_owned(), repeat: 0 }
    }

    /// Whether it marks the points or cells that are copies of another piece's, or are hidden.
    pub fn marks_ghosts(&self) -> bool {
        self.place != Place::FieldData && ["vtkGhostType", "vtkGhostLevels"].contains(&&*self.name)
    }
}

#[derive(Clone)]
pub struct Item {
    pub key: Key,
    pub components: usize,
    pub attributes: Attributes,
    pub values: Encoded,
}

impl Item {
    /// `values` counts tuples so far.
    pub fn new(place: Place, components: usize, mut values: Encoded) -> Result<Self> {
        ensure!(
            (1..=MOST_COMPONENTS).contains(&components),
            "'{}' has {components} components; the limits are 1 and {MOST_COMPONENTS}",
            values.name
        );
        values.count = values.count.map(|tuples| tuples.saturating_mul(components));
        let is_named = !matches!(place, Place::Points | Place::Axis(_));
        let key = Key::new(place, if is_named { &values.name } else { "" });
        Ok(Self { key, components, attributes: Attributes::new(), values })
    }

    pub fn set(&mut self, attribute: &str, text: &str) {
        self.attributes.insert(attribute.into(), text.into());
    }

    pub fn name_components(&mut self, names: Vec<String>) {
        if names.iter().any(|name| !name.is_empty()) {
            self.attributes.insert("component_names".into(), Data::Strings(names));
        }
    }

    /// Keeps one of VTK's information keys, unless it only caches a range.
    pub fn inform(&mut self, key: &str, text: &str) {
        match key {
            "UNITS_LABEL" => self.set("units", text),
            _ if key.ends_with("_RANGE") => {}
            _ => self.set(&format!("vtk_key_{key}"), text),
        }
    }
}

/// The origin, the spacing and the direction of an image.
#[derive(Clone, Copy, PartialEq)]
pub struct Frame {
    pub origin: [f64; 3],
    pub spacing: [f64; 3],
    pub direction: [f64; 9],
}

impl Default for Frame {
    fn default() -> Self {
        let direction = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        Self { origin: [0.0; 3], spacing: [1.0; 3], direction }
    }
}

pub struct Piece {
    pub path: PathBuf,
    /// Of a grid: all that it has, and the part that is no copy of another piece.
    pub extents: Option<[Extent; 2]>,
    pub points: usize,
    /// The vertices, lines, polygons and strips of poly data. Other cells all count as the first.
    pub cells: [usize; 4],
    pub topology: Topology,
    items: Vec<Item>,
    /// For the first of each name, the places in `items` of all. There may be thousands.
    places: HashMap<Key, Vec<usize>>,
}

impl Piece {
    pub fn new(path: PathBuf) -> Self {
        let (items, places, topology) = (Vec::new(), HashMap::new(), Topology::None);
        Self { path, extents: None, points: 0, cells: [0; 4], topology, items, places }
    }

    pub fn set_extent(&mut self, extent: Extent) {
        self.extents = Some([extent; 2]);
        (self.points, self.cells[0]) = (extent.count(), extent.cells().count());
    }

    pub fn add(&mut self, mut item: Item) {
        let places = self.places.entry(Key { repeat: 0, ..item.key.clone() }).or_default();
        item.key.repeat = places.len();
        places.push(self.items.len());
        self.items.push(item);
    }

    pub fn items(&self) -> &[Item] {
        &self.items
    }

    fn place_of(&self, key: &Key) -> Option<usize> {
        self.places.get(&Key { repeat: 0, ..key.clone() })?.get(key.repeat).copied()
    }

    pub fn get(&self, key: &Key) -> Option<&Item> {
        self.place_of(key).map(|at| &self.items[at])
    }

    pub fn get_mut(&mut self, key: &Key) -> Option<&mut Item> {
        self.place_of(key).map(|at| &mut self.items[at])
    }

    /// How many tuples an array has in this place, unless that is up to the array.
    pub fn tuples(&self, place: Place) -> Option<usize> {
        match place {
            Place::PointData | Place::Points => Some(self.points),
            Place::CellData => Some(self.cells.iter().fold(0, |all, &own| own.saturating_add(all))),
            Place::Axis(_) if self.points == 0 => Some(0),
            Place::Axis(axis) => Some(self.extents?[0].lens()[axis]),
            Place::FieldData => None,
        }
    }

    /// Fails unless it has the arrays that place its points, and all fit them.
    pub fn check(&self, kind: Kind) -> Result<()> {
        let due = match kind {
            _ if self.points == 0 => &[][..],
            Kind::ImageData => &[],
            Kind::RectilinearGrid => {
                &[(Place::Axis(0), 1), (Place::Axis(1), 1), (Place::Axis(2), 1)]
            }
            _ => &[(Place::Points, 3)],
        };
        for &(place, components) in due {
            let is_sound = |item: &Item| {
                item.components == components && item.values.element.number().is_some()
            };
            ensure!(
                self.get(&Key::new(place, "")).is_some_and(is_sound),
                "it lacks the positions of its points, with {components} number(s) each"
            );
        }
        for Item { key, components, values, .. } in &self.items {
            let (Some(due), Some(count)) = (self.tuples(key.place), values.count) else { continue };
            let (name, tuples) = (&values.name, count / components);
            ensure!(
                tuples == due,
                "'{name}' has {tuples} tuples, where the data set calls for {due}"
            );
        }
        Ok(())
    }
}

pub struct Content {
    pub kind: Kind,
    /// Such as `XML 1.0`. The order of the points in some cells depends on it.
    pub version: String,
    pub frame: Frame,
    /// Field data is in a piece with no points.
    pub pieces: Vec<Piece>,
    pub notes: Vec<String>,
}
