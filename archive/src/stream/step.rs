//! The next step, as a solver puts it together variable by variable.

use super::window::count_snapshots;
use crate::error::{Error, Result};
use crate::tiling::{Region, extent};
use crate::values::{Buffer, Element, Values};
use crate::variable::Variable;

pub struct Step {
    /// In the order of their declaration.
    parts: Vec<Part>,
}

struct Part {
    variable: Variable,
    /// Of this process's box.
    shape: Vec<usize>,
    values: Option<Buffer>,
}

/// Where the values of a snapshot lie in a larger array.
#[derive(Clone, Copy)]
pub struct Strides<'a> {
    pub first: usize,
    pub strides: &'a [isize],
}

impl Step {
    pub fn new(variables: &[Variable], regions: &[Region]) -> Self {
        let part = |(variable, region): (&Variable, &Region)| Part {
            variable: variable.clone(),
            shape: extent(region),
            values: None,
        };
        Self { parts: variables.iter().zip(regions).map(part).collect() }
    }

    /// How many snapshots each variable is given, if that is one whole number.
    pub fn count(&self, snapshots: &[Values<'_>]) -> Result<usize> {
        count_snapshots(self.parts.iter().map(|part| (&part.variable, part.points())), snapshots)
    }

    pub fn put(&mut self, name: &str, array: Values<'_>, at: Option<Strides<'_>>) -> Result<()> {
        let Some(place) = self.parts.iter().position(|part| part.variable.name == name) else {
            let names = Vec::from_iter(self.parts.iter().map(|part| &part.variable.name));
            let problem = format!("no variable is called {name:?}; name one of {names:?}");
            return Err(Error::InvalidArgument(problem));
        };
        let part = &mut self.parts[place];
        // An earlier snapshot must not stand in for one that is refused.
        part.values = None;
        part.check(array, at)?;
        part.values = Some(match array {
            Values::F32(array) => gather(array, &part.shape, at),
            Values::F64(array) => gather(array, &part.shape, at),
        });
        Ok(())
    }

    /// The snapshots, once all have been put.
    pub fn take(&mut self) -> Result<Vec<Buffer>> {
        if let Some(part) = self.parts.iter().find(|part| part.values.is_none()) {
            return Err(Error::InvalidArgument(format!(
                "{:?} has no values for this step; put every variable before ending it",
                part.variable.name
            )));
        }
        Ok(self.parts.iter_mut().filter_map(|part| part.values.take()).collect())
    }

    /// Takes back snapshots that were refused for their time.
    pub fn restore(&mut self, snapshots: Vec<Buffer>) {
        self.parts.iter_mut().zip(snapshots).for_each(|(part, values)| part.values = Some(values));
    }

    /// Fails if values were put that no step holds.
    pub fn ensure_ended(&self) -> Result<()> {
        self.parts.iter().find(|part| part.values.is_some()).map_or(Ok(()), |part| {
            Err(Error::InvalidArgument(format!(
                "{:?} was put for a step that was never ended, and only the steps before it are \
                 stored; end each step",
                part.variable.name
            )))
        })
    }
}

impl Part {
    fn points(&self) -> usize {
        self.shape.iter().product()
    }

    fn check(&self, array: Values<'_>, at: Option<Strides<'_>>) -> Result<()> {
        let (Variable { name, dtype, .. }, shape, len) =
            (&self.variable, &self.shape, array.count());
        let problem = match at {
            _ if array.dtype() != *dtype => {
                format!("got {} values for {name:?}; give {dtype}, as declared", array.dtype())
            }
            None if len != self.points() => {
                format!("got {len} values for {name:?}; give one snapshot of shape {shape:?}")
            }
            Some(Strides { strides, .. }) if strides.len() != shape.len() => format!(
                "got {} strides for {name:?}; give one for each axis of its shape {shape:?}",
                strides.len()
            ),
            Some(at @ Strides { first, strides }) if !at.fit(shape, len) => format!(
                "the shape {shape:?} of {name:?}, from value {first} on with the strides \
                 {strides:?}, leaves its array of {len} values; count both in values, not bytes"
            ),
            _ => return Ok(()),
        };
        Err(Error::InvalidArgument(problem))
    }
}

impl Strides<'_> {
    fn fit(self, shape: &[usize], len: usize) -> bool {
        let reaches =
            || shape.iter().zip(self.strides).map(|(&n, &by)| (n as i128 - 1) * by as i128);
        let end = |side: fn(i128, i128) -> i128| {
            self.first as i128 + reaches().map(|reach| side(reach, 0)).sum::<i128>()
        };
        end(i128::min) >= 0 && end(i128::max) < len as i128
    }
}

fn gather<T: Element>(array: &[T], shape: &[usize], at: Option<Strides<'_>>) -> Buffer {
    let Some(at) = at else { return T::wrap_vec(array.to_vec()) };
    let mut values = Vec::with_capacity(shape.iter().product());
    copy(array, shape, at, &mut values);
    T::wrap_vec(values)
}

fn copy<T: Element>(array: &[T], shape: &[usize], at: Strides<'_>, out: &mut Vec<T>) {
    let along = |index: usize| at.first.wrapping_add_signed(index as isize * at.strides[0]);
    match (shape, at.strides) {
        ([], _) => out.push(array[at.first]),
        (&[len], [1]) => out.extend_from_slice(&array[at.first..][..len]),
        (&[len], _) => out.extend((0..len).map(|index| array[along(index)])),
        (&[len, ref inner @ ..], _) => (0..len).for_each(|index| {
            copy(array, inner, Strides { first: along(index), strides: &at.strides[1..] }, out);
        }),
    }
}
