//! The columns of data as arrays: all together, one by one, or by quantity.
//!
//! Whichever way suits the table and `--var` is primary, and covers each column once.

use std::sync::Arc;

use anyhow::Result;
use rankfold_archive::Dtype;
use rankfold_archive::metadata::Data;

use super::columns::{self, Role};
use super::frame::{self, Frame};
use super::quantities::{self, Quantities};
use super::sheet::{self, COLUMN, Sheet};
use super::{picked, vector};
use crate::catalog::{Array, Content, MAX_LABELS, Stored, UNNAMED};

/// Of a wider table, only the columns that `--var` names are listed one by one.
const MOST_LISTED: usize = 1024;

/// The labels of an axis within a cell, its length, and whether it is the last.
type InnerAxis = (Vec<String>, usize, bool);

pub struct Fields<'a> {
    sheet: &'a Sheet,
    frame: Frame,
    /// The coordinates that every field names.
    auxiliary: Vec<String>,
    /// The axes within a cell that have been named.
    inner: Vec<(InnerAxis, String)>,
    arrays: Vec<Array>,
}

impl<'a> Fields<'a> {
    /// All arrays of the table, and notes.
    pub fn list(
        sheet: &'a Sheet,
        frame: Frame,
        var: &[String],
    ) -> Result<(Vec<Array>, Vec<String>)> {
        let names = frame.arrays.iter().map(|array| array.name.clone());
        let auxiliary = names.filter(|name| !frame.dimensions.contains(name)).collect();
        let mut fields = Self { sheet, frame, auxiliary, inner: Vec::new(), arrays: Vec::new() };
        let count = sheet.data().count();
        let is_listed = count <= MOST_LISTED;
        let asked = sheet.asked_for(var)?;
        let by_quantity = fields.add_quantities(asked.is_empty())?;
        // With several positions a row, columns are different quantities, not one field.
        let is_located = sheet.roles.values().filter(|&&role| role == Role::Position).count() > 1;
        let is_word = |at| sheet.table.title(at).contains(char::is_alphabetic);
        let has_own_names =
            sheet.data().any(is_word) && sheet.table.dialect.conventions.probes.is_none();
        let is_all = var.iter().any(|name| name == "all") && has_own_names;
        let by_column = !asked.is_empty()
            || (!by_quantity && (count == 1 || (is_listed && (is_located || is_all))));
        if count > 1 {
            fields.add_whole(count, by_quantity || by_column)?;
        }
        let listed = if is_listed { sheet.data().collect() } else { asked };
        if by_column && !is_listed && listed.len() < count {
            let left = count - listed.len();
            fields.frame.notes.push(format!("{left} other column(s) of data are not kept"));
        }
        for at in listed {
            fields.add_column(at, !by_column, count == 1)?;
        }
        fields.arrays.append(&mut fields.frame.arrays);
        Ok((fields.arrays, fields.frame.notes))
    }

    /// A field with the rows' axes and then these.
    fn field(
        &self,
        name: &str,
        stored: Stored,
        within: Vec<(String, usize)>,
        more: &[Array],
    ) -> Array {
        let (names, lengths): (Vec<_>, Vec<_>) = within.into_iter().unzip();
        let shape = [self.frame.shape.clone(), lengths].concat();
        let mut array = Array::new(name, shape, Content::Numbers(stored));
        if !self.frame.dimensions.is_empty() {
            array.dimensions = [self.frame.dimensions.clone(), names].concat();
        }
        let more =
            more.iter().map(|array| &array.name).filter(|name| !array.dimensions.contains(name));
        let named = Vec::from_iter(self.auxiliary.iter().chain(more).map(String::as_str)).join(" ");
        if !named.is_empty() {
            array.attributes.insert("coordinates".into(), Data::Text(named));
        }
        let probes = self.sheet.table.dialect.conventions.probes.as_ref();
        if let Some(marker) = probes.and_then(|probes| probes.missing) {
            array.attributes.insert("missing_value".into(), Data::Floats(Dtype::F64, vec![marker]));
        }
        array
    }

    fn add_labels(&mut self, dimension: &str, labels: Vec<String>) {
        let mut array =
            Array::new(dimension, vec![labels.len()], Content::Labels(Data::Strings(labels)));
        (array.dimensions, array.secondary) = (vec![dimension.to_owned()], true);
        self.frame.arrays.push(array);
    }

    /// The axes of a column's vectors, the last of which runs through the components.
    fn axes_within(&mut self, column: usize) -> Vec<(String, usize)> {
        let (table, mut axes) = (&self.sheet.table, Vec::new());
        let shape = table.shape(column);
        for (axis, &len) in shape.iter().enumerate() {
            let is_last = axis + 1 == shape.len();
            let listed =
                sheet::members(table.title(column), shape).filter(|_| axis == 0 && !is_last);
            let is_openfoam = matches!(table.dialect.separator, ' ' | '\t');
            let usual =
                vector::components(len).filter(|_| is_last && is_openfoam).map(<[_]>::to_vec);
            let labels = Vec::from_iter(listed.or(usual).into_iter().flatten().map(str::to_owned));
            let key = (labels, len, is_last);
            let is_free = |name: &String| axes.iter().all(|(taken, _)| taken != name);
            let known = self.inner.iter().find(|(other, name)| *other == key && is_free(name));
            let name = known.map(|(_, name)| name.clone()).unwrap_or_else(|| {
                let stem = if is_last { "component" } else { "part" };
                let name = self.sheet.unused(&match self
                    .inner
                    .iter()
                    .filter(|(key, _)| key.2 == is_last)
                    .count()
                {
                    0 => stem.into(),
                    before => format!("{stem}_{}", before + 1),
                });
                if !key.0.is_empty() {
                    self.add_labels(&name, key.0.clone());
                }
                self.inner.push((key, name.clone()));
                name
            });
            axes.push((name, len));
        }
        axes
    }

    fn add_column(&mut self, at: usize, secondary: bool, is_alone: bool) -> Result<()> {
        let (sheet, table) = (self.sheet, &self.sheet.table);
        let mut stored = picked::regular(table, &self.frame.shape, at, (table.shape(at), 1));
        let is_whole = table.is_whole[at] && table.shape(at).is_empty();
        stored.categorical = is_whole && columns::names_classes(table.title(at));
        let probes = table.dialect.conventions.probes.as_ref().filter(|probes| !probes.in_rows);
        let only = probes.filter(|probes| is_alone && probes.len() == 1);
        let place = only.map_or(Ok(Vec::new()), |probes| frame::positions(sheet, probes, ""))?;
        let within = self.axes_within(at);
        let mut array = self.field(&sheet.name(at), stored, within, &place);
        frame::describe(&mut array, sheet, at);
        if let Some(position) = probes.and_then(|probes| probes.positions.get(at.checked_sub(1)?)) {
            array.attributes.insert("position".into(), Data::Floats(Dtype::F64, position.clone()));
        }
        array.secondary = secondary;
        self.arrays.push(array);
        self.frame.arrays.extend(place);
        Ok(())
    }

    /// Adds the array `data` of all `count` columns.
    fn add_whole(&mut self, count: usize, secondary: bool) -> Result<()> {
        let (sheet, table) = (self.sheet, &self.sheet.table);
        let (first, last) =
            sheet.data().fold((usize::MAX, 0), |(first, _), at| (first.min(at), at));
        let is_regular = last - first + 1 == count
            && sheet.data().all(|at| table.shape(at) == table.shape(first));
        let probes = (table.dialect.conventions.probes.as_ref())
            .filter(|probes| is_regular && !probes.in_rows && probes.len() == count);
        let dimension = if probes.is_some() { "probe" } else { COLUMN };
        let (stored, within) = if is_regular {
            let shape = [&[count], table.shape(first)].concat();
            let within = [vec![(dimension.to_owned(), count)], self.axes_within(first)].concat();
            (picked::regular(table, &self.frame.shape, first, (&shape, 1)), within)
        } else {
            let places = sheet.data().flat_map(|at| table.offsets[at]..table.offsets[at + 1]);
            let places: Arc<[u32]> = places.collect();
            let within = vec![(COLUMN.to_owned(), places.len())];
            (picked::scattered(table, &self.frame.shape, places), within)
        };
        let (width, mut place) = (within[0].1, Vec::new());
        if let Some(probes) = probes {
            place = frame::positions(sheet, probes, dimension)?;
        } else if sheet.is_titled() && width.max(last + 1) > MAX_LABELS {
            self.frame.notes.push(format!(
                "the titles of the columns are not kept: they are beyond the limit of 2^{}",
                MAX_LABELS.ilog2()
            ));
        } else if sheet.data().any(|at| !table.title(at).is_empty()) {
            let titles = sheet.data().flat_map(|at| self.titles(at, is_regular));
            self.add_labels(COLUMN, titles.collect());
        }
        let mut whole = self.field(UNNAMED, stored, within, &place);
        let units = sheet
            .units(first)
            .filter(|&units| sheet.data().all(|at| sheet.units(at) == Some(units)));
        whole.attributes.extend(units.map(|units| ("units".to_owned(), units.into())));
        whole.secondary = secondary;
        self.arrays.push(whole);
        self.frame.arrays.extend(place);
        Ok(())
    }

    /// The title of a column, or unless it stays `whole`, one for each of its numbers.
    fn titles(&self, column: usize, whole: bool) -> Vec<String> {
        let table = &self.sheet.table;
        match table.shape(column).iter().product() {
            size if size == 1 || whole => vec![table.title(column).to_owned()],
            size => {
                let (name, units) =
                    (self.sheet.name(column), self.sheet.units(column).unwrap_or(""));
                (0..size).map(|at| columns::with_unit(&format!("{name}_{at}"), units)).collect()
            }
        }
    }

    /// Adds a field for each quantity that has a column at each time.
    fn add_quantities(&mut self, is_primary: bool) -> Result<bool> {
        let (sheet, table) = (self.sheet, &self.sheet.table);
        let found = quantities::find(sheet).filter(|_| !self.frame.has_time);
        let Some(Quantities { titles, first, times }) = found else { return Ok(false) };
        let (name, shape) = (sheet.unused("time"), [times.len()]);
        for (at, title) in (first..).zip(&titles) {
            let (quantity, units) = columns::name_and_units(title);
            let stored = picked::regular(table, &self.frame.shape, at, (&shape, titles.len()));
            let quantity = sheet.unused(&quantity.replace('/', "_"));
            let mut array = self.field(&quantity, stored, vec![(name.clone(), times.len())], &[]);
            array.attributes.extend(units.map(|units| ("units".to_owned(), units.into())));
            array.secondary = !is_primary;
            self.arrays.push(array);
        }
        let mut time = Array::new(&name, shape.to_vec(), picked::held(&times, &shape)?);
        (time.dimensions, time.secondary) = (vec![name], true);
        self.frame.arrays.push(time);
        Ok(true)
    }
}
