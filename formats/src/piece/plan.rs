//! Settles which arrays of a file are compressed, and divides them into pieces.

use anyhow::{Result, bail, ensure};

use super::roles::{holds_labels, is_beyond_floats, is_static, is_unpacked_integer};
use super::{everything, times};
use crate::catalog::{Array, Catalog, leaf, show};
use crate::choose::{self, Choice};
use crate::error::usage;
use crate::options::InputOptions;
use crate::raw;

/// What is asked of each file of a series.
pub struct Request<'a> {
    pub options: &'a InputOptions,
    pub several_files: bool,
    /// The fields of the first file, once it has settled them.
    pub settled: Option<&'a [String]>,
}

/// What is taken from a file, or from one piece of it.
#[derive(Clone)]
pub struct Plan<'a> {
    pub catalog: &'a Catalog,
    pub fields: Vec<Choice<'a>>,
    /// Arrays that were asked for, and are kept exactly.
    pub kept: Vec<Choice<'a>>,
    /// Whether all else is kept too.
    pub whole: bool,
    /// Whether this is one step of a file that has several.
    pub is_step: bool,
    time_axis: Option<usize>,
    /// Whether an array with no axis marked as time is a single snapshot.
    has_snapshots: bool,
}

impl<'a> Plan<'a> {
    pub fn new(catalog: &'a Catalog, request: &Request<'_>) -> Result<Self> {
        let plan = Self::taking(catalog, request, request.several_files)?;
        match !request.several_files && plan.is_one_of_a_series(request.options) {
            true => Self::taking(catalog, request, true),
            false => Ok(plan),
        }
    }

    /// Whether a lone file is one snapshot: by the archive's grid, or else by a time of its own.
    fn is_one_of_a_series(&self, options: &InputOptions) -> bool {
        let (choice, like) = (&self.fields[0], options.like.as_ref());
        let Some(held) = options.continues.as_ref().or(like.map(|like| &like.variables)) else {
            return false;
        };
        let array = choice.arrays[0];
        match held.iter().find(|variable| variable.name == choice.name).or(held.first()) {
            Some(variable) => variable.grid.len() == array.shape.len(),
            None => {
                let has_time = !times::arrays(self.catalog, array, None, 1).is_empty();
                let attribute = times::attribute(self.catalog, array);
                has_time || attribute.is_some_and(|found| found.value.text().is_none())
            }
        }
    }

    fn taking(catalog: &'a Catalog, request: &Request<'_>, in_a_series: bool) -> Result<Self> {
        let options = request.options;
        let whole = options.var == [InputOptions::ALL] && catalog.get(InputOptions::ALL).is_none();
        let has_snapshots = in_a_series && catalog.format != raw::FORMAT;
        let (fields, kept, time_axis) = (Vec::new(), Vec::new(), options.time_axis);
        let mut plan =
            Self { catalog, fields, kept, whole, is_step: false, time_axis, has_snapshots };
        match request.settled {
            _ if whole => plan.take_everything(request.settled)?,
            Some(names) if options.var.is_empty() => {
                plan.fields = choose::variables(catalog, names)?
            }
            _ => plan.fields = choose::variables(catalog, &options.var)?,
        }
        if !whole {
            plan.set_static_aside(request);
        }
        Ok(plan)
    }

    fn take_everything(&mut self, settled: Option<&[String]>) -> Result<()> {
        let placing = choose::placing(self.catalog);
        let is_field = |choice: &Choice<'_>| {
            let array = choice.arrays[0];
            array.stored().is_ok()
                && array.volume() > 1
                && !is_beyond_floats(array)
                && !placing.contains(array.name.as_str())
                && !choose::is_of_a_mesh(self.catalog, array)
        };
        (self.fields, self.kept) =
            everything::families(self.catalog).into_iter().partition(is_field);
        if !self.fields.is_empty() {
            return Ok(());
        }
        self.kept.clear();
        let mut found = everything::fields(self.catalog, self.time_axis, self.has_snapshots);
        if let Some(names) = settled {
            // A field that the first file lacks is taken too, so that the join refuses it.
            found.retain(|array| {
                !names.contains(&array.name) && choose::time_axis(self.catalog, array).is_some()
            });
            self.fields = choose::variables(self.catalog, names)?;
        }
        self.fields.extend(found.into_iter().map(Choice::of));
        if self.fields.is_empty() {
            bail!(
                "it holds no field, only a mesh or other arrays that would be kept exactly; `rankfold info` lists what it does hold"
            );
        }
        Ok(())
    }

    /// What was named but has no time, or no float can hold, is kept exactly beside the fields.
    fn set_static_aside(&mut self, request: &Request<'_>) {
        let has_steps = self.fields.iter().any(|choice| choice.arrays.len() > 1);
        let runs = self.fields.iter().filter_map(|choice| {
            let (array, axis) = (choice.arrays[0], self.time_axis(choice).ok()??);
            // One snapshot in each file may be a field's all the same.
            (!self.has_snapshots || array.shape[axis] > 1).then_some((array, axis))
        });
        let main = runs.max_by_key(|(array, _)| {
            (choose::time_axis(self.catalog, array).is_some(), array.shape.len())
        });
        let is_aside = |choice: &Choice<'_>| {
            let array = choice.arrays[0];
            if let Some(names) = request.settled {
                return !names.contains(&choice.name);
            }
            let is_timeless = match main {
                _ if choice.arrays.len() > 1 => false,
                _ if has_steps => {
                    choose::time_axis(self.catalog, array).is_none()
                        && self.time_axis.is_none()
                        && self.fields.iter().all(|other| {
                            other.arrays.len() == 1
                                || array.shape.get(1..) != Some(&other.arrays[0].shape)
                        })
                }
                Some(main) => main.0.name != array.name && is_static(self.catalog, array, main),
                None => false,
            };
            array.stored().is_ok()
                && (is_timeless || holds_labels(array) && is_beyond_floats(array))
        };
        let (kept, fields): (Vec<_>, Vec<_>) = self.fields.iter().cloned().partition(is_aside);
        if !fields.is_empty() {
            (self.kept, self.fields) = (kept, fields);
        }
    }

    /// A plan for each step, if every field has an array for each; else this one.
    pub fn pieces(&self) -> Vec<Self> {
        let steps = self.fields[0].arrays.len();
        if steps == 1 || self.fields.iter().any(|choice| choice.arrays.len() != steps) {
            return vec![self.clone()];
        }
        let has_snapshots = true;
        let piece = |step: usize| {
            let own = |choice: &Choice<'a>| {
                let array = choice.arrays.get(step).unwrap_or(&choice.arrays[0]);
                Choice { name: choice.name.clone(), arrays: vec![array] }
            };
            let (fields, kept) =
                (self.fields.iter().map(own).collect(), self.kept.iter().map(own).collect());
            Self { fields, kept, is_step: true, has_snapshots, ..*self }
        };
        (0..steps).map(piece).collect()
    }

    /// The time axis of a field's arrays, or none if each is one snapshot.
    pub fn time_axis(&self, choice: &Choice<'_>) -> Result<Option<usize>> {
        let array = choice.arrays[0];
        if let Some(axis) = self.time_axis.filter(|&axis| axis >= array.shape.len()) {
            return Err(usage(format!(
                "--time-axis {axis} is not an axis of '{}', which is {}; axes count from 0",
                array.name,
                show(&array.shape)
            )));
        }
        let default = (!self.has_snapshots && choice.arrays.len() == 1).then_some(0);
        let axis = self.time_axis.or_else(|| choose::time_axis(self.catalog, array)).or(default);
        Ok(axis.filter(|_| !array.shape.is_empty()))
    }

    /// The snapshots that all fields have.
    pub fn steps(&self) -> Result<usize> {
        let count = |choice: &Choice<'_>| -> Result<usize> {
            let axis = self.time_axis(choice)?;
            Ok(choice
                .arrays
                .iter()
                .map(|array| axis.and_then(|axis| array.shape.get(axis)).map_or(1, |len| *len))
                .fold(0, usize::saturating_add))
        };
        let first = count(&self.fields[0])?;
        for choice in &self.fields {
            let own = count(choice)?;
            ensure!(
                own == first,
                "'{}' has {first} snapshots but '{}' has {own}; variables of one archive need equally many",
                self.fields[0].name,
                choice.name
            );
        }
        Ok(first)
    }

    /// Whether a field is stored exactly, and restored as integers.
    pub fn is_exact(&self, array: &Array) -> bool {
        if !is_unpacked_integer(array) {
            return false;
        }
        let units = array.text_attribute("units").unwrap_or_default();
        let is_beside_floats =
            self.fields.iter().any(|other| !is_unpacked_integer(other.arrays[0]));
        // netCDF gives a measurement its units, where other formats often give none.
        let measures_nothing = ["", "1", "-", "none"]
            .contains(&units.trim().to_lowercase().as_str())
            && (is_beside_floats || self.catalog.format.starts_with("netCDF"));
        self.whole || holds_labels(array) || measures_nothing
    }

    /// What a kept array is called: an array of one step goes by the name that all steps share.
    pub fn name_of(&self, array: &Array) -> String {
        if let Some(choice) = self.kept.iter().find(|choice| choice.arrays[0].name == array.name) {
            return choice.name.clone();
        }
        if self.is_own(&array.name) { leaf(&array.name) } else { &array.name }.to_owned()
    }

    /// Whether an array or an attribute belongs to this step alone.
    pub fn is_own(&self, path: &str) -> bool {
        let Some((group, _)) = path.rsplit_once('/').filter(|_| self.is_step) else { return false };
        let group = format!("{group}/");
        group.contains(|c: char| c.is_ascii_digit())
            && self.fields.iter().any(|choice| choice.arrays[0].name.starts_with(&group))
    }
}
