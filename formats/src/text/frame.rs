//! The dimensions of a table's rows, and its coordinates as arrays on them.

use anyhow::{Result, bail};
use rankfold_archive::metadata::Data;

use super::columns::{self, Role};
use super::coordinates::Coordinate;
use super::grid::{self, Axis};
use super::picked;
use super::probes::Probes;
use super::sheet::Sheet;
use crate::catalog::{Array, Content};

/// What all fields of a table share.
pub struct Frame {
    pub shape: Vec<usize>,
    /// None in a bare matrix.
    pub dimensions: Vec<String>,
    pub arrays: Vec<Array>,
    pub has_time: bool,
    pub notes: Vec<String>,
}

impl Frame {
    pub fn new(sheet: &Sheet, mut coordinates: Vec<Coordinate>) -> Result<Self> {
        let probes =
            sheet.table.dialect.conventions.probes.as_ref().filter(|probes| probes.in_rows);
        let guides = Vec::from_iter(coordinates.iter().map(Coordinate::guide));
        let axes = grid::axes(&guides, sheet.table.rows, probes.map(Probes::len));
        let is_constant = Vec::from_iter(guides.iter().map(|guide| guide.is_constant()));
        let is_time = |&at: &usize| matches!(guides[at].role, Role::Time(_));
        let time = axes.iter().filter_map(|axis| axis.guide).find(is_time);
        let points = if probes.is_some() { "probe" } else { "point" };
        for (at, coordinate) in coordinates.iter_mut().enumerate() {
            // The attribute that lists the others is a list of words.
            let is_word = !coordinate.name.contains(char::is_whitespace);
            if !is_word && !axes.iter().any(|axis| axis.guide == Some(at)) {
                let words = Vec::from_iter(coordinate.name.split_whitespace());
                coordinate.name = sheet.unused(&words.join("_"));
            }
        }
        let name =
            |axis: &Axis| axis.guide.map_or(points.into(), |at| coordinates[at].name.clone());
        let is_bare =
            !sheet.is_titled() && coordinates.is_empty() && sheet.table.dialect.shapes.is_empty();
        let mut frame = Self {
            shape: axes.iter().map(|axis| axis.len).collect(),
            dimensions: axes.iter().filter(|_| !is_bare).map(name).collect(),
            arrays: Vec::new(),
            has_time: time.is_some(),
            notes: Vec::new(),
        };
        for (at, coordinate) in coordinates.into_iter().enumerate() {
            let own = axes.iter().position(|axis| axis.guide == Some(at));
            let carrying = || {
                let keys = coordinate.keys.as_deref()?;
                axes.iter().position(|axis| axes.len() > 1 && axis.carries(keys))
            };
            // What happens to stand still in one run of times may change in the next.
            let is_scalar = is_constant[at]
                && coordinate.labels.is_none()
                && (time.is_none() || coordinate.role == Role::Position);
            let along = match own.or_else(|| carrying().filter(|_| !is_scalar)) {
                Some(axis) => vec![axis],
                None if is_scalar => Vec::new(),
                None => (0..axes.len()).collect(),
            };
            frame.add(sheet, coordinate, (&axes, &along), time == Some(at))?;
        }
        if let Some(probes) = probes.filter(|probes| frame.shape.get(1) == Some(&probes.len())) {
            frame.arrays.extend(positions(sheet, probes, points)?);
        } else if let Some(probes) = probes.filter(|probes| probes.len() > 1) {
            bail!(
                "its rows are not {} for each time, one a probe; if it was cut, remove the rows \
                 of the last time",
                probes.len()
            );
        } else if let Some(probes) = probes {
            frame.arrays.extend(positions(sheet, probes, "")?);
        }
        Ok(frame)
    }

    /// Adds a coordinate that changes `along` these of the axes.
    fn add(
        &mut self,
        sheet: &Sheet,
        coordinate: Coordinate,
        (axes, along): (&[Axis], &[usize]),
        is_time: bool,
    ) -> Result<()> {
        let Coordinate { name, units, column, keys, labels, .. } = coordinate;
        let shape = Vec::from_iter(along.iter().map(|&axis| axes[axis].len));
        let stride = along.last().map_or(1, |&axis| axes[axis].stride);
        let count = shape.iter().product();
        let content = match (labels, keys, column) {
            (Some(labels), ..) => Content::Labels(Data::Strings(
                labels.into_iter().step_by(stride).take(count).collect(),
            )),
            (None, None, Some(at)) => {
                Content::Numbers(picked::regular(&sheet.table, &shape, at, (&[], 1)))
            }
            (None, keys, _) => {
                let values = Vec::from_iter(keys.into_iter().flatten().step_by(stride).take(count));
                let back =
                    values.windows(2).position(|pair| pair[1] <= pair[0]).filter(|_| is_time);
                self.notes.extend(back.map(|before| {
                    format!(
                        "'{name}' repeats or goes back at row {}, as after a restart; all rows are \
                         kept, in the order of the file",
                        (before + 1) * stride + 1
                    )
                }));
                picked::held(&values, &shape)?
            }
        };
        let mut array = Array::new(name, shape, content);
        array.dimensions = along.iter().map(|&axis| self.dimensions[axis].clone()).collect();
        array.secondary = true;
        if let Some(at) = column {
            describe(&mut array, sheet, at);
        }
        array.attributes.extend(units.map(|units| ("units".to_owned(), Data::Text(units))));
        array.attributes.extend(is_time.then(|| ("axis".to_owned(), "T".into())));
        self.arrays.push(array);
        Ok(())
    }
}

/// Gives the array of a column its units, and the other names by which the user knows it.
pub fn describe(array: &mut Array, sheet: &Sheet, column: usize) {
    let (title, units) = (sheet.table.title(column), sheet.units(column));
    array.aliases = vec![title.to_owned(), sheet.number(column).to_string(), sheet.name(column)];
    array.attributes.extend(units.map(|units| ("units".to_owned(), units.into())));
    if !title.is_empty() && columns::name_and_units(title).0 != array.name {
        array.attributes.insert("long_name".into(), title.into());
    }
}

/// The probes' numbers and positions along a dimension, or with none, those of the only probe.
pub fn positions(sheet: &Sheet, probes: &Probes, dimension: &str) -> Result<Vec<Array>> {
    let shape = if dimension.is_empty() { Vec::new() } else { vec![probes.len()] };
    let array = |name: &str, values: Vec<f64>| {
        let mut array = Array::new(name, shape.clone(), picked::held(&values, &shape)?);
        array.dimensions = shape.iter().map(|_| dimension.to_owned()).collect();
        array.secondary = true;
        Ok(array)
    };
    let along = |(axis, name): (usize, &str)| {
        array(&sheet.unused(name), probes.positions.iter().map(|at| at[axis]).collect())
    };
    let numbers = (!dimension.is_empty())
        .then(|| array(dimension, probes.numbers.iter().map(|&number| number as f64).collect()));
    let names = ["x", "y", "z"].into_iter().take(probes.positions[0].len());
    names.enumerate().map(along).chain(numbers).collect()
}
