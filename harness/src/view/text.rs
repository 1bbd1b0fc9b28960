//! Text from an archive, made short and printable. The page sets it as text, never as markup.

use rankfold_archive::Dtype;
use rankfold_archive::metadata::{Attributes, Data};
use rankfold_formats::printable;

use super::html::json;

/// The most characters of a name or a unit, and of a sentence or an attribute's value.
const NAME_CHARACTERS: usize = 80;
const VALUE_CHARACTERS: usize = 600;
/// The most entries of a list that are spelt out.
const LISTED: usize = 20;

fn clip(text: &str, most: usize) -> String {
    let start = printable(String::from_iter(text.chars().take(most + 1)));
    match start.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &start[..end]),
        None => start,
    }
}

pub fn name(text: &str) -> String {
    clip(text, NAME_CHARACTERS)
}

/// The first of these sentences, and how many more there are.
pub fn list(sentences: &[String]) -> Vec<String> {
    let more =
        (sentences.len() > LISTED).then(|| format!("… and {} more", sentences.len() - LISTED));
    sentences.iter().take(LISTED).map(|text| clip(text, VALUE_CHARACTERS)).chain(more).collect()
}

/// The `units` attribute, or nothing.
pub fn units(attributes: &Attributes) -> String {
    name(attributes.get("units").and_then(Data::text).unwrap_or_default())
}

/// A number with the digits that single precision has.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// The names and values of as many attributes as fit in `room` bytes of the page.
pub fn attributes(attributes: &Attributes, mut room: usize) -> Vec<[String; 2]> {
    let mut rows = Vec::new();
    for (key, data) in attributes {
        let row = [name(key), value(data)];
        if let Some(left) = room.checked_sub(json(&row).len()) {
            room = left;
            rows.push(row);
        }
    }
    if rows.len() < attributes.len() {
        rows.push(["…".into(), format!("{} more do not fit", attributes.len() - rows.len())]);
    }
    rows
}

fn value(data: &Data) -> String {
    fn first<T>(values: &[T], show: impl Fn(&T) -> String) -> String {
        let more = (values.len() > LISTED).then(|| format!("… ({} in all)", values.len()));
        Vec::from_iter(values.iter().take(LISTED).map(show).chain(more)).join(", ")
    }
    match data {
        Data::Strings(values) => clip(&first(values, |text| name(text)), VALUE_CHARACTERS),
        Data::Floats(Dtype::F32, values) => first(values, |&value| format!("{:?}", value as f32)),
        Data::Floats(_, values) => first(values, |value| format!("{value:?}")),
        Data::Integers(_, values) => first(values, i128::to_string),
        other => clip(other.text().unwrap_or_default(), VALUE_CHARACTERS),
    }
}
