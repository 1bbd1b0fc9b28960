//! The attributes of an object.

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::{Attributes, Data};

use super::budget::{Budget, bytes_in};
use super::file::File;
use super::group::MAX_MEMBERS;
use super::header::{ATTRIBUTE, ATTRIBUTE_INFO, DATASPACE, DATATYPE, Header, SHARED};
use super::internals::{self, FractalHeap};
use super::space::DAMAGED;
use super::types::{Kind, Type};
use crate::catalog::trimmed_text;

/// Without these, the values would be misread.
const ESSENTIAL: [&str; 4] = ["scale_factor", "add_offset", "_FillValue", "missing_value"];
/// A larger attribute is left out. Its bytes would take sixteen times as much as numbers in memory.
const MAX_ATTRIBUTE_BYTES: usize = 1 << 24;

#[derive(Default)]
pub struct Found {
    pub kept: Attributes,
    /// The names of references and records, which mean nothing outside their file, and of whatever
    /// cannot be read.
    pub lost: Vec<String>,
    /// The addresses of the dimension scales on each axis.
    pub scales: Vec<Vec<u64>>,
}

enum Value {
    Held(Data),
    Addresses(Vec<Vec<u64>>),
    Other,
}

pub fn read(file: &File, header: &Header, budget: &mut Budget) -> Result<Found> {
    let (space, mut found) = (&file.space, Found::default());
    for message in header.all(ATTRIBUTE) {
        found.add(file, message, budget)?;
    }
    let dense = header.get(ATTRIBUTE_INFO).map(|info| internals::dense_attributes(space, info));
    if let Some((heap, tree)) = dense.transpose()?.flatten() {
        let heap = FractalHeap::read(space, heap)?;
        let (records, size) = internals::tree_records(space, tree, MAX_MEMBERS)?;
        for record in records.chunks_exact(size) {
            let mut fields = space.fields(record);
            let message = match (fields.take(8)?, fields.take(1)?[0] & SHARED) {
                (id, 0) => heap.get(space, id)?,
                (id, _) => file.in_shared_heap(ATTRIBUTE, id)?,
            };
            found.add(file, &message, budget)?;
        }
    }
    found.lost.sort();
    Ok(found)
}

impl Found {
    fn add(&mut self, file: &File, message: &[u8], budget: &mut Budget) -> Result<()> {
        let mut fields = file.space.fields(message);
        let (version, flags) = (fields.size(1)?, fields.size(1)?);
        ensure!((1..=3).contains(&version), DAMAGED);
        let lengths = [fields.size(2)?, fields.size(2)?, fields.size(2)?];
        fields.take(usize::from(version == 3))?;
        let alignment = if version == 1 { 8 } else { 1 };
        let [name, datatype, dataspace] =
            lengths.map(|len| fields.take(len.next_multiple_of(alignment)));
        let name = trimmed_text(name?);
        let own = |part: Result<&[u8]>, kind: u8, bit: usize| match version > 1 && flags & bit != 0
        {
            true => file.shared(kind, part?),
            false => Ok(part?.to_vec()),
        };
        let value = own(datatype, DATATYPE, 1).and_then(|datatype| {
            value(file, &datatype, &own(dataspace, DATASPACE, 2)?, fields.rest)
        });
        budget.spend(name.len())?;
        match value {
            Ok(Value::Held(data)) => {
                budget.spend(bytes_in(&data))?;
                self.kept.insert(name, data);
            }
            Ok(Value::Addresses(scales)) if name == "DIMENSION_LIST" => self.scales = scales,
            Err(error) if ESSENTIAL.contains(&name.as_str()) => {
                bail!("the attribute '{name}' cannot be read: {error}")
            }
            _ => self.lost.push(name),
        }
        Ok(())
    }
}

fn value(file: &File, datatype: &[u8], dataspace: &[u8], stored: &[u8]) -> Result<Value> {
    /// No dataset has more axes.
    const MAX_LISTS: usize = 32;
    let space = &file.space;
    let element = Type::read(space, datatype)?;
    let shape = internals::dataspace(space, dataspace)?.0.unwrap_or(vec![0]);
    let len = shape.iter().fold(element.element_bytes() as u64, |len, &n| len.saturating_mul(n));
    let stored = stored.get(..usize::try_from(len)?).context(DAMAGED)?;
    Ok(match element.kind {
        _ if stored.len() > MAX_ATTRIBUTE_BYTES => Value::Other,
        Kind::Text { .. } | Kind::VariableText => {
            match element.strings(file, stored, MAX_ATTRIBUTE_BYTES)? {
                // netCDF stores an empty text as no value at all.
                Some(mut one) if one.len() <= 1 => {
                    Value::Held(Data::Text(one.pop().unwrap_or_default()))
                }
                Some(strings) => Value::Held(Data::Strings(strings)),
                None => Value::Other,
            }
        }
        Kind::Addresses if stored.len() <= MAX_LISTS * element.size => {
            let addresses = |value: &[u8]| {
                let list = file.sequence(value, space.address_bytes)?;
                let address = |bytes| space.fields(bytes).number(space.address_bytes);
                list.chunks_exact(space.address_bytes).map(address).collect()
            };
            Value::Addresses(
                stored.chunks_exact(element.size).map(addresses).collect::<Result<_>>()?,
            )
        }
        _ => element.numbers(stored).filter(|_| len > 0).map_or(Value::Other, Value::Held),
    })
}
