//! The metadata record of format 2. It holds only what has changed since the record before.

use std::collections::BTreeMap;

use super::array::Coordinate;
use super::data::Data;
use super::model::Metadata;
use super::{differences, json};
use crate::bytes::{Fields, Put, deflate, inflate};
use crate::error::{Error, Malformed, Parsed, Result, require};

/// The most bytes that a record may inflate to.
pub const MAX_LEN: usize = 1 << 30;
/// The most values that a reader decodes to reach the latest metadata. A writer starts anew before.
pub const MAX_REPLAYED: usize = 4 * Metadata::MAX_VALUES;
const INVALID: Malformed = Malformed("invalid metadata");

#[derive(Clone, Copy)]
enum Coding {
    Json,
    Differences,
}

/// The payload, and the number of values in it.
pub fn write(metadata: &Metadata, earlier: Option<&Metadata>) -> Result<(Vec<u8>, usize)> {
    let too_large = || {
        Error::InvalidArgument(format!(
            "the coordinates, arrays and attributes are beyond the limit of {} values or 1 GiB; leave some out",
            Metadata::MAX_VALUES
        ))
    };
    if metadata.value_count() > Metadata::MAX_VALUES {
        return Err(too_large());
    }
    let (head, mut body, mut written) = (outline(metadata), Vec::new(), 0);
    let is_same = earlier.is_some_and(|earlier| outline(earlier) == head);
    body.put_blob(&if is_same { Vec::new() } else { to_json(&head)? });
    let before = [earlier.map(|all| &all.coordinates), earlier.map(|all| &all.arrays)];
    for (arrays, before) in [&metadata.coordinates, &metadata.arrays].into_iter().zip(before) {
        for (name, array) in arrays {
            let before = before.and_then(|before| before.get(name));
            let kept = before.map_or(0, |before| before.values.common_start(&array.values));
            written += array.values.count() - kept;
            write_array(array, kept, &mut body)?;
        }
    }
    if body.len() > MAX_LEN {
        return Err(too_large());
    }
    Ok(([vec![u8::from(earlier.is_some())], deflate(&body, 6)].concat(), written))
}

fn to_json(value: &impl serde::Serialize) -> Result<Vec<u8>> {
    Ok(serde_json::to_vec(value).map_err(std::io::Error::from)?)
}

/// The metadata without what grows: the arrays' shapes and values.
fn outline(metadata: &Metadata) -> Metadata {
    let emptied = |(name, array): (&String, &Coordinate)| {
        let array = Coordinate {
            dimensions: array.dimensions.clone(),
            shape: Vec::new(),
            values: array.values.gather(0..0),
            attributes: array.attributes.clone(),
            repeated: array.repeated.clone(),
            characters: array.characters.clone(),
        };
        (name.clone(), array)
    };
    Metadata {
        attributes: metadata.attributes.clone(),
        fields: metadata.fields.clone(),
        coordinates: metadata.coordinates.iter().map(emptied).collect(),
        arrays: metadata.arrays.iter().map(emptied).collect(),
        unlimited: metadata.unlimited.clone(),
        unused_dimensions: metadata.unused_dimensions.clone(),
        paths: metadata.paths.clone(),
        whole: metadata.whole,
    }
}

fn write_array(array: &Coordinate, kept: usize, body: &mut Vec<u8>) -> Result<()> {
    let count = array.values.count();
    body.put_counts(&array.shape);
    body.put_count(kept);
    body.put_count(count - kept);
    if count == kept {
        return Ok(());
    }
    let tail;
    let values = match kept {
        0 => &array.values,
        _ => {
            tail = array.values.gather(kept..count);
            &tail
        }
    };
    let shape = if array.is_consistent() { &array.shape[..] } else { &[] };
    if matches!(values, Data::Text(_) | Data::Strings(_)) || json::is_even(values) {
        body.push(Coding::Json as u8);
        body.put_blob(&to_json(values)?);
    } else {
        body.push(Coding::Differences as u8);
        differences::write(values, shape, body);
    }
    Ok(())
}

/// Whether this payload needs the metadata before it.
pub fn continues(payload: &[u8]) -> bool {
    payload.first() == Some(&1)
}

/// Reads the JSON that format 1 has for a payload.
pub fn parse_format_1(payload: &[u8]) -> Parsed<Metadata> {
    serde_json::from_slice(&inflate(payload, MAX_LEN)?).map_err(|_| INVALID)
}

/// Applies a payload to the metadata before it, and adds its values to `replayed`.
pub fn parse(payload: &[u8], mut earlier: Metadata, replayed: &mut usize) -> Parsed<Metadata> {
    let mut fields = Fields(payload);
    fields.flag()?;
    let body = inflate(fields.0, MAX_LEN)?;
    let mut fields = Fields(&body);
    let values = |arrays: &mut BTreeMap<String, Coordinate>| -> BTreeMap<String, Data> {
        let take = |(name, array): (&String, &mut Coordinate)| {
            let empty = array.values.gather(0..0);
            (name.clone(), std::mem::replace(&mut array.values, empty))
        };
        arrays.iter_mut().map(take).collect()
    };
    let before = [values(&mut earlier.coordinates), values(&mut earlier.arrays)];
    let mut metadata = match fields.blob()? {
        [] => earlier,
        head => serde_json::from_slice(head).map_err(|_| INVALID)?,
    };
    let mut room = Metadata::MAX_VALUES;
    for (arrays, mut before) in
        [&mut metadata.coordinates, &mut metadata.arrays].into_iter().zip(before)
    {
        for (name, array) in arrays {
            array.shape = fields.list(usize::MAX, |fields| fields.count(usize::MAX))?;
            let kept = fields.count(room)?;
            let added = fields.count(room - kept)?;
            (room, *replayed) = (room - kept - added, *replayed + added);
            require(*replayed <= MAX_REPLAYED, INVALID.0)?;
            if let Some(mut held) = before.remove(name).filter(|_| kept > 0) {
                held.truncate(kept);
                array.values = held;
            }
            if added > 0 {
                let more = match fields.choice(&[Coding::Json, Coding::Differences])? {
                    Coding::Json => serde_json::from_slice(fields.blob()?).map_err(|_| INVALID)?,
                    Coding::Differences => differences::parse(&mut fields, &array.values, added)?,
                };
                match kept {
                    0 => array.values = more,
                    _ => array.values.interleave(0, more, added).ok_or(INVALID)?,
                }
            }
            require(array.values.count() == kept + added, INVALID.0)?;
        }
    }
    fields.finish().map(|()| metadata)
}
