//! The decoded values that the lists of a case are filled with.

use std::collections::HashMap;
use std::ops::Range;

use anyhow::{Context, Result};
use rankfold_archive::{Buffer, Dataset, Dtype, Reader, Selection, Values};

use super::polymesh::PolyMesh;
use super::stored::{self, Archived};
use super::template::Run;

/// Some steps of a variable.
struct Held {
    steps: Range<u64>,
    values: Buffer,
}

pub struct Decoded<'a> {
    reader: &'a Reader,
    dataset: &'a Dataset,
    /// The steps that will be asked for lie so far apart, and before this one.
    stride: u64,
    end: u64,
    memory: usize,
    held: HashMap<usize, Held>,
    orders: HashMap<usize, Option<Vec<u32>>>,
}

impl<'a> Decoded<'a> {
    pub fn new(
        reader: &'a Reader,
        dataset: &'a Dataset,
        (stride, end): (u64, u64),
        memory: usize,
    ) -> Self {
        Self { reader, dataset, stride, end, memory, held: HashMap::new(), orders: HashMap::new() }
    }

    pub fn run(&mut self, run: &Run, step: u64) -> Result<Vec<f64>> {
        let misfit = || format!("its template does not fit '{}'", run.variable);
        let place = self.reader.summary().find(&run.variable).with_context(misfit)?;
        let (points, width) = (self.dataset.variables[place].points(), run.item.components());
        let end = run.first.checked_add(run.count).filter(|&end| end <= points / width);
        let items = run.first..end.with_context(misfit)?;
        if !self.orders.contains_key(&place) {
            let order = self.order(place, points / width)?;
            self.orders.insert(place, order);
        }
        if self.held.get(&place).is_none_or(|held| !held.steps.contains(&step)) {
            self.held.remove(&place);
            let held = self.decode(place, step)?;
            self.held.insert(place, held);
        }
        let (held, order) = (&self.held[&place], self.orders[&place].as_deref());
        let start = ((step - held.steps.start) / self.stride) as usize * points;
        let places = items.flat_map(|item| {
            let first = start + order.map_or(item, |order| order[item] as usize) * width;
            first..first + width
        });
        Ok(match held.values.values() {
            Values::F32(values) => places.map(|at| values[at].into()).collect(),
            Values::F64(values) => places.map(|at| values[at]).collect(),
        })
    }

    fn order(&self, place: usize, items: usize) -> Result<Option<Vec<u32>>> {
        let field = self.dataset.field(&self.dataset.variables[place]);
        let Some(field) = field.filter(|field| field.attributes.contains_key(stored::ORDER)) else {
            return Ok(None);
        };
        let store = &Archived::of(self.reader)?;
        let (layout, folder) = &store.site(&field.attributes)?;
        let order =
            PolyMesh { store, layout, folder }.cell_order()?.filter(|order| order.len() == items);
        order.map(Some).context("the archive lacks the decomposition's cellProcAddressing")
    }

    /// A frame may be decoded again for each block that it reaches into, so a block is as long as
    /// a window if memory allows. A field's other variables share that memory.
    fn decode(&self, place: usize, first: u64) -> Result<Held> {
        let variable = &self.dataset.variables[place];
        let fitting = self.memory / 2 / (variable.points() * variable.dtype.size());
        let window = self.reader.summary().window.max(1) as u64;
        let end = ((first / window + 1) * window).min(self.end);
        let count = (end - first).div_ceil(self.stride).min(fitting.max(1) as u64);
        let steps = first..first + (count - 1) * self.stride + 1;
        let selection = Selection::all().variable(place).steps(steps.clone()).stride(self.stride);
        let values = match variable.dtype {
            Dtype::F32 => Buffer::F32(self.reader.read(&selection)?),
            Dtype::F64 => Buffer::F64(self.reader.read(&selection)?),
        };
        Ok(Held { steps, values })
    }
}
