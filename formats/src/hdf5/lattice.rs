//! Selections that take some indices on each axis, in all their combinations.

use std::collections::BTreeSet;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use rust_hdf5::{Hyperslab, HyperslabBlock, Selection};

use super::space::DAMAGED;
use crate::layout::Region;

const UNLIMITED: u64 = u64::MAX;
const IRREGULAR: &str = "virtual datasets with irregular selections are not supported";

/// Rising indices. An index's place among them is its ordinal.
#[derive(Clone)]
pub enum Axis {
    /// `len` indices, in blocks that begin `stride` apart.
    Regular { start: usize, stride: usize, block: usize, len: usize },
    /// Runs of indices, each with the ordinal of its first.
    Listed(Vec<(Range<usize>, usize)>),
}

impl Axis {
    pub fn run(start: usize, len: usize) -> Self {
        Self::Regular { start, stride: usize::MAX, block: usize::MAX, len }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Regular { len, .. } => *len,
            Self::Listed(runs) => runs.last().map_or(0, |(run, first)| first + run.len()),
        }
    }

    /// The index with this ordinal, and how many follow it without a gap, itself included.
    pub fn at(&self, ordinal: usize) -> (usize, usize) {
        match self {
            Self::Regular { start, stride, block, .. } => {
                let within = ordinal % block;
                let first = start.saturating_add((ordinal / block).saturating_mul(*stride));
                (first.saturating_add(within), block - within)
            }
            Self::Listed(runs) => {
                let (run, first) = &runs[runs.partition_point(|(_, first)| *first <= ordinal) - 1];
                (run.start + ordinal - first, run.len() - (ordinal - first))
            }
        }
    }

    /// How many of the indices are below `end`.
    pub fn below(&self, end: usize) -> usize {
        match self {
            Self::Regular { start, stride, block, len } => {
                let span = end.saturating_sub(*start);
                (span / stride * block + (span % stride).min(*block)).min(*len)
            }
            Self::Listed(runs) => (runs[..runs.partition_point(|(run, _)| run.start < end)].last())
                .map_or(0, |(run, first)| first + run.end.min(end) - run.start),
        }
    }

    /// The least length of an axis that has all the indices.
    pub fn end(&self) -> usize {
        self.len().checked_sub(1).map_or(0, |last| self.at(last).0.saturating_add(1))
    }

    /// The same pattern, ended after `count` indices.
    pub fn cut(&mut self, count: usize) {
        if let Self::Regular { len, .. } = self {
            *len = count;
        }
    }
}

#[derive(Clone)]
pub struct Lattice(pub Vec<Axis>);

impl Lattice {
    /// A selection in an array of this shape. An axis without an end has [`usize::MAX`] indices.
    pub fn new(selection: &Selection, shape: &[usize]) -> Result<Self> {
        let axes: Vec<Axis> = match selection {
            Selection::All => shape.iter().map(|&len| Axis::run(0, len)).collect(),
            Selection::None => shape.iter().map(|_| Axis::run(0, 0)).collect(),
            Selection::Hyperslab { rank, form: Hyperslab::Blocks(blocks) } => {
                listed(blocks, *rank)?
            }
            Selection::Hyperslab { rank, form: Hyperslab::Regular(slab) } => {
                let axis = |at: usize| {
                    regular([&slab.start, &slab.stride, &slab.count, &slab.block].map(|it| it[at]))
                };
                (0..*rank).map(axis).collect::<Result<_>>()?
            }
            Selection::Points(_) => bail!(IRREGULAR),
        };
        ensure!(axes.len() == shape.len(), "it has {} axes, not {}", shape.len(), axes.len());
        Ok(Self(axes))
    }

    pub fn lengths(&self) -> Vec<usize> {
        self.0.iter().map(Axis::len).collect()
    }

    pub fn volume(&self) -> usize {
        self.0.iter().fold(1, |volume, axis| volume.saturating_mul(axis.len()))
    }

    pub fn endless_axis(&self) -> Option<usize> {
        self.0.iter().position(|axis| axis.len() == usize::MAX)
    }

    pub fn lies_within(&self, shape: &[usize]) -> bool {
        self.0.iter().zip(shape).all(|(axis, &len)| axis.end() <= len)
    }

    /// The box of the ordinals whose indices lie in `region`, if there are any.
    pub fn ordinals(&self, region: &Region) -> Option<Region> {
        let range = |(at, axis): (usize, &Axis)| {
            let first = axis.below(region.start[at]);
            (first, axis.below(region.start[at] + region.count[at]) - first)
        };
        let ranges = self.0.iter().enumerate().map(range);
        ranges.clone().all(|(_, count)| count > 0).then(|| {
            let (start, count) = ranges.unzip();
            Region { start, count }
        })
    }

    /// The smallest box of indices that holds these ordinals.
    pub fn bounds(&self, ordinals: &Region) -> Region {
        let range = |(at, axis): (usize, &Axis)| {
            let first = axis.at(ordinals.start[at]).0;
            (first, axis.at(ordinals.start[at] + ordinals.count[at] - 1).0 + 1 - first)
        };
        let (start, count) = self.0.iter().enumerate().map(range).unzip();
        Region { start, count }
    }

    /// Cuts a box of ordinals into those whose indices have no gap, and visits each with the box
    /// of its indices.
    pub fn for_each_block(&self, ordinals: &Region, mut visit: impl FnMut(&Region, &Region)) {
        let (mut part, mut indices) = (ordinals.clone(), ordinals.clone());
        let end = |axis: usize| ordinals.start[axis] + ordinals.count[axis];
        loop {
            for (at, axis) in self.0.iter().enumerate() {
                let (index, run) = axis.at(part.start[at]);
                part.count[at] = run.min(end(at) - part.start[at]);
                (indices.start[at], indices.count[at]) = (index, part.count[at]);
            }
            visit(&part, &indices);
            let has_more = |&axis: &usize| part.start[axis] + part.count[axis] < end(axis);
            let Some(axis) = (0..self.0.len()).rfind(has_more) else {
                return;
            };
            part.start[axis] += part.count[axis];
            part.start[axis + 1..].copy_from_slice(&ordinals.start[axis + 1..]);
        }
    }
}

fn regular([start, stride, count, block]: [u64; 4]) -> Result<Axis> {
    let size = |number: u64| usize::try_from(number).context(DAMAGED);
    let len = match count == UNLIMITED || block == UNLIMITED {
        true => usize::MAX,
        false => size(count.checked_mul(block).context(DAMAGED)?)?,
    };
    if count <= 1 || block == 0 || (stride == block && count != UNLIMITED) {
        return Ok(Axis::run(size(start)?, if block == 0 { 0 } else { len }));
    }
    ensure!(stride >= block, DAMAGED);
    Ok(Axis::Regular { start: size(start)?, stride: size(stride)?, block: size(block)?, len })
}

/// Files of the earlier formats list every block, even of a regular pattern.
fn listed(blocks: &[HyperslabBlock], rank: usize) -> Result<Vec<Axis>> {
    let (mut axes, mut combinations) = (Vec::new(), 1usize);
    for axis in 0..rank {
        let spans = BTreeSet::from_iter(blocks.iter().map(|it| (it.start[axis], it.end[axis])));
        combinations = combinations.saturating_mul(spans.len());
        let (mut runs, mut count, mut free) = (Vec::new(), 0, 0);
        for (first, last) in spans {
            ensure!(first <= last && last < usize::MAX as u64, DAMAGED);
            ensure!(first >= free, IRREGULAR);
            runs.push((first as usize..last as usize + 1, count));
            (count, free) = (count + (last - first) as usize + 1, last + 1);
        }
        axes.push(Axis::Listed(runs));
    }
    ensure!(combinations == blocks.len(), IRREGULAR);
    Ok(axes)
}
