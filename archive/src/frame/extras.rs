//! What a coded frame adds to its factors: corrections, exact values, and missing values.

use super::Shape;
use super::corrections::{Corrections, corrected};
use super::scales::Scales;
use super::synthesis::Levels;
use crate::bytes::{Fields, Put};
use crate::entropy::mask;
use crate::error::{Parsed, require};
use crate::missing::identical;
use crate::values::Element;

/// A value and its position in the frame.
pub type Patch<T> = (u32, T);

#[derive(Default)]
pub struct Extras<T> {
    pub scales: Scales,
    corrections: Option<Corrections>,
    /// Values given exactly, and missing ones; each in order of position.
    patches: [Vec<Patch<T>>; 2],
}

impl<T: Element> Extras<T> {
    /// Amends the values of one step that start at position `first` of the frame.
    pub fn apply(&self, step: usize, first: usize, values: &mut [T], levels: Levels) {
        if let Some(Corrections { step: size, multiples }) = &self.corrections {
            let size = size * self.scales.of(step);
            for (value, &multiple) in values.iter_mut().zip(&multiples[first..]) {
                *value = corrected(*value, multiple, size, levels);
            }
        }
        for patches in &self.patches {
            let start = patches.partition_point(|&(at, _)| (at as usize) < first);
            for &(at, exact) in &patches[start..] {
                let Some(value) = values.get_mut(at as usize - first) else { break };
                *value = exact;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        let corrections = self.corrections.as_ref().map_or(0, |all| 4 * all.multiples.len());
        corrections + self.patches.iter().map(|list| size_of_val(&list[..])).sum::<usize>()
    }

    pub fn parse(mut fields: Fields<'_>, shape: Shape<'_>, version: u16) -> Parsed<Self> {
        let corrections =
            fields.flag()?.then(|| Corrections::parse(&mut fields, shape, version)).transpose()?;
        let exact = parse_patches(&mut fields, shape)?;
        let missing = if fields.flag()? { parse_missing(&mut fields, shape)? } else { Vec::new() };
        fields.finish()?;
        Ok(Self { scales: Scales::default(), corrections, patches: [exact, missing] })
    }
}

/// Where values are missing, and each marker that differs from the expected one.
pub fn missing_section<T: Element>(
    values: &[T],
    marks: Option<&[bool]>,
    shape: Shape<'_>,
) -> Vec<u8> {
    let Some(marks) = marks else { return vec![0] };
    let mut section = vec![1];
    section.put_blob(&mask::encode(marks, shape.extent));
    let mut surprises = Vec::new();
    walk_markers(marks, shape.points(), |at, expected| {
        if !identical(values[at], expected) {
            surprises.push((at as u32, values[at]));
        }
        values[at]
    });
    write_patches(&mut section, &surprises);
    section
}

fn parse_missing<T: Element>(fields: &mut Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<Patch<T>>> {
    let marks = mask::decode(fields.blob()?, shape.extent, shape.steps)?;
    let mut surprises = parse_patches(fields, shape)?.into_iter().peekable();
    let mut missing = Vec::new();
    walk_markers(&marks, shape.points(), |at, expected| {
        let surprise = surprises.next_if(|&(position, _)| position as usize == at);
        let marker = surprise.map_or(expected, |(_, marker)| marker);
        missing.push((at as u32, marker));
        marker
    });
    require(surprises.next().is_none(), "a marker lies outside its mask")?;
    Ok(missing)
}

/// Asks `marker` for each missing value. A point that stays missing is expected to keep its
/// marker, and one that goes missing to take that of the last point that did.
fn walk_markers<T: Element>(marks: &[bool], points: usize, mut marker: impl FnMut(usize, T) -> T) {
    let (mut at_point, mut newest) = (vec![T::zero(); points], T::zero());
    for (step, row) in marks.chunks(points).enumerate() {
        for point in (0..points).filter(|&point| row[point]) {
            let at = step * points + point;
            if step > 0 && marks[at - points] {
                at_point[point] = marker(at, at_point[point]);
            } else {
                newest = marker(at, newest);
                at_point[point] = newest;
            }
        }
    }
}

pub fn write_patches<T: Element>(payload: &mut Vec<u8>, patches: &[Patch<T>]) {
    payload.put_count(patches.len());
    let mut next = 0;
    for &(at, value) in patches {
        payload.put_number((at - next).into());
        payload.put_float(value);
        next = at + 1;
    }
}

fn parse_patches<T: Element>(fields: &mut Fields<'_>, shape: Shape<'_>) -> Parsed<Vec<Patch<T>>> {
    let (count, mut next) = (shape.values(), 0);
    fields.list(count, |fields| {
        let at = next + fields.count(count)?;
        require(at < count, "an exact value lies outside its frame")?;
        next = at + 1;
        Ok((at as u32, fields.float()?))
    })
}
