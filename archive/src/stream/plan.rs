//! Divides the memory budget between the window, the stored modes and working space.

use super::allotment::{Demand, allot};
use super::machine;
use crate::error::{Error, Result};
use crate::frame::{MAX_REUSED, MAX_STEPS};
use crate::options::Options;
use crate::values::Dtype;
use crate::variable::Variable;

/// The window, unless the data asks for a longer one or the memory for a shorter.
pub const USUAL_STEPS: usize = 256;
const FEWEST_STEPS: u64 = 4;
/// The window that the default memory grows for. Longer ones gain little for what they hold.
const USEFUL_STEPS: u64 = 64;
/// The tiles that the least memory is reckoned for, and those that steps are given up for.
const SMALLEST_TILE: usize = 1024;
const AMPLE_TILE: usize = 1 << 15;
/// Below this, what a tile costs beside its values would outgrow the memory.
const FEWEST_TILE_POINTS: usize = 256;
/// The most that coding one tile holds for each of its values, unless they are logarithms.
const SCRATCH_PER_VALUE: u64 = 48;
/// The running mean of a point and its count.
const STATISTICS_PER_POINT: u64 = 16;

/// The points of one variable that a writer holds.
#[derive(Clone, Copy)]
pub struct Holding {
    pub points: usize,
    pub dtype: Dtype,
}

impl Holding {
    pub fn whole(variables: &[Variable]) -> Vec<Self> {
        // Larger variables are refused, but a budget may be asked for before that.
        let points = |variable: &Variable| (variable.points() as u64).min(Variable::MAX_POINTS);
        let whole = |variable| Self { points: points(variable) as usize, dtype: variable.dtype };
        variables.iter().map(whole).collect()
    }
}

/// The memory budget for these variables when the user names none, in a job that holds `beside`
/// bytes apart from its [`Writer`](crate::Writer). The budget includes them.
///
/// It is 512 MiB, or what a window of 64 snapshots needs if that is more. It stays within a quarter
/// of what the process can count on, or half where the shortest window needs that. Container
/// limits, `ulimit` and the ranks that share a node all count. So the archive of a large grid can
/// depend on the machine, unless [`Options::memory`] is set.
pub fn default_memory(variables: &[Variable], beside: u64) -> u64 {
    allot(Costs::of(&Holding::whole(variables), false).demand(beside), machine::memory(None))
}

/// What decides how much memory the coding of a window takes.
pub struct Needs {
    pub dtype: Dtype,
    /// Whether the arithmetic is in f64.
    pub double: bool,
    pub corrections: bool,
    pub mask: bool,
    /// Whether tiles are copied out of the window.
    pub is_cut: bool,
    /// Whether the logarithms of the values are coded.
    pub logarithms: bool,
}

impl Needs {
    fn bytes_per_value(&self) -> u64 {
        let (work, extra) = (if self.double { 8 } else { 4 }, |needed: bool, bytes: usize| {
            usize::from(needed) * bytes
        });
        // A core, its quantized copy and the planes that it decodes to; then the coder's symbols.
        let plain = 3 * work + 2;
        // Gaps are filled in f64, in a copy of the values, with two marks each.
        let bytes = plain
            + extra(self.mask, 8 + work + 2)
            + extra(self.corrections, 4)
            + extra(self.is_cut, self.dtype.size());
        // Logarithms are a copy in f64, which may have any of the other needs.
        if self.logarithms { SCRATCH_PER_VALUE + 16 } else { SCRATCH_PER_VALUE.min(bytes as u64) }
    }
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// The longest window.
    pub steps: usize,
    /// The bytes a point may take in modes that are kept for reuse.
    pub dictionary_bytes: usize,
    /// What the windows of all variables and the coding of one share.
    shared_bytes: u64,
    step_bytes: u64,
    /// The most points in a tile that the user allows.
    most_points: usize,
}

struct Costs {
    points: u64,
    widest: u64,
    step_bytes: u64,
    /// What each step of the window adds to the queue of a writer in the background.
    queued: u64,
}

impl Costs {
    fn of(holdings: &[Holding], background: bool) -> Self {
        let sizes = || holdings.iter().map(|held| (held.points as u64, held.dtype.size()));
        let step_bytes = sizes().map(|(points, size)| points * size as u64).sum();
        Self {
            points: sizes().map(|(points, _)| points).sum(),
            widest: sizes().map(|(points, _)| points).max().unwrap_or(1),
            step_bytes,
            queued: if background { step_bytes } else { 0 },
        }
    }

    fn demand(&self, beside: u64) -> Demand {
        let with = |steps: u64| self.needed(AMPLE_TILE, steps).saturating_add(beside);
        Demand { least: with(FEWEST_STEPS), useful: with(USEFUL_STEPS) }
    }

    /// What neither the window nor its coding can use. The worker holds a step beside its queue.
    fn reserved(&self, steps: u64) -> u64 {
        self.points * STATISTICS_PER_POINT + (steps + 1) * self.queued
    }

    fn tile(&self, tile_points: usize) -> u64 {
        self.widest.min(tile_points as u64)
    }

    fn needed(&self, tile_points: usize, steps: u64) -> u64 {
        // Half a step's worth of modes goes with each step.
        let held = self.step_bytes + self.step_bytes / 2;
        self.reserved(steps) + steps * (held + SCRATCH_PER_VALUE * self.tile(tile_points))
    }

    fn steps_within(&self, tile_points: usize, memory: u64) -> u64 {
        let fixed = self.needed(tile_points, 0);
        memory.saturating_sub(fixed) / (self.needed(tile_points, 1) - fixed)
    }
}

impl Plan {
    pub fn new(holdings: &[Holding], options: &Options) -> Result<Self> {
        let most_points = options.tile_points.unwrap_or(usize::MAX);
        if most_points < FEWEST_TILE_POINTS {
            let remedy = format!(
                "tiles of {most_points} points are too small; allow {FEWEST_TILE_POINTS} or more"
            );
            return Err(Error::InvalidArgument(remedy));
        }
        let costs = Costs::of(holdings, options.background);
        let (step_bytes, mut memory) = (costs.step_bytes, options.memory);
        if memory == Options::DEFAULT_MEMORY {
            memory = allot(costs.demand(0), machine::memory(options.processes_on_node));
        }
        let smallest = SMALLEST_TILE.min(most_points);
        let longest = costs.steps_within(smallest, memory);
        if longest < FEWEST_STEPS {
            let needed = costs.needed(smallest, FEWEST_STEPS);
            return Err(Error::MemoryTooSmall { given: memory, needed });
        }
        // Wide tiles share their time coefficients more widely, but not at much cost in steps.
        let wanted = (longest * 3 / 4).clamp(FEWEST_STEPS, USUAL_STEPS as u64);
        let mut sizes =
            std::iter::successors(Some(AMPLE_TILE.min(most_points)), |size| Some(size / 2));
        let affordable =
            |&size: &usize| size <= smallest || costs.steps_within(size, memory) >= wanted;
        let tile_points = sizes.find(affordable).unwrap_or(smallest);
        let steps = costs.steps_within(tile_points, memory).min(MAX_STEPS as u64);

        let spare = memory - costs.needed(tile_points, steps);
        let dictionary_bytes =
            ((spare / 2 + steps * (step_bytes / 2)) / costs.points).min(8 * MAX_REUSED as u64);
        Ok(Self {
            steps: steps as usize,
            dictionary_bytes: dictionary_bytes as usize,
            shared_bytes: memory - costs.reserved(steps) - costs.points * dictionary_bytes,
            step_bytes,
            most_points,
        })
    }

    /// The points whose window of so many steps can be coded at once.
    pub fn points_at_once(&self, steps: usize, needs: Needs) -> usize {
        let free = self.shared_bytes.saturating_sub(steps as u64 * self.step_bytes);
        usize::try_from(free / (steps as u64 * needs.bytes_per_value())).unwrap_or(usize::MAX)
    }

    /// The most points in a tile, where there is room for so many.
    pub fn tile_points(&self, room: usize) -> usize {
        room.max(FEWEST_TILE_POINTS).min(self.most_points)
    }
}
