//! A legacy .vtk file, of version 1.0 to 5.1.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::content::{Content, Frame, Item, Key, Kind, Piece, Place};
use super::legacy_arrays::{Arrays, unknown};
use super::words::Words;
use crate::bytes::cut_short;
use crate::vtk::array::{Coding, Element, Encoded, Origin, Values};
use crate::vtk::cells::{Faces, Listed, Topology};
use crate::vtk::extent::Extent;

const SECTIONS: [&str; 4] = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"];
const AXES: [&str; 3] = ["X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"];

struct Parser {
    arrays: Arrays,
    kind: Kind,
    /// Whether cells come as offsets and connectivity, as they do from version 5 on.
    has_offsets: bool,
    frame: Frame,
    piece: Piece,
    lists: [Option<Listed>; 4],
    types: Option<Encoded>,
}

pub fn read(path: &Path) -> Result<Content> {
    let mut words = Words::new(Origin::new(path)?)?;
    words.word()?;
    let first = words.line()?.unwrap_or_default();
    let version = first.split_whitespace().nth(3).unwrap_or("1.0").to_owned();
    let title = words.line()?.ok_or_else(cut_short)?;
    let is_binary = words.takes("BINARY")?;
    if !is_binary {
        words.expect("ASCII")?;
    }
    words.expect("DATASET")?;
    let kind = match words.word()?.to_uppercase().as_str() {
        "STRUCTURED_POINTS" => Kind::ImageData,
        "RECTILINEAR_GRID" => Kind::RectilinearGrid,
        "STRUCTURED_GRID" => Kind::StructuredGrid,
        "UNSTRUCTURED_GRID" => Kind::UnstructuredGrid,
        "POLYDATA" => Kind::PolyData,
        other => {
            bail!("VTK's type {other:.80} is not read; save it as a grid, a mesh or poly data")
        }
    };
    let mut piece = Piece::new(path.to_owned());
    piece.add(title_of(&words, title)?);
    let mut parser = Parser {
        arrays: Arrays { words, is_binary },
        kind,
        has_offsets: version.parse::<f64>().is_ok_and(|version| version >= 5.0),
        frame: Frame::default(),
        piece,
        lists: [const { None }; 4],
        types: None,
    };
    parser.read_sections()?;
    parser.finish(format!("legacy {version}"))
}

/// The title often has the time in it, so it is kept for each step, as field data is.
fn title_of(words: &Words, title: String) -> Result<Item> {
    let (origin, coding) = (words.origin.clone(), Coding::Decoded(Values::Strings(vec![title])));
    let (name, element) = ("vtk_title".into(), Element::Text);
    let mut item =
        Item::new(Place::FieldData, 1, Encoded { origin, name, element, count: Some(1), coding })?;
    item.set("vtk_type", "Title");
    Ok(item)
}

impl Parser {
    fn read_sections(&mut self) -> Result<()> {
        let (mut section, mut roles, mut seen) = (None, Vec::new(), HashSet::new());
        while let Some(word) = self.arrays.words.next()? {
            let keyword = word.to_uppercase();
            match (keyword.as_str(), section) {
                ("POINT_DATA", _) => {
                    section = Some((Place::PointData, self.arrays.words.number()?))
                }
                ("CELL_DATA", _) => section = Some((Place::CellData, self.arrays.words.number()?)),
                ("FIELD", _) => {
                    let place = section.map_or(Place::FieldData, |(place, _)| place);
                    self.arrays.field(place, &mut self.piece)?;
                }
                (_, Some(section)) => {
                    self.piece.add(self.arrays.attribute(&keyword, section, &mut roles)?);
                }
                (_, None) => {
                    self.geometry(&keyword)?;
                    ensure!(seen.insert(keyword), "it has {word} twice");
                }
            }
        }
        Ok(())
    }

    fn geometry(&mut self, keyword: &str) -> Result<()> {
        let (words, kind) = (&mut self.arrays.words, self.kind);
        let among = |names: &[&str]| names.iter().position(|name| *name == keyword);
        match (keyword, kind, among(&AXES), among(&SECTIONS)) {
            ("DIMENSIONS", ..) if kind.is_grid() => {
                let [x, y, z] = words.numbers::<i32, 3>()?.map(|len| len.max(0) - 1);
                self.piece.set_extent(Extent::new([0, x, 0, y, 0, z])?);
            }
            ("EXTENT", ..) if kind.is_grid() => {
                self.piece.set_extent(Extent::new(words.numbers()?)?)
            }
            ("ORIGIN", Kind::ImageData, ..) => self.frame.origin = words.numbers()?,
            ("SPACING" | "ASPECT_RATIO", Kind::ImageData, ..) => {
                self.frame.spacing = words.numbers()?
            }
            ("DIRECTION", Kind::ImageData, ..) => self.frame.direction = words.numbers()?,
            (_, Kind::RectilinearGrid, Some(axis), _) => {
                let count = words.number()?;
                self.piece.add(self.arrays.typed(keyword, Place::Axis(axis), [count, 1])?);
            }
            ("POINTS", ..) if kind.lists_points() => {
                let count = words.number()?;
                self.piece.add(self.arrays.typed(keyword, Place::Points, [count, 3])?);
                if !kind.is_grid() {
                    self.piece.points = count;
                }
            }
            ("BLANKING", Kind::StructuredGrid, ..) => {
                let count = words.number()?;
                self.piece.add(self.arrays.typed(keyword, Place::PointData, [count, 1])?);
            }
            ("CELLS", Kind::UnstructuredGrid, ..) => self.cells(keyword, 0)?,
            ("CELL_TYPES", Kind::UnstructuredGrid, ..) => {
                let count = words.number()?;
                self.types = Some(self.integers(keyword, count)?);
            }
            (_, Kind::PolyData, _, Some(section)) => self.cells(keyword, section)?,
            _ => bail!(unknown(keyword)),
        }
        Ok(())
    }

    fn integers(&mut self, name: &str, count: usize) -> Result<Encoded> {
        Ok(self.arrays.item(name, "int", Place::FieldData, [count, 1])?.values)
    }

    fn cells(&mut self, keyword: &str, section: usize) -> Result<()> {
        let [count, size] = self.arrays.words.numbers()?;
        if !self.has_offsets {
            self.piece.cells[section] = count;
            self.lists[section] = Some(Listed::Counted(count, self.integers(keyword, size)?));
        } else if count > 0 {
            let mut part = |name: &str, count: usize| {
                self.arrays.words.expect(name)?;
                anyhow::Ok(self.arrays.typed(name, Place::FieldData, [count, 1])?.values)
            };
            let lists = Listed::Offsets(part("OFFSETS", count)?, part("CONNECTIVITY", size)?);
            (self.lists[section], self.piece.cells[section]) = (Some(lists), count - 1);
        }
        Ok(())
    }

    fn finish(mut self, version: String) -> Result<Content> {
        let (kind, piece) = (self.kind, &mut self.piece);
        let has_points = piece.get(&Key::new(Place::Points, "")).is_some();
        ensure!(has_points || !kind.lists_points(), "the file is cut short, or lacks POINTS");
        ensure!(
            piece.extents.is_some() || !kind.is_grid(),
            "the file is cut short, or lacks DIMENSIONS"
        );
        if kind == Kind::PolyData {
            piece.topology = Topology::Poly(Box::new(self.lists));
        } else if let Some(lists) = self.lists[0].take().filter(|_| piece.cells[0] > 0) {
            let types = self.types.context("the file is cut short, or lacks CELL_TYPES")?;
            piece.topology = Topology::Unstructured {
                lists: Box::new(lists),
                types: Box::new(types),
                faces: Box::new(Faces::Within),
            };
        }
        piece.check(kind)?;
        let notes = Vec::from_iter(self.arrays.words.ends_in_a_number.then(|| {
            format!("{} ends within a line, so its last number may be cut", piece.path.display())
        }));
        Ok(Content { kind, version, frame: self.frame, pieces: vec![self.piece], notes })
    }
}
