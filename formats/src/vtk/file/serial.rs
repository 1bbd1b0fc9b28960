//! An XML file that holds its data: .vti, .vtr, .vts, .vtu or .vtp.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::content::{Content, Frame, Kind, Piece, Place};
use super::xml_arrays::{APPENDED, Arrays, arrays};
use crate::vtk::array::{Coding, Encoded, Origin, Values};
use crate::vtk::cells::{Faces, Listed, Topology};
use crate::vtk::extent::Extent;
use crate::xml::{self, Element};

const SECTIONS: [&str; 4] = ["Verts", "Lines", "Polys", "Strips"];

pub fn read(path: &Path) -> Result<Content> {
    let (mut content, set, file) = outline(path, "")?;
    for (at, element) in set.children_named("Piece").enumerate() {
        let piece = piece(&file, content.kind, element);
        content.pieces.push(piece.with_context(|| format!("in piece {at}"))?);
    }
    Ok(content)
}

/// A file's content apart from its pieces, and the element that lists those, whose name has this
/// `prefix`.
pub fn outline(path: &Path, prefix: &str) -> Result<(Content, Element, Arrays)> {
    let origin = Origin::new(path)?;
    let document = xml::parse(origin.at(0)?, Some(APPENDED))?;
    let (file, root) = (Arrays::new(origin, &document)?, document.root);
    let name = root.required("type")?.to_owned();
    let kind = name.strip_prefix(prefix).and_then(Kind::named).with_context(|| {
        format!("VTK's type {name:.80} is not read; save it as a grid, a mesh or poly data")
    })?;
    let version = format!("XML {}", root.attribute("version").unwrap_or("0.1"));
    let mut sets = root.children.into_iter().filter(|child| child.name == name);
    let set = sets.next().with_context(|| format!("it lacks <{name}>"))?;
    ensure!(sets.next().is_none(), "it has <{name}> twice");
    let (mut frame, mut whole) = (Frame::default(), Piece::new(path.to_owned()));
    if kind == Kind::ImageData {
        frame.origin = set.numbers("Origin")?.unwrap_or(frame.origin);
        frame.spacing = set.numbers("Spacing")?.unwrap_or(frame.spacing);
        frame.direction = set.numbers("Direction")?.unwrap_or(frame.direction);
    }
    file.add_data(&set, Place::FieldData, &mut whole)?;
    Ok((Content { kind, version, frame, pieces: vec![whole], notes: Vec::new() }, set, file))
}

pub fn extent(element: &Element, name: &str) -> Result<Extent> {
    element.required(name)?;
    Extent::new(element.numbers(name)?.unwrap_or_default())
}

fn piece(file: &Arrays, kind: Kind, element: &Element) -> Result<Piece> {
    let mut piece = Piece::new(file.origin.path.clone());
    let count = |what: &str| element.number::<usize>(&format!("NumberOf{what}"));
    if kind.is_grid() {
        piece.set_extent(extent(element, "Extent")?);
    } else {
        piece.points = count("Points")?.context("it lacks 'NumberOfPoints'")?;
    }
    if kind == Kind::UnstructuredGrid {
        piece.cells[0] = count("Cells")?.context("it lacks 'NumberOfCells'")?;
        if piece.cells[0] > 0 {
            let section = element.child("Cells").context("it lacks <Cells>")?;
            piece.topology = unstructured(file, section, piece.cells[0])?;
        }
    } else if kind == Kind::PolyData {
        let mut sections = [const { None }; 4];
        for (at, name) in SECTIONS.into_iter().enumerate() {
            piece.cells[at] = count(name)?.unwrap_or(0);
            if piece.cells[at] > 0 {
                let section = element.child(name).with_context(|| format!("it lacks <{name}>"))?;
                let names = ["offsets", "connectivity"];
                sections[at] = Some(listed(file, section, names, Some(piece.cells[at]))?);
            }
        }
        piece.topology = Topology::Poly(Box::new(sections));
    }
    let (section, places) = match kind {
        Kind::ImageData => ("", &[][..]),
        Kind::RectilinearGrid => ("Coordinates", &[0, 1, 2].map(Place::Axis)[..]),
        _ => ("Points", &[Place::Points][..]),
    };
    for (array, &place) in element.child(section).into_iter().flat_map(arrays).zip(places) {
        let mut item = file.item(array, place, &piece)?;
        if matches!(place, Place::Axis(_)) && item.values.count == Some(1) {
            fill_flat_axis(&mut item.values);
        }
        piece.add(item);
    }
    for place in [Place::PointData, Place::CellData, Place::FieldData] {
        file.add_data(element, place, &mut piece)?;
    }
    piece.check(kind).map(|()| piece)
}

/// Some writers of 2-D grids give no position for the flat axis. It is 0.
fn fill_flat_axis(axis: &mut Encoded) {
    let is_empty = Encoded { count: None, ..axis.clone() }.read().is_ok_and(|all| all.count() == 0);
    if let Some(number) = axis.element.number().filter(|_| is_empty) {
        axis.coding = Coding::Decoded(Values::Numbers(number, vec![0; number.size()]));
    }
}

fn named<'a>(section: &'a Element, name: &str) -> Result<&'a Element> {
    let found = arrays(section).find(|array| array.attribute("Name") == Some(name));
    found.with_context(|| format!("<{}> lacks '{name}'", section.name))
}

fn listed(
    file: &Arrays,
    section: &Element,
    [ends, items]: [&str; 2],
    count: Option<usize>,
) -> Result<Listed> {
    let ends = file.encoded(named(section, ends)?, count)?;
    Ok(Listed::Ends(ends, file.encoded(named(section, items)?, None)?))
}

fn unstructured(file: &Arrays, section: &Element, count: usize) -> Result<Topology> {
    let faces = if named(section, "face_connectivity").is_ok() {
        Faces::Lists(Box::new([
            listed(file, section, ["face_offsets", "face_connectivity"], None)?,
            listed(file, section, ["polyhedron_offsets", "polyhedron_to_faces"], Some(count))?,
        ]))
    } else if let Ok(streams) = named(section, "faces") {
        let ends = file.encoded(named(section, "faceoffsets")?, Some(count))?;
        Faces::Streams(file.encoded(streams, None)?, ends)
    } else {
        Faces::None
    };
    Ok(Topology::Unstructured {
        lists: Box::new(listed(file, section, ["offsets", "connectivity"], Some(count))?),
        types: Box::new(file.encoded(named(section, "types")?, Some(count))?),
        faces: Box::new(faces),
    })
}
