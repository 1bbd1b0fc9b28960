//! Reads boxes of a virtual dataset from its sources.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::bits;
use super::dataset::{Dataset, Mapping};
use super::fill::Fill;
use super::lattice::Lattice;
use super::types::Kind;
use crate::layout::{Region, Slab, copy, linear_grain, strides};

/// Values with gaps between them are picked from a box of up to this many, or of twice their count.
const SPARSE_BOX: usize = 1 << 20;
/// Values are converted so many at a time, since each takes 16 bytes on the way.
const CONVERTED_AT_ONCE: usize = 1 << 14;

type Opener = fn(&Dataset) -> Result<Box<dyn Slab>>;

pub struct Assembled {
    mappings: Arc<[Mapping]>,
    kind: Kind,
    fill: Fill,
    grain: Vec<usize>,
    open: Opener,
    /// The sources of the last read, by their address in memory.
    recent: HashMap<usize, Box<dyn Slab>>,
}

impl Assembled {
    pub fn open(dataset: &Dataset, mappings: &Arc<[Mapping]>, open: Opener) -> Result<Self> {
        let (fill, shape) = (dataset.fill(), dataset.unit_shape());
        let mut grain = linear_grain(&shape, fill.unit);
        // Sources are alike as a rule, and a chunk of theirs should be decoded once.
        if let Some((first, pairs)) = mappings.first().and_then(|it| Some((it, paired_axes(it)?))) {
            let theirs = open(&first.source).with_context(|| first.label.clone())?.grain();
            grain.fill(1);
            for (from, to) in pairs {
                let count = theirs[from].min(first.to.0[to].len());
                grain[to] = first.to.0[to].at(count - 1).0 + 1 - first.to.0[to].at(0).0;
            }
        }
        let (mappings, kind) = (mappings.clone(), dataset.element.kind);
        Ok(Self { mappings, kind, fill, grain, open, recent: HashMap::new() })
    }

    /// Copies the elements with these ordinals in `mapping.to` to `out`, which holds `region`.
    fn place(
        &self,
        (mapping, source): (&Mapping, &mut dyn Slab),
        ordinals: &Region,
        (out, region): (&mut [u8], &Region),
    ) -> Result<()> {
        let (unit, source_unit) = (self.fill.unit, mapping.source.element.units().1);
        let mut values = Vec::new();
        let value_strides = if let Some(pairs) = paired_axes(mapping) {
            let mut wanted = Region::whole(&mapping.from.lengths());
            for (from, to) in pairs {
                (wanted.start[from], wanted.count[from]) = (ordinals.start[to], ordinals.count[to]);
            }
            values.resize(wanted.volume() * source_unit, 0);
            gather((source, &mapping.from), &wanted, (&mut values, &wanted))?;
            strides(&ordinals.count)
        } else {
            // The shapes differ, so all is read from the first wanted element to the last.
            let steps = strides(&mapping.to.lengths());
            let offset = |at: &[usize]| at.iter().zip(&steps).map(|(at, step)| at * step).sum();
            let last = Vec::from_iter(ordinals.count.iter().map(|count| count - 1));
            let (first, span): (usize, usize) = (offset(&ordinals.start), offset(&last));
            for wanted in boxes_of_run(&mapping.from.lengths(), first, first + span + 1) {
                let filled = values.len();
                values.resize(filled + wanted.volume() * source_unit, 0);
                gather((source, &mapping.from), &wanted, (&mut values[filled..], &wanted))?;
            }
            steps
        };
        if let (Kind::Number(ours, None), Kind::Number(theirs, None)) =
            (self.kind, mapping.source.element.kind)
            && ours != theirs
        {
            let mut converted = Vec::with_capacity(values.len() / source_unit * unit);
            for some in values.chunks(CONVERTED_AT_ONCE * source_unit) {
                converted.extend(bits::encode(&theirs.data(some), ours)?);
            }
            values = converted;
        }
        let out_strides = strides(&region.count);
        mapping.to.for_each_block(ordinals, |part, indices| {
            let from = &values[part.offset_in(ordinals, &value_strides) * unit..];
            let to = &mut out[indices.offset_in(region, &out_strides) * unit..];
            copy(unit, &part.count, (from, &value_strides), (to, &out_strides));
        });
        Ok(())
    }
}

impl Slab for Assembled {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let parts = (self.mappings.iter())
            .filter_map(|mapping| Some((mapping, mapping.to.ordinals(region)?)));
        let parts = Vec::from_iter(parts);
        if !parts.iter().any(|(_, ordinals)| ordinals.count == region.count) {
            self.fill.paint(region, region, out);
        }
        let (mut earlier, mut recent) = (std::mem::take(&mut self.recent), HashMap::new());
        for (mapping, ordinals) in parts {
            let key = Arc::as_ptr(&mapping.source).addr();
            let mut read = || {
                let known = recent.remove(&key).or_else(|| earlier.remove(&key));
                let mut source = known.map_or_else(|| (self.open)(&mapping.source), Ok)?;
                self.place((mapping, source.as_mut()), &ordinals, (out, region))?;
                recent.insert(key, source);
                anyhow::Ok(())
            };
            read().with_context(|| mapping.label.clone())?;
        }
        self.recent = recent;
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        self.grain.clone()
    }

    fn is_sequential(&self) -> bool {
        self.mappings.iter().any(|mapping| paired_axes(mapping).is_none())
    }
}

/// Which axis of the source is which of the target, if they differ only in axes of length 1.
fn paired_axes(mapping: &Mapping) -> Option<Vec<(usize, usize)>> {
    let long = |lattice: &Lattice| -> (Vec<usize>, Vec<usize>) {
        lattice.lengths().into_iter().enumerate().filter(|(_, len)| *len > 1).unzip()
    };
    let ((from, from_lengths), (to, to_lengths)) = (long(&mapping.from), long(&mapping.to));
    (from_lengths == to_lengths).then(|| from.into_iter().zip(to).collect())
}

/// Reads the elements with the ordinals `wanted` into `out`, which holds the ordinals `held`.
fn gather(
    (source, lattice): (&mut dyn Slab, &Lattice),
    wanted: &Region,
    (out, held): (&mut [u8], &Region),
) -> Result<()> {
    let (bounds, unit) = (lattice.bounds(wanted), out.len() / held.volume());
    if bounds.count == held.count && wanted == held {
        return source.read(&bounds, out);
    }
    let has_gaps = |&axis: &usize| bounds.count[axis] > wanted.count[axis];
    let is_sparse = bounds.volume() > SPARSE_BOX.max(2 * wanted.volume());
    if let Some(axis) = (0..wanted.count.len()).find(has_gaps).filter(|_| is_sparse) {
        let mut half = wanted.count.clone();
        half[axis] = half[axis].div_ceil(2);
        return (wanted.tiles(&half))
            .try_for_each(|half| gather((source, lattice), &half, (out, held)));
    }
    let mut bytes = vec![0; bounds.volume() * unit];
    source.read(&bounds, &mut bytes)?;
    let (from_strides, to_strides) = (strides(&bounds.count), strides(&held.count));
    lattice.for_each_block(wanted, |part, indices| {
        let from = &bytes[indices.offset_in(&bounds, &from_strides) * unit..];
        let to = &mut out[part.offset_in(held, &to_strides) * unit..];
        copy(unit, &part.count, (from, &from_strides), (to, &to_strides));
    });
    Ok(())
}

/// The boxes that make up the elements from `first` to `end` of a row-major array.
fn boxes_of_run(shape: &[usize], mut first: usize, end: usize) -> Vec<Region> {
    let (steps, mut boxes) = (strides(shape), Vec::new());
    let fits = |first: usize, step: usize| first.is_multiple_of(step) && first + step <= end;
    while let Some(axis) = steps.iter().position(|&step| fits(first, step)) {
        let start = Vec::from_iter(steps.iter().zip(shape).map(|(step, len)| first / step % len));
        let mut count = shape.to_vec();
        count[..axis].fill(1);
        count[axis] = ((end - first) / steps[axis]).min(shape[axis] - start[axis]);
        first += count[axis] * steps[axis];
        boxes.push(Region { start, count });
    }
    boxes
}
