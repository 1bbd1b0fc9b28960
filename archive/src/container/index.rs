//! The committed frames of an archive, by variable and window.

use std::collections::BTreeMap;
use std::ops::Range;

use super::cuts::Cuts;
use super::record::{Place, Record};
use super::schema::Schema;
use crate::tiling::{Numbering, Region, lies_within, whole};

/// A frame and its box, in the axes of [`Schema::axes`].
pub struct Frame {
    pub record: Record,
    pub region: Region,
}

/// The frames of one variable that hold the same steps.
pub struct Window {
    /// A cut may have dropped the frames' later ones.
    pub steps: Range<u64>,
    /// In the order of their corners.
    pub frames: Vec<Frame>,
}

impl Window {
    pub fn frame(&self, region: &Region) -> Option<&Frame> {
        let at = self.frames.binary_search_by(|frame| corner(&frame.region).cmp(corner(region)));
        at.ok().map(|at| &self.frames[at]).filter(|frame| frame.region == *region)
    }
}

fn corner(region: &Region) -> impl Iterator<Item = usize> {
    region.iter().map(|axis| axis.start)
}

pub struct Index {
    /// By variable and first step.
    windows: BTreeMap<(usize, u64), Window>,
    /// The bytes of the frames that cuts have dropped whole, in the file's order.
    pub dropped: Vec<Range<u64>>,
}

impl Index {
    /// Frames that lie outside their variable, or after the first `steps`, are left out.
    pub fn new(schema: &Schema, records: Vec<Record>, cuts: &Cuts, steps: u64) -> Self {
        let numberings = Vec::from_iter(schema.tilings.iter().map(Numbering::of));
        let (mut windows, mut dropped) = (BTreeMap::new(), Vec::new());
        for record in records {
            let (variable, mut held) = (record.address.variable, record.address.steps.clone());
            held.end = held.end.min(cuts.dropped_from(&record));
            if held.is_empty() {
                dropped.push(record.bytes());
            }
            if variable >= schema.variables.len() || held.is_empty() || held.end > steps {
                continue;
            }
            let axes = schema.axes(variable);
            let region = match &record.address.place {
                Place::Everywhere => Some(whole(&axes)),
                Place::Box(region) => lies_within(region, &axes).then(|| region.clone()),
                Place::Numbered(tile) => numberings.get(variable).and_then(|all| all.tile(*tile)),
            };
            let Some(region) = region else { continue };
            let empty = || Window { steps: held.clone(), frames: Vec::new() };
            let window = windows.entry((variable, held.start)).or_insert_with(empty);
            if window.steps == held {
                window.frames.push(Frame { record, region });
            }
        }
        for Window { frames, .. } in windows.values_mut() {
            frames.sort_by(|a, b| corner(&a.region).cmp(corner(&b.region)));
            frames.dedup_by(|a, b| a.region == b.region);
        }
        Self { windows, dropped }
    }

    /// The window that holds `step`, or else the first step of the next one, if there is any.
    pub fn window(&self, variable: usize, step: u64) -> Result<&Window, Option<u64>> {
        match self.windows.range((variable, 0)..=(variable, step)).next_back() {
            Some((_, window)) if window.steps.contains(&step) => Ok(window),
            _ => {
                let next = self.windows.range((variable, step)..(variable, u64::MAX)).next();
                Err(next.map(|(_, window)| window.steps.start))
            }
        }
    }

    pub fn of(&self, variable: usize) -> impl Iterator<Item = &Frame> {
        self.windows.range((variable, 0)..(variable, u64::MAX)).flat_map(|(_, held)| &held.frames)
    }

    /// The most steps in any window.
    pub fn longest(&self) -> usize {
        let lengths = self.windows.values().map(|window| window.steps.end - window.steps.start);
        lengths.max().unwrap_or(0) as usize
    }

    /// For each of so many variables, the most frames in any of its windows.
    pub fn most_tiles(&self, variables: usize) -> Vec<usize> {
        let mut most = vec![0; variables];
        for (&(variable, _), window) in &self.windows {
            most[variable] = most[variable].max(window.frames.len());
        }
        most
    }
}
