//! Finds the fields of a file for `--var all`.

use std::collections::{BTreeMap, HashSet};

use rankfold_archive::names_time;

use super::roles::{is_beyond_floats, is_static, is_unpacked_integer};
use crate::catalog::{Array, Catalog, is_numbered, leaf};
use crate::choose::{self, Choice, time_axis};
use crate::text;

/// The arrays that hold numbers, and say neither where nor when.
fn candidates(catalog: &Catalog) -> Vec<&Array> {
    let placing = choose::placing(catalog);
    let is_candidate = |array: &&Array| {
        !array.secondary
            && array.stored().is_ok()
            && array.volume() > 1
            && !placing.contains(array.name.as_str())
            && !(array.long_axes() == 1 && names_time(leaf(&array.name)))
    };
    catalog.arrays.iter().filter(is_candidate).collect()
}

/// The arrays of a file with a group or an array for each step, by what they are in each.
pub fn families(catalog: &Catalog) -> Vec<Choice<'_>> {
    let mut families: BTreeMap<String, Vec<&Array>> = BTreeMap::new();
    for array in catalog.arrays.iter().filter(|array| {
        !(array.secondary && catalog.format == text::FORMAT)
            && (array.stored().is_ok() || array.volume() == 1)
    }) {
        families.entry(pattern(&array.name)).or_default().push(array);
    }
    families.retain(|pattern, arrays| {
        pattern.contains('*') && arrays.iter().all(|array| array.shape == arrays[0].shape)
    });
    let steps =
        families.values().filter(|arrays| arrays[0].volume() > 1).map(Vec::len).max().unwrap_or(0);
    let is_a_run =
        |array: &Array| time_axis(catalog, array).is_some_and(|axis| array.shape[axis] > 1);
    if steps < 2 || candidates(catalog).into_iter().any(is_a_run) {
        return Vec::new();
    }
    families.retain(|_, arrays| arrays.len() == steps);
    let stem = |pattern: &str| match pattern.strip_suffix("/*") {
        Some(group) => leaf(group).to_owned(),
        None => choose::stem(pattern),
    };
    let stems = Vec::from_iter(families.keys().map(|pattern| stem(pattern)));
    let name = |pattern: &str| match stems.iter().filter(|other| **other == stem(pattern)).count() {
        1 => stem(pattern),
        _ => Vec::from_iter(pattern.split('/').filter(|part| *part != "*")).join("/"),
    };
    families.into_iter().map(|(pattern, arrays)| Choice::in_order(name(&pattern), arrays)).collect()
}

/// The name with a star for the innermost group that has a number, or for a last part that is one.
fn pattern(name: &str) -> String {
    let mut parts = Vec::from_iter(name.split('/'));
    let last = parts.len() - 1;
    let counts = |at: &usize| match *at == last {
        true => parts[*at].starts_with(|c: char| c.is_ascii_digit() || c == '-'),
        false => parts[*at].contains(|c: char| c.is_ascii_digit()),
    };
    if let Some(at) = (0..parts.len()).rev().find(counts) {
        parts[at] = "*";
    }
    parts.join("/")
}

/// The fields, in a file that is a run of snapshots or, with `one_snapshot`, may be just one.
pub fn fields(catalog: &Catalog, given_axis: Option<usize>, one_snapshot: bool) -> Vec<&Array> {
    let mut arrays = candidates(catalog);
    arrays.retain(|array| !choose::is_of_a_mesh(catalog, array));
    arrays.retain(|array| !(is_unpacked_integer(array) && is_beyond_floats(array)));
    let axis = |array: &Array| given_axis.or(time_axis(catalog, array)).unwrap_or(0);
    let weight = |array: &&&Array| {
        let is_timed = time_axis(catalog, array).is_some() && array.shape.len() > 1;
        (is_timed, !is_unpacked_integer(array), array.long_axes() > 1, array.volume())
    };
    let ranked = arrays.iter().rev().filter(|array| axis(array) < array.shape.len());
    let Some(&main) = ranked.max_by_key(weight) else { return Vec::new() };
    if one_snapshot && given_axis.or(time_axis(catalog, main)).is_none() {
        arrays.retain(|array| main.long_axes() == 1 || array.long_axes() > 1);
        return arrays;
    }
    let (steps, time) = (main.shape[axis(main)], main.dimensions.get(axis(main)));
    let dimensions: HashSet<&String> = main.dimensions.iter().collect();
    arrays.retain(|array| {
        let own = array.dimensions.get(axis(array)).filter(|name| !is_numbered(name));
        array.shape.get(axis(array)) == Some(&steps)
            && (array.shape.len() > 1 || main.shape.len() == 1)
            && own.is_none_or(|own| {
                Some(own) == time
                    || !dimensions.contains(own) && time_axis(catalog, array).is_some()
            })
            && !is_static(catalog, array, (main, axis(main)))
    });
    arrays
}
