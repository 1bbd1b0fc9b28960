//! Shows a body as one of VTK's data sets.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::data::{Store, volume};
use super::geometry::Geometry;
use super::model::{Array, Body, Grid, Held};
use super::topology::Topology;
use crate::catalog::show;
use crate::scalar::Number;
use crate::vtk::{
    self, Coding, Content, Element, Encoded, Extent, Frame, Item, Kind, Piece, Place, Values,
};

pub fn content(body: &Body, store: &Arc<Store>) -> Result<Content> {
    let (kind, version, frame) = (Kind::UnstructuredGrid, "XDMF".into(), Frame::default());
    let mut content = Content { kind, version, frame, pieces: Vec::new(), notes: Vec::new() };
    for grid in &body.pieces {
        let mut maker = Maker { grid, store, piece: Piece::new(grid.origin.path.clone()) };
        maker.add_mesh(&mut content).with_context(|| format!("in the mesh '{}'", body.name))?;
        for array in &grid.arrays {
            maker.add(array, &mut content.notes).with_context(|| format!("in '{}'", array.name))?;
        }
        maker.piece.check(content.kind)?;
        content.pieces.push(maker.piece);
    }
    Ok(content)
}

struct Maker<'a> {
    grid: &'a Grid,
    store: &'a Arc<Store>,
    piece: Piece,
}

impl Maker<'_> {
    fn encoded(
        &self,
        (name, element, tuples): (&str, Element, Option<usize>),
        read: impl Fn(&Store) -> Result<Values> + Send + Sync + 'static,
    ) -> Encoded {
        let (origin, store) = (self.grid.origin.clone(), self.store.clone());
        let coding = Coding::Elsewhere(Arc::new(move || read(&store)));
        Encoded { origin, name: name.to_owned(), element, count: tuples, coding }
    }

    fn add_mesh(&mut self, content: &mut Content) -> Result<()> {
        let (Grid { topology, geometry, .. }, store) = (self.grid, self.store);
        let mut points = 0;
        if let Geometry::Points(all) = &**geometry {
            let (number, count) = all.outline(store).context("in <Geometry>")?;
            let geometry = geometry.clone();
            let read = move |store: &Store| match &*geometry {
                Geometry::Points(all) => all.read(store),
                _ => bail!("it lists no points"),
            };
            let values = self.encoded(("Geometry", Element::Number(number), Some(count)), read);
            self.piece.add(Item::new(Place::Points, 3, values)?);
            points = count;
        }
        let shape = match &**topology {
            Topology::Structured(shape) => shape,
            Topology::Listed(listed) => {
                ensure!(
                    matches!(**geometry, Geometry::Points(_)),
                    "its cells need a list of points"
                );
                self.piece.points = points;
                self.piece.cells[0] = listed.count(store, points).context("in <Topology>")?;
                let number = listed.indices.as_ref().map(|data| store.outline(data)).transpose()?;
                let element = Element::Number(number.map_or(Number::I64, |(number, _)| number));
                let (address, listed, store) = (listed.address(), listed.clone(), store.clone());
                let read = Arc::new(move || listed.cells(&store, points));
                self.piece.topology = vtk::Topology::Elsewhere { element, address, read };
                return Ok(());
            }
        };
        // The fastest axis is x, in two dimensions as in three.
        let mut lens = [1; 3];
        lens.iter_mut().zip(shape.iter().rev()).for_each(|(len, own)| *len = *own);
        content.kind = match &**geometry {
            Geometry::Points(_) => {
                ensure!(points == volume(shape), "it has {points} points for {}", show(shape));
                Kind::StructuredGrid
            }
            Geometry::Axes(_) => {
                let found = self.add_axes()?;
                // The library of XDMF 3 takes the shape from the axes, and writes it with x first.
                let is_reversed =
                    found[..shape.len()] == shape[..] && volume(&found) == volume(shape);
                ensure!(
                    found == lens || is_reversed,
                    "it has {} positions along x, y and z, but its Dimensions are {}",
                    show(&found),
                    show(shape)
                );
                lens = found;
                Kind::RectilinearGrid
            }
            Geometry::Even([origin, spacing]) => {
                ensure!(
                    origin.len() >= shape.len(),
                    "it needs an origin and a spacing for each axis"
                );
                for at in 0..origin.len() {
                    let axis = if at < shape.len() { shape.len() - 1 - at } else { at };
                    (content.frame.origin[axis], content.frame.spacing[axis]) =
                        (origin[at], spacing[at]);
                }
                Kind::ImageData
            }
        };
        let mut ends = [0; 6];
        for (axis, len) in lens.into_iter().enumerate() {
            let last = len.checked_sub(1).and_then(|last| i32::try_from(last).ok());
            ends[2 * axis + 1] = last.context("an axis is beyond the limit of 2^31 points")?;
        }
        self.piece.set_extent(Extent::new(ends)?);
        Ok(())
    }

    /// Returns their lengths.
    fn add_axes(&mut self) -> Result<[usize; 3]> {
        let (mut lens, Geometry::Axes(axes)) = ([1; 3], &*self.grid.geometry) else {
            bail!("it has no axes")
        };
        for (axis, len) in lens.iter_mut().enumerate() {
            let (data, mut number) = (axes.get(axis).cloned(), Number::F64);
            if let Some(data) = &data {
                let (own, shape) = self.store.outline(data)?;
                (number, *len) = (own, volume(&shape));
            }
            let read = move |store: &Store| {
                data.as_ref().map_or(Ok(Values::floats(&[0.0])), |data| store.read(data))
            };
            let values = self.encoded(("Geometry", Element::Number(number), Some(*len)), read);
            self.piece.add(Item::new(Place::Axis(axis), 1, values)?);
        }
        Ok(lens)
    }

    fn add(&mut self, array: &Array, notes: &mut Vec<String>) -> Result<()> {
        let (name, place) = (&*array.name, array.place);
        let (data, is_there) = match &array.held {
            Held::Data(data) => (data.clone(), true),
            Held::Absent(data) => (data.clone(), false),
            Held::Text(text) => {
                let text = text.clone();
                let read = move |_: &Store| Ok(Values::Strings(vec![text.to_string()]));
                let values = self.encoded((name, Element::Text, Some(1)), read);
                self.piece.add(Item::new(place, 1, values)?);
                return Ok(());
            }
        };
        let (number, shape) = self.store.outline(&data)?;
        let (element, count) = (Element::Number(number), volume(&shape));
        let components = match self.piece.tuples(place) {
            Some(0) if count == 0 => return Ok(()),
            Some(tuples) => components(array, &shape, tuples)?,
            None if shape.len() > 1 && count > 0 => shape[shape.len() - 1],
            None => 1,
        };
        // Integers have no NaN, so the series will say that this step lacks them.
        if !is_there && !element.is_float() {
            return Ok(());
        }
        notes.extend(self.doubt(array, &shape));
        let read = move |store: &Store| match (is_there, number) {
            (true, _) => store.read(&data),
            (false, Number::F32) => (store.check(&data))
                .map(|()| Values::Numbers(number, f32::NAN.to_ne_bytes().repeat(count))),
            (false, _) => (store.check(&data))
                .map(|()| Values::Numbers(number, f64::NAN.to_ne_bytes().repeat(count))),
        };
        let values = self.encoded((name, element, Some(count / components)), read);
        let mut item = Item::new(place, components, values)?;
        item.attributes.clone_from(&array.attributes);
        self.piece.add(item);
        Ok(())
    }

    /// A remark if the array has the axes of its grid in another order.
    fn doubt(&self, array: &Array, shape: &[usize]) -> Option<String> {
        let [extent, _] = self.piece.extents.filter(|_| array.place != Place::FieldData)?;
        let extent = if array.place == Place::CellData { extent.cells() } else { extent };
        let due = Vec::from_iter(extent.lens().into_iter().rev().filter(|&len| len > 1));
        let own = Vec::from_iter(shape.iter().copied().filter(|&len| len > 1).take(due.len()));
        (own != due && own.len() == due.len() && volume(&own) == volume(&due)).then(|| {
            let (name, own, due) = (&array.name, show(&own), show(&due));
            format!("'{name}' is {own} on a grid of {due}; its values take the grid's shape in their order")
        })
    }
}

/// The numbers for each of so many points or cells.
fn components(array: &Array, shape: &[usize], tuples: usize) -> Result<usize> {
    let count = volume(shape);
    let is_table = (0..=shape.len()).any(|axes| volume(&shape[..axes]) == tuples);
    let is_flat = array.has_components && shape.iter().filter(|&&len| len > 1).count() == 1;
    ensure!(
        tuples > 0 && count > 0 && (is_table || is_flat && count.is_multiple_of(tuples)),
        "it is {}, which does not fit the {tuples} {} of its grid",
        show(shape),
        if array.place == Place::CellData { "cells" } else { "nodes" }
    );
    Ok(count / tuples)
}
