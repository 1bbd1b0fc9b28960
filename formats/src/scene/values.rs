//! The values that a scene shows: decoded, unpacked, and NaN where they are missing.

use std::borrow::Cow;

use anyhow::Result;
use rankfold_archive::metadata::{Coordinate, Data};
use rankfold_archive::{Buffer, Dtype, Reader, Selection, Variable};

use super::picks::{self, Pick, picked};
use super::steps::Steps;
use crate::output::Restored;

/// A frame is decoded for each read that reaches into it, so a read takes a whole window if
/// memory allows.
pub fn decode(
    picks: &[Pick],
    reader: &Reader,
    index: usize,
    restored: Restored,
    steps: Steps,
    take: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
) -> Result<()> {
    let variable = &reader.summary().variables[index].variable;
    let (mut region, mut picks) = (vec![0..0; variable.grid.len()], picks.to_vec());
    for pick in &mut picks {
        let len = pick.range.len();
        region[pick.axis] = std::mem::replace(&mut pick.range, 0..len);
    }
    let shape = Vec::from_iter(region.iter().map(ExactSizeIterator::len));
    let selection = Selection::all().variable(index).region(&region).stride(steps.stride);
    let (points, size) = (picks::count(&picks), restored.number.size());
    let fitting = (steps.memory / (points * variable.dtype.size())).max(1);
    let (window, mut done) = (reader.summary().window.max(1) as u64, 0);
    while done < steps.count {
        let first = steps.get(done);
        let in_window = (window - first % window).div_ceil(steps.stride) as usize;
        let count = in_window.min(fitting).min(steps.count - done);
        let selection = selection.clone().steps(first..steps.get(done + count - 1) + 1);
        let is_float = restored.number.integer_type().is_none();
        let marks = Some(variable).filter(|_| is_float);
        let values = match variable.dtype {
            Dtype::F32 => Buffer::F32(with_nan(reader.read(&selection)?, marks, f32::NAN)),
            Dtype::F64 => Buffer::F64(with_nan(reader.read(&selection)?, marks, f64::NAN)),
        };
        for snapshot in restored.bytes(values.values()).chunks(points * size) {
            take(done, &picked(snapshot, size, &picks, &shape))?;
            done += 1;
        }
    }
    Ok(())
}

/// NaN is the only mark of missing data that ParaView knows.
fn with_nan<T: Copy + Into<f64>>(mut values: Vec<T>, marks: Option<&Variable>, nan: T) -> Vec<T> {
    let Some(Variable { dtype, fill_values, valid_range, .. }) = marks else { return values };
    let rounded = |mark: f64| if *dtype == Dtype::F32 { f64::from(mark as f32) } else { mark };
    let fills = Vec::from_iter(fill_values.iter().copied().map(rounded));
    let [least, most] =
        valid_range.map_or([f64::NEG_INFINITY, f64::INFINITY], |ends| ends.map(rounded));
    for value in &mut values {
        let wide: f64 = (*value).into();
        if wide < least || wide > most || fills.contains(&wide) {
            *value = nan;
        }
    }
    values
}

/// What packed or marked floats stand for. Integer labels stay as they are.
pub fn unpacked(exact: &Coordinate) -> Cow<'_, Data> {
    let numbers = |key: &str| exact.attributes.get(key).and_then(Data::numbers).unwrap_or_default();
    let [scale, offset] = ["scale_factor", "add_offset"].map(|key| numbers(key).first().copied());
    let fills = ["_FillValue", "missing_value"].map(numbers).concat();
    let dtype = match &exact.values {
        _ if scale.or(offset).is_some() => Dtype::F64,
        Data::Floats(dtype, _) if !fills.is_empty() => *dtype,
        other => return Cow::Borrowed(other),
    };
    let meant = |value: f64| match fills.contains(&value) {
        true => f64::NAN,
        false => value * scale.unwrap_or(1.0) + offset.unwrap_or(0.0),
    };
    let floats =
        |all: Vec<f64>| Cow::Owned(Data::Floats(dtype, all.into_iter().map(meant).collect()));
    exact.values.numbers().map_or(Cow::Borrowed(&exact.values), floats)
}
