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

/// A box that one writer owns, cut into tiles of one shape; those at its far edges may be smaller.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    pub region: Region,
    pub tile: Vec<usize>,
}

impl Part {
    /// Cuts `region` into near-equal tiles of at most `most` points, longest axes first.
    pub fn balanced(region: Region, most: usize) -> Self {
        let full = extent(&region);
        let mut tile = full.clone();
        while tile.iter().product::<usize>() > most {
            let Some(axis) = (0..tile.len()).rev().max_by_key(|&axis| tile[axis]) else { break };
            let shorter = (tile[axis] - 1).min(most);
            tile[axis] = full[axis].div_ceil(full[axis].div_ceil(shorter));
        }
        Self { region, tile }
    }

    /// The smallest box around `parts`, of which there is one or more.
    pub fn hull(parts: &[Self]) -> Region {
        let widen = |hull: Region, part: &Self| {
            let axes = hull.into_iter().zip(&part.region);
            axes.map(|(a, b)| a.start.min(b.start)..a.end.max(b.end)).collect()
        };
        parts.iter().fold(parts[0].region.clone(), widen)
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        for (axis, &tile) in self.region.iter().zip(&self.tile) {
            [axis.start, axis.len(), tile].into_iter().for_each(|n| payload.put_count(n));
        }
    }

    pub fn parse(fields: &mut Fields<'_>, axes: &[usize]) -> Parsed<Self> {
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

    pub fn tile_points(&self) -> usize {
        self.tile.iter().product()
    }

    pub fn tile_count(&self) -> usize {
        self.counts().product()
    }

    /// The tiles, in row-major order.
    pub fn tiles(&self) -> impl Iterator<Item = Region> + '_ {
        let counts: Vec<usize> = self.counts().collect();
        (0..self.tile_count()).map(move |mut index| {
            let mut region = self.region.clone();
            for ((axis, &len), &count) in region.iter_mut().zip(&self.tile).zip(&counts).rev() {
                let start = axis.start + index % count * len;
                *axis = start..axis.end.min(start + len);
                index /= count;
            }
            region
        })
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

    /// Each tile that meets `region`: its number, its extent, and the runs from it to the region.
    pub fn covering(&self, grid: &[usize], region: &[Range<usize>]) -> Vec<Cover> {
        let flat_runs = if self.flat { shared_runs(&whole(grid), region) } else { Vec::new() };
        let cover = |(tile, area): (usize, Region)| {
            let runs = match self.flat {
                true => clip(&flat_runs, &area[0]).collect(),
                false => shared_runs(&area, region),
            };
            (!runs.is_empty()).then(|| Cover { tile, extent: extent(&area), runs })
        };
        self.tiles().enumerate().filter_map(cover).collect()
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
        require(fill_exactly(&parts, axes), "the tiles do not cover the grid")?;
        let tiling = Self { flat, parts };
        require(tiling.tile_count() <= MAX_TILES, "there are impossibly many tiles")?;
        Ok(tiling)
    }
}

/// Whether the parts hold each point of the grid once. They do if, and only if, their corners,
/// counted with alternating signs, cancel those of the grid.
pub fn fill_exactly(parts: &[Part], grid: &[usize]) -> bool {
    let (mut corners, all) = (HashMap::new(), whole(grid));
    for (region, weight) in parts.iter().map(|part| (&part.region, 1i64)).chain([(&all, -1)]) {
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

/// One tile's share of a region.
pub struct Cover {
    pub tile: usize,
    pub extent: Vec<usize>,
    pub runs: Vec<Run>,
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
        let boxes = Tiling { flat: false, parts: vec![Part::balanced(whole(&grid), 20)] };
        for tiling in [boxes, Tiling::columns(105, 16)] {
            let mut hits = vec![0; volume(&region)];
            for cover in tiling.covering(&grid, &region) {
                assert!(cover.extent.iter().product::<usize>() <= 20);
                for run in cover.runs {
                    hits[run.to..][..run.len].iter_mut().for_each(|hit| *hit += 1);
                }
            }
            assert!(hits.iter().all(|&hit| hit == 1));
        }
    }
}
