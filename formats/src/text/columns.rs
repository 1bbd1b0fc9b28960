//! Tells the columns of data from those that say when and where, and finds the grid that the
//! latter form.

use crate::choose::is_time_name;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Data,
    Time,
    Position,
    /// A running number.
    Index,
}

/// Splits a title such as `U [m/s]` or `U (m/s)`.
pub fn name_and_units(title: &str) -> (&str, Option<&str>) {
    let bracketed = |open: char, close: char| {
        title.strip_suffix(close)?.split_once(open).filter(|(name, _)| !name.is_empty())
    };
    // u(1) is an element, not a unit.
    let parenthesised =
        || bracketed('(', ')').filter(|(_, units)| units.contains(char::is_alphabetic));
    match bracketed('[', ']')
        .filter(|(_, units)| units.parse::<u64>().is_err())
        .or_else(parenthesised)
    {
        Some((name, units)) => (name.trim(), Some(units.trim())),
        None => (title, None),
    }
}

/// What a column's name says about it.
pub fn role(name: &str, is_first: bool) -> Role {
    let lower = name.to_lowercase();
    let positions = [
        "x",
        "y",
        "z",
        "lon",
        "lat",
        "longitude",
        "latitude",
        "x-coordinate",
        "y-coordinate",
        "z-coordinate",
        "points:0",
        "points:1",
        "points:2",
    ];
    let indices = [
        "index",
        "idx",
        "id",
        "row",
        "node",
        "nodenumber",
        "point",
        "no",
        "no.",
        "nr",
        "unnamed: 0",
    ];
    // T is a temperature more often than a time, and nt a viscosity.
    let is_doubtful = name == "T" || lower == "ts" || lower == "nt";
    if is_time_name(name) && !is_doubtful {
        Role::Time
    } else if positions.contains(&lower.as_str()) {
        Role::Position
    } else if indices.contains(&lower.as_str()) || (is_first && ["", "i", "n"].contains(&name)) {
        Role::Index
    } else {
        Role::Data
    }
}

/// Whether the values rise in equal steps, to the rounding of printed numbers.
pub fn is_evenly_rising(values: &[f64]) -> bool {
    let [first, _, .., last] = values else {
        return false;
    };
    let step = (last - first) / (values.len() - 1) as f64;
    step > 0.0 && values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= 0.02 * step)
}

/// One axis of a grid that is listed point by point.
pub struct Axis {
    pub column: usize,
    pub positions: Vec<f64>,
    /// Rows from one position to the next.
    stride: usize,
}

/// The axes, slowest first, if these columns list every point of a grid in order.
pub fn grid<'a>(
    columns: impl Iterator<Item = (usize, &'a [f64])>,
    rows: usize,
) -> Option<Vec<Axis>> {
    let axis = |(column, values): (usize, &[f64])| {
        let stride =
            values.iter().position(|&value| value != values[0]).filter(|&stride| stride > 0)?;
        let later = values.iter().step_by(stride).skip(1).take_while(|&&value| value != values[0]);
        let positions: Vec<f64> = values[..1].iter().chain(later).copied().collect();
        let repeats =
            |(row, &value): (usize, &f64)| value == positions[row / stride % positions.len()];
        values.iter().enumerate().all(repeats).then_some(Axis { column, positions, stride })
    };
    let mut axes: Vec<Axis> = columns.map(axis).collect::<Option<_>>()?;
    axes.sort_by_key(|axis| axis.stride);
    let covered = axes.iter().try_fold(1, |stride, axis| {
        (axis.stride == stride).then(|| stride * axis.positions.len())
    })?;
    axes.reverse();
    (covered == rows && !axes.is_empty()).then_some(axes)
}
