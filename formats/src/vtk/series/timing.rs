//! The times of a series: from its list, or else its field data, or else its names.

use rankfold_archive::Dtype;
use rankfold_archive::metadata::{Coordinate, Data};

use super::entries::TIME;
use super::gather::Gathered;
use crate::vtk::index::Step;

/// The time that the files give for each step; NaN where they give none.
pub fn given(steps: &[Step], tracks: &[Gathered]) -> Vec<f64> {
    let time = |(at, step): (usize, &Step)| {
        let own = || tracks.iter().find_map(|track| *track.times.get(at)?);
        step.time.or_else(own).unwrap_or(f64::NAN)
    };
    steps.iter().enumerate().map(time).collect()
}

/// The places of the steps by their times, if those are known and differ, and are in another order.
pub fn order(times: &[f64]) -> Option<Vec<usize>> {
    let mut places = Vec::from_iter(0..times.len());
    places.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    let rises = places.is_sorted_by(|&a, &b| times[a] < times[b]);
    (rises && !places.is_sorted()).then_some(places)
}

/// What the user should know of these times.
pub fn doubt(steps: &[Step], times: &[f64]) -> Option<String> {
    if let Some(at) = times.iter().position(|time| time.is_nan()) {
        return Some(format!("step {at} ({}) has no time, unlike others", steps[at].label));
    }
    let at = 1 + times.windows(2).position(|pair| pair[1] <= pair[0])?;
    Some(format!(
        "'{TIME}' does not rise at step {at}: {} repeats the time of {}, or has an earlier one; they overlap, or are two series",
        steps[at].label,
        steps[at - 1].label
    ))
}

pub fn coordinate(times: Vec<f64>) -> Coordinate {
    Coordinate::new(vec![TIME.into()], vec![times.len()], Data::Floats(Dtype::F64, times))
}
