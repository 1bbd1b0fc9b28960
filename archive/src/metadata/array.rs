//! An array that is kept exactly, and the ways in which it is cut, turned and continued.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::data::{Attributes, Data};
use crate::values::Dtype;

/// An array that is kept exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coordinate {
    /// The name of each axis; empty for a scalar.
    pub dimensions: Vec<String>,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The values, in row-major order.
    pub values: Data,
    /// Units and the like.
    #[serde(default, skip_serializing_if = "Attributes::is_empty")]
    pub attributes: Attributes,
    /// The place and the name of a time axis along which the file repeated the array. It is held
    /// once, without that axis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeated: Option<(usize, String)>,
    /// The name and the length of a last axis along which the file spelt the strings. With
    /// no name, each string is one character.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub characters: Option<(String, usize)>,
}

impl Coordinate {
    /// The most values that a coordinate may have.
    pub const MAX_VALUES: usize = 1 << 25;

    /// A coordinate with no attributes.
    pub fn new(dimensions: Vec<String>, shape: Vec<usize>, values: Data) -> Self {
        let attributes = Attributes::new();
        Self { dimensions, shape, values, attributes, repeated: None, characters: None }
    }

    /// Whether the dimensions, the shape and the number of values agree.
    pub fn is_consistent(&self) -> bool {
        let product = (self.shape.iter()).try_fold(1usize, |all, &len| all.checked_mul(len.max(1)));
        let count = product.map(|all| if self.shape.contains(&0) { 0 } else { all });
        self.dimensions.len() == self.shape.len()
            && count == Some(self.values.count())
            && self.repeated.as_ref().is_none_or(|(axis, _)| *axis <= self.shape.len())
    }

    /// The array as its file had it, [`repeated`](Self::repeated) over so many steps, unless that
    /// is beyond [`Coordinate::MAX_VALUES`].
    pub fn unfolded(mut self, steps: usize) -> Option<Self> {
        let is_consistent = self.is_consistent();
        let Some((axis, name)) = self.repeated.take() else { return Some(self) };
        let count = self.values.count().checked_mul(steps);
        let count = count.filter(|&count| is_consistent && count <= Self::MAX_VALUES)?;
        let inner: usize = self.shape[axis..].iter().product();
        let source = |at: usize| at / (inner * steps) * inner + at % inner;
        self.values = self.values.gather((0..count).map(source));
        self.dimensions.insert(axis, name);
        self.shape.insert(axis, steps);
        Some(self)
    }

    /// The first of its axes that has one of these names.
    pub(crate) fn axis_of(&self, names: &[String]) -> Option<usize> {
        self.dimensions.iter().position(|name| names.contains(name))
    }

    pub(crate) fn number(&self, attribute: &str) -> Option<f64> {
        self.attributes.get(attribute)?.numbers()?.first().copied()
    }

    pub(crate) fn text(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute)?.text()
    }

    /// Values in one step along `axis`.
    fn inner(&self, axis: usize) -> usize {
        self.shape[axis + 1..].iter().product()
    }

    /// Fails if the range reaches beyond the axis.
    pub(crate) fn cut(&mut self, axis: usize, range: Range<usize>, stride: usize) -> Option<()> {
        let mut kept = range.clone().step_by(stride);
        let len = *self.shape.get(axis).filter(|_| self.is_consistent())?;
        let (new_len, inner) = (kept.len(), self.inner(axis));
        if kept.next_back().is_some_and(|last| last >= len) {
            return None;
        }
        if new_len < len {
            self.values.retain(|position| {
                let at = position / inner % len;
                range.contains(&at) && (at - range.start).is_multiple_of(stride)
            });
        }
        self.shape[axis] = new_len;
        Some(())
    }

    /// Cuts the axis to this length, or fills it up with missing values.
    pub(crate) fn resize(&mut self, axis: usize, len: usize) -> Option<()> {
        let held = *self.shape.get(axis).filter(|_| self.is_consistent())?;
        if len <= held {
            return self.cut(axis, 0..len, 1);
        }
        let mut shape = self.shape.clone();
        shape[axis] = len - held;
        let count = shape.iter().try_fold(1usize, |all, &len| all.checked_mul(len));
        let count = count.filter(|&count| count <= Self::MAX_VALUES)?;
        let values = match (&self.values, self.attributes.get("_FillValue")) {
            (Data::Floats(dtype, _), _) => {
                Data::Floats(*dtype, vec![self.number("_FillValue").unwrap_or(f64::NAN); count])
            }
            (Data::Integers(kind, _), Some(Data::Integers(_, fill))) if !fill.is_empty() => {
                Data::Integers(*kind, vec![fill[0]; count])
            }
            (&Data::Integers(kind, ref held), _) => {
                let ends = [kind.range().start() + 1, *kind.range().end(), *kind.range().start()];
                let unsigned = usize::from(*kind.range().start() == 0);
                let fill = *ends[unsigned..].iter().find(|end| !held.contains(end))?;
                self.attributes.insert("_FillValue".into(), Data::Integers(kind, vec![fill]));
                Data::Integers(kind, vec![fill; count])
            }
            _ => Data::Strings(vec![String::new(); count]),
        };
        self.append(axis, Self::new(self.dimensions.clone(), shape, values))
    }

    /// Fails if the arrays differ on another axis, or no type holds the values of both.
    pub(crate) fn append(&mut self, axis: usize, next: Self) -> Option<()> {
        let alike = self.is_consistent()
            && next.is_consistent()
            && self.dimensions == next.dimensions
            && (0..self.shape.len()).all(|at| at == axis || self.shape[at] == next.shape[at]);
        if !alike || self.values.count() + next.values.count() > Self::MAX_VALUES {
            return None;
        }
        let (inner, added) = (self.inner(axis), next.shape[axis]);
        self.values.interleave(self.shape[axis] * inner, next.values, added * inner)?;
        self.shape[axis] = self.shape[axis].checked_add(added)?;
        if let (Some((_, width)), Some((_, other))) = (&mut self.characters, next.characters) {
            *width = other.max(*width);
        }
        Some(())
    }

    /// Takes each new axis from the old one with this place, backwards if it says so.
    pub(crate) fn turn(&mut self, axes: &[(usize, bool)]) {
        if axes.iter().enumerate().all(|(at, &axis)| axis == (at, false)) {
            return;
        }
        self.values = self.values.gather(turned_positions(&self.shape, axes));
        self.shape = axes.iter().map(|&(axis, _)| self.shape[axis]).collect();
        self.dimensions = axes.iter().map(|&(axis, _)| self.dimensions[axis].clone()).collect();
    }

    /// Turns packed numbers into those that they stand for, and missing ones into NaN.
    pub(crate) fn unpack(&mut self) {
        let Some(mut numbers) = self.values.numbers() else { return };
        let mut take = |name| self.attributes.remove(name).and_then(|data| data.numbers());
        let fills = [take("_FillValue"), take("missing_value")].map(Option::unwrap_or_default);
        let mut first = |name| take(name)?.first().copied();
        let (scale, offset) = (first("scale_factor"), first("add_offset"));
        for number in &mut numbers {
            let is_missing = fills.iter().any(|fills| fills.contains(number));
            let unpacked = *number * scale.unwrap_or(1.0) + offset.unwrap_or(0.0);
            *number = if is_missing { f64::NAN } else { unpacked };
        }
        if scale.or(offset).is_some() {
            self.attributes.retain(|name, _| !name.starts_with("valid_"));
        }
        self.values = Data::Floats(Dtype::F64, numbers);
    }
}

/// For each place in the array that [`Coordinate::turn`] makes, its place in one of this shape.
pub(crate) fn turned_positions(
    shape: &[usize],
    axes: &[(usize, bool)],
) -> impl Iterator<Item = usize> + use<> {
    let walk = |&(axis, backwards): &(usize, bool)| {
        (shape[axis], shape[axis + 1..].iter().product::<usize>(), backwards)
    };
    let mut walks = Vec::from_iter(axes.iter().map(walk));
    let offset = |(len, stride, backwards): (usize, usize, bool), index: usize| {
        stride * if backwards { len - 1 - index } else { index }
    };
    let last = walks.pop().unwrap_or((1, 1, false));
    (0..walks.iter().map(|walk| walk.0).product()).flat_map(move |mut row: usize| {
        let mut start = 0;
        for &walk in walks.iter().rev() {
            start += offset(walk, row % walk.0);
            row /= walk.0;
        }
        (0..last.0).map(move |index| start + offset(last, index))
    })
}
