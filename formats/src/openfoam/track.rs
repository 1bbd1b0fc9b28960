//! One field in one layout, as one variable for its internal values and one for its patches'.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Data, Field};
use rankfold_archive::{Dtype, Options, Variable};

use super::class::Location;
use super::field::{self, Block, Content, List, Pass};
use super::file::Store;
use super::findings::Patches;
use super::index::{Index, Series};
use super::outline::Outline;
use super::place::POINTS;
use super::polymesh::check_blocks;
use super::stored::{self, OF_PATCHES};
use super::template::{self, Run};
use crate::mesh::stored::{COMPONENT, LOCATION};

pub const TIME: &str = "time";

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    Internal,
    Patches,
}

pub struct Track {
    pub name: String,
    pub series: Series,
    pub outline: Arc<Outline>,
    pub dtype: Dtype,
    pub units: Option<String>,
    /// The items of each processor among those of all.
    pub pieces: Vec<Range<usize>>,
    pub patches: BTreeMap<(usize, String), Range<usize>>,
    /// How far points may be moved.
    pub most_error: Option<f64>,
}

/// Ranges of these lengths, end to end.
pub fn ranges(lengths: impl IntoIterator<Item = usize>) -> impl Iterator<Item = Range<usize>> {
    lengths
        .into_iter()
        .scan(0usize, |end, len| Some(std::mem::replace(end, end.saturating_add(len))..*end))
}

impl Track {
    pub fn parts(&self) -> impl Iterator<Item = Part> + use<> {
        [Part::Internal].into_iter().chain((!self.patches.is_empty()).then_some(Part::Patches))
    }

    fn order(&self) -> Option<&[u32]> {
        self.outline.cell_order.as_deref().filter(|_| self.series.class.location == Location::Cells)
    }

    pub fn variable(&self, part: Part) -> Variable {
        let (suffix, last) = match part {
            Part::Internal => ("", self.pieces.last()),
            Part::Patches => (OF_PATCHES, self.patches.values().last()),
        };
        let mut grid = vec![last.map_or(0, |range| range.end)];
        grid.extend(Some(self.series.class.item.components()).filter(|&count| count > 1));
        let mut variable = Variable::new(format!("{}{suffix}", self.name), self.dtype, &grid);
        // These need no bound from the user; see `share_bounds`.
        if self.series.is_points() || variable.name != self.series.field {
            variable.bounds = Some(Options::max_error(self.most_error.unwrap_or(0.0)).bounds);
        }
        variable
    }

    /// `axis` is the name of the axis along the internal values.
    pub fn field(&self, part: Part, axis: &str) -> Field {
        let (mut field, class) = (Field::default(), &self.series.class);
        let mut texts =
            vec![(stored::CLASS, class.name.clone()), (stored::LAYOUT, self.series.layout.clone())];
        texts.extend(self.units.clone().map(|units| ("units", units)));
        field.dimensions = vec![TIME.into(), axis.into()];
        if part == Part::Internal {
            texts.push((LOCATION, class.location.name().into()));
            texts.push((stored::MESH_FOLDER, self.outline.folder.clone()));
            texts.push((stored::MESH_CHECKSUM, format!("{:08x}", self.outline.checksum)));
            texts.extend(self.order().map(|_| (stored::ORDER, "cellProcAddressing".into())));
        } else {
            field.dimensions[1] = format!("{}_patch", self.name.replace('/', "_"));
            let lengths = self.patches.iter().map(|(key, range)| (key.clone(), range.len()));
            stored::write_patches(&Patches::from_iter(lengths), &mut field.attributes);
        }
        field.dimensions.extend(match class.item.components() {
            1 => None,
            3 => Some(COMPONENT.into()),
            count => Some(format!("{COMPONENT}{count}")),
        });
        field
            .attributes
            .extend(texts.into_iter().map(|(key, text)| (key.into(), Data::Text(text))));
        field
    }

    /// The files with the values of a step. Points stay where they last were.
    fn paths(&self, index: &Index, step: usize) -> Result<Vec<String>> {
        let series = &self.series;
        let latest = series.steps[..series.steps.partition_point(|&own| own <= step)].last();
        match latest {
            Some(&own) if own == step || series.is_points() => index.paths(series, own),
            None if series.is_points() => Ok(index
                .mesh(&series.site(), &self.outline.folder)
                .paths(POINTS)
                .unwrap_or_default()),
            _ => Ok(Vec::new()),
        }
    }

    /// Sets the numbers of a snapshot that the files of this step give.
    pub fn read(
        &self,
        index: &Index,
        step: usize,
        part: Part,
        mut set: impl FnMut(usize, f64),
    ) -> Result<()> {
        let (class, order) = (&self.series.class, self.order());
        let width = class.item.components();
        let paths = self.paths(index, step)?;
        for (at, path) in paths.iter().enumerate() {
            let pieces = index.layouts[&self.series.layout].folders[at].1.clone();
            let mut internal = |block: usize, place: usize, value| {
                let own = self.pieces.get(pieces.start + block).filter(|_| block < pieces.len());
                let Some(item) = own.and_then(|own| own.clone().nth(place / width)) else { return };
                set(
                    order.map_or(item, |order| order[item] as usize) * width + place % width,
                    value,
                );
            };
            let pass =
                if part == Part::Internal { Pass::Values(&mut internal) } else { Pass::Survey };
            let blocks = field::read(&index.tree, path, class, pass)?.0;
            self.check(index, path, &blocks, pieces.clone())?;
            for (at, block) in blocks.iter().enumerate() {
                if let (Part::Internal, Content::Uniform(item, _)) = (part, &block.internal) {
                    let all =
                        item.iter().cycle().take(self.pieces[pieces.start + at].len() * width);
                    all.enumerate().for_each(|(place, &value)| internal(at, place, value));
                }
            }
            for (piece, block) in pieces.clone().zip(&blocks).filter(|_| part == Part::Patches) {
                for patch in &block.patches {
                    let Some(range) = self.patches.get(&(piece, patch.name.clone())) else {
                        continue;
                    };
                    let values = match &patch.value {
                        Content::Uniform(item, None) => item,
                        Content::List(list) if list.count == range.len() => &list.values,
                        _ => continue,
                    };
                    let places = range.start * width..range.end * width;
                    places.zip(values.iter().cycle()).for_each(|(place, &value)| set(place, value));
                }
            }
        }
        Ok(())
    }

    /// The files were surveyed, but a solver may have written them again since.
    fn check(
        &self,
        index: &Index,
        path: &str,
        blocks: &[Block],
        pieces: Range<usize>,
    ) -> Result<()> {
        check_blocks(&index.tree, path, blocks.len(), pieces.len())?;
        let fits = |(block, own): (&Block, &Range<usize>)| {
            block.internal.count().is_none_or(|count| count == own.len())
        };
        let label = index.tree.label(path);
        ensure!(blocks.iter().zip(&self.pieces[pieces]).all(fits), "{label} does not fit the mesh");
        Ok(())
    }

    /// The template of the file with these processors, unless it is to be kept as it is.
    pub fn template(
        &self,
        index: &Index,
        path: &str,
        pieces: Range<usize>,
        time: &str,
    ) -> Result<Option<Vec<u8>>> {
        let (blocks, frame) = field::read(&index.tree, path, &self.series.class, Pass::Record)?;
        self.check(index, path, &blocks, pieces.clone())?;
        let mut lists: Vec<(&List, Part, &Range<usize>)> = Vec::new();
        for (piece, block) in pieces.zip(&blocks) {
            lists.extend(
                block.internal.list().map(|list| (list, Part::Internal, &self.pieces[piece])),
            );
            lists.extend(block.patches.iter().filter(|patch| !patch.fixed).filter_map(|patch| {
                let (list, range) =
                    (patch.value.list()?, self.patches.get(&(piece, patch.name.clone()))?);
                (list.count == range.len()).then_some((list, Part::Patches, range))
            }));
        }
        // Rounding to another type would add to the error.
        if frame.hand_written
            || lists.is_empty()
            || lists.iter().any(|(list, ..)| list.dtype() != self.dtype)
        {
            return Ok(None);
        }
        let runs = lists.into_iter().map(|(list, part, range)| {
            let (variable, item) = (self.variable(part).name, self.series.class.item);
            let List { count, encoding, lines, .. } = *list;
            (list.span.clone(), Run { variable, first: range.start, count, item, encoding, lines })
        });
        template::make(&frame, runs.collect(), time).map(Some)
    }
}
