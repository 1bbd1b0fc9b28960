//! Whether two arrays hold the same positions.

use super::model::Dataset;
use crate::metadata::{Coordinate, Data};
use crate::values::Dtype;

/// Positions that were computed twice differ by up to so many units in the last place.
const ROUNDINGS: f64 = 4.0;
/// Positions may differ by the rounding of f32 even in f64, if that is under this part of a cell.
const PART_OF_A_CELL: f64 = 1e-3;

impl Dataset {
    /// The names of the coordinates and exact arrays that `other` has too, in the same units, but
    /// with other values. Rounding of coordinates is no difference.
    pub fn unlike_arrays<'a>(&'a self, other: &Self) -> Vec<&'a str> {
        let (times, theirs) = (self.metadata.time_dimensions(), &other.metadata);
        let differs = |name: &String, own: &Coordinate| {
            let given = theirs.coordinates.get(name).or(theirs.arrays.get(name))?;
            let is_alike = |key: &&str| own.attributes.get(*key) == given.attributes.get(*key);
            let spelling = ["units", "calendar", "scale_factor", "add_offset", "_FillValue"];
            (own.dimensions == given.dimensions && spelling.iter().all(is_alike)).then_some(())?;
            if own.shape != given.shape {
                // An interrupted run, or a bare append, leaves more times or fewer.
                return Some(own.axis_of(&times).is_none());
            }
            let is_position = self.metadata.coordinates.contains_key(name);
            Some(first_unlike(&own.values, &given.values, is_position).is_some())
        };
        let unlike = self.metadata.exact().filter(|(name, own)| differs(name, own) == Some(true));
        unlike.map(|(name, _)| name.as_str()).collect()
    }
}

/// Of equally many values. `rounded` ones are alike if they differ by rounding alone.
pub fn first_unlike(own: &Data, other: &Data, rounded: bool) -> Option<usize> {
    match (own, other) {
        (Data::Integers(_, own), Data::Integers(_, other)) => {
            return own.iter().zip(other).position(|(a, b)| a != b);
        }
        (Data::Strings(own), Data::Strings(other)) => {
            return own.iter().zip(other).position(|(a, b)| a != b);
        }
        _ if own == other => return None,
        _ => {}
    }
    let (Some(a), Some(b)) = (own.numbers(), other.numbers()) else {
        return (own.count() > 0).then_some(0);
    };
    let is_single = [own, other].iter().any(|data| matches!(data, Data::Floats(Dtype::F32, _)));
    let tolerance = if rounded { rounding(&a, is_single) } else { 0.0 };
    a.iter()
        .zip(b)
        .position(|(&a, b)| !(a == b || a.is_nan() && b.is_nan() || (a - b).abs() <= tolerance))
}

/// How far positions may move by rounding. It is never a large part of a cell.
fn rounding(positions: &[f64], is_single: bool) -> f64 {
    // Fill values are no positions, so the scale is taken from the middle ones.
    let median = |mut values: Vec<f64>| {
        values.retain(|value| value.is_normal());
        let middle = values.len() / 2;
        (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
    };
    let size =
        2.0 * median(positions.iter().map(|position| position.abs()).collect()).unwrap_or(0.0);
    let cell = median(positions.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect());
    let single = ROUNDINGS * f64::from(f32::EPSILON) * size;
    let part = if is_single { 0.25 } else { PART_OF_A_CELL };
    single.min(part * cell.unwrap_or(f64::INFINITY))
}
