//! Looks through every input file before any value is read: checks that they form one series, and
//! gathers their metadata.

use std::collections::HashSet;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rankfold_archive::metadata::Field;
use rankfold_archive::{Dtype, Metadata, Variable};

use crate::catalog::{Array, Catalog, byte_count, check_grid, show};
use crate::choose::{self, Choice};
use crate::coords::{self, Geometry};
use crate::decode::Decoder;
use crate::files::{Files, InputFile};
use crate::options::InputOptions;
use crate::series::{Outline, Series};
use crate::source::{Dataset, Source};
use crate::usage::usage;
use crate::{detect, raw};

pub fn dataset(
    files: Vec<InputFile>,
    args: &InputOptions,
    memory: usize,
    notes: Vec<String>,
) -> Result<Dataset> {
    let mut survey = Survey {
        args,
        files: Arc::new(Files::new(args, memory)),
        several_files: files.len() > 1,
        names: args.var.clone(),
        series: Vec::new(),
        steps: 0,
        metadata: Metadata::default(),
        notes,
        noted: HashSet::new(),
    };
    if let [first, .., last] = files.as_slice() {
        let note = format!("reading {} files, from {} to {}", files.len(), first.label, last.label);
        survey.notes.push(note);
    }
    let cannot_read = files.first().map(InputFile::cannot_read).unwrap_or_default();
    for file in files.into_iter().map(Arc::new) {
        survey.add_file(&file).with_context(|| file.cannot_read())?;
    }
    let Survey { several_files, series, steps, mut metadata, mut notes, .. } = survey;
    if steps == 0 {
        return Err(anyhow!("it holds no snapshots").context(cannot_read));
    }
    notes.extend(disorder(&metadata).filter(|_| several_files));
    let geometry = Geometry::new(args)?;
    let mut sources: Vec<Box<dyn Source>> = Vec::new();
    for mut series in series {
        series.parts.retain(|part| part.steps() > 0);
        series.axes = geometry.axes(&series.variable, &mut metadata)?;
        metadata.coordinates.remove(&series.variable.name);
        sources.push(Box::new(series));
    }
    Ok(Dataset { sources, metadata, notes })
}

/// A warning if the times of the joined files do not rise.
fn disorder(metadata: &Metadata) -> Option<String> {
    let field = metadata.fields.values().next()?;
    let name = field.dimensions.get(field.time_axis)?;
    let times = metadata.coordinates.get(name)?.values.numbers()?;
    let step = times.windows(2).position(|pair| pair[1] <= pair[0])? + 1;
    Some(format!(
        "'{name}' does not rise at step {step}: the files overlap, or their names are not in the order of time"
    ))
}

struct Survey<'a> {
    args: &'a InputOptions,
    files: Arc<Files>,
    several_files: bool,
    /// The variables to look for. The first file settles them if the user did not.
    names: Vec<String>,
    series: Vec<Series>,
    steps: u64,
    metadata: Metadata,
    notes: Vec<String>,
    /// The notes up to the last file, each of which is there once.
    noted: HashSet<String>,
}

impl Survey<'_> {
    fn add_file(&mut self, file: &Arc<InputFile>) -> Result<()> {
        let is_first = self.series.is_empty();
        // The first file stays open, as reading starts there.
        let open = if is_first { self.files.turn_to(file) } else { self.files.open(file) }?;
        let catalog = &open.catalog;
        let choices = choose::variables(catalog, &self.names).map_err(|error| match is_first {
            true => error,
            // The command line suited the first file, so this one is to blame.
            false => anyhow!("{error}"),
        })?;
        if self.names.is_empty() {
            self.names = vec![choices[0].name.clone()];
        }
        self.notes.extend(catalog.notes.iter().cloned());
        let mut metadata = Metadata::default();
        let mut steps = None;
        for (index, choice) in choices.iter().enumerate() {
            let mut own = 0;
            for array in &choice.arrays {
                own += self.add_array(index, choice, array, (file, catalog))? as u64;
            }
            self.describe(catalog, choice, &mut metadata)?;
            let first = *steps.get_or_insert(own);
            ensure!(
                own == first,
                "'{}' has {first} snapshots but '{}' has {own}; variables of one archive need equally many",
                choices[0].name,
                choice.name
            );
        }
        if is_first {
            self.metadata = metadata;
        } else {
            self.join(&metadata, file);
        }
        self.steps += steps.unwrap_or(0);
        // Each variable of each file may repeat them.
        let fresh = self.notes.split_off(self.noted.len());
        self.notes.extend(fresh.into_iter().filter(|note| self.noted.insert(note.clone())));
        Ok(())
    }

    /// The array's time axis, or none if it is one snapshot of a series.
    fn time_axis(
        &self,
        catalog: &Catalog,
        choice: &Choice,
        array: &Array,
    ) -> Result<Option<usize>> {
        let alone = !self.several_files && choice.arrays.len() == 1;
        let default = (alone || catalog.format == raw::FORMAT).then_some(0);
        let axis = (self.args.time_axis).or_else(|| choose::time_axis(catalog, array)).or(default);
        match self.args.time_axis {
            Some(axis) if axis >= array.shape.len() => Err(usage(format!(
                "--time-axis {axis} is not an axis of '{}', which is {}; axes count from 0",
                array.name,
                show(&array.shape)
            ))),
            _ => Ok(axis.filter(|_| !array.shape.is_empty())),
        }
    }

    /// Adds an array to the series with this index, and returns its number of snapshots.
    fn add_array(
        &mut self,
        index: usize,
        choice: &Choice,
        array: &Array,
        (file, catalog): (&Arc<InputFile>, &Catalog),
    ) -> Result<usize> {
        let stored = array.stored()?;
        byte_count(&array.shape, 1)?;
        let time_axis = self.time_axis(catalog, choice, array)?;
        let mut grid = array.shape.clone();
        if let Some(axis) = time_axis {
            grid.remove(axis);
        }
        check_grid(&grid)?;
        ensure!(
            !grid.contains(&0),
            "'{}' is empty: its shape is {}",
            array.name,
            show(&array.shape)
        );
        detect::check_described(self.args, stored.number, &grid)?;
        let decoder = Decoder::new(stored, &mut array.attributes.clone());
        if index == self.series.len() {
            let mut variable = Variable::new(&choice.name, decoder.dtype, &grid);
            variable.time_axis = time_axis.unwrap_or(0);
            self.series.push(Series::new(variable, self.files.clone()));
            self.notes.extend(decoder.note(&choice.name, stored.number));
            self.notes.extend(self.time_hint(catalog, array, time_axis, stored.column_major));
        }
        let series = &mut self.series[index];
        if let Some(first) = series.parts.first().filter(|_| grid != series.variable.grid) {
            let runs = time_axis.is_none() && grid.get(1..) == series.variable.grid.get(1..);
            return Err(anyhow!(
                "'{}' is {}, but in {} '{}' is {}; the snapshots of a series need one shape{}",
                array.name,
                show(&array.shape),
                first.file.label,
                first.array.name,
                show(&first.array.shape),
                if runs {
                    " (if each array is a run of snapshots, pass --time-axis 0)"
                } else {
                    ""
                }
            ));
        }
        if decoder.dtype != series.variable.dtype {
            series.variable.dtype = Dtype::F64;
            self.notes.push(format!(
                "'{}' is f32 in some files and f64 in others; all is read as f64",
                choice.name
            ));
        }
        for fill in decoder.fill_values(&self.args.fill_value) {
            if !series.variable.fill_values.contains(&fill) {
                series.variable.fill_values.push(fill);
            }
        }
        let outline = Outline { name: array.name.clone(), shape: array.shape.clone(), time_axis };
        Ok(series.push(file.clone(), outline))
    }

    fn time_hint(
        &self,
        catalog: &Catalog,
        array: &Array,
        axis: Option<usize>,
        column_major: bool,
    ) -> Option<String> {
        if self.args.time_axis.is_some() || catalog.format == raw::FORMAT {
            return None;
        }
        match (axis, choose::time_axis(catalog, array)) {
            (Some(0), Some(_)) => None,
            (Some(axis), Some(_)) => Some(format!("time is axis {axis} of '{}', named '{}'", array.name, array.dimensions[axis])),
            (Some(_), None) => choose::transposition_hint(array, column_major),
            (None, _) => (array.long_axes() > 1 && array.dimensions.is_empty()).then(|| {
                format!(
                    "each array of {} is taken as one snapshot; if it is a run of snapshots, pass --time-axis",
                    show(&array.shape)
                )
            }),
        }
    }

    /// Adds what one file says about a variable to that file's `metadata`.
    fn describe(
        &mut self,
        catalog: &Catalog,
        choice: &Choice,
        metadata: &mut Metadata,
    ) -> Result<()> {
        let array = choice.arrays[0];
        let time_axis = self.time_axis(catalog, choice, array)?;
        let mut field = Field::default();
        field.attributes = array.attributes.clone();
        Decoder::new(array.stored()?, &mut field.attributes);
        field.dimensions = array.dimensions.clone();
        field.time_axis = time_axis.unwrap_or(0);
        coords::collect(catalog, array, metadata, &mut self.notes)?;
        if time_axis.is_none() {
            coords::add_time(catalog, &choice.arrays, &mut field, metadata)?;
        } else if choice.arrays.len() > 1 {
            // Only the first run's times were read.
            let time = field.dimensions.get(field.time_axis);
            metadata.coordinates.retain(|_, coordinate| {
                time.is_none_or(|time| !coordinate.dimensions.contains(time))
            });
        }
        if !field.dimensions.is_empty() || !field.attributes.is_empty() {
            metadata.fields.insert(choice.name.clone(), field);
        }
        // A group's attributes are kept only with a variable in that group.
        let is_kept = |name: &str| {
            name.rsplit_once('/')
                .is_none_or(|(group, _)| choice.name.starts_with(&format!("{group}/")))
        };
        let kept = catalog.attributes.iter().filter(|(name, _)| is_kept(name));
        metadata.attributes.extend(kept.map(|(name, value)| (name.clone(), value.clone())));
        metadata.unlimited = catalog.unlimited.clone();
        Ok(())
    }

    /// Continues the times with a later file's. A coordinate that cannot hold for all is dropped.
    fn join(&mut self, later: &Metadata, file: &InputFile) {
        let before: Vec<String> = self.metadata.coordinates.keys().cloned().collect();
        self.metadata.extend(self.steps, later);
        let times: Vec<&String> = (self.metadata.fields.values())
            .filter_map(|field| field.dimensions.get(field.time_axis))
            .collect();
        self.metadata.coordinates.retain(|name, coordinate| {
            coordinate.dimensions.iter().any(|dimension| times.contains(&dimension))
                || later
                    .coordinates
                    .get(name)
                    .is_some_and(|other| other.values == coordinate.values)
        });
        for name in before.iter().filter(|name| !self.metadata.coordinates.contains_key(*name)) {
            self.notes.push(format!(
                "the coordinate '{name}' is not kept: in {} it does not match the files before; if it changes with time, compress it with --var",
                file.label
            ));
        }
    }
}
