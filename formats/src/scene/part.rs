//! What is wanted of an archive.

use std::ops::Range;

use anyhow::Result;

use crate::catalog::show;
use crate::error::usage;

/// Enough for a window of most archives, which is then decoded once.
const DEFAULT_MEMORY: usize = 256 << 20;

/// A part of an archive. The default is all of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Part {
    /// The steps, if not all.
    pub steps: Option<Range<u64>>,
    /// Every so many of them are taken.
    pub stride: u64,
    /// The variables and exact arrays, if not all.
    pub var: Vec<String>,
    /// For each axis of a grid the first index, and the end unless it is that of the axis.
    pub region: Vec<(usize, Option<usize>)>,
    /// The bytes for decoded snapshots.
    pub memory: usize,
}

impl Default for Part {
    fn default() -> Self {
        Self { steps: None, stride: 1, var: Vec::new(), region: Vec::new(), memory: DEFAULT_MEMORY }
    }
}

impl Part {
    /// The region within a snapshot of this shape.
    pub(super) fn ranges(&self, shape: &[usize]) -> Result<Vec<Range<usize>>> {
        if self.region.is_empty() {
            return Ok(shape.iter().map(|&len| 0..len).collect());
        }
        // A last `:` may stand for the components, which only some variables have.
        let region = match self.region.split_last() {
            Some(((0, None), rest)) if rest.len() == shape.len() => rest,
            _ => &self.region,
        };
        let ranges =
            region.iter().zip(shape).map(|(&(start, end), &len)| start..end.unwrap_or(len));
        let ranges = Vec::from_iter(ranges);
        let problem = if region.len() != shape.len() {
            "give --region one A:B for each axis, or : for all of one"
        } else if ranges.iter().zip(shape).any(|(range, &len)| range.end.max(range.start) > len) {
            "--region reaches beyond it"
        } else if ranges.iter().any(Range::is_empty) {
            "nothing is selected, as a range A:B includes A and not B"
        } else {
            return Ok(ranges);
        };
        Err(usage(format!("its grid is {}; {problem}", show(shape))))
    }

    pub(super) fn refuse_region(&self) -> Result<()> {
        match self.region.is_empty() {
            true => Ok(()),
            false => Err(usage("an unstructured mesh is written whole; drop --region")),
        }
    }
}
