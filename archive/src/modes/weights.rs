//! The weight of each point in the inner product.

use std::collections::BTreeMap;

use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::metadata::{Coordinate, Field};
use crate::variable::Variable;

/// Positions agree within this share of the largest, which allows for single precision.
const SAME_POSITION: f64 = 1e-6;

/// A factor in the weight of each point, such as the volume of its cell.
///
/// It is repeated along the axes that it lacks. No value may be negative or infinite, and one may
/// be NaN only where the variable has no data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Weights {
    /// An array or coordinate of the archive. `cos(NAME)` is the cosine of a latitude, and
    /// `width(NAME)` the weights of the trapezoidal rule along an axis.
    Named(String),
    /// Values from elsewhere.
    Array(WeightArray),
}

/// Weights that are not in the archive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WeightArray {
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// In row-major order.
    pub values: Vec<f64>,
    /// The name of each axis, or none. Axes go by name if the variable has any of them, and else
    /// by their lengths, which must fit the grid in only one way.
    pub dimensions: Vec<String>,
    /// The positions along named axes. They must be the archive's, where both have them.
    pub positions: BTreeMap<String, Vec<f64>>,
}

impl WeightArray {
    /// An array with unnamed axes.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self { shape, values, dimensions: Vec::new(), positions: BTreeMap::new() }
    }

    /// The numbers that an array stands for, with NaN for missing ones, unless it holds text.
    pub fn of(array: &Coordinate) -> Option<Self> {
        let weights = Self::new(array.shape.clone(), numbers(array)?);
        Some(Self { dimensions: array.dimensions.clone(), ..weights })
    }

    /// The step in `values` for one along each axis of the grid.
    fn strides(&self, grid: &[usize], field: Option<&Field>) -> Result<Vec<usize>, String> {
        let count = self.shape.iter().try_fold(1usize, |all, &len| all.checked_mul(len));
        let is_named = !self.dimensions.is_empty();
        if count != Some(self.values.len()) || is_named && self.dimensions.len() != self.shape.len()
        {
            return Err("do not have as many values and names as their shape says".into());
        }
        let names = Vec::from_iter(field.iter().flat_map(|field| field.grid_dimensions()));
        let is_shared = |name| field.is_some_and(|field| field.dimensions.contains(name));
        let by_name = names.len() == grid.len() && self.dimensions.iter().any(is_shared);
        let long = Vec::from_iter((0..self.shape.len()).filter(|&axis| self.shape[axis] != 1));
        let places = if by_name {
            let place =
                |&axis: &usize| names.iter().position(|&name| *name == self.dimensions[axis]);
            long.iter().map(place).collect::<Option<Vec<_>>>().ok_or_else(|| {
                let own = &self.dimensions;
                format!("lie along {own:?}, but a snapshot has only the axes {names:?}")
            })?
        } else if self.shape.len() == grid.len() {
            long.clone()
        } else {
            self.places_by_length(&long, grid)?
        };
        let mut strides = vec![0; grid.len()];
        for (&axis, &place) in long.iter().zip(&places) {
            if self.shape[axis] != grid[place] || strides[place] != 0 {
                return Err(self.misfit(grid));
            }
            strides[place] = self.shape[axis + 1..].iter().product();
        }
        Ok(strides)
    }

    fn places_by_length(&self, axes: &[usize], grid: &[usize]) -> Result<Vec<usize>, String> {
        let chosen = |set: usize| Vec::from_iter((0..grid.len()).filter(|at| set >> at & 1 == 1));
        let mut fitting = (0..1 << grid.len()).map(chosen).filter(|places| {
            places.iter().map(|&at| grid[at]).eq(axes.iter().map(|&axis| self.shape[axis]))
        });
        match (fitting.next(), fitting.next()) {
            (Some(places), None) => Ok(places),
            (Some(_), Some(_)) => Err(format!(
                "of shape {:?} fit the grid {grid:?} in several ways; give them all its axes, \
                 with length 1 where they do not vary",
                self.shape
            )),
            (None, _) => Err(self.misfit(grid)),
        }
    }

    fn misfit(&self, grid: &[usize]) -> String {
        let shape = &self.shape;
        format!(
            "have the shape {shape:?}; each axis must have length 1 or that in the grid {grid:?}"
        )
    }

    fn check(&self, dataset: &Dataset) -> Result<(), String> {
        if let Some(at) = self.values.iter().position(|&value| value < 0.0 || value.is_infinite()) {
            let (value, index) = (self.values[at], index_of(at, &self.shape));
            return Err(format!("hold {value:e} at {index:?}; give finite weights of 0 or more"));
        }
        for (name, own) in &self.positions {
            let Some(stored) = dataset.metadata.coordinates.get(name).and_then(numbers) else {
                continue;
            };
            let slack = SAME_POSITION * stored.iter().fold(0.0, |most, x| x.abs().max(most));
            if own.len() == stored.len()
                && own.iter().zip(stored).any(|(a, b)| (a - b).abs() > slack)
            {
                return Err(format!(
                    "lie at other values of '{name}', or in another order; give them on its grid"
                ));
            }
        }
        Ok(())
    }
}

/// The product of the `factors` at each point of the variable, if there are any.
pub fn on_grid(
    factors: &[Weights],
    dataset: &Dataset,
    variable: &Variable,
) -> Result<Option<Vec<f64>>> {
    let mut product = None;
    for factor in factors {
        let array = match factor {
            Weights::Named(name) => &stored(name, dataset).map_err(Error::InvalidArgument)?,
            Weights::Array(array) => array,
        };
        let strides = array.strides(&variable.grid, dataset.field(variable));
        let strides = strides.and_then(|strides| array.check(dataset).map(|()| strides));
        let strides = strides.map_err(|problem| refusal(variable, &problem))?;
        let weights = product.get_or_insert_with(|| vec![1.0; variable.points()]);
        for (point, weight) in weights.iter_mut().enumerate() {
            let axes = variable.grid.iter().zip(&strides);
            let (_, at) = axes.rfold((point, 0), |(rest, at), (len, stride)| {
                (rest / len, at + rest % len * stride)
            });
            *weight *= array.values[at];
        }
    }
    Ok(product)
}

/// Fails unless each `complete` point has a weight, and one of them is more than zero.
pub fn cover(weights: &[f64], complete: &[bool], variable: &Variable) -> Result<()> {
    let mut used = (0..weights.len()).filter(|&point| complete[point]);
    if let Some(point) = used.clone().find(|&point| !weights[point].is_finite()) {
        let (value, index) = (weights[point], index_of(point, &variable.grid));
        let problem = format!("are {value} at {index:?}, which has data; give 0 to ignore a point");
        return Err(refusal(variable, &problem));
    }
    if used.all(|point| weights[point] == 0.0) {
        return Err(refusal(variable, "are 0 wherever it has data; give some point a weight"));
    }
    Ok(())
}

fn refusal(variable: &Variable, problem: &str) -> Error {
    Error::InvalidArgument(format!("the weights for '{}' {problem}", variable.name))
}

/// The index along each axis of a position in row-major order.
pub fn index_of(position: usize, shape: &[usize]) -> Vec<usize> {
    let mut index = shape.to_vec();
    index.iter_mut().rfold(position, |rest, len| rest / std::mem::replace(len, rest % *len));
    index
}

fn numbers(array: &Coordinate) -> Option<Vec<f64>> {
    let mut unpacked = array.clone();
    unpacked.unpack();
    unpacked.values.numbers()
}

/// What [`Weights::Named`] stands for.
fn stored(text: &str, dataset: &Dataset) -> Result<WeightArray, String> {
    let find = |name: &str| dataset.metadata.exact().find(|(held, _)| *held == name);
    let call = text.strip_suffix(')').and_then(|text| text.split_once('('));
    let (function, name) = call.filter(|_| find(text).is_none()).unwrap_or(("", text));
    let Some((_, array)) = find(name) else {
        let held = Vec::from_iter(dataset.metadata.exact().map(|(name, _)| name));
        return Err(format!(
            "the weights '{name}' are no file or array that can be found; the archive has {held:?}"
        ));
    };
    let mut weights =
        WeightArray::of(array).ok_or_else(|| format!("'{name}' holds text, not weights"))?;
    let values = &mut weights.values;
    match function {
        "" => {}
        "cos" => {
            let in_radians = array.text("units").is_some_and(|units| units.starts_with("rad"));
            for value in values {
                let cosine = if in_radians { *value } else { value.to_radians() }.cos();
                // A pole in single precision may lie just beyond a right angle.
                *value = if cosine.abs() < SAME_POSITION { 0.0 } else { cosine };
            }
        }
        "width" => {
            let is_ordered = values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b);
            if array.shape.len() != 1 || values.len() < 2 || !is_ordered {
                return Err(format!("'{name}' has no widths: it must rise or fall along one axis"));
            }
            let last = values.len() - 1;
            let width = |at: usize| values[last.min(at + 1)] - values[at.saturating_sub(1)];
            *values = (0..=last).map(|at| width(at).abs() / 2.0).collect();
        }
        _ => return Err(format!("weights cannot be {text}; give NAME, cos(NAME) or width(NAME)")),
    }
    Ok(weights)
}
