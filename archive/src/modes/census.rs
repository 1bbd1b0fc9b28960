//! The first pass: which points have data, their means and their sizes.

use super::blocks::Blocks;
use super::options::ModeOptions;
use super::weights::index_of;
use crate::error::{Error, Result};
use crate::missing::Missing;
use crate::values::Element;
use crate::variable::Variable;

pub struct Census {
    /// Whether each point has a value at every step.
    pub complete: Vec<bool>,
    /// How many points have one at only some steps.
    pub skipped: usize,
    /// What is subtracted from each complete point: its mean, or else zero.
    pub origin: Vec<f64>,
    /// How far its values lie from that, within a factor of two.
    pub reach: Vec<f64>,
}

impl Census {
    pub fn take<T: Element>(
        blocks: &mut Blocks<'_, T>,
        variable: &Variable,
        missing: &Missing<T>,
        options: &ModeOptions,
    ) -> Result<Self> {
        let (points, start, share) =
            (blocks.points, blocks.steps.start, 1.0 / blocks.count() as f64);
        let [mut first, mut drift, mut reach] = [(); 3].map(|()| vec![0.0; points]);
        let (mut absent_at_first, mut changes) = (Vec::new(), vec![false; points]);
        blocks.pass(|position, block| {
            for (row, snapshot) in (position..).zip(block.chunks(points)) {
                let absent = missing.mask(snapshot);
                if row == 0 {
                    absent_at_first.clone_from(&absent);
                    if options.center {
                        first = snapshot.iter().map(|value| value.as_f64()).collect();
                    }
                }
                if absent != absent_at_first {
                    for point in (0..points).filter(|&at| absent[at] != absent_at_first[at]) {
                        if !options.skip_gaps {
                            let steps = [start, start + row as u64];
                            return Err(gap(variable, point, steps, absent[point]));
                        }
                        changes[point] = true;
                    }
                }
                // Sums of differences lose no digits to a large mean, and keep a constant exact.
                let sums = drift.iter_mut().zip(&mut reach);
                for ((value, first), (drift, reach)) in snapshot.iter().zip(&first).zip(sums) {
                    let difference = value.as_f64() - first;
                    *drift += difference * share;
                    *reach = difference.abs().max(*reach);
                }
            }
            Ok(())
        })?;
        if options.center {
            first.iter_mut().zip(drift).for_each(|(first, drift)| *first += drift);
        }
        let complete = absent_at_first.iter().zip(&changes).map(|(absent, gap)| !absent && !gap);
        let skipped = changes.iter().filter(|&&gap| gap).count();
        let census = Self { complete: complete.collect(), skipped, origin: first, reach };
        if !census.complete.contains(&true) {
            return Err(Error::InvalidArgument(format!(
                "no point of '{}' has a value at every step, so it has no modes; \
                 choose steps that have data",
                variable.name
            )));
        }
        Ok(census)
    }
}

fn gap(variable: &Variable, point: usize, [first, later]: [u64; 2], vanishes: bool) -> Error {
    let (with, without) = if vanishes { (first, later) } else { (later, first) };
    Error::InvalidArgument(format!(
        "the missing values of '{}' change in time: point {:?} has a value at step {with} and none \
         at step {without}; leave such points out with --skip-gaps (skip_gaps in a program), or \
         choose other steps",
        variable.name,
        index_of(point, &variable.grid)
    ))
}
