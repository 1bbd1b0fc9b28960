//! Describes a piece as a dataset.

use std::collections::HashSet;

use anyhow::{Result, ensure};
use rankfold_archive::metadata::{Field, references};
use rankfold_archive::{Dataset, Options, Variable};

use super::plan::Plan;
use super::roles::is_boolean;
use super::surroundings::Surroundings;
use super::times;
use crate::catalog::{Array, Content, byte_count, check_grid, groups, leaf, show};
use crate::choose::{self, Choice};
use crate::decode::Decoder;
use crate::options::InputOptions;
use crate::{detect, raw, text};

/// A note names so many arrays or attributes, and counts the rest.
const MOST_NAMED: usize = 40;

/// What is needed to read an array again, and to see that it has not changed.
#[derive(PartialEq)]
pub struct Outline {
    pub name: String,
    pub shape: Vec<usize>,
    /// None if the array is one snapshot.
    pub time_axis: Option<usize>,
    pub is_exact: bool,
}

pub struct Piece {
    pub dataset: Dataset,
    /// The arrays of each variable.
    pub outlines: Vec<Vec<Outline>>,
}

impl Plan<'_> {
    /// The pieces of the file, in the order of their names. `named_time` is the time in its own.
    pub fn describe(
        &self,
        (label, named_time): (&str, Option<f64>),
        options: &InputOptions,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Piece>> {
        let (plans, mut pieces) = (self.pieces(), Vec::new());
        let named_times = match plans.len() {
            1 => vec![named_time],
            _ => self.fields[0].times(),
        };
        let chosen = self.fields.iter().chain(&self.kept).flat_map(|choice| &choice.arrays);
        let mut kept: HashSet<&str> = chosen.map(|array| array.name.as_str()).collect();
        let is_other =
            |array: &&Array| self.whole && !array.secondary && !kept.contains(array.name.as_str());
        let others = Vec::from_iter(self.catalog.arrays.iter().filter(is_other));
        let mut lost = Vec::new();
        for (plan, named_time) in plans.iter().zip(named_times) {
            let mut piece = plan.variables(options, notes)?;
            let metadata = std::mem::take(&mut piece.dataset.metadata);
            let mut surroundings = Surroundings::new(plan, metadata, piece.dataset.steps as usize);
            // What all steps share comes with the first, and stands for the rest.
            surroundings.gather(named_time, if pieces.is_empty() { &others } else { &[] })?;
            kept.extend(surroundings.kept.iter().map(|array| array.name.as_str()));
            let of_arrays = surroundings.kept.iter().flat_map(|array| {
                array.lost_attributes.iter().map(|key| format!("{}:{key}", array.name))
            });
            lost.extend(of_arrays);
            notes.append(&mut surroundings.notes);
            let named = surroundings.kept.iter().flat_map(|array| references(&array.attributes));
            let gone = Vec::from_iter(
                named
                    .map(|named| leaf(named.name))
                    .filter(|name| self.catalog.in_any_group(name).next().is_some()),
            );
            let metadata = &mut piece.dataset.metadata;
            *metadata = surroundings.finish();
            metadata.forget(gone);
            metadata.fields.retain(|_, field| {
                !field.dimensions.is_empty()
                    || !field.attributes.is_empty()
                    || field.integer.is_some()
            });
            metadata.whole = self.whole;
            piece.dataset.origin = match plan.is_step {
                true => format!("'{}' of {label}", plan.fields[0].arrays[0].name),
                false => label.to_owned(),
            };
            pieces.push(piece);
        }
        lost.extend(self.add_attributes(&plans, &mut pieces[0].dataset));
        notes.extend(self.left_out(&kept, &lost));
        Ok(pieces)
    }

    /// The piece, with no more metadata than its fields' own.
    fn variables(&self, options: &InputOptions, notes: &mut Vec<String>) -> Result<Piece> {
        let (mut dataset, mut outlines) =
            (Dataset::new(Vec::new(), self.steps()? as u64), Vec::new());
        for choice in &self.fields {
            let (array, time_axis) = (choice.arrays[0], self.time_axis(choice)?);
            let (stored, is_exact) = (array.stored()?, self.is_exact(array));
            let grid = grid(array, time_axis)?;
            detect::check_described(options, stored.number, &grid)?;
            let mut field = Field::default();
            (field.dimensions, field.attributes) =
                (array.dimensions.clone(), array.attributes.clone());
            let decoder = Decoder::new(stored, &mut field.attributes, is_exact);
            (field.time_axis, field.integer) = (time_axis.unwrap_or(0), decoder.integer_type());
            if !self.whole && is_boolean(array) {
                field.integer = None;
            }
            let mut variable = Variable::new(&choice.name, decoder.dtype, &grid);
            variable.time_axis = field.time_axis;
            variable.fill_values = decoder.fill_values(&options.fill_value);
            variable.valid_range = field.valid_range();
            variable.bounds = is_exact.then(|| Options::max_error(0.0).bounds);
            notes.extend(decoder.note(&choice.name, stored.number));
            notes.extend(self.time_hint(choice, options, time_axis));
            let mut own = Vec::new();
            for next in &choice.arrays {
                // Their arrays are not pieces of their own, so the rule of joining cannot see them.
                ensure!(
                    self::grid(next, time_axis).ok().as_ref() == Some(&grid)
                        && next.attributes == array.attributes
                        && next.stored()?.number == stored.number,
                    "'{}' is not like '{}'; compress the variables that have an array for each step apart from the others",
                    next.name,
                    array.name
                );
                own.push(Outline {
                    name: next.name.clone(),
                    shape: next.shape.clone(),
                    time_axis,
                    is_exact,
                });
            }
            outlines.push(own);
            dataset.metadata.fields.insert(choice.name.clone(), field);
            dataset.variables.push(variable);
        }
        for choice in self.kept.iter().filter(|_| !self.whole) {
            notes.push(format!(
                "'{}' is no series of floats like the others, and is kept exactly beside them",
                choice.name
            ));
        }
        Ok(Piece { dataset, outlines })
    }

    fn time_hint(
        &self,
        choice: &Choice<'_>,
        options: &InputOptions,
        axis: Option<usize>,
    ) -> Option<String> {
        let array = choice.arrays[0];
        if options.time_axis.is_some() || self.catalog.format == raw::FORMAT {
            return None;
        }
        match (axis, choose::time_axis(self.catalog, array)) {
            (Some(0), Some(_)) => None,
            (Some(axis), Some(_)) => Some(format!("time is axis {axis} of '{}', named '{}'", choice.name, leaf(&array.dimensions[axis]))),
            (Some(_), None) => choose::transposition_hint(array, array.stored().ok()?.column_major),
            (None, _) => (array.long_axes() > 1 && array.dimensions.is_empty()).then(|| {
                format!(
                    "each array of {} is taken as one snapshot; if it is a run of snapshots, pass --time-axis",
                    show(&array.shape)
                )
            }),
        }
    }

    /// Keeps the attributes of the file and of the groups that anything is kept in. Returns others.
    fn add_attributes(&self, pieces: &[Self], dataset: &mut Dataset) -> Vec<String> {
        let metadata = &mut dataset.metadata;
        let paths =
            dataset.variables.iter().map(|variable| &variable.name).chain(metadata.paths.values());
        let used: HashSet<&str> = paths.flat_map(|path| groups(path)).chain([""]).collect();
        let of_steps: HashSet<&str> = (pieces.iter().filter(|piece| piece.is_step))
            .flat_map(|piece| {
                groups(&piece.fields[0].arrays[0].name).filter(|group| piece.is_own(group))
            })
            .collect();
        let time = times::attribute(self.catalog, self.fields[0].arrays[0]).map(|found| found.key);
        let time = time.filter(|key| {
            metadata.coordinates.contains_key(leaf(key)) && self.catalog.get(leaf(key)).is_none()
        });
        let mut lost = self.catalog.lost_attributes.clone();
        for (key, value) in &self.catalog.attributes {
            if Some(key.as_str()) == time || groups(key).any(|group| of_steps.contains(group)) {
                continue;
            }
            match self.whole || used.contains(groups(key).last().unwrap_or("")) {
                true => drop(metadata.attributes.insert(key.clone(), value.clone())),
                false => lost.push(key.clone()),
            }
        }
        lost
    }

    /// Names all that the file holds and the archive will not.
    fn left_out(&self, kept: &HashSet<&str>, lost_attributes: &[String]) -> Vec<String> {
        let listed = |names: Vec<&str>| {
            let quoted = names.iter().take(MOST_NAMED).map(|name| format!("'{name}'"));
            let more = (names.len() > MOST_NAMED)
                .then(|| format!("and {} more", names.len() - MOST_NAMED));
            (!names.is_empty()).then(|| Vec::from_iter(quoted.chain(more)).join(", "))
        };
        let gone = self.catalog.arrays.iter().filter(|array| !kept.contains(array.name.as_str()));
        let (unsupported, unasked): (Vec<&Array>, Vec<&Array>) = gone
            .filter(|array| !array.secondary || self.catalog.format != text::FORMAT)
            .partition(|array| matches!(array.content, Content::Unsupported(_)));
        let names = |arrays: Vec<&'_ Array>| {
            listed(arrays.iter().map(|array| array.name.as_str()).collect())
        };
        let hint = if self.whole { "" } else { " (--var all keeps every array)" };
        let notes = [
            names(unasked).map(|names| format!("not kept: {names}{hint}")),
            names(unsupported).map(|names| {
                format!("not kept, as no archive can hold them (`rankfold info` says why): {names}")
            }),
            listed(lost_attributes.iter().map(String::as_str).collect())
                .map(|names| format!("attributes that are not kept: {names}")),
        ];
        notes.into_iter().flatten().collect()
    }
}

/// The shape of one of the array's snapshots.
fn grid(array: &Array, time_axis: Option<usize>) -> Result<Vec<usize>> {
    byte_count(&array.shape, 1)?;
    let axes = array.shape.iter().enumerate().filter(|&(axis, _)| Some(axis) != time_axis);
    let grid = Vec::from_iter(axes.map(|(_, &len)| len));
    check_grid(&grid)?;
    ensure!(!grid.contains(&0), "'{}' is empty: its shape is {}", array.name, show(&array.shape));
    Ok(grid)
}
