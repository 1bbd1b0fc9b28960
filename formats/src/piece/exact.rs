//! Reads an array that is kept exactly.

use anyhow::{Context, Result};
use rankfold_archive::metadata::Coordinate;

use crate::catalog::{Array, Content};
use crate::layout::Region;

/// An array with fewer values a step, as a pair of time bounds has, is not worth holding once.
const LEAST_FOLDED: usize = 8;
/// Steps are compared in reads of about this size.
const READ_BYTES: usize = 16 << 20;

/// The array on axes with these names, unless it has more than `room` values or is of no type that
/// an archive holds. If it only repeats along a first axis that is `time`, it is held once.
pub fn read(
    array: &Array,
    dimensions: Vec<String>,
    time: &[String],
    room: usize,
) -> Result<Option<Coordinate>> {
    let room = room.min(Coordinate::MAX_VALUES);
    let read = || -> Result<Option<Coordinate>> {
        let along_time = dimensions.first().is_some_and(|name| time.contains(name));
        if along_time
            && dimensions.len() == array.shape.len()
            && let Some(raw) = only_step(array, room)?
        {
            let values = array.stored()?.scalar.data(&raw);
            let mut once =
                Coordinate::new(dimensions[1..].to_vec(), array.shape[1..].to_vec(), values);
            once.repeated = Some((0, dimensions[0].clone()));
            return Ok(Some(once));
        }
        if array.volume() > room || matches!(array.content, Content::Unsupported(_)) {
            return Ok(None);
        }
        // MATLAB's vectors are matrices of one row or column.
        let shape = match dimensions.len() == array.shape.len() {
            true => array.shape.clone(),
            false => vec![array.volume(); dimensions.len()],
        };
        Ok(Some(Coordinate::new(dimensions.clone(), shape, array.values()?)))
    };
    let mut found = read().with_context(|| format!("in '{}'", array.name))?;
    if let Some(found) = &mut found {
        (found.attributes, found.characters) = (array.attributes.clone(), array.characters.clone());
    }
    Ok(found)
}

/// The stored bytes of the first step along axis 0, if all others are the same.
pub fn only_step(array: &Array, room: usize) -> Result<Option<Vec<u8>>> {
    let Content::Numbers(stored) = &array.content else { return Ok(None) };
    let Some((&steps, grid)) = array.shape.split_first() else { return Ok(None) };
    let points = grid.iter().fold(1usize, |points, &len| points.saturating_mul(len));
    if stored.column_major || steps == 0 || !(LEAST_FOLDED..=room).contains(&points) {
        return Ok(None);
    }
    let (mut slab, bytes) = ((stored.open)()?, points * stored.scalar.size());
    let (batch, mut first) = ((READ_BYTES / bytes).max(1), Vec::new());
    for start in (0..steps).step_by(batch) {
        let region = Region::slice(&array.shape, 0, start, batch.min(steps - start));
        let mut raw = vec![0; region.count[0] * bytes];
        slab.read(&region, &mut raw)?;
        if start == 0 {
            first = raw[..bytes].to_vec();
        }
        if raw.chunks(bytes).any(|step| step != first) {
            return Ok(None);
        }
    }
    Ok(Some(first))
}
