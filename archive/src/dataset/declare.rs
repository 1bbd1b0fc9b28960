//! How a solver describes its variables: axes, coordinates and attributes.

use super::model::Dataset;
use crate::error::{Error, Result};
use crate::metadata::{Attributes, Coordinate, Data, Field};
use crate::values::Dtype;
use crate::variable::Variable;

/// The axis along the steps, and the array of their times.
const TIME: &str = "time";

fn refuse<T>(problem: String) -> Result<T> {
    Err(Error::InvalidArgument(problem))
}

impl Dataset {
    /// Names the axes of a variable's snapshots, slowest first. Variables share an axis by its
    /// name, so one name has one length.
    ///
    /// ```
    /// use rankfold_archive::metadata::Data;
    /// use rankfold_archive::{Dataset, Dtype, Variable};
    ///
    /// let mut dataset = Dataset::new(vec![Variable::new("p", Dtype::F64, &[3, 64])], 0);
    /// dataset.name_axes("p", &["y", "x"])?;
    /// dataset.set_coordinate("y", &["y"], Data::Floats(Dtype::F64, vec![0.0, 0.1, 0.4]))?;
    /// dataset.set_attribute(Some("p"), "units", Data::Text("Pa".into()))?;
    /// dataset.set_attribute(Some("time"), "units", Data::Text("s".into()))?;
    /// # Ok::<(), rankfold_archive::Error>(())
    /// ```
    pub fn name_axes(&mut self, variable: &str, axes: &[&str]) -> Result<()> {
        let Some(variable) = self.variable(variable).cloned() else {
            let names = Vec::from_iter(self.variables.iter().map(|variable| &variable.name));
            return refuse(format!("no variable is called {variable:?}; name one of {names:?}"));
        };
        let Variable { name, grid, .. } = &variable;
        if axes.len() != grid.len() {
            return refuse(format!(
                "got the axes {axes:?} for {name:?}, whose snapshots have the shape {grid:?}; \
                 name each, and not time"
            ));
        }
        for (at, (&axis, &len)) in axes.iter().zip(grid).enumerate() {
            let is_array = |array: &Coordinate| array.dimensions != [axis];
            if axes[..at].contains(&axis)
                || !self.is_free(axis)
                || self.metadata.coordinates.get(axis).is_some_and(is_array)
            {
                return refuse(format!(
                    "{axis:?} cannot name an axis of {name:?}; give each a name of its own, \
                     which is not that of time or of a variable"
                ));
            }
            if let Some(other) = self.axis_len(axis).filter(|&other| other != len) {
                return refuse(format!(
                    "the axis {axis:?} has {other} points, but {len} in {name:?}; \
                     give it another name there"
                ));
            }
        }
        self.set_axes(&variable, axes.iter().map(|&axis| axis.into()).collect());
        Ok(())
    }

    /// Gives the positions along one [named axis](Self::name_axes) or, in row-major order, over
    /// several. They are kept exactly. An axis's own coordinate has its name.
    pub fn set_coordinate(&mut self, name: &str, axes: &[&str], values: Data) -> Result<()> {
        let len = |axis: &&str| match self.axis_len(axis) {
            Some(len) => Ok(len),
            None => refuse(format!(
                "the coordinate {name:?} lies along {axis:?}, but no variable has such an axis; \
                 name the variables' axes first"
            )),
        };
        let shape = axes.iter().map(len).collect::<Result<Vec<_>>>()?;
        if !self.is_free(name) || self.axis_len(name).is_some() && axes != [name] {
            return refuse(format!(
                "{name:?} cannot name this coordinate; choose a name that is not that of time, \
                 of a variable or of another axis"
            ));
        }
        let count = values.count();
        let mut array = Coordinate::new(axes.iter().map(|&a| a.into()).collect(), shape, values);
        if !array.is_consistent() || count > Coordinate::MAX_VALUES {
            return refuse(format!(
                "got {count} values for the coordinate {name:?}; give one for each point of \
                 {axes:?}, which is {:?} without ghost cells, and at most {}",
                array.shape,
                Coordinate::MAX_VALUES
            ));
        }
        if axes != [name] {
            let spans =
                |field: &&mut Field| array.dimensions.iter().all(|a| field.dimensions.contains(a));
            self.metadata.fields.values_mut().filter(spans).for_each(|field| refer(field, name));
        }
        if let Some(earlier) = self.metadata.coordinates.remove(name) {
            array.attributes = earlier.attributes;
        }
        self.metadata.coordinates.insert(name.into(), array);
        Ok(())
    }

    /// Sets an attribute of a variable, of a coordinate, of `"time"` or, with no `owner`, of the
    /// whole. A variable's `_FillValue`, `missing_value` and valid range mark its missing data.
    pub fn set_attribute(&mut self, owner: Option<&str>, key: &str, value: Data) -> Result<()> {
        if key.is_empty() {
            return refuse("an attribute has no name; give it one".into());
        }
        let marks = ["_FillValue", "missing_value"].contains(&key).then(|| value.numbers());
        self.attributes_of(owner)?.insert(key.into(), value);
        let owns = |variable: &&mut Variable| Some(variable.name.as_str()) == owner;
        if let Some(variable) = self.variables.iter_mut().find(owns) {
            let range = self.metadata.fields[&variable.name].valid_range();
            variable.valid_range = range.or(variable.valid_range);
            for mark in marks.flatten().into_iter().flatten().filter(|mark| !mark.is_nan()) {
                if !variable.fill_values.contains(&mark) {
                    variable.fill_values.push(mark);
                }
            }
        }
        Ok(())
    }

    /// Adds steps with these `times`, in the units of those before.
    pub(crate) fn continue_times(&mut self, times: Vec<f64>) -> Result<()> {
        let (steps, added) = (self.step_count(), times.len());
        let array = self.times_mut();
        if ["scale_factor", "add_offset"].iter().any(|key| array.attributes.contains_key(*key)) {
            array.unpack();
        }
        let values = Data::Floats(Dtype::F64, times);
        let next = Coordinate::new(array.dimensions.clone(), vec![added], values);
        if array.resize(0, steps).and_then(|()| array.append(0, next)).is_none() {
            return refuse("the archive's times cannot hold the new ones; start another".into());
        }
        self.steps += added as u64;
        Ok(())
    }

    fn attributes_of(&mut self, owner: Option<&str>) -> Result<&mut Attributes> {
        let Some(owner) = owner else { return Ok(&mut self.metadata.attributes) };
        if self.variable(owner).is_some() {
            return Ok(&mut self.metadata.fields.entry(owner.into()).or_default().attributes);
        }
        if owner == TIME && !self.metadata.coordinates.contains_key(TIME) {
            return Ok(&mut self.times_mut().attributes);
        }
        let variables = self.variables.iter().map(|variable| variable.name.clone());
        let names = Vec::from_iter(variables.chain(self.metadata.coordinates.keys().cloned()));
        match self.metadata.coordinates.get_mut(owner) {
            Some(array) => Ok(&mut array.attributes),
            None => refuse(format!(
                "no variable or coordinate is called {owner:?}; name {TIME:?} or one of {names:?}"
            )),
        }
    }

    /// The array of times, which starts empty. Only named axes can lie along it, so those that
    /// have no names are numbered.
    fn times_mut(&mut self) -> &mut Coordinate {
        let unnamed = self.variables.iter().filter(|variable| self.named_field(variable).is_none());
        let unnamed = Vec::from_iter(unnamed.cloned());
        let is_one_grid = self.variables.windows(2).all(|pair| pair[0].grid == pair[1].grid);
        for variable in &unnamed {
            let owner = if is_one_grid { String::new() } else { format!("{}_", variable.name) };
            let axes = (0..variable.grid.len()).map(|axis| format!("{owner}dim_{axis}"));
            self.set_axes(variable, axes.collect());
        }
        let axis = self.time_axis_name();
        let name = self.metadata.time_array().unwrap_or(&axis).clone();
        let empty = Coordinate::new(vec![axis], vec![0], Data::Floats(Dtype::F64, Vec::new()));
        self.metadata.coordinates.entry(name).or_insert(empty)
    }

    fn set_axes(&mut self, variable: &Variable, mut axes: Vec<String>) {
        let time_axis = variable.time_axis.min(axes.len());
        axes.insert(time_axis, self.time_axis_name());
        let field = self.metadata.fields.entry(variable.name.clone()).or_default();
        (field.dimensions, field.time_axis) = (axes, time_axis);
        for (name, array) in &self.metadata.coordinates {
            let spans = array.dimensions.iter().all(|axis| field.dimensions.contains(axis));
            if spans && array.dimensions != [name.clone()] {
                refer(field, name);
            }
        }
    }

    /// A variable may itself be called time.
    fn time_axis_name(&self) -> String {
        let unused = if self.variable(TIME).is_none() { TIME } else { "step_time" };
        self.metadata.time_dimensions().into_iter().next().unwrap_or(unused.into())
    }

    fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().find(|variable| variable.name == name)
    }

    fn is_free(&self, name: &str) -> bool {
        !name.is_empty() && name != self.time_axis_name() && self.variable(name).is_none()
    }

    fn axis_len(&self, axis: &str) -> Option<usize> {
        self.variables.iter().find_map(|variable| {
            let mut axes = self.named_field(variable)?.grid_dimensions().zip(&variable.grid);
            axes.find(|(name, _)| *name == axis).map(|(_, &len)| len)
        })
    }
}

/// Lists a coordinate that is no axis's own in the field, as the CF conventions ask.
fn refer(field: &mut Field, coordinate: &str) {
    let listed = field.attributes.get("coordinates").and_then(Data::text).unwrap_or_default();
    if !listed.split_whitespace().any(|name| name == coordinate) {
        let names = format!("{listed} {coordinate}");
        field.attributes.insert("coordinates".into(), Data::Text(names.trim_start().into()));
    }
}
