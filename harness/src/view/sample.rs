//! Reads scattered values of some steps from an archive, in boxes that fit in memory.

use std::ops::Range;

use anyhow::Result;
use rankfold_archive::{Buffer, Reader, Selection};

use super::numbers::Markers;
use super::slices::Probe;

/// The most bytes of one read. Larger ones would save no time.
const BOX_BYTES: usize = 64 << 20;

/// The value of each probe, for each of the ascending `steps` in turn.
pub fn sample(
    reader: &Reader,
    index: usize,
    steps: &[u64],
    probes: &[Probe],
    memory: usize,
) -> Result<Vec<f64>> {
    let variable = &reader.summary().variables[index].variable;
    let markers = Markers::of(variable);
    let terms = probes
        .iter()
        .enumerate()
        .flat_map(|(slot, probe)| probe.terms().map(move |(place, weight)| (place, slot, weight)));
    let mut terms = Vec::from_iter(terms);
    terms.sort_unstable_by_key(|&(place, ..)| place);

    let room = (memory.min(BOX_BYTES) / variable.dtype.size()).max(1);
    let mut values = vec![0.0; steps.len() * probes.len()];
    let mut done = 0;
    while done < steps.len() {
        let (count, stride) =
            run(&steps[done..], reader.summary().window, room / variable.points());
        let taken = steps[done]..steps[done + count - 1] + 1;
        let selection = Selection::all().variable(index).steps(taken).stride(stride);
        let mut rest = &terms[..];
        while let Some(&(first, ..)) = rest.first() {
            let last_before = |end| rest[rest.partition_point(|term| term.0 < end) - 1].0;
            let (region, held) =
                box_from(&variable.grid, first, (room / count).max(1), last_before);
            let mut block = Buffer::zeros(variable.dtype, count * held.len());
            reader.read_into(
                &selection.clone().region(&region),
                block.first_mut(count * held.len()),
            )?;
            let inside;
            (inside, rest) = rest.split_at(rest.partition_point(|term| term.0 < held.end));
            for row in 0..count {
                for &(place, slot, weight) in inside {
                    let value =
                        markers.value(block.values(), row * held.len() + place - held.start);
                    values[(done + row) * probes.len() + slot] += weight * value;
                }
            }
        }
        done += count;
    }
    Ok(values)
}

/// How many of the first steps are read together, and their stride: those that are evenly spaced
/// and within a window's length, so that a frame is seldom decoded twice, or that all fit.
fn run(steps: &[u64], window: usize, fitting: usize) -> (usize, u64) {
    let stride = steps.get(1).map_or(1, |second| second - steps[0]);
    let even = steps.windows(2).take_while(|pair| pair[1] - pair[0] == stride).count() + 1;
    (even.min(window.div_ceil(stride as usize).max(fitting).max(1)), stride)
}

/// A box of at most `room` points that are consecutive in a snapshot and hold the place `first`,
/// and its places. It ends soon after the last place that is wanted.
fn box_from(
    grid: &[usize],
    first: usize,
    room: usize,
    last_before: impl Fn(usize) -> usize,
) -> (Vec<Range<usize>>, Range<usize>) {
    let inner = |axis: usize| grid[axis + 1..].iter().product::<usize>();
    let Some(cut) = (0..grid.len()).find(|&axis| inner(axis) <= room) else {
        return (Vec::new(), 0..1);
    };
    let at = |axis: usize| first / inner(axis) % grid[axis];
    let start = first - first % inner(cut);
    let most = (room / inner(cut)).min(grid[cut] - at(cut));
    let len = (last_before(start + most * inner(cut)) - start) / inner(cut) + 1;
    let range = |axis: usize| match axis {
        _ if axis < cut => at(axis)..at(axis) + 1,
        _ if axis == cut => at(axis)..at(axis) + len,
        _ => 0..grid[axis],
    };
    ((0..grid.len()).map(range).collect(), start..start + len * inner(cut))
}
