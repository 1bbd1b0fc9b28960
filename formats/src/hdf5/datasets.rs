//! Reads the descriptions of datasets, and of the sources of virtual ones.

use std::collections::{BTreeSet, HashMap};
use std::io::Cursor;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rust_hdf5::{FilterPipeline, VirtualMapping};

use super::dataset::{Dataset, Mapping, Storage};
use super::elsewhere::{self, Piece};
use super::file::{Identity, Object};
use super::header::{self, Header};
use super::lattice::Lattice;
use super::links::Links;
use super::space::DAMAGED;
use super::storage::{self, Layout};
use super::types::{Kind, Type};
use super::{internals, mappings};
use crate::bytes::Input;
use crate::catalog::{byte_count, trimmed_text};

/// The limit of HDF5 itself.
const MAX_RANK: usize = 32;
/// Virtual datasets of virtual datasets, so deep. It ends their loops.
const MAX_NESTING: usize = 8;
/// The parts of a virtual dataset, with those of its sources. Each read looks at them all.
const MAX_MAPPINGS: usize = 1 << 20;

pub struct Datasets {
    pub links: Links,
    /// Each with the count of its mappings, nested ones included.
    known: HashMap<Identity, (Arc<Dataset>, usize)>,
}

impl Datasets {
    pub fn new(links: Links) -> Self {
        Self { links, known: HashMap::new() }
    }

    pub fn get(&mut self, object: &Object, header: &Header) -> Result<Arc<Dataset>> {
        Ok(self.nested(object, header, 0)?.0)
    }

    fn nested(
        &mut self,
        object: &Object,
        header: &Header,
        depth: usize,
    ) -> Result<(Arc<Dataset>, usize)> {
        if let Some(known) = self.known.get(&object.identity()) {
            return Ok(known.clone());
        }
        let mut dataset = describe(object, header)?;
        let mut parts = 0;
        dataset.storage = (self.storage(object, header, &mut dataset, (depth, &mut parts)))
            .unwrap_or_else(|error| Storage::Unreadable(format!("{error:#}")));
        let found = (Arc::new(dataset), parts);
        // A source that lies too deep from here may be readable by itself.
        if depth == 0 || !matches!(found.0.storage, Storage::Unreadable(_)) {
            self.known.insert(object.identity(), found.clone());
        }
        Ok(found)
    }

    fn storage(
        &mut self,
        object: &Object,
        header: &Header,
        dataset: &mut Dataset,
        (depth, parts): (usize, &mut usize),
    ) -> Result<Storage> {
        let space = &object.file.space;
        let bytes = byte_count(&dataset.unit_shape(), dataset.element.units().1)?;
        let limits = || dataset.shape.iter().zip(&dataset.limits);
        ensure!(
            limits().all(|(&len, limit)| limit.is_none_or(|limit| len as u64 <= limit)),
            "{DAMAGED}: the shape exceeds its own maximum"
        );
        let is_fixed = limits().all(|(&len, &limit)| limit == Some(len as u64));
        let check = |len: u64| {
            let fits = len == bytes || (len > bytes && is_fixed);
            ensure!(fits, "{DAMAGED}: the shape and the size disagree");
            Ok(())
        };
        Ok(match storage::layout(space, header.get(header::LAYOUT).context(DAMAGED)?)? {
            Layout::Virtual { collection: Some(collection), index } => {
                ensure!(
                    depth < MAX_NESTING,
                    "its sources loop, or nest beyond the limit of {MAX_NESTING} levels"
                );
                let list = object.file.in_global_heap(collection, index)?;
                let mut mappings = Vec::new();
                let mut grown = BTreeSet::new();
                for stored in internals::mappings(space, &list)? {
                    let to = Lattice::new(&stored.virtual_selection, &dataset.shape)?;
                    grown.extend(to.endless_axis());
                    self.map(object, (&stored, to), (depth, parts), &mut mappings)?;
                }
                mappings::finish(dataset, mappings, &grown)?
            }
            _ if bytes == 0 => Storage::Unwritten,
            Layout::Virtual { .. } => Storage::Unwritten,
            Layout::Compact(values) => {
                check(values.len() as u64)?;
                Storage::Contiguous(Input::new(Cursor::new(values))?, 0)
            }
            Layout::Contiguous { address, len } => {
                match (header.get(header::EXTERNAL_FILES), address) {
                    (Some(list), _) => {
                        let pieces = external(object, list, bytes)?;
                        Storage::Contiguous(self.links.open_files.join(pieces)?, 0)
                    }
                    (None, Some(address)) => {
                        check(len.unwrap_or(bytes))?;
                        Storage::Contiguous(space.input.clone(), space.locate(address, bytes)?)
                    }
                    (None, None) => Storage::Unwritten,
                }
            }
            Layout::Chunked(chunking) => {
                ensure!(chunking.shape.len() == dataset.shape.len(), DAMAGED);
                ensure!(chunking.element_bytes == dataset.element.element_bytes(), DAMAGED);
                let pipeline = header.get(header::FILTERS).map(internals::pipeline).transpose()?;
                Storage::Chunked(chunking, pipeline.unwrap_or_else(FilterPipeline::none))
            }
        })
    }

    /// Adds what one stored mapping stands for: one source, or as many as its pattern finds.
    fn map(
        &mut self,
        object: &Object,
        (stored, to): (&VirtualMapping, Lattice),
        (depth, parts): (usize, &mut usize),
        mappings: &mut Vec<Mapping>,
    ) -> Result<()> {
        let names = |number: usize| {
            [&stored.source_file_name, &stored.source_dset_name].map(|name| {
                let pieces = name.split("%%").map(|it| it.replace("%b", &number.to_string()));
                Vec::from_iter(pieces).join("%")
            })
        };
        let is_pattern = names(0) != names(1);
        for number in 0..if is_pattern { usize::MAX } else { 1 } {
            let [file, path] = names(number);
            let (root, label) = match file.as_str() {
                "." => (Some(object.at(object.file.root)), format!("its source '{path}'")),
                _ => (
                    self.links.file(object, &file, elsewhere::SOURCE_PREFIX)?,
                    format!("its source '{path}' in '{file}'"),
                ),
            };
            let found = root.map(|root| self.links.find(&root, &path)).transpose();
            let Some(source) = found.with_context(|| label.clone())?.flatten() else {
                // The library would give the fill value, which would pass for data.
                ensure!(number > 0, "{label} is missing");
                break;
            };
            let mut mapping = || {
                let header = source.header()?;
                ensure!(header.get(header::LAYOUT).is_some(), "it is not a dataset");
                let (source, nested) = self.nested(&source, &header, depth + 1)?;
                *parts += nested + 1;
                let (from, to) =
                    mappings::fit(&source, stored, to.clone(), is_pattern.then_some(number))?;
                anyhow::Ok(Mapping { source, label: label.clone(), from, to })
            };
            mappings.push(mapping().with_context(|| label.clone())?);
            ensure!(*parts <= MAX_MAPPINGS, "it is beyond the limit of {MAX_MAPPINGS} sources");
        }
        Ok(())
    }
}

/// All but the storage.
fn describe(object: &Object, header: &Header) -> Result<Dataset> {
    let space = &object.file.space;
    let required = |kind| header.get(kind).context(DAMAGED);
    let element = Type::read(space, required(header::DATATYPE)?)?;
    let (shape, limits) = match internals::dataspace(space, required(header::DATASPACE)?)? {
        (Some(shape), limits) => (shape, limits),
        (None, _) => (vec![0], vec![Some(0)]),
    };
    ensure!(shape.len() <= MAX_RANK && element.axes.len() <= MAX_RANK, DAMAGED);
    let shape = shape.into_iter().map(usize::try_from).collect::<Result<_, _>>()?;
    let fill_value = match (header.get(header::FILL_VALUE), header.get(header::OLD_FILL_VALUE)) {
        (Some(message), _) => internals::fill_value(message)?,
        (None, Some(old)) => Some(space.fields(old).counted(4)?.to_vec()),
        (None, None) => None,
    };
    let fill_value = match fill_value.filter(|value| !value.is_empty()) {
        Some(value) if value.len() != element.element_bytes() => {
            ensure!(!matches!(element.kind, Kind::Number(..)), DAMAGED);
            None
        }
        value => value,
    };
    let (space, storage) = (space.clone(), Storage::Unwritten);
    Ok(Dataset { space, shape, limits, element, fill_value, storage })
}

/// The pieces of other files that hold `left` bytes of values.
fn external(object: &Object, list: &[u8], mut left: u64) -> Result<Vec<Piece>> {
    let space = &object.file.space;
    let mut fields = space.fields(list);
    fields.signature(&[1])?;
    fields.take(5)?;
    let count = fields.size(2)?;
    let names = internals::local_heap(space, fields.address()?.context(DAMAGED)?)?;
    let mut pieces = Vec::new();
    for _ in 0..count {
        let name = trimmed_text(names.get(fields.length()? as usize..).context(DAMAGED)?);
        let (start, len) = (fields.length()?, fields.length()?.min(left));
        if len > 0 {
            let path = elsewhere::find_raw(&name, &object.file.path)?;
            let is_whole = path.metadata()?.len() >= start.saturating_add(len);
            ensure!(is_whole, "its values are in '{name}', which is cut short");
            pieces.push(Piece { path, start, len });
            left -= len;
        }
    }
    ensure!(left == 0, DAMAGED);
    Ok(pieces)
}
