//! An array of a scene, and the bytes that it has at each step.

use std::sync::Arc;

use anyhow::Result;
use rankfold_archive::metadata::{Attributes, Coordinate};
use rankfold_archive::{Dataset, Reader};

use super::picks::{self, Pick, picked};
use super::steps::Steps;
use super::values::{decode, unpacked};
use crate::output::{OutputSpec, Restored, number_bytes, strings};
use crate::scalar::{ByteOrder, Number};

/// What the tuples of an array belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Place {
    /// Each to a point.
    Points,
    /// Each to a cell.
    Cells,
    /// All to the block as a whole: VTK's field data.
    Block,
}

/// How snapshots that begin with these axes lie on a block. Their further axes are components.
#[derive(Clone)]
pub struct Placing {
    pub place: Place,
    pub shape: Vec<usize>,
    pub picks: Vec<Pick>,
    /// How many of the values that are picked make a tuple.
    pub components: usize,
}

impl Placing {
    pub fn new(place: Place, shape: &[usize], picks: Vec<Pick>) -> Self {
        Self { place, shape: shape.to_vec(), picks, components: 1 }
    }

    pub fn whole(place: Place, shape: &[usize]) -> Self {
        Self::new(place, shape, Pick::all(shape.iter().map(|&len| 0..len)))
    }
}

#[derive(Clone, PartialEq)]
enum Source {
    Variable(usize, Restored),
    Numbers(Number, Arc<Vec<u8>>),
    Text(Arc<[String]>),
}

#[derive(Clone, PartialEq)]
pub struct Array {
    pub name: String,
    pub attributes: Attributes,
    pub place: Place,
    pub components: usize,
    /// Of a snapshot as it is stored.
    pub dimensions: Vec<String>,
    pub shape: Vec<usize>,
    /// Whether each step has values of its own.
    pub changes: bool,
    pub picks: Vec<Pick>,
    source: Source,
}

impl Array {
    fn new(name: &str, shape: &[usize], source: Source) -> Self {
        let Placing { place, shape, picks, components } = Placing::whole(Place::Block, shape);
        let (name, attributes, dimensions) = (name.into(), Attributes::new(), Vec::new());
        Self {
            name,
            attributes,
            place,
            components,
            dimensions,
            shape,
            changes: false,
            picks,
            source,
        }
    }

    pub fn numbers(name: &str, number: Number, shape: &[usize], bytes: Vec<u8>) -> Self {
        Self::new(name, shape, Source::Numbers(number, bytes.into()))
    }

    pub fn floats(name: &str, shape: &[usize], values: &[f64]) -> Self {
        Self::numbers(name, Number::F64, shape, bytemuck::cast_slice(values).to_vec())
    }

    /// In 32 bits where those hold them.
    pub fn indices(name: &str, all: &[i64]) -> Self {
        let narrow = all.iter().map(|&index| i32::try_from(index)).collect::<Result<Vec<_>, _>>();
        let (number, bytes) = match &narrow {
            Ok(narrow) => (Number::I32, bytemuck::cast_slice(narrow)),
            Err(_) => (Number::I64, bytemuck::cast_slice(all)),
        };
        Self::numbers(name, number, &[all.len()], bytes.to_vec())
    }

    pub fn variable(spec: &OutputSpec, index: usize) -> Self {
        let variable = &spec.dataset.variables[index];
        let source = Source::Variable(index, spec.restored(variable));
        let mut array = Self::new(&variable.name, &variable.grid, source);
        if let Some(field) = spec.dataset.field(variable) {
            array.attributes.clone_from(&field.attributes);
            array.dimensions.extend(field.grid_dimensions().cloned());
        }
        Self { changes: true, ..array }
    }

    /// None unless it has values for every step.
    pub fn exact(dataset: &Dataset, name: &str, exact: &Coordinate) -> Option<Self> {
        let fields = &dataset.metadata.fields;
        let is_time = |name| fields.values().any(|field| field.time_dimension() == Some(name));
        let time_axis = exact.dimensions.iter().position(is_time);
        let has_all_steps = |axis| axis == 0 && exact.shape[0] as u64 >= dataset.steps;
        if !exact.is_consistent() || !time_axis.is_none_or(has_all_steps) {
            return None;
        }
        let source = match number_bytes(&unpacked(exact)) {
            Some((number, bytes)) => Source::Numbers(number, bytes.into()),
            None => Source::Text(strings(&exact.values).into_iter().map(Into::into).collect()),
        };
        let skipped = usize::from(time_axis.is_some());
        let mut array = Self::new(name, &exact.shape[skipped..], source);
        array.dimensions = exact.dimensions[skipped..].to_vec();
        Some(Self { attributes: exact.attributes.clone(), changes: time_axis.is_some(), ..array })
    }

    /// None if its shape does not fit.
    pub fn placed(mut self, placing: &Placing) -> Option<Self> {
        let further = self.shape.strip_prefix(&placing.shape[..])?;
        self.components = placing.components * further.iter().product::<usize>();
        self.picks.splice(..placing.shape.len(), placing.picks.iter().cloned());
        self.place = placing.place;
        (self.components > 0).then_some(self)
    }

    /// None for text.
    pub fn number(&self) -> Option<Number> {
        match self.source {
            Source::Variable(_, restored) => Some(restored.number),
            Source::Numbers(number, _) => Some(number),
            Source::Text(_) => None,
        }
    }

    pub fn is_decoded(&self) -> bool {
        matches!(self.source, Source::Variable(..))
    }

    pub fn text(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute)?.text()
    }

    pub fn count(&self) -> usize {
        picks::count(&self.picks)
    }

    pub fn byte_count(&self, step: u64) -> usize {
        match &self.source {
            Source::Text(all) => self.spelt(all, step).len(),
            _ => self.count() * self.number().map_or(0, Number::size),
        }
    }

    /// Gives the position and the bytes of each step in turn. Each string ends in a zero.
    pub fn read(
        &self,
        reader: &Reader,
        steps: Steps,
        take: &mut dyn FnMut(usize, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut each = steps.iter().enumerate();
        match &self.source {
            Source::Variable(index, restored) => {
                decode(&self.picks, reader, *index, *restored, steps, take)
            }
            Source::Text(all) => each.try_for_each(|(at, step)| take(at, &self.spelt(all, step))),
            Source::Numbers(number, all) => each.try_for_each(|(at, step)| {
                let snapshot = self.snapshot(all, number.size(), step);
                take(at, &picked(snapshot, number.size(), &self.picks, &self.shape))
            }),
        }
    }

    fn snapshot<'a, T>(&self, all: &'a [T], size: usize, step: u64) -> &'a [T] {
        let len = size * self.shape.iter().product::<usize>();
        &all[if self.changes { step as usize * len } else { 0 }..][..len]
    }

    fn spelt(&self, all: &[String], step: u64) -> Vec<u8> {
        let (snapshot, mut bytes) = (self.snapshot(all, 1, step), Vec::new());
        picks::visit(&self.picks, &self.shape, &mut |at| {
            bytes.extend(snapshot[at].bytes().filter(|&byte| byte != 0).chain([0]));
        });
        bytes
    }

    /// The values of an exact array of numbers at a step.
    pub fn exact_numbers(&self, step: u64) -> Vec<f64> {
        let Source::Numbers(number, all) = &self.source else { return Vec::new() };
        let size = number.size();
        let value = |bytes: &[u8]| match number {
            Number::F32 => bytemuck::pod_read_unaligned::<f32>(bytes).into(),
            Number::F64 => bytemuck::pod_read_unaligned(bytes),
            Number::I8 | Number::I16 | Number::I32 | Number::I64 => {
                ByteOrder::NATIVE.signed(bytes) as f64
            }
            _ => ByteOrder::NATIVE.unsigned(bytes) as f64,
        };
        picked(self.snapshot(all, size, step), size, &self.picks, &self.shape)
            .chunks(size)
            .map(value)
            .collect()
    }
}
