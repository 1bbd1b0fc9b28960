//! Decides which arrays of a file are meant, and which axis is time.

use std::collections::HashSet;

use anyhow::{Result, bail};

use crate::catalog::{Array, Catalog, UNNAMED, leaf, show};
use crate::order;
use crate::printable::Listing;
use crate::usage::{UsageError, usage};

/// Attributes whose words name the arrays that describe another.
const REFERENCES: [&str; 4] = ["coordinates", "bounds", "grid_mapping", "climatology"];
const MOST_LISTED: usize = 30;

/// A variable, and the arrays of one file that hold its snapshots.
pub struct Choice<'a> {
    pub name: String,
    pub arrays: Vec<&'a Array>,
}

/// The variables with these names, or with none given, the one obvious field.
pub fn variables<'a>(catalog: &'a Catalog, names: &[String]) -> Result<Vec<Choice<'a>>> {
    if names.is_empty() {
        let array = obvious(catalog)?;
        return Ok(vec![Choice { name: array.name.clone(), arrays: vec![array] }]);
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
        .or_else(|| only(&|array| leaf(&array.name).eq_ignore_ascii_case(name)));
    if let Some(array) = found {
        return Ok(Choice { name: array.name.clone(), arrays: vec![array] });
    }
    if let ([array], true) = (catalog.arrays.as_slice(), alone && !name.is_empty())
        && array.name == UNNAMED
        && matches!(catalog.format, "npy" | "raw")
    {
        // A bare array has no name of its own, so it takes the one given.
        return Ok(Choice { name: name.to_owned(), arrays: vec![array] });
    }
    let pattern = glob::Pattern::new(name).ok().filter(|_| name.contains('*'));
    let matches =
        |array: &&Array| pattern.as_ref().is_some_and(|pattern| pattern.matches(&array.name));
    let arrays: Vec<&Array> = catalog.arrays.iter().filter(matches).collect();
    if arrays.is_empty() {
        let all: Vec<&Array> = catalog.arrays.iter().collect();
        return Err(
            list(&all).context(UsageError(format!("it has no variable '{name}'; it holds")))
        );
    }
    let order = order::by_names(&Vec::from_iter(arrays.iter().map(|array| array.name.as_str())));
    let arrays = order.places.iter().map(|&place| arrays[place]).collect();
    let stem = leaf(name).replace('*', "");
    let stem = stem.trim_matches(['_', '-', '.', ' ']);
    Ok(Choice { name: if stem.is_empty() { UNNAMED } else { stem }.to_owned(), arrays })
}

/// The arrays that could be meant when none is named: not coordinates, nor vectors beside matrices.
pub fn candidates(catalog: &Catalog) -> Vec<&Array> {
    let described: Vec<&str> = catalog.arrays.iter().flat_map(references).collect();
    let mut arrays: Vec<&Array> = catalog.arrays.iter().filter(|array| !array.secondary).collect();
    let mut prefer = |test: &dyn Fn(&Array) -> bool| {
        if arrays.iter().any(|array| test(array)) {
            arrays.retain(|array| test(array));
        }
    };
    prefer(&|array| {
        let name = leaf(&array.name);
        !described.contains(&name) && array.dimensions != [name]
    });
    prefer(&|array| array.volume() > 1);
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
        several => {
            Err(list(several)
                .context(UsageError("it holds several fields; choose with --var".into())))
        }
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

/// The names of the arrays that this one's attributes point to.
pub fn references(array: &Array) -> impl Iterator<Item = &str> {
    (REFERENCES.into_iter())
        .filter_map(|name| array.text_attribute(name))
        .flat_map(str::split_whitespace)
        .map(|word| word.trim_end_matches(':'))
}

/// The array that `name` means as seen from `array`: in its own group, in one above, or the scale
/// of one of its dimensions anywhere.
pub fn visible<'a>(catalog: &'a Catalog, array: &Array, name: &str) -> Option<&'a Array> {
    let groups = array.name.rmatch_indices('/').map(|(end, _)| &array.name[..=end]);
    let is_scale = |other: &&Array| other.dimensions == [name];
    (groups.chain([""]))
        .find_map(|group| catalog.get(&format!("{group}{}", name.trim_start_matches('/'))))
        .or_else(|| {
            let is_own = array.dimensions.iter().any(|own| own == name);
            catalog.in_any_group(name).find(is_scale).filter(|_| is_own)
        })
}

pub fn is_time_name(name: &str) -> bool {
    let name = name.to_lowercase();
    let known = [
        "t",
        "tt",
        "ts",
        "tspan",
        "tvec",
        "nt",
        "step",
        "steps",
        "snapshot",
        "frame",
        "date",
        "datetime",
        "iter",
        "iteration",
    ];
    known.contains(&name.as_str()) || name.starts_with("time") || name.ends_with("_time")
}

/// The axis that the file marks as time.
pub fn time_axis(catalog: &Catalog, array: &Array) -> Option<usize> {
    let declared = |dimension: &String| {
        visible(catalog, array, dimension).is_some_and(|axis| {
            axis.text_attribute("axis") == Some("T")
                || axis.text_attribute("standard_name") == Some("time")
                || axis.text_attribute("units").is_some_and(|units| units.contains(" since "))
        })
    };
    let mut dimensions = array.dimensions.iter();
    (dimensions.clone().position(declared))
        .or_else(|| dimensions.clone().position(|name| is_time_name(name)))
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
