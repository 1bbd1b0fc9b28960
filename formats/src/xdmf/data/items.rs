//! Understands the items of one document.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::function;
use super::leftovers::Usage;
use super::location::{Location, find, location};
use super::model::{Data, Run, Source, Unsupported};
use super::store::Store;
use crate::scalar::{ByteOrder, Number};
use crate::xdmf::document::{Document, Node};

/// Items within items, so deep. It ends their loops.
const MOST_DEPTH: usize = 8;
/// The items that make one array. A tensor of hyperslabs takes 19.
const MOST_WEIGHT: usize = 256;
/// The limit of HDF5.
const MOST_AXES: usize = 32;

pub struct Items<'a> {
    pub document: &'a Document,
    pub store: &'a Store,
    pub usage: &'a mut Usage,
    /// Names of files count from the folder of this one.
    home: &'a Path,
    known: HashMap<Node, Arc<Data>>,
}

impl<'a> Items<'a> {
    pub fn new(
        document: &'a Document,
        home: &'a Path,
        store: &'a Store,
        usage: &'a mut Usage,
    ) -> Self {
        Self { document, store, usage, home, known: HashMap::new() }
    }

    /// The item, which counts as used from now on.
    pub fn get(&mut self, item: Node) -> Result<Arc<Data>> {
        let data = self.nested(item, 0)?;
        self.usage.add(&data, None);
        Ok(data)
    }

    /// All items of this element.
    pub fn of(&mut self, node: Node) -> Result<Vec<Arc<Data>>> {
        self.document.data_items(node)?.into_iter().map(|item| self.get(item)).collect()
    }

    fn nested(&mut self, item: Node, depth: usize) -> Result<Arc<Data>> {
        if let Some(known) = self.known.get(&item) {
            return Ok(known.clone());
        }
        ensure!(
            depth < MOST_DEPTH,
            "its items loop, or nest beyond the limit of {MOST_DEPTH} levels"
        );
        let document = self.document;
        let declared = document.counts(item, &["Dimensions"])?;
        ensure!(declared.len() <= MOST_AXES, "an item is beyond the limit of {MOST_AXES} axes");
        let inner = document.data_items(item)?;
        let usual =
            if document.get(item, &["Function"]).is_some() { "function" } else { "uniform" };
        let names: &[&str] = if inner.is_empty() { &["ItemType"] } else { &["ItemType", "Type"] };
        let source = match &*document.keyword(item, names, usual) {
            "uniform" => self.stored(item)?,
            "hyperslab" => {
                let [runs, whole] = inner[..] else {
                    bail!("a HyperSlab has {} items, not a selection and an array", inner.len())
                };
                let runs = self.nested(runs, depth + 1)?;
                self.usage.add(&runs, None);
                Source::Slab(self.nested(whole, depth + 1)?, selection(&self.store.few(&runs)?)?)
            }
            "function" => self.joined(item, &inner, depth)?,
            other => bail!(Unsupported(format!("items of the type {other:.40} are not read"))),
        };
        let data = Arc::new(Data { declared, source });
        ensure!(
            data.weight() <= MOST_WEIGHT,
            "an array is beyond the limit of {MOST_WEIGHT} items"
        );
        self.known.insert(item, data.clone());
        Ok(data)
    }

    fn joined(&mut self, item: Node, operands: &[Node], depth: usize) -> Result<Source> {
        let text =
            self.document.get(item, &["Function"]).context("a Function item has no function")?;
        let Some(components) = function::components(text) else {
            bail!(Unsupported(format!("the function \"{text:.80}\" is not computed")))
        };
        let mut operand = |at: usize| {
            let node = operands.get(at).with_context(|| format!("\"{text:.80}\" has no ${at}"))?;
            self.nested(*node, depth + 1)
        };
        let parts = components.into_iter().map(|at| at.map(&mut operand).transpose());
        Ok(Source::Join(parts.collect::<Result<_>>()?))
    }

    fn stored(&mut self, item: Node) -> Result<Source> {
        let document = self.document;
        Ok(match location(document, item)? {
            // With no precision given, every digit is kept.
            Location::Inline => Source::Inline(document.text(item)?, self.number(item, 8)?),
            Location::Raw(name) => {
                let compression = document.keyword(item, &["Compression"], "raw");
                ensure!(
                    compression == "raw",
                    "{name:.200} is compressed by {compression:.40}, which is not read"
                );
                let order = match &*document.keyword(item, &["Endian"], "native") {
                    "native" => ByteOrder::NATIVE,
                    "little" => ByteOrder::Little,
                    "big" => ByteOrder::Big,
                    other => bail!("'Endian' is \"{other:.40}\", not Native, Little or Big"),
                };
                let seek = document.count(item, "Seek")?.unwrap_or(0) as u64;
                Source::Raw(self.file(&name), seek, self.number(item, 4)?.stored(order))
            }
            Location::Hdf(file, dataset) => {
                let (name, suffix) = dataset.split_once('|').unwrap_or((&dataset, ""));
                let groups = name.split('/').filter(|group| !["", "."].contains(group));
                let source = Source::Hdf(self.file(&file), Vec::from_iter(groups).join("/"));
                if suffix.is_empty() { source } else { with_suffix(source, suffix)? }
            }
            Location::Other(format) => {
                bail!(Unsupported(format!("the format {format:.40} is not read")))
            }
        })
    }

    fn file(&mut self, name: &str) -> PathBuf {
        let (path, is_moved) = find(self.home, name);
        if is_moved && self.usage.moved.is_none() {
            self.usage.moved = Some((name.to_owned(), path.clone()));
        }
        path
    }

    /// A float has `float_bytes` unless the item says otherwise.
    fn number(&self, item: Node, float_bytes: usize) -> Result<Number> {
        let kind = self.document.keyword(item, &["NumberType", "DataType"], "float");
        let size = self.document.count(item, "Precision")?;
        let is_signed = !kind.starts_with('u');
        let number = match &*kind {
            "float" => {
                Number::float(size.unwrap_or(float_bytes)).filter(|it| matches!(it.size(), 4 | 8))
            }
            "double" => Some(Number::F64).filter(|_| size.is_none_or(|size| size == 8)),
            "int" | "uint" | "integer" => Number::integer(is_signed, size.unwrap_or(4)),
            "short" | "ushort" => Number::integer(is_signed, 2),
            "char" | "uchar" => Number::integer(is_signed, 1),
            _ => bail!(Unsupported(format!("values of the type {kind:.40} are not read"))),
        };
        number.with_context(|| format!("there is no {kind} of {} bytes", size.unwrap_or(0)))
    }
}

/// The runs of all starts, then all strides, then all counts.
fn selection(numbers: &[f64]) -> Result<Vec<Run>> {
    let axes = numbers.len() / 3;
    ensure!(
        (1..=MOST_AXES).contains(&axes)
            && numbers.len() == 3 * axes
            && numbers.iter().all(|&number| number as usize as f64 == number)
            && !numbers[axes..2 * axes].contains(&0.0),
        "a hyperslab needs a start, a stride above 0 and a count for each axis, as whole numbers"
    );
    let at = |row: usize, axis: usize| numbers[row * axes + axis] as usize;
    let run = |axis| Run { start: at(0, axis), stride: at(1, axis), count: at(2, axis) };
    Ok((0..axes).map(run).collect())
}

/// XDMF 3's short form of a hyperslab: `starts:strides:counts:shape`.
fn with_suffix(source: Source, suffix: &str) -> Result<Source> {
    let row = |row: &str| row.split_whitespace().map(|word| word.parse().ok()).collect();
    let rows: Option<Vec<Vec<usize>>> = suffix.split(':').map(row).collect();
    let rows = rows.filter(|rows| {
        matches!(rows.len(), 3 | 4) && rows.iter().all(|row| row.len() == rows[0].len())
    });
    let rows = rows.with_context(|| format!("\"{suffix:.80}\" is not start:stride:count:shape"))?;
    let runs = selection(&Vec::from_iter(rows[..3].iter().flatten().map(|&number| number as f64)))?;
    let declared = rows.get(3).cloned().unwrap_or_default();
    Ok(Source::Slab(Arc::new(Data { declared, source }), runs))
}
