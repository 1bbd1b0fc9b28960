//! Finds the periodic axes of a grid that no member holds, from lines that member 0 puts together.

use super::link::{Link, garbled};
use crate::bytes::{Fields, Put};
use crate::encoder::study::period::periods;
use crate::encoder::study::sample::scattered;
use crate::error::{Parsed, Result};
use crate::frame::Shape;
use crate::tiling::{Region, shared_runs};
use crate::transform::{LONGEST_DENSE, MOST_REPEATS};
use crate::values::Values;

/// As many lines along each axis as the encoder looks at.
const LINES: usize = 96;

/// One member's view of one variable.
pub struct Probe {
    grid: Vec<usize>,
    own: Region,
    /// This member's parts of the lines at the last look.
    earlier: Option<Vec<f64>>,
    /// The axes on which a change in time has shown a seam. They are not doubted again, since
    /// other boxes cost the modes that were kept.
    proven: Vec<bool>,
}

impl Probe {
    pub fn new(grid: &[usize], own: &Region) -> Self {
        Self { grid: grid.into(), own: own.clone(), earlier: None, proven: vec![false; grid.len()] }
    }

    /// On member 0, which axes wrap around. It must be followed by [`Link::share`].
    ///
    /// The first look has only one snapshot to go by. Later ones see what has changed since the
    /// last, from which a steady profile has dropped out.
    pub fn look(&mut self, link: &mut Link<'_>, block: Values<'_>) -> Result<Vec<bool>> {
        let (sees_changes, leads) = (self.earlier.is_some(), link.member() == 0);
        let message = self.parts(block);
        let room =
            |axis| vec![0.0; if leads { self.lines(axis).count() * self.grid[axis] } else { 0 }];
        let mut samples = Vec::from_iter((0..self.grid.len()).map(room));
        link.collect(Ok(message), |_, fields| place(fields, &mut samples).map_err(garbled))?;
        let found = samples.iter_mut().zip(&self.grid).map(|(lines, &len)| wraps(lines, len));
        let periodic = Vec::from_iter(found.zip(&self.proven).map(|(now, &before)| now || before));
        if sees_changes {
            self.proven.clone_from(&periodic);
        }
        Ok(periodic)
    }

    /// The sampled lines along an axis; none if it is too long for a Fourier basis.
    fn lines(&self, axis: usize) -> impl Iterator<Item = Region> + '_ {
        let (len, points) = (self.grid[axis], self.grid.iter().product::<usize>());
        let count = if len <= LONGEST_DENSE + usize::from(MOST_REPEATS) { LINES } else { 0 };
        scattered(count, points / len).map(move |mut number| {
            let mut line = vec![0..len; self.grid.len()];
            for other in (0..self.grid.len()).rev().filter(|&other| other != axis) {
                let index = number % self.grid[other];
                (line[other], number) = (index..index + 1, number / self.grid[other]);
            }
            line
        })
    }

    /// The parts of the lines that lie in this member's block, each with its place in the sample.
    fn parts(&mut self, block: Values<'_>) -> Vec<u8> {
        let value = |at: usize| match block {
            Values::F32(values) => f64::from(values[at]),
            Values::F64(values) => values[at],
        };
        let (mut message, mut now) = (Vec::new(), Vec::new());
        for axis in 0..self.grid.len() {
            for (number, line) in self.lines(axis).enumerate() {
                let (runs, first) = (shared_runs(&self.own, &line), now.len());
                let Some(start) = runs.first().map(|run| run.to) else { continue };
                now.extend(runs.iter().flat_map(|run| run.from..run.from + run.len).map(value));
                for count in [axis, number * self.grid[axis] + start, now.len() - first] {
                    message.put_count(count);
                }
                for at in first..now.len() {
                    let before = self.earlier.as_ref().map_or(0.0, |earlier| earlier[at]);
                    message.put_float(now[at] - before);
                }
            }
        }
        self.earlier = Some(now);
        message
    }
}

fn place(mut fields: Fields<'_>, samples: &mut [Vec<f64>]) -> Parsed<()> {
    while !fields.0.is_empty() {
        let sample = &mut samples[fields.count(samples.len() - 1)?];
        let start = fields.count(sample.len())?;
        let len = fields.count(sample.len() - start)?;
        for value in &mut sample[start..][..len] {
            *value = fields.float()?;
        }
    }
    Ok(())
}

fn wraps(lines: &mut [f64], len: usize) -> bool {
    // A uniform line joins up on any axis. Lines of zeros are passed over.
    for line in lines.chunks_mut(len).filter(|line| line.iter().all(|&value| value == line[0])) {
        line.fill(0.0);
    }
    let extent = &[lines.len() / len, len];
    !lines.is_empty() && periods(lines, Shape { steps: 1, extent })[1].is_some()
}
