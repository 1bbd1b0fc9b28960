//! HDF5's types and attributes, as ours.

use anyhow::{Result, bail};
use rankfold_archive::metadata::{Attributes, Data};
use rust_hdf5::{DatatypeMessage, H5Attribute, H5Dataset, H5File, H5Group};

use super::internals::Internals;
use crate::catalog::trimmed_text;
use crate::scalar::{ByteOrder, Number};

/// Groups may link to their own parents.
const MAX_GROUP_DEPTH: usize = 16;

/// The number type, if this is one. Booleans and other enumerations count as their integers.
pub fn number(datatype: &DatatypeMessage) -> Option<Number> {
    match datatype {
        DatatypeMessage::FixedPoint { size, signed, .. } => {
            Number::integer(*signed, *size as usize)
        }
        DatatypeMessage::FloatingPoint { size, .. } => {
            datatype.ieee_format().and(Number::float(*size as usize))
        }
        DatatypeMessage::Enum { base, .. } => number(base),
        _ => None,
    }
}

pub fn byte_order(datatype: &DatatypeMessage) -> ByteOrder {
    match datatype.scalar_byte_order() {
        Some(rust_hdf5::ByteOrder::BigEndian) => ByteOrder::Big,
        _ => ByteOrder::Little,
    }
}

/// Describes an enumeration as CF does, unless it is h5py's boolean.
pub fn add_flags(datatype: &DatatypeMessage, attributes: &mut Attributes) {
    let (DatatypeMessage::Enum { members, .. }, Some(number)) = (datatype, number(datatype)) else {
        return;
    };
    let names = Vec::from_iter(members.iter().map(|member| member.name.replace(' ', "_")));
    if names == ["FALSE", "TRUE"] || attributes.keys().any(|name| name.starts_with("flag_")) {
        return;
    }
    let values = Vec::from_iter(members.iter().flat_map(|member| member.value.clone()));
    attributes.insert("flag_values".into(), number.stored(byte_order(datatype)).data(&values));
    attributes.insert("flag_meanings".into(), Data::Text(names.join(" ")));
}

/// The value, unless it is a reference or a record, which mean nothing outside their file.
fn value(attribute: &H5Attribute, internals: &Internals) -> Result<Option<Data>> {
    let (datatype, raw) = (attribute.datatype()?, attribute.read_raw()?);
    let mut strings: Vec<String> = match (number(&datatype), &datatype) {
        (Some(number), _) => return Ok(Some(number.stored(byte_order(&datatype)).data(&raw))),
        (_, &DatatypeMessage::FixedString { size, padding, .. }) => {
            // Fortran pads with spaces.
            let text = |bytes: &[u8]| {
                trimmed_text(if padding == 2 { bytes.trim_ascii_end() } else { bytes })
            };
            raw.chunks(size.max(1) as usize).map(text).collect()
        }
        (_, DatatypeMessage::VarLenString { .. }) => {
            internals.sequences(&raw)?.iter().map(|bytes| trimmed_text(bytes)).collect()
        }
        _ => return Ok(None),
    };
    Ok(Some(match strings.len() {
        0 | 1 => Data::Text(strings.pop().unwrap_or_default()),
        _ => Data::Strings(strings),
    }))
}

fn collect(
    names: Vec<String>,
    attribute: impl Fn(&str) -> rust_hdf5::Result<H5Attribute>,
    internals: &Internals,
) -> Result<(Attributes, Vec<String>)> {
    let (mut attributes, mut lost) = (Attributes::new(), Vec::new());
    for name in names {
        match attribute(&name) {
            Ok(found) => match value(&found, internals)? {
                Some(value) => _ = attributes.insert(name, value),
                None => lost.push(name),
            },
            // Without these, the values would be misread.
            Err(error)
                if ["scale_factor", "add_offset", "_FillValue", "missing_value"]
                    .contains(&name.as_str()) =>
            {
                bail!("the attribute '{name}' is damaged: {error}")
            }
            Err(_) => lost.push(name),
        }
    }
    Ok((attributes, lost))
}

pub fn of_dataset(dataset: &H5Dataset, internals: &Internals) -> Result<(Attributes, Vec<String>)> {
    collect(dataset.attr_names()?, |name| dataset.attr(name), internals)
}

/// The attributes of the file, and those of its groups under `group/name`.
pub fn of_groups(file: &H5File, internals: &Internals) -> Result<(Attributes, Vec<String>)> {
    let (mut attributes, mut lost) =
        collect(file.attr_names()?, |name| file.attr(name), internals)?;
    let mut parents: Vec<(String, H5Group)> = vec![(String::new(), file.root_group())];
    for _ in 0..MAX_GROUP_DEPTH {
        let mut children = Vec::new();
        for (prefix, parent) in &parents {
            for name in parent.group_names()? {
                let Ok(group) = parent.group(&name) else {
                    continue;
                };
                let prefix = format!("{prefix}{name}/");
                let (own, own_lost) =
                    collect(group.attr_names()?, |name| group.attr(name), internals)?;
                lost.extend(own_lost.iter().map(|name| format!("{prefix}{name}")));
                attributes.extend(
                    own.into_iter().map(|(name, value)| (format!("{prefix}{name}"), value)),
                );
                children.push((prefix, group));
            }
        }
        parents = children;
    }
    Ok((attributes, lost))
}
