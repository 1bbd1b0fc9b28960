//! Values from text, and vectors from their components.

use anyhow::{Context, Result, ensure};

use crate::scalar::Number;
use crate::vtk::{Values, parse_ascii};
use crate::xdmf::document::Text;

pub fn inline(text: &Text, number: Number) -> Result<Values> {
    parse(text.read()?, number)
}

pub fn floats(text: &[u8]) -> Result<Vec<f64>> {
    Ok(parse(text.to_vec(), Number::F64)?.numbers())
}

/// Commas or semicolons may part the numbers, and Fortran's exponents have a D.
fn parse(mut text: Vec<u8>, number: Number) -> Result<Values> {
    for at in 0..text.len() {
        match text[at] {
            b',' | b';' => text[at] = b' ',
            b'D' | b'd' if at > 0 && !text[at - 1].is_ascii_alphabetic() => text[at] = b'e',
            _ => {}
        }
    }
    let mut bytes = Vec::new();
    parse_ascii(&text, number, &mut bytes)?;
    Ok(Values::Numbers(number, bytes))
}

/// A value of each in turn, and zeros for none. Arrays of unlike types become f64.
pub fn interlace(mut parts: Vec<Option<Values>>) -> Result<Values> {
    let type_of = |part: &Values| match part {
        Values::Numbers(number, _) => Some(*number),
        Values::Strings(_) => None,
    };
    let first = parts.iter().flatten().next().context("there is nothing to join")?;
    let (mut number, count) = (type_of(first).context("text is not joined")?, first.count());
    let is_even = parts.iter().flatten().all(|part| part.count() == count);
    ensure!(is_even, "its components differ in length");
    if parts.iter().flatten().any(|part| type_of(part) != Some(number)) {
        number = Number::F64;
        for part in parts.iter_mut().flatten() {
            ensure!(!part.is_beyond_floats(), "it joins floats and integers beyond 2^53");
            *part = Values::floats(&part.numbers());
        }
    }
    let (size, width) = (number.size(), number.size() * parts.len());
    let mut all = vec![0; count * width];
    for (at, part) in parts.into_iter().enumerate() {
        let Some(Values::Numbers(_, bytes)) = part else { continue };
        for (tuple, value) in all.chunks_exact_mut(width).zip(bytes.chunks_exact(size)) {
            tuple[at * size..][..size].copy_from_slice(value);
        }
    }
    Ok(Values::Numbers(number, all))
}
