//! Frames without any error.

use super::code::{Frame, shorter};
use super::draft::Draft;
use super::study::original::Original;
use super::verify::measure_whole;
use crate::frame::synthesis::Levels;
use crate::frame::{exact, palette};
use crate::values::Element;

/// Whole numbers below this, and their differences, fit the 32 bits of a correction.
const LARGEST_WHOLE: f64 = (1 << 30) as f64;

/// The shortest of those that suit the values.
pub fn encode<T: Element>(original: &Original<'_, T>) -> Frame {
    let Original { values, shape, .. } = *original;
    let listed = palette::encode(values, shape).map(|payload| Frame::exact(payload, values.len()));
    let bits = Frame::exact(exact::encode(values, shape.points()), values.len());
    let rival = shorter(listed, whole_numbers(original));
    rival.filter(|rival| rival.payload.len() < bits.payload.len()).unwrap_or(bits)
}

/// Counts and readings that vary smoothly are best stored as differences.
fn whole_numbers<T: Element>(original: &Original<'_, T>) -> Option<Frame> {
    let is_missing = |at: usize| original.marks.as_ref().is_some_and(|marks| marks[at]);
    // By way of an integer, since a correction cannot give a negative zero.
    let is_whole = |value: f64| {
        value.abs() < LARGEST_WHOLE && f64::from(value as i32).to_bits() == value.to_bits()
    };
    let mut values = original.values.iter().enumerate();
    if !original.scales.is_empty() || !values.all(|(at, v)| is_whole(v.as_f64()) || is_missing(at))
    {
        return None;
    }
    let levels = Levels { offset: original.levels.offset.round(), ..original.levels };
    let none = Draft::<f32>::empty(levels, original.shape);
    Some(Frame::coded(original, &none, measure_whole(original, &none.synthesis())))
}
