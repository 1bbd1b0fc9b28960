//! Exact frames of few distinct values, such as flags, masks and labels: a list of the values,
//! and for each point its position in the list.

use super::{Coding, Shape};
use crate::bytes::{Fields, Put, deflate, inflate};
use crate::entropy::mask;
use crate::error::{Malformed, Parsed, require};
use crate::values::Element;

/// Beyond this, the list costs what it saves, and is slow to gather.
const MOST_VALUES: usize = 4096;
/// Each bit of a position takes a pass of the mask coder, which foretells only a few well.
const MOST_MASKS: u32 = 4;
/// zlib's usual level. Positions are few bytes, so it is no slower than a low level on the values.
const LEVEL: u8 = 6;

/// How the positions are stored.
#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Deflated,
    DeflatedChanges,
    Masks,
}

/// The frame, if the values are few enough.
pub fn encode<T: Element>(values: &[T], shape: Shape<'_>) -> Option<Vec<u8>> {
    let (palette, positions) = gather(values)?;
    let (bits, points) = (position_bits(palette.len()), shape.points());
    let deflated = |number: &dyn Fn(usize) -> u16| {
        let lane = |byte: u32| (0..values.len()).map(move |at| (number(at) >> (8 * byte)) as u8);
        deflate(&Vec::from_iter((0..bits.div_ceil(8)).flat_map(lane)), LEVEL)
    };
    let change = |at: usize| positions[at] ^ at.checked_sub(points).map_or(0, |at| positions[at]);
    let mut packed = vec![
        (Packing::Deflated, deflated(&|at| positions[at])),
        (Packing::DeflatedChanges, deflated(&change)),
    ];
    if bits <= MOST_MASKS {
        let mut masks = Vec::new();
        for bit in 0..bits {
            let marks = Vec::from_iter(positions.iter().map(|position| position >> bit & 1 == 1));
            masks.put_blob(&mask::encode(&marks, shape.extent));
        }
        packed.push((Packing::Masks, masks));
    }
    let (packing, bytes) = packed.into_iter().min_by_key(|(_, bytes)| bytes.len())?;
    let mut payload = vec![Coding::Palette as u8];
    payload.put_count(palette.len());
    payload.put_floats(&palette);
    payload.push(packing as u8);
    payload.extend(bytes);
    Some(payload)
}

/// Reads what follows the coding byte.
pub fn decode<T: Element>(mut fields: Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<T>> {
    shape.check_streamed()?;
    let palette: Vec<T> = fields.list(MOST_VALUES, Fields::float)?;
    let (bits, count) = (position_bits(palette.len()), shape.values());
    let packing = fields.choice(&[Packing::Deflated, Packing::DeflatedChanges, Packing::Masks])?;
    let mut positions = vec![0u16; count];
    if packing == Packing::Masks {
        for bit in 0..bits {
            let marks = mask::decode(fields.blob()?, shape.extent, shape.steps)?;
            positions.iter_mut().zip(marks).for_each(|(at, mark)| *at |= u16::from(mark) << bit);
        }
        fields.finish()?;
    } else {
        let len = count * bits.div_ceil(8) as usize;
        let lanes = inflate(fields.0, len)?;
        require(lanes.len() == len, "exact values do not match their count")?;
        for (shift, lane) in [0, 8].into_iter().zip(lanes.chunks(count)) {
            positions.iter_mut().zip(lane).for_each(|(at, &byte)| *at |= u16::from(byte) << shift);
        }
    }
    if packing == Packing::DeflatedChanges {
        let points = shape.points();
        (points..count).for_each(|at| positions[at] ^= positions[at - points]);
    }
    let value = |position: u16| palette.get(usize::from(position)).copied();
    let values: Option<Vec<T>> = positions.into_iter().map(value).collect();
    values.ok_or(Malformed("a value lies outside its palette"))
}

fn position_bits(values: usize) -> u32 {
    values.next_power_of_two().ilog2().max(1)
}

/// The values with distinct bits, in the order of their appearance, and the position of each.
fn gather<T: Element>(values: &[T]) -> Option<(Vec<T>, Vec<u16>)> {
    let bits = |value: &T| {
        bytemuck::bytes_of(value).iter().fold(0u64, |bits, &byte| bits << 8 | u64::from(byte))
    };
    let (mut palette, mut known, mut positions) =
        (Vec::new(), Vec::<(u64, u16)>::new(), Vec::new());
    for run in values.chunk_by(|a, b| bits(a) == bits(b)) {
        let key = bits(&run[0]);
        let place = known.partition_point(|&(other, _)| other < key);
        if known.get(place).is_none_or(|&(other, _)| other != key) {
            if palette.len() == MOST_VALUES.min(values.len() / 2) {
                return None;
            }
            known.insert(place, (key, palette.len() as u16));
            palette.push(run[0]);
        }
        positions.extend(std::iter::repeat_n(known[place].1, run.len()));
    }
    Some((palette, positions))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_frame_is_refused_or_gives_as_many_values() {
        let shape = Shape { steps: 4, extent: &[8, 25] };
        for labels in [3, 300] {
            let values = Vec::from_iter((0..800).map(|at| (at * at / 97 % labels) as f32));
            let payload = encode(&values, shape).unwrap();
            let count = |bytes: &[u8]| decode::<f32>(Fields(bytes), shape).map(|all| all.len());
            assert_eq!(decode::<f32>(Fields(&payload[1..]), shape).unwrap(), values);
            assert!(count(&payload[1..payload.len() / 2]).is_err());
            for at in 1..payload.len() {
                let mut changed = payload.clone();
                changed[at] ^= 1 << (at % 8);
                assert_eq!(count(&changed[1..]).unwrap_or(800), 800);
            }
        }
    }
}
