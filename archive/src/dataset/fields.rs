//! Compares what two datasets say of one variable: its units, its type and its missing data.

use super::conversion::Marking;
use super::difference::{APART, Compared, Remarks, compare_attributes, differ};
use super::model::Dataset;
use crate::metadata::clock::Clock;
use crate::metadata::{Attributes, Data, Field, IntegerType};
use crate::values::Dtype;
use crate::variable::Variable;

/// Attributes by which equal numbers are different things.
const MEANING: [&str; 7] = [
    "standard_name",
    "cell_methods",
    "positive",
    "location",
    "flag_values",
    "flag_masks",
    "flag_meanings",
];
/// Attributes that are made to hold for the joined values.
const SETTLED: [&str; 8] = [
    "units",
    "calendar",
    "_FillValue",
    "missing_value",
    "valid_range",
    "valid_min",
    "valid_max",
    "actual_range",
];

/// Makes the variable at this place describe `later`'s too. If snapshots of it are `stored`, their
/// type and their marks stay.
pub fn join(
    dataset: &mut Dataset,
    place: usize,
    (later, next): (&Dataset, &Variable),
    stored: bool,
    remarks: &mut Remarks,
) -> Compared {
    let markings = [Marking::of(dataset, &dataset.variables[place]), Marking::of(later, next)];
    let variable = &mut dataset.variables[place];
    let mut field = dataset.metadata.fields.remove(&variable.name).unwrap_or_default();
    let other = later.field(next).cloned().unwrap_or_default();
    compare_meaning(&variable.name, [&field.attributes, &other.attributes], remarks)?;
    if field.attributes.get("actual_range") != other.attributes.get("actual_range") {
        field.attributes.remove("actual_range");
    }
    if field.dimensions.is_empty() && later.named_field(next).is_some() {
        field.dimensions = other.grid_dimensions().cloned().collect();
        field.time_axis = variable.time_axis;
        field.dimensions.insert(field.time_axis, other.dimensions[other.time_axis].clone());
    }
    let integers = field.integer.zip(other.integer);
    if variable.dtype != next.dtype {
        if stored && variable.dtype == Dtype::F32 {
            return differ(
                format!("'{}'", variable.name),
                integers.map_or(
                    [variable.dtype, next.dtype].map(|dtype| dtype.to_string()),
                    |(own, other)| [own, other].map(|kind| format!("{kind:?}").to_lowercase()),
                ),
                APART,
            );
        }
        variable.dtype = Dtype::F64;
        if integers.is_none() {
            remarks.add(
                "these are f32 in one and f64 in the other, and are all held as f64",
                &variable.name,
            );
        }
    }
    field.integer = match (field.integer, other.integer) {
        (Some(own), Some(other)) if own != other => Some(IntegerType::I64),
        (own, None) if own.is_some() && !stored && later.field(next).is_some() => None,
        (own, _) => own,
    };
    if !markings[0].agrees(&markings[1]) {
        remarks.add(
            "these have other fill values or valid ranges, and their missing data is marked anew",
            &variable.name,
        );
        if !stored {
            widen(variable, &mut field, next);
        }
    }
    if integers.is_some_and(|(own, _)| field.integer != Some(own)) {
        remarks
            .add("these integers are restored as i64, which holds those of both", &variable.name);
    }
    let declares = |field: &Field| {
        ["_FillValue", "missing_value"].iter().any(|key| field.attributes.contains_key(*key))
    };
    if declares(&other) && !declares(&field) {
        let marker = variable.fill_values.first().copied().unwrap_or(f64::NAN);
        field.attributes.insert("_FillValue".into(), Data::Floats(variable.dtype, vec![marker]));
    }
    if field != Field::default() {
        dataset.metadata.fields.insert(variable.name.clone(), field);
    }
    Ok(())
}

fn compare_meaning(name: &str, both: [&Attributes; 2], remarks: &mut Remarks) -> Compared {
    compare_attributes(name, both, MEANING)?;
    let clocks = both.map(Clock::of);
    // A bound is in the units of the values, so these are not scaled.
    let probe = Data::Floats(Dtype::F64, vec![0.0, 1.0]);
    if clocks[1].convert(probe.clone(), &clocks[0]) != Ok(probe) {
        let shown = clocks.map(|clock| format!("in units of {clock}"));
        return differ(format!("'{name}'"), shown, "convert one of them, or compress them apart");
    }
    if clocks[0].units.is_some() != clocks[1].units.is_some() {
        remarks.add(
            "only one of the two gives units for these, and they are taken to be the same",
            name,
        );
    }
    remarks.attributes(name, both, &[&SETTLED[..], &MEANING].concat());
    Ok(())
}

/// Gives the variable marks that no valid value of either can be mistaken for.
fn widen(variable: &mut Variable, field: &mut Field, next: &Variable) {
    if variable.valid_range != next.valid_range {
        let ranges = variable.valid_range.zip(next.valid_range);
        variable.valid_range = ranges.map(|(a, b)| [a[0].min(b[0]), a[1].max(b[1])]);
        field
            .attributes
            .retain(|key, _| !["valid_range", "valid_min", "valid_max"].contains(&key.as_str()));
        let ends =
            ["valid_min", "valid_max"].into_iter().zip(variable.valid_range.into_iter().flatten());
        for (key, end) in ends.filter(|(_, end)| end.is_finite()) {
            field.attributes.insert(key.into(), Data::Floats(variable.dtype, vec![end]));
        }
    }
    let before = variable.fill_values.len();
    variable.fill_values.retain(|fill| next.fill_values.contains(fill));
    if variable.fill_values.len() < before || variable.fill_values.is_empty() {
        field.attributes.remove("missing_value");
        // Only a wider type is sure to have a number to spare.
        field.integer = field.integer.and(Some(IntegerType::I64));
        field.attributes.insert("_FillValue".into(), Data::Floats(variable.dtype, vec![f64::NAN]));
    }
}
