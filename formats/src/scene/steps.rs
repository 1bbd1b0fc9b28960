//! The steps of a scene, and their times.

use std::ops::Range;

use anyhow::Result;
use rankfold_archive::Dataset;
use rankfold_archive::metadata::Coordinate;

use super::part::Part;
use crate::error::usage;

/// Evenly spaced steps of an archive; at least one.
#[derive(Clone, Copy)]
pub struct Steps {
    pub first: u64,
    pub stride: u64,
    pub count: usize,
    /// The bytes in which they are decoded.
    pub memory: usize,
}

impl Steps {
    pub fn of(part: &Part, all: u64) -> Result<Self> {
        let Range { start, end } = part.steps.clone().unwrap_or(0..all);
        let most = Coordinate::MAX_VALUES as u64;
        let problem = if start.max(end) > all {
            format!("steps {start}:{end} do not lie within the archive's 0:{all}")
        } else if part.stride == 0 {
            "the stride of the steps must be 1 or more".into()
        } else if start >= end {
            "nothing is selected; a range A:B includes A and not B".into()
        } else if (end - start).div_ceil(part.stride) > most {
            format!("a series has at most {most} steps; choose fewer with --steps")
        } else {
            let count = (end - start).div_ceil(part.stride) as usize;
            return Ok(Self { first: start, stride: part.stride, count, memory: part.memory });
        };
        Err(usage(problem))
    }

    pub fn get(&self, position: usize) -> u64 {
        self.first + position as u64 * self.stride
    }

    pub fn only(&self, position: usize) -> Self {
        Self { first: self.get(position), count: 1, ..*self }
    }

    pub fn iter(&self) -> impl Iterator<Item = u64> {
        (0..self.count).map(|position| self.get(position))
    }

    /// ParaView knows a step by its time, so it would hide one whose time is unknown or repeated.
    pub fn times(&self, dataset: &Dataset, notes: &mut Vec<String>) -> Vec<f64> {
        if let Some(known) = dataset.times() {
            let time = |step| known.values.get(step as usize).copied().unwrap_or(f64::NAN);
            let times = Vec::from_iter(self.iter().map(time));
            let mut sorted = times.clone();
            sorted.sort_by(f64::total_cmp);
            if sorted.iter().all(|time| time.is_finite()) && sorted.is_sorted_by(|a, b| a < b) {
                return times;
            }
            notes.push(format!(
                "'{}' repeats a time or lacks one, so the number of each step stands for its time; steps whose times differ keep them, if chosen with --steps",
                known.name
            ));
        }
        self.iter().map(|step| step as f64).collect()
    }
}
