//! Finds the rows and planes of a mesh's blocks in a plain list of its cells.
//!
//! Along a row values change smoothly, and between the end of one row and the start of the next
//! they jump. Jumps at equal distances, between rows that resemble each other, make a block.

use std::collections::BTreeMap;
use std::ops::Range;

use super::original::Scaled;
use super::sample::{scattered, spread};
use crate::frame::Shape;
use crate::frame::coded::MOST_BLOCKS;
use crate::lanes;
use crate::values::Element;
use crate::variable::Variable;

/// A shorter axis is not taken for a list.
const SHORTEST_LIST: usize = 256;
/// Values that describe a cell, or a row.
const TRAITS: usize = 16;
const SHORTEST_ROW: usize = 4;
/// A block has at least this many rows.
const FEWEST_ROWS: usize = 3;
/// How many cells, and up to which length of row, a probe compares: for small blocks and large.
const PROBES: [(usize, usize); 2] = [(256, 64), (2048, 1024)];
/// Places that are probed, and the first few, after which a list with no rows is given up.
const PLACES: usize = 48;
const FIRST_PLACES: usize = 8;
/// The correlation of jumps at which a probe has found rows, and the share of its best that a
/// shorter row needs, since multiples of a row's length correlate too.
const CORRELATED: f32 = 0.35;
const NEARLY_AS_GOOD: f32 = 0.7;
/// The lengths of row that are tried.
const MOST_LENGTHS: usize = 8;
/// A jump scores the octaves by which it stands out, up to this.
const CLEAREST_JUMP: f32 = 4.0;
/// What the end of a row must score to count for it, and how much it then counts.
const EXPECTED_JUMP: f32 = 0.5;
const JUMP_WEIGHT: f32 = 2.0;
/// A cell scores half of what its mismatch with the one above lies below the first, and loses at
/// most half of the second.
const UNRELATED: f32 = 0.6;
const WORST_MISMATCH: f32 = 0.2;
/// The score that a block must earn.
const BLOCK_PRICE: f32 = 12.0;
/// Blocks of equal planes follow each other where two planes differ by this much more than
/// their neighbours do, if each keeps so many planes.
const PARTING: f32 = 2.5;
const FEWEST_PLANES: usize = 8;
/// Differences below this share of the allowed error say nothing.
const NOISE_SHARE: f64 = 0.1;

type Traits = [f32; TRAITS];

/// The extents of the blocks that the tile's points fall into, if it hides any.
/// `error` is the root mean square error that is allowed.
pub fn blocks<W: Element>(
    window: &Scaled<'_, W>,
    shape: Shape<'_>,
    error: f64,
) -> Option<Vec<Vec<usize>>> {
    let (axis, &cells) = shape.extent.iter().enumerate().max_by_key(|&(_, &len)| len)?;
    let (before, after) = (&shape.extent[..axis], &shape.extent[axis + 1..]);
    if cells < SHORTEST_LIST || shape.extent.len() + 2 > Variable::MAX_GRID_AXES {
        return None;
    }
    let (outer, inner): (usize, usize) = (before.iter().product(), after.iter().product());
    let noise = (NOISE_SHARE * error * TRAITS as f64) as f32 + f32::MIN_POSITIVE;
    // Items of `width` cells, from cell `first` on.
    let describe = |first: usize, items: usize, width: usize| {
        let (lists, within) = (shape.steps * outer, scattered(TRAITS, width * inner).cycle());
        let places = spread(TRAITS, lists).cycle().zip(within).take(TRAITS);
        let mut all = vec![[0.0; TRAITS]; items];
        for (index, (list, offset)) in places.enumerate() {
            let values = window.values[(list * cells + first) * inner + offset..].iter();
            for (traits, value) in all.iter_mut().zip(values.step_by(width * inner)) {
                traits[index] = (value.as_f64() * window.scale) as f32;
            }
        }
        all
    };
    // A few stretches show whether it is worth describing all cells.
    let stretch = cells.min(PROBES[1].0 + PROBES[1].1 + 1);
    let places = spread(FIRST_PLACES.min(cells / stretch), cells - stretch + 1);
    if stretch < cells
        && places
            .clone()
            .all(|first| lengths(&jumps(&describe(first, stretch, 1), noise), 1).is_empty())
    {
        return None;
    }
    let mut blocks = Vec::new();
    for (span, width) in segments(&describe(0, cells, 1), noise) {
        let Some(width) = width else {
            blocks.push(vec![span.len()]);
            continue;
        };
        for (rows, height) in segments(&describe(span.start, span.len() / width, width), noise) {
            let Some(height) = height else {
                blocks.push(vec![rows.len(), width]);
                continue;
            };
            let planes =
                describe(span.start + rows.start * width, rows.len() / height, height * width);
            blocks.extend(partings(&planes).into_iter().map(|depth| vec![depth, height, width]));
        }
    }
    let found = blocks.iter().any(|block| block.len() > 1);
    match &blocks[..] {
        [only] => found.then(|| vec![[before, only, after].concat()]),
        _ if !found || outer * blocks.len() > MOST_BLOCKS => None,
        _ => {
            let repeated = blocks.iter().cycle().take(outer * blocks.len());
            Some(repeated.map(|block| [block, after].concat()).collect())
        }
    }
}

/// The sum of the absolute values of a combination of items.
#[inline(always)]
fn size<const N: usize>(items: [&Traits; N], weights: [f32; N]) -> f32 {
    let mut sums = [0.0; TRAITS];
    for (item, weight) in items.into_iter().zip(weights) {
        sums = lanes::each(|k| sums[k] + weight * item[k]);
    }
    let [a, b, c, d] = lanes::stored(|k| {
        (sums[k].abs() + sums[k + 4].abs()) + (sums[k + 8].abs() + sums[k + 12].abs())
    });
    a + b + c + d
}

/// How clearly values jump before each item, and after the last.
fn jumps(items: &[Traits], noise: f32) -> Vec<f32> {
    let at = |index: usize| &items[index.saturating_sub(4).min(items.len() - 1)];
    let third_difference =
        |i: usize| size([at(i), at(i + 1), at(i + 2), at(i + 3)], [1.0, -3.0, 3.0, -1.0]) + noise;
    let roughness = Vec::from_iter((0..items.len() + 5).map(third_difference));
    let score = |near: &[f32]| (near[2] / near[0].max(near[4])).log2().clamp(0.0, CLEAREST_JUMP);
    roughness.windows(5).map(score).collect()
}

/// The likeliest lengths of row, from probes at so many places.
fn lengths(jumps: &[f32], places: usize) -> Vec<usize> {
    let mut votes = BTreeMap::new();
    for (window, longest) in PROBES {
        let longest = longest.min(jumps.len() / FEWEST_ROWS);
        let window = window.min(jumps.len() - longest - 1);
        let room = jumps.len() - window - longest;
        for first in spread(places.min(2 * jumps.len() / window.max(1)), room) {
            let stretch = &jumps[first..][..window + longest];
            let mean = stretch.iter().sum::<f32>() / stretch.len() as f32;
            let centred = Vec::from_iter(stretch.iter().map(|jump| jump - mean));
            let product = |lag: usize| {
                lanes::sum_pairs(&centred[..window], &centred[lag..][..window], |a, b| a * b) as f32
            };
            let products = Vec::from_iter((0..=longest).map(product));
            let best =
                products.iter().skip(SHORTEST_ROW).fold(0.0, |best: f32, &sum| best.max(sum));
            let peaks = |&lag: &usize| {
                products[lag] >= NEARLY_AS_GOOD * best
                    && products[lag - 1..].iter().take(3).all(|&near| near <= products[lag])
            };
            if let Some(length) =
                (SHORTEST_ROW..=longest).find(peaks).filter(|_| best > CORRELATED * products[0])
            {
                *votes.entry(length).or_insert(0) += 1;
            }
        }
    }
    let mut lengths = Vec::from_iter(votes.keys().copied());
    lengths.sort_by_key(|length| -votes[length]);
    lengths.truncate(MOST_LENGTHS);
    lengths
}

/// The best score of the items up to some place, and how many the last block has, in rows of what
/// length.
#[derive(Clone, Copy)]
struct Ending {
    score: f32,
    items: u32,
    length: u16,
}

/// Cuts the items into blocks, each with the length of its rows, and the stretches between them.
fn segments(items: &[Traits], noise: f32) -> Vec<(Range<usize>, Option<usize>)> {
    let (mut jumps, count) = (jumps(items, noise), items.len());
    let lengths = lengths(&jumps, PLACES);
    jumps[count] = CLEAREST_JUMP;
    let slope = |at: usize| size([&items[at], &items[at.saturating_sub(1)]], [1.0, -1.0]);
    let slopes = Vec::from_iter((0..count).map(slope));
    let likeness = |at: usize, above: usize| {
        let corners = [&items[at], &items[at - 1], &items[above], &items[above.saturating_sub(1)]];
        let mismatch = size(corners, [1.0, -1.0, -1.0, 1.0]) / (slopes[at] + slopes[above] + noise);
        (UNRELATED - mismatch).max(-WORST_MISMATCH) / 2.0
    };
    // For each length, a ring over the last row: the sum of likenesses, and the best block so far.
    let none = Ending { score: f32::NEG_INFINITY, items: 0, length: 0 };
    let mut rings = Vec::from_iter(lengths.iter().map(|&length| (0.0, vec![(0.0, none); length])));
    let mut best = vec![Ending { score: 0.0, ..none }; count + 1];
    for end in 1..=count {
        best[end].score = best[end - 1].score;
        for (&length, (sum, ring)) in
            lengths.iter().zip(&mut rings).filter(|(length, _)| **length <= end)
        {
            if end > length {
                *sum += f64::from(likeness(end - 1, end - 1 - length));
            }
            let (sum_before, block) = &mut ring[end % length];
            let longer = block.score + (*sum - *sum_before) as f32;
            let anew = best[end - length].score - BLOCK_PRICE;
            let (score, items) = if longer > anew { (longer, block.items) } else { (anew, 0) };
            let score = score + JUMP_WEIGHT * (jumps[end] - EXPECTED_JUMP);
            (*sum_before, *block) =
                (*sum, Ending { score, items: items + length as u32, length: length as u16 });
            if score > best[end].score && block.items as usize >= FEWEST_ROWS * length {
                best[end] = *block;
            }
        }
    }
    let (mut found, mut end) = (Vec::new(), count);
    while end > 0 {
        let start = match best[end].items {
            0 => (0..end).rfind(|&at| best[at].items > 0).unwrap_or(0),
            items => end - items as usize,
        };
        found.push((start..end, (best[end].items > 0).then_some(best[end].length.into())));
        end = start;
    }
    found.reverse();
    found
}

/// The planes in each of the blocks that these make.
fn partings(planes: &[Traits]) -> Vec<usize> {
    let change = |at: usize| size([&planes[at], &planes[at - 1]], [1.0, -1.0]);
    let (mut depths, mut start) = (Vec::new(), 0);
    for at in FEWEST_PLANES..=planes.len().saturating_sub(FEWEST_PLANES) {
        if at - start >= FEWEST_PLANES && change(at) > PARTING * change(at - 1).max(change(at + 1))
        {
            depths.push(at - std::mem::replace(&mut start, at));
        }
    }
    depths.push(planes.len() - start);
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(mesh: &[[usize; 3]], components: usize) -> Option<Vec<Vec<usize>>> {
        let mut values = Vec::new();
        for t in (0..6).map(f64::from) {
            for (block, &[depth, height, width]) in mesh.iter().enumerate() {
                for at in 0..depth * height * width * components {
                    let cell = at / components;
                    let [z, y, x] = [cell / width / height, cell / width % height, cell % width]
                        .map(|i| i as f64);
                    let phase = 2.0 * block as f64 + t + (at % components) as f64;
                    values.push(
                        (0.11 * x + phase).sin() * (0.09 * y - t).cos()
                            + (0.07 * z + 0.03 * y + phase).sin(),
                    );
                }
            }
        }
        let extent = [values.len() / 6 / components, components];
        blocks(&Scaled::from(values), Shape { steps: 6, extent: &extent }, 1e-5)
    }

    #[test]
    fn the_blocks_of_a_mesh_are_recovered() {
        assert_eq!(found(&[[1, 20, 31], [1, 45, 12]], 1).unwrap(), [[20, 31, 1], [45, 12, 1]]);
        assert_eq!(found(&[[12, 15, 23]], 3).unwrap(), [[12, 15, 23, 3]]);
        assert_eq!(
            found(&[[10, 14, 20], [12, 14, 20]], 1).unwrap(),
            [[10, 14, 20, 1], [12, 14, 20, 1]]
        );
    }

    #[test]
    fn a_smooth_line_and_noise_have_no_rows() {
        assert_eq!(found(&[[1, 1, 5000]], 1), None);
        let noise = Scaled::from(Vec::from_iter((0..40_000).map(|at| f64::from(at).powi(2).sin())));
        assert_eq!(blocks(&noise, Shape { steps: 8, extent: &[5000] }, 1e-3), None);
    }
}
