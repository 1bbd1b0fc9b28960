//! netCDF classic, in its three variants: a header, fixed arrays, then interleaved records.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::{Attributes, Data, IntegerType};
use rankfold_archive::names_time;

use crate::bytes::{Bytes, Input, read_array, read_vec, skip};
use crate::catalog::{Array, Catalog, Content, MAX_LABELS, Stored, byte_count, leaf, trimmed_text};
use crate::layout::{Linear, Slab, strides};
use crate::scalar::{ByteOrder, Number};

const DIMENSIONS: u64 = 10;
const VARIABLES: u64 = 11;
const ATTRIBUTES: u64 = 12;
/// The limit of the netCDF library.
const MAX_DIMENSIONS: u64 = 1024;
/// The most characters in an array that is read as strings, when a file is opened.
const MAX_CHARACTERS: usize = 1 << 24;
const DAMAGED: &str = "the netCDF header is damaged";

/// What netCDF puts where nothing was written. Bytes have no value that counts as missing.
pub fn default_fill(number: Number) -> Option<f64> {
    match number {
        Number::F32 | Number::F64 => Some(9.969_209_968_386_869e36),
        _ => number
            .integer_type()
            .filter(|kind| kind.size() > 1)
            .map(|kind| default_integer_fill(kind) as f64),
    }
}

/// The same for integers, exactly, and for bytes too.
pub fn default_integer_fill(kind: IntegerType) -> i128 {
    let (least, greatest) = kind.range().into_inner();
    let inset = i128::from(kind.size() == 8);
    if least < 0 { least + 1 + inset } else { greatest - inset }
}

struct Variable {
    name: String,
    dimensions: Vec<usize>,
    attributes: Attributes,
    /// None for characters.
    number: Option<Number>,
    start: u64,
}

struct Header<R> {
    reader: R,
    version: u8,
}

impl<R: Read> Header<R> {
    fn unsigned(&mut self, wide: bool) -> Result<u64> {
        Ok(match wide {
            true => u64::from_be_bytes(read_array(&mut self.reader)?),
            false => u32::from_be_bytes(read_array(&mut self.reader)?).into(),
        })
    }

    fn count(&mut self) -> Result<u64> {
        self.unsigned(self.version == 5)
    }

    fn padded(&mut self, size: usize) -> Result<Vec<u8>> {
        let len = self.count()?.checked_mul(size as u64).context(DAMAGED)?;
        let bytes = read_vec(&mut self.reader, len)?;
        skip(&mut self.reader, len.wrapping_neg() % 4)?;
        Ok(bytes)
    }

    fn name(&mut self) -> Result<String> {
        let name = trimmed_text(&self.padded(1)?);
        ensure!(!name.is_empty(), DAMAGED);
        Ok(name)
    }

    fn list<T>(&mut self, tag: u64, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (found, count) = (self.unsigned(false)?, self.count()?);
        ensure!(found == tag || (found, count) == (0, 0), DAMAGED);
        (0..count).map(|_| item(self)).collect()
    }

    fn number(&mut self) -> Result<Option<Number>> {
        use Number::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
        Ok(match self.unsigned(false)? {
            1 => Some(I8),
            2 => None,
            code @ 3..=6 => Some([I16, I32, F32, F64][code as usize - 3]),
            code @ 7..=11 if self.version == 5 => Some([U8, U16, U32, I64, U64][code as usize - 7]),
            _ => bail!(DAMAGED),
        })
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let attributes = self.list(ATTRIBUTES, |header| {
            let name = header.name()?;
            let value = match header.number()? {
                Some(number) => number.stored(ByteOrder::Big).data(&header.padded(number.size())?),
                None => Data::Text(trimmed_text(&header.padded(1)?)),
            };
            Ok((name, value))
        })?;
        Ok(attributes.into_iter().collect())
    }

    fn variable(&mut self, known_dimensions: usize) -> Result<Variable> {
        let (name, rank) = (self.name()?, self.count()?);
        ensure!(rank <= MAX_DIMENSIONS, DAMAGED);
        let dimensions = (0..rank)
            .map(|_| {
                Some(self.count()? as usize).filter(|&id| id < known_dimensions).context(DAMAGED)
            })
            .collect::<Result<_>>()?;
        let (attributes, number) = (self.attributes()?, self.number()?);
        // The stated size is redundant, and wrong for large variables.
        self.count()?;
        let start = self.unsigned(self.version > 1)?;
        Ok(Variable { name, dimensions, attributes, number, start })
    }
}

pub fn catalog(input: &Input) -> Result<Catalog> {
    let mut reader = BufReader::new(input.at(0));
    let [_, _, _, version] = read_array(&mut reader)?;
    let mut header = Header { reader, version };
    let stated_records = header.count()?;
    let dimensions = header
        .list(DIMENSIONS, |header| Ok((header.name()?, usize::try_from(header.count()?)?)))?;
    let attributes = header.attributes()?;
    let variables = header.list(VARIABLES, |header| header.variable(dimensions.len()))?;

    // The record dimension has length 0 in the header.
    let is_record =
        |variable: &&Variable| variable.dimensions.first().is_some_and(|&id| dimensions[id].1 == 0);
    let shape = |variable: &Variable, records: usize| -> Vec<usize> {
        let len = |&id: &usize| {
            if dimensions[id].1 == 0 { records } else { dimensions[id].1 }
        };
        variable.dimensions.iter().map(len).collect()
    };
    let piece = |variable: &Variable| {
        byte_count(&shape(variable, 1), variable.number.map_or(1, Number::size))
    };
    let pieces: Vec<u64> = variables.iter().filter(is_record).map(piece).collect::<Result<_>>()?;
    let record_bytes = match pieces[..] {
        [only] => only,
        _ => pieces.iter().fold(0, |sum: u64, len| sum.saturating_add(len.next_multiple_of(4))),
    };
    let streaming = stated_records == if version == 5 { u64::MAX } else { u32::MAX.into() };
    let records = match variables.iter().find(is_record) {
        Some(first) if streaming => input.len().saturating_sub(first.start) / record_bytes,
        _ => stated_records,
    };

    let mut catalog = Catalog::new("netCDF classic", Vec::new());
    for variable in &variables {
        ensure!(variable.dimensions.iter().skip(1).all(|&id| dimensions[id].1 > 0), DAMAGED);
        let shape = shape(variable, usize::try_from(records)?);
        let number = variable.number.unwrap_or(Number::U8);
        let mut steps: Vec<usize> =
            strides(&shape).iter().map(|n| n.saturating_mul(number.size())).collect();
        if !is_record(&variable) {
            input.require(variable.start, piece(variable)?)?;
        } else if records > 0 {
            let before_last = (records - 1).saturating_mul(record_bytes);
            input.require(variable.start.saturating_add(before_last), piece(variable)?)?;
            steps[0] = usize::try_from(record_bytes)?;
        }
        let (bytes, start, stored_shape) =
            (Bytes::Seekable(input.clone()), variable.start, shape.clone());
        let mut stored = Stored::new(number.stored(ByteOrder::Big), false, move || {
            let linear = Linear::new(bytes.clone(), start, number.size(), &stored_shape);
            Ok(Box::new(linear.with_strides(steps.clone())) as Box<dyn Slab>)
        });
        stored.default_fill = default_fill(number);
        let mut array = Array::new(&variable.name, shape, Content::Numbers(stored));
        array.dimensions = variable.dimensions.iter().map(|&id| dimensions[id].0.clone()).collect();
        array.attributes = variable.attributes.clone();
        if variable.number.is_none() {
            characters_to_labels(&mut array)?;
        }
        catalog.arrays.push(array);
    }
    catalog.attributes = attributes;
    let len = |len: usize| if len == 0 { records as usize } else { len };
    catalog.dimensions = dimensions.iter().map(|(name, own)| (name.clone(), len(*own))).collect();
    catalog.unlimited =
        dimensions.into_iter().filter(|(_, len)| *len == 0).map(|(name, _)| name).collect();
    Ok(catalog)
}

/// Turns an array read as bytes into the strings that lie along its last axis.
pub fn characters_to_labels(array: &mut Array) -> Result<()> {
    let bytes = if array.volume() <= MAX_CHARACTERS { Some(array.raw()?) } else { None };
    let along_time = array.dimensions.last().is_some_and(|name| names_time(leaf(name)));
    array.attributes.remove("_FillValue");
    array.content = match (bytes, array.shape.last().copied()) {
        (None, _) | (_, Some(0)) => Content::text(),
        (Some(bytes), width) => {
            let width = width.filter(|_| !along_time);
            let axis = width.and_then(|_| array.shape.pop().and(array.dimensions.pop()));
            array.characters = Some((axis.unwrap_or_default(), width.unwrap_or(1)));
            match array.volume() <= MAX_LABELS {
                true => Content::Labels(Data::Strings(
                    bytes.chunks(width.unwrap_or(1)).map(trimmed_text).collect(),
                )),
                false => Content::text(),
            }
        }
    };
    Ok(())
}
