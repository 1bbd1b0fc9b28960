//! One data set at one step, put together from its pieces.

use std::collections::HashSet;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::Attributes;

use super::array::{Element, Values};
use super::extent::{Extent, Patch, assemble};
use super::file::{self, Content, Frame, Item, Key, Kind, Piece, Place};
use super::index::Part;
use crate::mesh::Cells;
use crate::scalar::Number;

/// The bit of `vtkGhostType` that marks a copy, for points and for cells.
const DUPLICATE: u8 = 1;

/// An array of the whole data set.
#[derive(Clone)]
pub struct Outline {
    pub key: Key,
    pub element: Element,
    pub components: usize,
    pub attributes: Attributes,
}

pub struct Block {
    pub kind: Kind,
    pub version: String,
    pub frame: Frame,
    /// Of a grid that has points.
    pub extent: Option<Extent>,
    pub notes: Vec<String>,
    pieces: Vec<Piece>,
}

impl Block {
    /// The pieces of all these files, which are not grids if there are several.
    pub fn open(parts: &[Part]) -> Result<Self> {
        let Content { kind, version, frame, mut pieces, mut notes } = parts[0].read()?;
        for next in &parts[1..] {
            let mut part = next.read()?;
            let (name, other) = (next.path.display(), part.kind);
            ensure!(
                other == kind && !kind.is_grid(),
                "{name} is {other:?}, unlike the other parts"
            );
            pieces.append(&mut part.pieces);
            notes.append(&mut part.notes);
        }
        let extent = file::bounds(&pieces)?;
        Ok(Self { kind, version, frame, extent, notes, pieces })
    }

    /// The pieces that have anything in this place.
    fn holders(&self, place: Place) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(move |piece| piece.tuples(place) != Some(0))
    }

    /// Whether pieces may give two values for one place.
    pub fn may_overlap(&self) -> bool {
        self.kind.is_grid() && self.holders(Place::Points).nth(1).is_some()
    }

    /// How many points or cells each piece has, of those that have points.
    pub fn counts(&self, place: Place) -> Vec<usize> {
        self.holders(Place::Points).filter_map(|piece| piece.tuples(place)).collect()
    }

    /// The box of the values in this place, on a grid with these points.
    fn box_of(points: Extent, place: Place) -> Extent {
        match place {
            Place::CellData => points.cells(),
            Place::Axis(axis) => points.along(axis),
            _ => points,
        }
    }

    /// The shape of the tuples in a place other than the field data, slowest axis first.
    pub fn shape(&self, place: Place) -> Vec<usize> {
        match (self.extent, place) {
            (Some(extent), Place::Axis(axis)) => vec![extent.lens()[axis]],
            (Some(extent), _) => Self::box_of(extent, place).lens().into_iter().rev().collect(),
            _ => vec![self.counts(place).into_iter().fold(0, usize::saturating_add)],
        }
    }

    /// The arrays, in the order of the files. Those of no points or no cells are none.
    pub fn keys(&self) -> Vec<&Key> {
        let mut seen = HashSet::new();
        let keys = self.pieces.iter().flat_map(|piece| {
            let keys = piece.items().iter().map(|item| &item.key);
            keys.filter(|key| piece.tuples(key.place) != Some(0))
        });
        keys.filter(|key| seen.insert(*key)).collect()
    }

    /// The array, if any piece has it. Fails if they do not agree on it.
    pub fn outline(&self, key: &Key) -> Result<Option<Outline>> {
        let Some(first) = self.holders(key.place).find_map(|piece| piece.get(key)) else {
            return Ok(None);
        };
        let Item { components, attributes, values, .. } = first;
        let mut element = values.element;
        for piece in self.holders(key.place) {
            let (name, [own, other]) =
                (&values.name, [&values.origin.path, &piece.path].map(|path| path.display()));
            let Some(item) = piece.get(key) else {
                ensure!(
                    key.place == Place::FieldData,
                    "a piece in {other} lacks '{name}', which one in {own} has"
                );
                continue;
            };
            element = element.with(item.values.element).filter(|_| item.components == *components).with_context(|| {
                format!("'{name}' has one type or number of components in {own}, and another in {other}")
            })?;
        }
        let (key, components, attributes) = (key.clone(), *components, attributes.clone());
        Ok(Some(Outline { key, element, components, attributes }))
    }

    /// The values of an array, and whether pieces differ where they overlap.
    pub fn read(&self, outline: &Outline) -> Result<(Values, bool)> {
        let Outline { key, element, components, .. } = outline;
        let mut parts = Vec::new();
        for piece in self.holders(key.place) {
            if let Some(item) = piece.get(key) {
                parts.push((piece, item.values.read()?.widened(*element)));
            }
        }
        // Each piece repeats the field data, as a rule.
        if key.place == Place::FieldData && parts.iter().all(|part| part.1 == parts[0].1) {
            parts.truncate(1);
        }
        if parts.len() == 1 {
            return Ok((parts.remove(0).1, false));
        }
        if let Some(whole) = self.extent.filter(|_| key.place != Place::FieldData) {
            let patches = Self::patches(whole, key.place, parts)?;
            return assemble(Self::box_of(whole, key.place), &patches, *components)
                .with_context(|| format!("in '{}'", key.name));
        }
        let mut all = Values::empty(*element);
        if key.place == Place::CellData {
            for (part, cells) in in_cell_order(parts.iter().map(|part| part.0)) {
                all.extend(&parts[part].1, cells.start * components..cells.end * components)?;
            }
        } else {
            parts.iter().try_for_each(|(_, values)| all.extend(values, 0..values.count()))?;
        }
        Ok((all, false))
    }

    fn patches(whole: Extent, place: Place, parts: Vec<(&Piece, Values)>) -> Result<Vec<Patch>> {
        let mut patches = Vec::new();
        for (piece, values) in parts {
            let Some([extent, own]) = piece.extents else { continue };
            if place == Place::CellData && !extent.is_as_flat_as(whole) {
                bail!("the piece {extent} has no cells of the grid {whole}, but has cell data");
            }
            let marked = if place == Place::Points { Place::PointData } else { place };
            let marks = piece.items().iter().find(|item| {
                item.key.place == marked && item.key.marks_ghosts() && item.components == 1
            });
            let (own, ghosts) = match marks {
                None => (own, Vec::new()),
                Some(marks) => {
                    let bits = if marks.key.name == "vtkGhostType" { DUPLICATE } else { u8::MAX };
                    let flags = marks.values.read()?.numbers();
                    (extent, flags.into_iter().map(|flag| flag as u8 & bits != 0).collect())
                }
            };
            let [extent, own] = [extent, own].map(|points| Self::box_of(points, place));
            patches.push(Patch { extent, own, ghosts, values });
        }
        Ok(patches)
    }

    /// The type in which the first piece has its indices.
    pub fn index_type(&self) -> Option<Number> {
        self.pieces.iter().find_map(|piece| piece.topology.indices())?.number()
    }

    /// Whether both take their cells from one place, so that they need not be read to be compared.
    pub fn shares_cells_with(&self, other: &Self) -> bool {
        let is_shared = |(a, b): (&Piece, &Piece)| {
            let address = a.topology.address();
            address.is_some() && address == b.topology.address() && a.points == b.points
        };
        self.pieces.len() == other.pieces.len()
            && self.pieces.iter().zip(&other.pieces).all(is_shared)
    }

    /// The cells of all pieces, each checked against its own points.
    pub fn cells(&self) -> Result<Cells> {
        if self.kind.is_grid() {
            return Ok(Cells::default());
        }
        let (mut parts, mut first_point) = (Vec::new(), 0usize);
        for piece in &self.pieces {
            let cells =
                piece.topology.read().and_then(|cells| cells.check(piece.points).map(|()| cells));
            let cells =
                cells.with_context(|| format!("in the cells of {}", piece.path.display()))?;
            parts.push((cells, first_point));
            first_point =
                first_point.checked_add(piece.points).context("it has too many points")?;
        }
        let has_faces = parts.iter().any(|(cells, _)| !cells.faces.is_empty());
        let mut all = Cells::default();
        for (part, range) in in_cell_order(self.pieces.iter()) {
            let ((cells, first_point), first_face) = (&parts[part], all.faces.len());
            let shifted = |list: &[usize], by: usize, lists: &mut crate::mesh::Lists| {
                lists.push(list.iter().map(|index| index + by));
            };
            cells.faces.iter().for_each(|face| shifted(face, *first_point, &mut all.faces));
            for cell in range {
                all.types.push(cells.types[cell]);
                shifted(cells.points.get(cell), *first_point, &mut all.points);
                if has_faces {
                    shifted(cells.cell_faces.get(cell), first_face, &mut all.cell_faces);
                }
            }
        }
        Ok(all)
    }
}

/// Runs of the pieces' cells, in VTK's order: the vertices of all pieces, then their lines, and so on.
fn in_cell_order<'a>(
    pieces: impl Iterator<Item = &'a Piece> + Clone,
) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
    let runs = (0..4).flat_map(move |section| {
        pieces.clone().enumerate().map(move |(part, piece)| {
            let start: usize = piece.cells[..section].iter().sum();
            (part, start..start + piece.cells[section])
        })
    });
    runs.filter(|(_, cells)| !cells.is_empty())
}
