//! Gathers what is kept with the fields: times, grids, meshes, attributes and other arrays.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail};
use rankfold_archive::Metadata;
use rankfold_archive::metadata::{Coordinate, Data, references};

use super::plan::Plan;
use super::{exact, paths, times};
use crate::catalog::{Array, Content, UNNAMED_AXIS, is_numbered, leaf, numbered, show};
use crate::choose::visible;
use crate::text;

pub struct Surroundings<'a, 'p> {
    plan: &'p Plan<'a>,
    /// Until [`Surroundings::finish`], arrays and dimensions go by their paths.
    metadata: Metadata,
    steps: usize,
    /// The arrays that are fields, or have been looked at.
    seen: HashSet<&'a str>,
    /// The arrays that are kept, as fields or exactly.
    pub kept: Vec<&'a Array>,
    /// The names of time, and the lengths of the fields' other axes.
    times: Vec<String>,
    lengths: HashMap<String, usize>,
    room: usize,
    pub notes: Vec<String>,
}

impl<'a, 'p> Surroundings<'a, 'p> {
    /// `metadata` has the fields, with the dimensions that their arrays have.
    pub fn new(plan: &'p Plan<'a>, metadata: Metadata, steps: usize) -> Self {
        let kept = Vec::from_iter(plan.fields.iter().flat_map(|choice| choice.arrays.clone()));
        let seen = kept.iter().map(|array| array.name.as_str()).collect();
        let (times, lengths, room) = (Vec::new(), HashMap::new(), Metadata::MAX_VALUES / 2);
        Self { plan, metadata, steps, seen, kept, times, lengths, room, notes: Vec::new() }
    }

    /// `named_time` is the time in the piece's name, for want of any other. `others` are arrays
    /// that are kept whether or not anything names them.
    pub fn gather(&mut self, named_time: Option<f64>, others: &[&'a Array]) -> Result<()> {
        let plan = self.plan;
        let needs_axes = plan.whole && !others.is_empty()
            || !plan.kept.is_empty()
            || plan.is_step && self.has_own_attributes();
        for index in 0..plan.fields.len() {
            self.add_times(index, named_time, needs_axes)?;
        }
        for choice in &plan.fields {
            self.add_named_by(choice.arrays[0])?;
        }
        for array in plan.kept.iter().map(|choice| choice.arrays[0]).chain(others.iter().copied()) {
            if self.add(array, false, true)? {
                self.add_named_by(array)?;
            }
        }
        self.add_attributes();
        Ok(())
    }

    /// Gives a field its time dimension, and keeps its times.
    fn add_times(&mut self, index: usize, named_time: Option<f64>, needs_axes: bool) -> Result<()> {
        let (plan, choice) = (self.plan, &self.plan.fields[index]);
        let (array, axis) = (choice.arrays[0], plan.time_axis(choice)?);
        let mut field = self.metadata.fields.remove(&choice.name).unwrap_or_default();
        let own = axis.and_then(|axis| array.dimensions.get(axis));
        let mut arrays = times::arrays(plan.catalog, array, own, self.steps);
        let is_anothers = |times: &Array| {
            plan.fields.iter().any(|other| other.arrays[0].dimensions.contains(&times.name))
        };
        arrays.retain(|times| own == Some(&times.name) || own.is_none() || !is_anothers(times));
        let is_one = self.steps == 1 && (axis.is_none() || own.is_some());
        let attribute =
            times::attribute(plan.catalog, array).filter(|_| is_one && arrays.is_empty());
        // Beside a time axis, words under that name tell when the file was written.
        let attribute = attribute.filter(|found| axis.is_none() || found.value.text().is_none());
        let loose =
            (attribute.as_ref().map(|found| (leaf(found.key), found.value.clone()))).or(named_time
                .filter(|_| is_one && arrays.is_empty())
                .map(|time| ("time", Data::Floats(rankfold_archive::Dtype::F64, vec![time]))));
        if field.dimensions.is_empty() && (needs_axes || !arrays.is_empty() || loose.is_some()) {
            field.dimensions = (0..array.shape.len()).map(numbered).collect();
        }
        let time = match (own.filter(|own| !is_numbered(own)), arrays.first(), &loose) {
            (Some(own), ..) => self.path(own),
            (_, Some(array), _) => plan.name_of(array),
            (_, _, Some((name, _))) => (*name).to_owned(),
            _ => own.cloned().unwrap_or("time".into()),
        };
        field.dimensions = field.dimensions.iter().map(|name| self.path(name)).collect();
        self.lengths.extend(field.dimensions.iter().cloned().zip(array.shape.iter().copied()));
        match axis {
            _ if field.dimensions.is_empty()
                && arrays.is_empty()
                && loose.is_none()
                && !needs_axes => {}
            Some(axis) => field.dimensions[axis].clone_from(&time),
            None => field.dimensions.insert(0, time.clone()),
        }
        self.lengths.insert(time.clone(), self.steps);
        if !self.times.contains(&time) {
            self.times.push(time.clone());
        }
        if let Some((name, value)) = loose {
            field.attributes.remove(name);
            let values =
                value.text().map(|text| Data::Strings(vec![text.to_owned()])).unwrap_or(value);
            self.metadata
                .coordinates
                .insert(name.to_owned(), Coordinate::new(vec![time.clone()], vec![1], values));
            self.seen.extend(attribute.map(|found| found.key));
        }
        self.metadata.fields.insert(choice.name.clone(), field);
        for times in arrays {
            self.add_time(times, &time, axis.is_none())?;
        }
        Ok(())
    }

    /// The bounds of a scalar time gain the time axis with it.
    fn add_time(&mut self, array: &'a Array, time: &str, is_scalar: bool) -> Result<()> {
        if !self.seen.insert(&array.name) {
            return Ok(());
        }
        let dimensions = match array.long_axes() > 1 || array.dimensions.len() > 1 {
            true => self.dimensions(array, true),
            false => vec![time.to_owned()],
        };
        self.store(array, dimensions, true, false)?;
        self.add_named_by(array)?;
        let bounds =
            array.text_attribute("bounds").and_then(|name| visible(self.plan.catalog, array, name));
        if let Some(bounds) = bounds.filter(|_| is_scalar || array.shape.is_empty())
            && let Some(bounds) = self.metadata.coordinates.get_mut(&self.plan.name_of(bounds))
        {
            bounds.dimensions.insert(0, time.to_owned());
            bounds.shape.insert(0, 1);
        }
        Ok(())
    }

    /// Keeps the axes of `first`, the arrays that its attributes name, and so on from those.
    fn add_named_by(&mut self, first: &'a Array) -> Result<()> {
        let (catalog, mut open) = (self.plan.catalog, vec![first]);
        while let Some(owner) = open.pop() {
            let axes = owner
                .dimensions
                .iter()
                .filter_map(|name| catalog.get(name).or_else(|| visible(catalog, owner, name)));
            let named = references(&owner.attributes)
                .filter_map(|named| Some((visible(catalog, owner, named.name)?, named.places)));
            for (array, places) in Vec::from_iter(axes.map(|array| (array, true)).chain(named)) {
                // Each table of a series may have its points elsewhere.
                let moves = catalog.format == text::FORMAT
                    && self.steps == 1
                    && array.dimensions != [array.name.clone()];
                if (places || self.plan.whole || !self.is_a_field(array)?)
                    && self.add(array, places && !moves, self.plan.whole)?
                {
                    open.push(array);
                }
            }
        }
        Ok(())
    }

    /// Whether the array has a grid and changes with time, so that it is too costly to keep unasked.
    fn is_a_field(&self, array: &Array) -> Result<bool> {
        let along_time = array.dimensions.iter().any(|name| self.times.contains(&self.path(name)));
        let has_grid = array.volume() > self.steps && !self.seen.contains(array.name.as_str());
        Ok(along_time
            && has_grid
            && (self.steps == 1 || exact::only_step(array, self.room)?.is_none()))
    }

    /// Whether the array is newly kept. One that is `asked` for may not be too large.
    fn add(&mut self, array: &'a Array, places: bool, asked: bool) -> Result<bool> {
        match self.seen.insert(&array.name) {
            true => self.store(array, self.dimensions(array, places), places, asked),
            false => Ok(false),
        }
    }

    fn store(
        &mut self,
        array: &'a Array,
        dimensions: Vec<String>,
        places: bool,
        asked: bool,
    ) -> Result<bool> {
        let Some(mut found) = exact::read(array, dimensions, &self.times, self.room)? else {
            if !matches!(array.content, Content::Unsupported(_)) {
                let problem = format!(
                    "'{}' is {}, which is beyond the limit of {} values for all that is kept exactly",
                    array.name,
                    show(&array.shape),
                    Coordinate::MAX_VALUES
                );
                if asked {
                    bail!(
                        "{problem}; name the other arrays with --var, and compress this one apart"
                    );
                }
                self.notes.push(problem);
            }
            return Ok(false);
        };
        for (name, len) in found.dimensions.iter_mut().zip(&found.shape) {
            if self.lengths.get(name).is_some_and(|own| own != len) {
                *name = format!("{name}_{len}");
            }
        }
        found.characters.iter_mut().for_each(|(name, _)| *name = self.path(name));
        self.room -= found.values.count();
        self.kept.push(array);
        let arrays =
            if places { &mut self.metadata.coordinates } else { &mut self.metadata.arrays };
        arrays.insert(self.plan.name_of(array), found);
        Ok(true)
    }

    fn dimensions(&self, array: &Array, places: bool) -> Vec<String> {
        let unnamed = |axis: usize| format!("{UNNAMED_AXIS}{axis}_{}", array.shape[axis]);
        let is_series = || self.lengths.values().filter(|&&len| len == self.steps).count() == 1;
        match (array.dimensions.len() == array.shape.len(), self.times.first()) {
            (true, _) => {
                let named = |(axis, name): (usize, &String)| {
                    if is_numbered(name) && !places { unnamed(axis) } else { self.path(name) }
                };
                array.dimensions.iter().enumerate().map(named).collect()
            }
            _ if self.lengths.contains_key(&self.plan.name_of(array)) && array.long_axes() <= 1 => {
                vec![self.plan.name_of(array)]
            }
            (_, Some(time)) if array.shape == [self.steps] && self.steps > 1 && is_series() => {
                vec![time.clone()]
            }
            _ => (0..array.shape.len()).map(unnamed).collect(),
        }
    }

    /// A dimension of one step goes by the name that all steps share.
    fn path(&self, dimension: &str) -> String {
        if self.plan.is_own(dimension) { leaf(dimension) } else { dimension }.to_owned()
    }

    fn own_attributes(&self) -> impl Iterator<Item = (&'a String, &'a Data)> {
        let (plan, first) = (self.plan, &self.plan.fields[0].arrays[0].name);
        let start = crate::catalog::groups(first).find(|group| plan.is_own(group)).unwrap_or("\0");
        let after = plan.catalog.attributes.range(start.to_owned()..);
        after.take_while(move |(key, _)| key.starts_with(start))
    }

    fn has_own_attributes(&self) -> bool {
        self.own_attributes().next().is_some()
    }

    /// Those of a step's own groups may change with each, so they become arrays.
    fn add_attributes(&mut self) {
        for (key, value) in Vec::from_iter(
            self.own_attributes().filter(|(key, _)| !self.seen.contains(key.as_str())),
        ) {
            let values =
                value.text().map_or(value.clone(), |text| Data::Strings(vec![text.to_owned()]));
            let shape = Vec::from_iter((values.count() != 1).then_some(values.count()));
            let dimensions = shape.iter().map(|len| format!("{UNNAMED_AXIS}0_{len}")).collect();
            let mut name = leaf(key).to_owned();
            while self.metadata.fields.contains_key(&name)
                || self.metadata.exact().any(|(taken, _)| *taken == name)
            {
                name.push('_');
            }
            self.metadata.arrays.insert(name, Coordinate::new(dimensions, shape, values));
        }
    }

    pub fn finish(self) -> Metadata {
        paths::shorten(self.metadata, self.plan)
    }
}
