//! Finds the times of a piece, where they are no coordinate of its fields.

use rankfold_archive::metadata::{Data, references};
use rankfold_archive::names_time;

use crate::catalog::{Array, Catalog, Content, groups, leaf};
use crate::choose::visible;

/// The attributes in which solvers give a snapshot's time, in any case.
const TIME_ATTRIBUTES: [&str; 9] = [
    "time",
    "t",
    "current_time",
    "sim_time",
    "simulation_time",
    "physical_time",
    "solution_time",
    "timevalue",
    "time_value",
];
/// Groups at the root that describe the whole file.
const HEADERS: [&str; 3] = ["Header/", "header/", "Parameters/"];

/// The arrays beside `field` that hold the times of its `steps` snapshots. Clocks come before counts.
pub fn arrays<'a>(
    catalog: &'a Catalog,
    field: &Array,
    time: Option<&String>,
    steps: usize,
) -> Vec<&'a Array> {
    let named = Vec::from_iter(
        references(&field.attributes).filter_map(|named| visible(catalog, field, named.name)),
    );
    let dated =
        named.into_iter().filter(|array| array.counts_from_a_date() && array.shape.is_empty());
    let is_along = |array: &&Array| match (array.dimensions.as_slice(), time) {
        ([], _) | (_, None) => array.volume() == steps && array.long_axes() <= 1,
        ([own], Some(time)) => {
            own == time
                || !catalog.format.starts_with("netCDF")
                    && *own == array.name
                    && array.volume() == steps
                    && !field.dimensions.contains(own)
        }
        ([own, ..], Some(time)) => {
            own == time && array.volume() <= steps.saturating_mul(MOST_PARTS)
        }
    };
    let mut found = Vec::from_iter(
        catalog
            .timelike()
            .filter_map(|name| visible(catalog, field, name))
            .chain(dated)
            .filter(is_along),
    );
    found.retain(|array| {
        array.name != field.name && !matches!(array.content, Content::Unsupported(_))
    });
    found.sort_by_key(|array| {
        (
            !leaf(&array.name).eq_ignore_ascii_case("time"),
            is_count(array),
            !names_time(leaf(&array.name)),
            &array.name,
        )
    });
    found.dedup_by_key(|array| &array.name);
    found
}

/// A time may come in so many parts, as IOAPI's date and hour for each of its variables does.
const MOST_PARTS: usize = 1024;

fn is_count(array: &Array) -> bool {
    array.stored().is_ok_and(|stored| stored.number.integer_type().is_some())
}

/// Where an attribute gives the time of a single snapshot.
pub struct Attribute<'a> {
    /// Its key among the field's attributes or the catalog's.
    pub key: &'a str,
    pub value: &'a Data,
}

/// The time on the field itself, or on the nearest group that has one.
pub fn attribute<'a>(catalog: &'a Catalog, field: &'a Array) -> Option<Attribute<'a>> {
    let is_time = |key: &str, value: &Data| {
        TIME_ATTRIBUTES.iter().any(|name| key.eq_ignore_ascii_case(name)) && value.count() == 1
    };
    let in_group = |group: &str| {
        let after = catalog.attributes.range(group.to_owned()..);
        let mut within = after.take_while(|(key, _)| key.starts_with(group));
        within.find(|(key, value)| is_time(&key[group.len()..], value))
    };
    let own = field.attributes.iter().find(|(key, value)| is_time(key, value));
    let (key, value) =
        own.or_else(|| groups(&field.name).rev().chain([""]).chain(HEADERS).find_map(in_group))?;
    Some(Attribute { key, value })
}
