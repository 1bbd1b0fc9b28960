//! Decodes the cells of a piece, from each of the ways in which VTK has listed them.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use super::array::{Element, Encoded};
use crate::mesh::{Cells, Lists};

/// Lists of indices in a file.
pub enum Listed {
    /// Where each ends, and all their items.
    Ends(Encoded, Encoded),
    /// The same, with a 0 before the ends.
    Offsets(Encoded, Encoded),
    /// So many lists, each after its length.
    Counted(usize, Encoded),
}

/// Where the faces of polyhedra are.
pub enum Faces {
    None,
    /// In place of the cell's points.
    Within,
    /// For each polyhedron its number of faces, then each after its length; and where those end.
    Streams(Encoded, Encoded),
    /// The points of each face, and the faces of each cell.
    Lists(Box<[Listed; 2]>),
}

pub enum Topology {
    /// A grid, or points with no cells.
    None,
    Unstructured {
        lists: Box<Listed>,
        types: Box<Encoded>,
        faces: Box<Faces>,
    },
    /// Vertices, lines, polygons and strips.
    Poly(Box<[Option<Listed>; 4]>),
    /// In another format.
    Elsewhere {
        /// The type of the indices.
        element: Element,
        /// Where they are stored, if steps can share that.
        address: Option<String>,
        read: Arc<dyn Fn() -> Result<Cells> + Send + Sync>,
    },
}

impl Listed {
    pub fn items(&self) -> &Encoded {
        match self {
            Self::Ends(_, items) | Self::Offsets(_, items) | Self::Counted(_, items) => items,
        }
    }

    fn read(&self) -> Result<Lists> {
        let (ends, items) = match self {
            Self::Ends(ends, _) if ends.count == Some(0) => return Ok(Lists::default()),
            Self::Ends(ends, items) => (ends.indices()?, items.indices()?),
            Self::Offsets(offsets, items) => {
                let mut ends = offsets.indices()?;
                let first = if ends.is_empty() { 0 } else { ends.remove(0) };
                ensure!(first == 0, "the offsets begin at {first}, not at 0");
                (ends, items.indices()?)
            }
            Self::Counted(count, items) => {
                let (all, mut lists) = (items.indices()?, Lists::default());
                let mut rest = &all[..];
                items.blame(take_lists(&mut rest, *count, &mut lists))?;
                ensure!(rest.is_empty(), "its {count} cells leave {} numbers over", rest.len());
                return Ok(lists);
            }
        };
        self.items().blame(Lists::new(ends, items).map_err(Into::into))
    }
}

/// Moves so many lists, each after its length, from the start of `rest`.
fn take_lists(rest: &mut &[usize], count: usize, lists: &mut Lists) -> Result<()> {
    for _ in 0..count {
        let list = rest.split_off_first().and_then(|&len| rest.split_off(..len));
        lists.push(list.context("a list runs beyond the end of the array")?.iter().copied());
    }
    Ok(())
}

/// Moves the faces of one polyhedron from the start of `rest`.
fn take_faces(rest: &mut &[usize], cells: &mut Cells) -> Result<()> {
    let (first, count) = (cells.faces.len(), rest.split_off_first());
    take_lists(rest, *count.context("a polyhedron has no faces")?, &mut cells.faces)?;
    cells.cell_faces.push(first..cells.faces.len());
    Ok(())
}

impl Topology {
    pub fn address(&self) -> Option<&str> {
        match self {
            Self::Elsewhere { address, .. } => address.as_deref(),
            _ => None,
        }
    }

    /// The type that the indices have.
    pub fn indices(&self) -> Option<Element> {
        match self {
            Self::None => None,
            Self::Unstructured { lists, .. } => Some(lists.items().element),
            Self::Poly(sections) => sections.iter().flatten().next().map(|it| it.items().element),
            Self::Elsewhere { element, .. } => Some(*element),
        }
    }

    pub fn read(&self) -> Result<Cells> {
        match self {
            Self::None => Ok(Cells::default()),
            Self::Elsewhere { read, .. } => read(),
            Self::Unstructured { lists, types, faces } => {
                let kind =
                    |kind| u8::try_from(kind).with_context(|| format!("{kind} is no cell type"));
                let types = types.indices()?.into_iter().map(kind).collect::<Result<_>>()?;
                faces.add_to(Cells::new(types, lists.read()?))
            }
            Self::Poly(sections) => {
                let mut cells = Cells::default();
                for (section, listed) in sections.iter().enumerate() {
                    let Some(listed) = listed else { continue };
                    for list in listed.read()?.iter() {
                        cells.types.push(poly_type(section, list.len()));
                        cells.points.push(list.iter().copied());
                    }
                }
                Ok(cells)
            }
        }
    }
}

fn poly_type(section: usize, points: usize) -> u8 {
    match (section, points) {
        (0, 1) => Cells::VERTEX,
        (0, _) => Cells::POLY_VERTEX,
        (1, 2) => Cells::LINE,
        (1, _) => Cells::POLY_LINE,
        (2, 3) => Cells::TRIANGLE,
        (2, 4) => Cells::QUAD,
        (2, _) => Cells::POLYGON,
        _ => Cells::TRIANGLE_STRIP,
    }
}

impl Faces {
    fn add_to(&self, mut cells: Cells) -> Result<Cells> {
        if !cells.types.contains(&Cells::POLYHEDRON) {
            return Ok(cells);
        }
        match self {
            Self::None => {}
            Self::Lists(lists) => {
                (cells.faces, cells.cell_faces) = (lists[0].read()?, lists[1].read()?)
            }
            Self::Streams(streams, ends) => {
                let (all, ends) = (streams.indices()?, ends.read()?.numbers());
                let mut rest = &all[..];
                for (cell, end) in ends.into_iter().enumerate() {
                    if cells.types.get(cell) != Some(&Cells::POLYHEDRON) {
                        cells.cell_faces.push([]);
                        continue;
                    }
                    streams.blame(take_faces(&mut rest, &mut cells))?;
                    let is_there = (all.len() - rest.len()) as f64 == end;
                    ensure!(is_there, "the faces of cell {cell} do not end at its offset, {end}");
                }
            }
            Self::Within => {
                let (lists, types) = (std::mem::take(&mut cells.points), cells.types.clone());
                for (cell, mut list) in lists.iter().enumerate() {
                    if types.get(cell) != Some(&Cells::POLYHEDRON) {
                        cells.cell_faces.push([]);
                        cells.points.push(list.iter().copied());
                        continue;
                    }
                    take_faces(&mut list, &mut cells).with_context(|| format!("in cell {cell}"))?;
                    ensure!(list.is_empty(), "cell {cell} has more numbers than its faces take");
                    cells.points.push(cells.corners_of(cell));
                }
            }
        }
        Ok(cells)
    }
}
