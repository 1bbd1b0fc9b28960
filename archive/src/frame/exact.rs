//! Frames that keep every bit, for bounds that nothing smaller can meet.

use super::{Coding, Shape};
use crate::bytes::{Fields, Put, deflate, inflate};
use crate::error::{Parsed, require};
use crate::values::Element;

pub fn encode<T: Element>(values: &[T], points: usize) -> Vec<u8> {
    let mut payload = vec![Coding::Exact as u8, 0];
    payload.put_floats(values);
    // Changes from the step before, with like bytes together, are what DEFLATE can shorten.
    let (raw, step_len) = (&payload[2..], points * size_of::<T>());
    let change = |at: usize| raw[at] ^ at.checked_sub(step_len).map_or(0, |before| raw[before]);
    let lane = |byte: usize| (byte..raw.len()).step_by(size_of::<T>()).map(change);
    let deflated = deflate(&Vec::from_iter((0..size_of::<T>()).flat_map(lane)), 2);
    if deflated.len() < raw.len() {
        payload.truncate(1);
        payload.push(1);
        payload.extend(deflated);
    }
    payload
}

/// Reads what follows the coding byte.
pub fn decode<T: Element>(mut fields: Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<T>> {
    shape.check_streamed()?;
    let (count, size) = (shape.values(), size_of::<T>());
    let wrong_size = "exact values do not match their count";
    if !fields.flag()? {
        require(fields.0.len() == count * size, wrong_size)?;
        return fields.floats(count);
    }
    let lanes = inflate(fields.0, count * size)?;
    require(lanes.len() == count * size, wrong_size)?;
    let (mut raw, step_len) = (vec![0; lanes.len()], shape.points() * size);
    for at in 0..raw.len() {
        let before = at.checked_sub(step_len).map_or(0, |before| raw[before]);
        raw[at] = lanes[at % size * count + at / size] ^ before;
    }
    Fields(&raw).floats(count)
}
