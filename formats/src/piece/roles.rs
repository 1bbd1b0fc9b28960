//! What an array is to a series: a field, a set of labels, or something that does not change.

use crate::catalog::{Array, Catalog, is_numbered, leaf};
use crate::choose::time_axis;
use crate::layout::Region;
use crate::scalar::Number;

/// Words in the name of an integer array that say that its numbers are no amounts.
const LABEL_WORDS: [&str; 26] = [
    "flag", "mask", "label", "id", "index", "indices", "idx", "type", "typ", "class", "category",
    "cat", "region", "zone", "tag", "marker", "material", "phase", "species", "status", "state",
    "qc", "quality", "rank", "owner", "code",
];
/// So many values of an array are looked at to see whether floats can hold it.
const LOOKED_AT: usize = 1 << 16;

pub fn is_unpacked_integer(array: &Array) -> bool {
    array.stored().is_ok_and(|stored| stored.number.integer_type().is_some())
        && !["scale_factor", "add_offset"].iter().any(|key| array.attributes.contains_key(*key))
}

/// Whether the array holds flags or labels, between which there are no other numbers.
pub fn holds_labels(array: &Array) -> bool {
    let declares = ["flag_values", "flag_masks", "flag_meanings", "cf_role"];
    let names = [Some(leaf(&array.name)), array.text_attribute("standard_name")];
    is_unpacked_integer(array)
        && (array.stored().is_ok_and(|stored| stored.categorical)
            || declares.iter().any(|key| array.attributes.contains_key(*key))
            || names.into_iter().flatten().any(names_labels))
}

/// Booleans are exact too, but are restored as f32, as programs expect of them.
pub fn is_boolean(array: &Array) -> bool {
    array.stored().is_ok_and(|stored| stored.categorical)
        && !array.attributes.contains_key("flag_values")
}

/// Short words must stand alone, as in `cell_id` or `cellID`. Longer ones may end another.
fn names_labels(name: &str) -> bool {
    let mut spaced = String::new();
    for (before, letter) in " ".chars().chain(name.chars()).zip(name.chars()) {
        spaced.extend((before.is_lowercase() && letter.is_uppercase()).then_some(' '));
        spaced.extend(letter.to_lowercase());
    }
    spaced.split(|c: char| !c.is_alphabetic()).any(|word| {
        let forms = [word, word.strip_suffix('s').unwrap_or(word)];
        let matches = |known: &str, word: &str| {
            word == known || (known.len() > 3 || known == "typ") && word.ends_with(known)
        };
        LABEL_WORDS.iter().any(|known| forms.iter().any(|word| matches(known, word)))
    })
}

/// Whether its first values are integers that no float holds, as hashed identifiers are.
pub fn is_beyond_floats(array: &Array) -> bool {
    let Ok(stored) = array.stored() else { return false };
    if !matches!(stored.number, Number::I64 | Number::U64) || array.volume() == 0 {
        return false;
    }
    let shape = crate::catalog::storage_order(&array.shape, stored.column_major);
    let count = crate::layout::tile_shape(&shape, &vec![1; shape.len()], LOOKED_AT);
    let region = Region::whole(&count);
    let mut raw = vec![0; region.volume() * stored.scalar.size()];
    let fill = array.attributes.get("_FillValue").and_then(|fill| fill.numbers()?.first().copied());
    let is_beyond = |&value: &f64| {
        value.abs() >= crate::decode::EXACT_BELOW && Some(value) != fill.or(stored.default_fill)
    };
    (stored.open)().and_then(|mut slab| slab.read(&region, &mut raw)).is_ok()
        && stored.scalar.data(&raw).numbers().is_some_and(|values| values.iter().any(is_beyond))
}

/// Whether `array` has no time, though `field` has it on this axis.
pub fn is_static(catalog: &Catalog, array: &Array, (field, axis): (&Array, usize)) -> bool {
    if time_axis(catalog, array).is_some() {
        return false;
    }
    let time = field.dimensions.get(axis).filter(|name| !is_numbered(name));
    if let Some(time) =
        time.filter(|_| array.dimensions.first().is_some_and(|name| !is_numbered(name)))
    {
        return time_axis(catalog, field).is_some() && !array.dimensions.contains(time);
    }
    let mut grid = field.shape.clone();
    grid.remove(axis);
    array.shape.is_empty() || array.shape == grid && grid.len() > 1
}
