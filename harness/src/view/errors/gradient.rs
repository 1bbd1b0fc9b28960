//! Derivatives along a line, with its true spacing.

use super::curve::Sample;

/// The derivatives of the signal and the error at each point: of second order between the ends,
/// and one-sided at them. Those that touch a missing value are NaN.
pub fn derivatives(line: &[Sample], positions: &[f64]) -> impl Iterator<Item = Sample> {
    let spacing = |from: usize| positions[from + 1] - positions[from];
    let slope =
        move |from: usize, side: usize| (line[from + 1][side] - line[from][side]) / spacing(from);
    (0..line.len()).map(move |at| {
        [0, 1].map(|side| match at {
            0 => slope(0, side),
            _ if at + 1 == line.len() => slope(at - 1, side),
            _ => {
                let (before, after) = (spacing(at - 1), spacing(at));
                (after * slope(at - 1, side) + before * slope(at, side)) / (before + after)
            }
        })
    })
}
