//! Lays out an array's numbers so that DEFLATE can shorten them: as differences from their
//! neighbours, with like bytes together.

use super::data::{Data, IntegerType};
use crate::bytes::{Fields, Put, deflate};
use crate::error::{Malformed, Parsed};
use crate::values::Dtype;

/// More differences than this only spread the rounding noise.
const MOST_LAGS: usize = 4;
/// Lags are tried on so many numbers, or on a few of the longest lag.
const SAMPLE: usize = 1 << 15;

/// `values` are numbers, and the end of an array of this shape.
pub fn write(values: &Data, shape: &[usize], payload: &mut Vec<u8>) {
    let (width, words) = to_words(values);
    let row = shape.last().copied().unwrap_or(1).max(1);
    let plane = shape.iter().rev().take(2).product::<usize>().max(1);
    let mut choices: Vec<Vec<usize>> = vec![vec![], vec![1], vec![1, 1], vec![1, 1, 1]];
    if row < words.len() {
        choices.extend([
            vec![row],
            vec![row, row],
            vec![1, row],
            vec![1, 1, row],
            vec![1, 1, row, row],
        ]);
    }
    if plane < words.len() {
        choices.extend([vec![plane], vec![1, plane], vec![1, row, plane]]);
    }
    let longest = choices.iter().flatten().max().map_or(1, |lag| *lag);
    let sample = &words[..words.len().min(SAMPLE.max(3 * longest))];
    let size = |lags: &Vec<usize>| deflate(&planes(sample.to_vec(), width, lags), 1).len();
    let lags = choices.into_iter().min_by_key(size).unwrap_or_default();
    payload.put_counts(&lags);
    payload.extend(planes(words, width, &lags));
}

/// Reads `count` numbers of the type that `like` has.
pub fn parse(fields: &mut Fields<'_>, like: &Data, count: usize) -> Parsed<Data> {
    let lags = fields.list(MOST_LAGS, |fields| fields.count(usize::MAX))?;
    let width = width(like).ok_or(Malformed("text is stored as numbers"))?;
    let bytes = fields.take(count * width)?;
    let word = |at: usize| {
        let folded = (0..width)
            .fold(0, |word, byte| word | u64::from(bytes[byte * count + at]) << (8 * byte));
        (folded >> 1) ^ (folded & 1).wrapping_neg()
    };
    let mut words = Vec::from_iter((0..count).map(word));
    for lag in lags {
        for at in lag..count {
            words[at] = words[at].wrapping_add(words[at - lag]);
        }
    }
    let words = words.into_iter();
    Ok(match like {
        Data::Integers(kind, _) => {
            Data::Integers(*kind, words.map(|word| integer(*kind, word)).collect())
        }
        Data::Floats(Dtype::F32, _) => {
            let float = |word| f64::from(f32::from_bits(ordered(word, width) as u32));
            Data::Floats(Dtype::F32, words.map(float).collect())
        }
        _ => Data::Floats(Dtype::F64, words.map(|word| f64::from_bits(ordered(word, 8))).collect()),
    })
}

fn width(values: &Data) -> Option<usize> {
    match values {
        Data::Floats(dtype, _) => Some(dtype.size()),
        Data::Integers(kind, _) => Some(kind.size()),
        _ => None,
    }
}

fn to_words(values: &Data) -> (usize, Vec<u64>) {
    let words = match values {
        Data::Floats(Dtype::F32, all) => {
            all.iter().map(|&value| ordered((value as f32).to_bits().into(), 4)).collect()
        }
        Data::Floats(_, all) => all.iter().map(|value| ordered(value.to_bits(), 8)).collect(),
        Data::Integers(_, all) => all.iter().map(|&value| value as u64).collect(),
        _ => Vec::new(),
    };
    (width(values).unwrap_or(1), words)
}

/// The lowest `width` bytes, as a signed number.
fn signed(word: u64, width: usize) -> i64 {
    (word << (64 - 8 * width)) as i64 >> (64 - 8 * width)
}

/// Between a float's bits and an integer that rises with it. It is its own inverse.
fn ordered(word: u64, width: usize) -> u64 {
    if signed(word, width) < 0 { word ^ (u64::MAX >> (65 - 8 * width)) } else { word }
}

fn integer(kind: IntegerType, word: u64) -> i128 {
    let value = i128::from(signed(word, kind.size()));
    if kind.range().contains(&value) { value } else { value + (1 << (8 * kind.size())) }
}

fn planes(mut words: Vec<u64>, width: usize, lags: &[usize]) -> Vec<u8> {
    for &lag in lags {
        for at in (lag..words.len()).rev() {
            words[at] = words[at].wrapping_sub(words[at - lag]);
        }
    }
    for word in &mut words {
        let difference = signed(*word, width);
        *word = ((difference << 1) ^ (difference >> 63)) as u64;
    }
    (0..width).flat_map(|byte| words.iter().map(move |word| (word >> (8 * byte)) as u8)).collect()
}
