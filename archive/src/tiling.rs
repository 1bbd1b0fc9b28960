//! How a grid is cut into tiles, and how values move between boxes of it.

use std::collections::HashMap;
use std::ops::Range;

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};

/// A box of grid points: one range an axis.
pub type Region = Vec<Range<usize>>;

/// The most tiles a variable may have.
pub const MAX_TILES: usize = 1 << 26;

pub fn whole(grid: &[usize]) -> Region {
    grid.iter().map(|&len| 0..len).collect()
}

pub fn extent(region: &[Range<usize>]) -> Vec<usize> {
    region.iter().map(Range::len).collect()
}

pub fn volume(region: &[Range<usize>]) -> usize {
    region.iter().fold(1, |points, axis| points.saturating_mul(axis.len()))
}

/// Whether `region` is a box of `grid` with a point or more.
pub fn lies_within(region: &[Range<usize>], grid: &[usize]) -> bool {
    let inside = |(range, &len): (&Range<usize>, &usize)| !range.is_empty() && range.end <= len;
    region.len() == grid.len() && region.iter().zip(grid).all(inside)
}

pub fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Consecutive values that two boxes share, with their row-major position in each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub from: usize,
    pub to: usize,
    pub len: usize,
}

impl Run {
    pub fn copy<V: Copy>(&self, from: &[V], to: &mut [V]) {
        to[self.to..][..self.len].copy_from_slice(&from[self.from..][..self.len]);
    }
}

/// The values of `part`, which lies within the box that `values` fill.
pub fn gather<V: Copy>(values: &[V], all: &[Range<usize>], part: &[Range<usize>]) -> Vec<V> {
    let mut out = Vec::with_capacity(volume(part));
    for run in shared_runs(all, part) {
        out.extend_from_slice(&values[run.from..][..run.len]);
    }
    out
}

/// The points of `from` that also lie in `to`, in order and in runs as long as can be.
pub fn shared_runs(from: &[Range<usize>], to: &[Range<usize>]) -> Vec<Run> {
    let shared: Region = from.iter().zip(to).map(|(a, b)| overlap(a, b)).collect();
    if volume(&shared) == 0 {
        return Vec::new();
    }
    // Trailing axes on which the boxes agree merge into the run.
    let partial = (0..shared.len()).rfind(|&axis| from[axis] != to[axis]).unwrap_or(0);
    let (outer, len) = (&shared[..partial], volume(&shared[partial..]));
    let mut point: Vec<usize> = shared.iter().map(|axis| axis.start).collect();
    let mut runs = Vec::with_capacity(volume(outer));
    for _ in 0..volume(outer) {
        runs.push(Run { from: position(&point, from), to: position(&point, to), len });
        for (index, axis) in point.iter_mut().zip(outer).rev() {
            *index += 1;
            if *index < axis.end {
                break;
            }
            *index = axis.start;
        }
    }
    runs
}

fn position(point: &[usize], region: &[Range<usize>]) -> usize {
    let axes = point.iter().zip(region);
    axes.fold(0, |position, (index, axis)| position * axis.len() + (index - axis.start))
}

/// A box that is cut into tiles of one shape; those at its far edges may be smaller.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub region: Region,
    pub tile: Vec<usize>,
}

impl Part {
    fn write(&self, payload: &mut Vec<u8>) {
        for (axis, &tile) in self.region.iter().zip(&self.tile) {
            [axis.start, axis.len(), tile].into_iter().for_each(|n| payload.put_count(n));
        }
    }

    fn parse(fields: &mut Fields<'_>, axes: &[usize]) -> Parsed<Self> {
        let mut part = Self { region: Vec::new(), tile: Vec::new() };
        for &axis in axes {
            let start = fields.count(axis)?;
            let len = fields.count(axis - start)?;
            let tile = fields.count(len)?;
            require(tile > 0, "a tile is empty")?;
            part.region.push(start..start + len);
            part.tile.push(tile);
        }
        Ok(part)
    }

    pub fn tile_count(&self) -> usize {
        self.counts().product()
    }

    /// The tiles, in row-major order.
    pub fn tiles(&self) -> impl Iterator<Item = Region> + '_ {
        (0..self.tile_count()).map(|index| self.tile_at(index))
    }

    fn tile_at(&self, mut index: usize) -> Region {
        let mut region = self.region.clone();
        for (axis, &len) in region.iter_mut().zip(&self.tile).rev() {
            let count = axis.len().div_ceil(len);
            let start = axis.start + index % count * len;
            *axis = start..axis.end.min(start + len);
            index /= count;
        }
        region
    }

    fn counts(&self) -> impl Iterator<Item = usize> + '_ {
        self.region.iter().zip(&self.tile).map(|(axis, &len)| axis.len().div_ceil(len))
    }
}

/// All the tiles of a variable, numbered part after part.
#[derive(Clone, Debug, PartialEq)]
pub struct Tiling {
    /// Whether the parts cut the flattened snapshot, not the grid.
    pub flat: bool,
    pub parts: Vec<Part>,
}

impl Tiling {
    /// Blocks of `columns` consecutive values.
    pub fn columns(points: usize, columns: usize) -> Self {
        let part = Part { region: whole(&[points]), tile: vec![columns.min(points)] };
        Self { flat: true, parts: vec![part] }
    }

    pub fn tile_count(&self) -> usize {
        self.parts.iter().map(Part::tile_count).sum()
    }

    pub fn tiles(&self) -> impl Iterator<Item = Region> + '_ {
        self.parts.iter().flat_map(Part::tiles)
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        payload.push(self.flat.into());
        payload.put_count(self.parts.len());
        self.parts.iter().for_each(|part| part.write(payload));
    }

    pub fn parse(fields: &mut Fields<'_>, grid: &[usize]) -> Parsed<Self> {
        let flat = fields.flag()?;
        let points = grid.iter().product();
        let axes = if flat { &[points] } else { grid };
        let count = fields.count(points.min(fields.0.len()))?;
        let parts = (0..count).map(|_| Part::parse(fields, axes)).collect::<Parsed<Vec<_>>>()?;
        require(
            fill_exactly(parts.iter().map(|part| &part.region), axes),
            "the tiles do not cover the grid",
        )?;
        let tiling = Self { flat, parts };
        require(tiling.tile_count() <= MAX_TILES, "there are impossibly many tiles")?;
        Ok(tiling)
    }
}

/// Finds the tiles of a tiling by their numbers.
pub struct Numbering<'a> {
    parts: &'a [Part],
    /// The number after each part's last tile.
    ends: Vec<usize>,
}

impl<'a> Numbering<'a> {
    pub fn of(tiling: &'a Tiling) -> Self {
        let ends = tiling.parts.iter().scan(0, |end, part| {
            *end += part.tile_count();
            Some(*end)
        });
        Self { parts: &tiling.parts, ends: ends.collect() }
    }

    pub fn tile(&self, number: usize) -> Option<Region> {
        let index = self.ends.partition_point(|&end| end <= number);
        let part = self.parts.get(index)?;
        Some(part.tile_at(number + part.tile_count() - self.ends[index]))
    }
}

/// Whether the boxes hold each point of the grid once. They do if, and only if, their corners,
/// counted with alternating signs, cancel those of the grid.
pub fn fill_exactly<'a>(boxes: impl IntoIterator<Item = &'a Region>, grid: &[usize]) -> bool {
    let (mut corners, all) = (HashMap::new(), whole(grid));
    for (region, weight) in
        boxes.into_iter().map(|region| (&region[..], 1i64)).chain([(&all[..], -1)])
    {
        for far in 0..1u32 << grid.len() {
            let end = |(axis, range): (usize, &Range<usize>)| {
                if far >> axis & 1 == 1 { range.end } else { range.start }
            };
            let corner = Vec::from_iter(region.iter().enumerate().map(end));
            // Corners on a far face of the grid add nothing that the others do not tell.
            if corner.iter().zip(grid).all(|(index, len)| index < len) {
                *corners.entry(corner).or_insert(0) +=
                    if far.count_ones() % 2 == 0 { weight } else { -weight };
            }
        }
    }
    corners.values().all(|&count| count == 0)
}

/// The pieces of ordered `runs` whose source lies in `span`, with sources counted from its start.
pub fn clip<'a>(runs: &'a [Run], span: &Range<usize>) -> impl Iterator<Item = Run> + 'a {
    let span = span.clone();
    let first = runs.partition_point(|run| run.from + run.len <= span.start);
    runs[first..].iter().map_while(move |run| {
        let shared = overlap(&(run.from..run.from + run.len), &span);
        (!shared.is_empty()).then(|| Run {
            from: shared.start - span.start,
            to: run.to + (shared.start - run.from),
            len: shared.len(),
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_deliver_each_point_of_a_region_once() {
        let (grid, region) = ([5, 7, 3], [1..4, 2..7, 0..3]);
        let tiles = Vec::from_iter(Part { region: whole(&grid), tile: vec![2, 3, 3] }.tiles());
        let mut hits = vec![0; volume(&region)];
        for run in tiles.iter().flat_map(|tile| shared_runs(tile, &region)) {
            hits[run.to..][..run.len].iter_mut().for_each(|hit| *hit += 1);
        }
        assert!(hits.iter().all(|&hit| hit == 1));
        assert!(fill_exactly(&tiles, &grid) && !fill_exactly(&tiles[1..], &grid));
    }

    #[test]
    fn tiles_are_numbered_part_after_part() {
        let parts = [0..10, 10..17].map(|axis| Part { region: vec![axis, 0..4], tile: vec![3, 3] });
        let tiling = Tiling { flat: false, parts: parts.into() };
        let numbering = Numbering::of(&tiling);
        assert!((0..).map_while(|number| numbering.tile(number)).eq(tiling.tiles()));
    }
}
