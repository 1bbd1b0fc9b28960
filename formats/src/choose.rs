//! Decides which arrays of a file are meant, and which axis is time.

use std::collections::HashSet;

use anyhow::{Result, bail};
use rankfold_archive::metadata::references;
use rankfold_archive::names_time;

use crate::catalog::{Array, Catalog, UNNAMED, groups, leaf, show};
use crate::error::{UsageError, usage};
use crate::order::{self, Order};
use crate::printable::Listing;

/// Integer tables with these in their names are the cells of a mesh.
const CELL_WORDS: [&str; 8] =
    ["connect", "topology", "cells", "elem", "faces", "edges", "triangles", "offsets"];
/// Arrays with one of these as a word of their names are its points.
const POINT_WORDS: [&str; 15] = [
    "coord",
    "coords",
    "coordx",
    "coordy",
    "coordz",
    "coordinates",
    "geometry",
    "nodes",
    "points",
    "vertices",
    "mesh",
    "lat",
    "lon",
    "latitude",
    "longitude",
];
const MOST_LISTED: usize = 30;

/// A variable, and the arrays of one file that hold its snapshots.
#[derive(Clone)]
pub struct Choice<'a> {
    pub name: String,
    pub arrays: Vec<&'a Array>,
}

impl<'a> Choice<'a> {
    pub fn of(array: &'a Array) -> Self {
        Self { name: array.name.clone(), arrays: vec![array] }
    }

    /// With the arrays in the order of their names.
    pub fn in_order(name: String, arrays: Vec<&'a Array>) -> Self {
        let mut choice = Self { name, arrays };
        choice.arrays = choice.order().places.iter().map(|&place| choice.arrays[place]).collect();
        choice
    }

    pub fn order(&self) -> Order {
        order::by_names(&Vec::from_iter(self.arrays.iter().map(|array| array.name.as_str())))
    }

    /// The time in each array's name.
    pub fn times(&self) -> Vec<Option<f64>> {
        let Order { numbers, are_times, .. } = self.order();
        let times = numbers.filter(|_| are_times);
        (0..self.arrays.len()).map(|at| Some(times.as_ref()?[at])).collect()
    }
}

/// The variables with these names, or with none given, the one obvious field.
pub fn variables<'a>(catalog: &'a Catalog, names: &[String]) -> Result<Vec<Choice<'a>>> {
    if names.is_empty() {
        let array = obvious(catalog)?;
        return Ok(vec![Choice::of(array)]);
    }
    let (mut choices, mut taken) = (Vec::new(), HashSet::new());
    for name in names {
        let choice = named(catalog, name.trim(), names.len() == 1)?;
        if !taken.insert(choice.name.clone()) {
            return Err(usage(format!("--var names '{}' twice", choice.name)));
        }
        choices.push(choice);
    }
    Ok(choices)
}

fn named<'a>(catalog: &'a Catalog, name: &str, alone: bool) -> Result<Choice<'a>> {
    let name = name.trim_start_matches('/');
    let only = |test: &dyn Fn(&Array) -> bool| {
        let mut found = catalog.arrays.iter().filter(|array| test(array));
        found.next().filter(|_| found.next().is_none())
    };
    let found = (catalog.get(name))
        .or_else(|| only(&|array| array.aliases.iter().any(|alias| alias == name)))
        .or_else(|| only(&|array| leaf(&array.name).eq_ignore_ascii_case(name)))
        .or_else(|| {
            only(&|array| !array.secondary && leaf(&array.name).eq_ignore_ascii_case(name))
        });
    if let Some(array) = found {
        return Ok(Choice::of(array));
    }
    if let ([array], true) = (catalog.arrays.as_slice(), alone && !name.is_empty())
        && array.name == UNNAMED
        && matches!(catalog.format, "npy" | "raw")
    {
        // A bare array has no name of its own, so it takes the one given.
        return Ok(Choice { name: name.to_owned(), arrays: vec![array] });
    }
    let pattern = glob::Pattern::new(name).ok().filter(|_| name.contains('*'));
    let matching = |require_literal_separator: bool| {
        let options = glob::MatchOptions { require_literal_separator, ..glob::MatchOptions::new() };
        let matches = |array: &&Array| {
            pattern.as_ref().is_some_and(|pattern| pattern.matches_with(&array.name, options))
        };
        Vec::from_iter(catalog.arrays.iter().filter(matches))
    };
    // A star spans groups only if it must, or it would follow a step's link to the one before.
    let arrays =
        Some(matching(true)).filter(|arrays| !arrays.is_empty()).unwrap_or_else(|| matching(false));
    if arrays.is_empty() {
        let all: Vec<&Array> = catalog.arrays.iter().collect();
        return Err(
            list(&all).context(UsageError(format!("it has no variable '{name}'; it holds")))
        );
    }
    Ok(Choice::in_order(stem(name), arrays))
}

/// What the arrays that match a pattern are called together.
pub fn stem(pattern: &str) -> String {
    let stem = leaf(pattern).replace('*', "");
    let stem = stem.trim_matches(['_', '-', '.', ' ']);
    if stem.is_empty() { UNNAMED } else { stem }.to_owned()
}

/// The arrays that say where or when others are: axes, and all that attributes name as such.
pub fn placing(catalog: &Catalog) -> HashSet<&str> {
    let mut found = HashSet::new();
    for array in &catalog.arrays {
        let named =
            references(&array.attributes).filter(|named| named.places).map(|named| named.name);
        let others = named.chain(array.dimensions.iter().map(String::as_str));
        found.extend(
            others
                .filter_map(|name| visible(catalog, array, name))
                .map(|other| other.name.as_str()),
        );
    }
    found
}

/// Whether an array with no time looks like the points or the cells of a mesh that nothing names.
pub fn is_of_a_mesh(catalog: &Catalog, array: &Array) -> bool {
    let name = leaf(&array.name).to_lowercase();
    let is_integer = array.stored().is_ok_and(|stored| stored.number.integer_type().is_some());
    let is_cells = is_integer && CELL_WORDS.iter().any(|word| name.contains(word));
    let units = array.text_attribute("units").unwrap_or_default();
    let is_points = name.split('_').any(|word| POINT_WORDS.contains(&word))
        || ["node_", "face_", "edge_"]
            .iter()
            .any(|of| matches!(name.strip_prefix(of), Some("x" | "y" | "z")))
        || ["degrees_north", "degrees_east"].contains(&units);
    time_axis(catalog, array).is_none()
        && (is_cells || is_points || array.attributes.contains_key("cf_role"))
}

/// The arrays that could be meant when none is named: not coordinates, nor vectors beside matrices.
pub fn candidates(catalog: &Catalog) -> Vec<&Array> {
    let placing = placing(catalog);
    let mut arrays: Vec<&Array> = catalog.arrays.iter().filter(|array| !array.secondary).collect();
    if catalog.tells_fields {
        return arrays;
    }
    let mut prefer = |test: &dyn Fn(&Array) -> bool| {
        if arrays.iter().any(|array| test(array)) {
            arrays.retain(|array| test(array));
        }
    };
    prefer(&|array| array.volume() > 1);
    prefer(&|array| !placing.contains(array.name.as_str()));
    prefer(&|array| !is_of_a_mesh(catalog, array));
    prefer(&|array| array.long_axes() > 1);
    prefer(&|array| time_axis(catalog, array).is_some());
    // A small label is no rival, but a large complex field is not passed over for its mesh.
    let largest = arrays.iter().map(|array| array.volume()).max().unwrap_or(0);
    if arrays.iter().any(|array| array.stored().is_ok() && array.volume() == largest) {
        arrays.retain(|array| array.stored().is_ok());
    }
    arrays
}

fn obvious(catalog: &Catalog) -> Result<&Array> {
    match candidates(catalog).as_slice() {
        [] => bail!("it holds no arrays"),
        [array] => Ok(array),
        several if several.iter().all(|array| array.stored().is_err()) => {
            Err(list(several).context("it holds no real-valued field"))
        }
        several => Err(list(several).context(UsageError(
            "it holds several fields; choose with --var, or take them with --var all".into(),
        ))),
    }
}

fn list(arrays: &[&Array]) -> anyhow::Error {
    let line = |array: &&Array| {
        let kind = array
            .stored()
            .map_or_else(|error| format!("({error})"), |stored| stored.number.to_string());
        format!("{}  {} {kind}", array.name, show(&array.shape))
    };
    let mut lines = Vec::from_iter(arrays.iter().take(MOST_LISTED).map(line));
    if arrays.len() > MOST_LISTED {
        lines.push(format!("and {} more, which `rankfold info` lists", arrays.len() - MOST_LISTED));
    }
    Listing(lines).into()
}

/// The array that `name` means as seen from `array`: by its path, or in its own group or one above.
pub fn visible<'a>(catalog: &'a Catalog, array: &Array, name: &str) -> Option<&'a Array> {
    if let Some(path) = name.strip_prefix('/') {
        return catalog.get(path);
    }
    let is_own = array.dimensions.iter().any(|own| own == name);
    let path = name.trim_start_matches("../");
    let skipped = (name.len() - path.len()) / 3;
    let above = groups(&array.name).rev().skip(skipped).chain([""]);
    (catalog.get(name).filter(|_| is_own))
        .or_else(|| above.into_iter().find_map(|group| catalog.get(&format!("{group}{path}"))))
}

/// The axis that the file marks as time.
pub fn time_axis(catalog: &Catalog, array: &Array) -> Option<usize> {
    let declared = |dimension: &String| {
        visible(catalog, array, dimension).is_some_and(|axis| {
            axis.text_attribute("axis") == Some("T")
                || axis.text_attribute("standard_name") == Some("time")
                || axis.counts_from_a_date()
        })
    };
    let mut dimensions = array.dimensions.iter();
    (dimensions.clone().position(declared))
        .or_else(|| dimensions.clone().position(|name| names_time(leaf(name))))
        .or_else(|| dimensions.position(|name| catalog.unlimited.contains(name)))
}

/// A hint for an array that is read with time first only because nothing says otherwise.
pub fn transposition_hint(array: &Array, column_major: bool) -> Option<String> {
    let (&first, &last) = (array.shape.first()?, array.shape.last()?);
    let points = array.volume() / first.max(1);
    let looks_transposed = match array.shape.len() {
        1 => false,
        2 => first > 2 * last || column_major,
        _ => column_major || first > points || (last > 2 * first && first == array.shape[1]),
    };
    (looks_transposed && last > 1).then(|| {
        format!(
            "'{}' is {} and is read as {first} snapshots of {points} values; if time is its last \
             axis, pass --time-axis {}",
            array.name,
            show(&array.shape),
            array.shape.len() - 1
        )
    })
}
