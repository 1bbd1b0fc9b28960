//! Watches one array through the steps, to see how it is best kept.

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::Coordinate;

use super::entries::{Entry, TIME};
use crate::scalar::Number;
use crate::vtk::array::{Element, Values};
use crate::vtk::block::Block;

/// Values that are kept exactly: once, or for each step if they change.
#[derive(Default)]
pub struct History {
    values: Option<Values>,
    steps: usize,
    changes: bool,
}

impl History {
    pub fn push(&mut self, next: Values) -> Result<()> {
        self.steps += 1;
        let Some(held) = self.values.take() else {
            self.values = Some(next);
            return Ok(());
        };
        let (mut held, next) = widened(held, next);
        if self.changes || held != next {
            let count = next.count();
            ensure!(
                count.saturating_mul(self.steps) <= Coordinate::MAX_VALUES,
                "it changes, and its steps are beyond the limit of {} values for an array that is kept exactly",
                Coordinate::MAX_VALUES
            );
            if !std::mem::replace(&mut self.changes, true) {
                let first = held.clone();
                (2..self.steps).try_for_each(|_| held.extend(&first, 0..first.count()))?;
            }
            held.extend(&next, 0..count)?;
        }
        self.values = Some(held);
        Ok(())
    }

    /// The array, of which one step has these dimensions and this shape.
    pub fn into_array(self, mut dimensions: Vec<String>, mut shape: Vec<usize>) -> Coordinate {
        if self.changes {
            dimensions.insert(0, TIME.into());
            shape.insert(0, self.steps);
        }
        Coordinate::new(dimensions, shape, self.values.unwrap_or(Values::floats(&[])).data())
    }
}

/// Both in one type, if one is f32 and the other f64.
fn widened(a: Values, b: Values) -> (Values, Values) {
    let wide = [&a, &b].iter().any(|values| matches!(values, Values::Numbers(Number::F64, _)));
    let element = Element::Number(if wide { Number::F64 } else { Number::F32 });
    (a.widened(element), b.widened(element))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Field,
    /// Kept once if it does not change, and a field if it does.
    Either,
    Kept,
}

pub struct Watched {
    pub entry: Entry,
    pub role: Role,
    /// The step at which a field begins.
    pub first_step: usize,
    pub history: History,
    /// The first step at which pieces give two values for one place.
    pub first_conflict: Option<usize>,
    /// Whether it was made a field because it changes.
    pub changes: bool,
}

impl Watched {
    pub fn new(entry: Entry, role: Role) -> Self {
        let history = History::default();
        Self { entry, role, first_step: 0, history, first_conflict: None, changes: false }
    }

    pub fn see(&mut self, step: usize, block: &Block) -> Result<()> {
        let (name, due) = (&self.entry.name, &mut self.entry.outline);
        let Some(found) = block.outline(&due.key)? else {
            if step == self.first_step && self.role == Role::Field && due.element.is_float() {
                self.first_step += 1;
                return Ok(());
            }
            bail!("it lacks '{name}', which other steps have; leave that out with --var");
        };
        let element =
            due.element.with(found.element).filter(|_| found.components == due.components);
        due.element = element.with_context(|| {
            let [own, other] =
                [&found, &*due].map(|array| format!("{} x {}", array.components, array.element));
            format!("'{name}' is {own}, but in the last step it is {other}; compress them apart")
        })?;
        ensure!(
            found.attributes.get("units") == due.attributes.get("units"),
            "'{name}' has other units than in the last step; compress them apart"
        );
        // A field is read once here, so that no memory is taken on the word of a header.
        if self.role == Role::Field && step > self.first_step && !block.may_overlap() {
            return Ok(());
        }
        let (values, conflicts) = block.read(&found)?;
        self.first_conflict = self.first_conflict.or(conflicts.then_some(step));
        let (count, due) =
            (values.count(), self.entry.shape.iter().fold(1, |all, &len| len.saturating_mul(all)));
        ensure!(
            count == due,
            "'{name}' has {count} values, but {due} in the last step; leave it out with --var"
        );
        if step == 0 && values.is_beyond_floats() {
            self.role = Role::Kept;
        }
        match (self.role, &mut self.history.values) {
            (Role::Field, _) => {}
            (Role::Either, held @ Some(_)) => {
                let both = held.take().map(|held| widened(held, values));
                *held = both.filter(|(held, next)| held == next).map(|(held, _)| held);
                if held.is_none() {
                    (self.role, self.changes) = (Role::Field, true);
                }
            }
            _ => self.history.push(values).with_context(|| format!("in '{name}'"))?,
        }
        Ok(())
    }
}
