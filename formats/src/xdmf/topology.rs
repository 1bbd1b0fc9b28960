//! How the points of a grid are joined.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, bail, ensure};

use super::cell_kinds::CellKind;
use super::data::{Data, Items, Store, volume};
use super::document::Node;
use crate::catalog::show;
use crate::mesh::Cells;
use crate::vtk::Values;

pub enum Topology {
    /// The points along each axis, slowest first.
    Structured(Vec<usize>),
    Listed(Arc<Listed>),
}

pub struct Listed {
    /// None if each cell begins with its code.
    kind: Option<CellKind>,
    /// The number of cells, if the element gives it.
    declared: Option<usize>,
    /// The index of the first point.
    base: usize,
    /// Without it, the cells take the points in their order.
    pub indices: Option<Arc<Data>>,
    /// Cells of unlike lengths must be read to be counted, which is done once.
    counted: OnceLock<usize>,
}

impl Topology {
    pub fn new(items: &mut Items<'_>, node: Node) -> Result<Self> {
        let document = items.document;
        let name = document.keyword(node, &["TopologyType", "Type"], "");
        if name.ends_with("smesh") || name.ends_with("rectmesh") {
            let shape = document.counts(node, &["Dimensions", "NumberOfElements"])?;
            ensure!(
                (1..=3).contains(&shape.len()) && !shape.contains(&0),
                "a {name:.40} needs one to three Dimensions above 0"
            );
            return Ok(Self::Structured(shape));
        }
        ensure!(document.get(node, &["Order"]).is_none(), "its 'Order' of points is not read");
        let mut kind = match &*name {
            "mixed" => None,
            _ => Some(
                CellKind::named(&name)
                    .with_context(|| format!("its TopologyType, \"{name:.40}\", is not read"))?,
            ),
        };
        if let (Some(kind), Some(points)) = (&mut kind, document.count(node, "NodesPerElement")?) {
            let due = std::mem::replace(&mut kind.points, points);
            kind.points = if points == 0 { due } else { points };
            ensure!(due == 0 || due == kind.points, "a {name} has {due} nodes, not {points}");
        }
        let declared = match document.counts(node, &["NumberOfElements", "Dimensions"])?[..] {
            [] => None,
            ref shape => Some(volume(shape)),
        };
        let base = document.count(node, "BaseOffset")?.unwrap_or(0);
        let indices = items.of(node)?.into_iter().next();
        Ok(Self::Listed(Arc::new(Listed {
            kind,
            declared,
            base,
            indices,
            counted: OnceLock::new(),
        })))
    }
}

impl Listed {
    /// What is equal for elements that name the same cells in a file.
    pub fn address(&self) -> Option<String> {
        let Self { kind, declared, base, indices, .. } = self;
        Some(format!("{kind:?} {declared:?} {base} {}", indices.as_ref()?.address()?))
    }

    /// The type of all cells and their number, if they are alike.
    fn even(&self, store: &Store, points: usize) -> Result<Option<(CellKind, usize)>> {
        let Some(mut kind) = self.kind.filter(|kind| kind.vtk != Cells::POLYHEDRON) else {
            return Ok(None);
        };
        let shape = self.indices.as_ref().map(|data| store.outline(data)).transpose()?;
        let shape = shape.map_or(vec![points], |(_, shape)| shape);
        let len = volume(&shape);
        if kind.points == 0 {
            kind.points = match (&shape[..], self.declared) {
                (&[_, width], _) => width,
                (_, Some(count)) if count > 0 && self.indices.is_some() => len / count,
                _ if kind.vtk == Cells::POLY_VERTEX => 1,
                _ if kind.vtk == Cells::POLY_LINE => 2,
                _ => 0,
            };
            ensure!(kind.points > 0, "it lacks 'NodesPerElement'");
        }
        // Some writers give the number of indices in place of that of the cells.
        let count = self.declared.filter(|&count| count != len).unwrap_or(len / kind.points);
        let due = count.saturating_mul(kind.points);
        ensure!(
            due == len || self.indices.is_none() && due < len,
            "it has {} nodes, which do not make {count} cells of {}",
            show(&shape),
            kind.points
        );
        Ok(Some((kind, count)))
    }

    /// The number of cells on so many points.
    pub fn count(&self, store: &Store, points: usize) -> Result<usize> {
        match (self.even(store, points)?, self.counted.get()) {
            (Some((_, count)), _) | (None, Some(&count)) => Ok(count),
            (None, None) => {
                let count = self.cells(store, points)?.len();
                Ok(*self.counted.get_or_init(|| count))
            }
        }
    }

    pub fn cells(&self, store: &Store, points: usize) -> Result<Cells> {
        let even = self.even(store, points)?;
        let all = self.indices.as_ref().map(|data| store.read(data)).transpose()?;
        let (all, base) = match (all.as_ref().map(Values::indices).transpose()?, even) {
            (Some(all), _) => (all, self.base),
            (None, Some((kind, count))) => ((0..count * kind.points).collect(), 0),
            (None, None) => bail!("it has no DataItem"),
        };
        let (mut rest, mut cells) = (Rest { all: &all, base }, Cells::default());
        while !rest.all.is_empty() {
            let cell = cells.len();
            let kind = even.map(|(kind, _)| kind).or(self.kind);
            rest.take_cell(kind, &mut cells).with_context(|| format!("in cell {cell}"))?;
        }
        if cells.faces.is_empty() {
            cells.cell_faces = Default::default();
        }
        if let Some(due) = self.declared.filter(|&due| due != cells.len() && due != all.len()) {
            bail!("it has {} cells, but says that there are {due}", cells.len());
        }
        Ok(cells)
    }
}

/// The numbers that are yet to be read.
struct Rest<'a> {
    all: &'a [usize],
    base: usize,
}

impl Rest<'_> {
    const ENDS: &'static str = "the list ends within it";

    fn number(&mut self) -> Result<usize> {
        self.all.split_off_first().copied().context(Self::ENDS)
    }

    /// So many points, or with 0 as many as the next number says.
    fn points(&mut self, count: usize) -> Result<impl Iterator<Item = usize>> {
        let (count, base) = (if count == 0 { self.number()? } else { count }, self.base);
        let points = self.all.split_off(..count).context(Self::ENDS)?;
        ensure!(points.iter().all(|&at| at >= base), "a node is below the BaseOffset, {base}");
        Ok(points.iter().map(move |at| at - base))
    }

    fn take_cell(&mut self, kind: Option<CellKind>, cells: &mut Cells) -> Result<()> {
        let kind = match kind {
            Some(kind) => kind,
            None => {
                let code = self.number()?;
                CellKind::coded(code).with_context(|| format!("{code} is no type of cell"))?
            }
        };
        let (cell, first_face) = (cells.len(), cells.faces.len());
        cells.types.push(kind.vtk);
        if kind.vtk != Cells::POLYHEDRON {
            cells.cell_faces.push([]);
            cells.points.push(self.points(kind.points)?);
            return Ok(());
        }
        for _ in 0..self.number()? {
            cells.faces.push(self.points(0)?);
        }
        cells.cell_faces.push(first_face..cells.faces.len());
        cells.points.push(cells.corners_of(cell));
        Ok(())
    }
}
