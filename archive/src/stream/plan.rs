//! Divides the memory budget between the window, the stored modes and working space.

use crate::error::{Error, Result};
use crate::frame::{MAX_POINTS, MAX_REUSED, MAX_STEPS};
use crate::tiling::{Part, Region, volume};
use crate::values::Dtype;

/// The window, unless the data asks for a longer one or the memory for a shorter.
pub const USUAL_STEPS: usize = 256;
const FEWEST_STEPS: u64 = 4;
const SMALLEST_TILE: usize = 1024;
/// The most that coding one tile holds for each of its values, with factors in f64.
const SCRATCH_PER_VALUE: u64 = 48;
/// The running mean of a point and its count.
const STATISTICS_PER_POINT: u64 = 16;

/// The points of one variable that a writer holds.
pub struct Holding {
    pub region: Region,
    pub dtype: Dtype,
}

#[derive(Clone, Debug)]
pub struct Plan {
    /// The most points in a tile.
    pub tile_points: usize,
    /// The longest window.
    pub steps: usize,
    /// How many tiles may be coded at once.
    pub lanes: usize,
    /// The bytes a point may take in modes that are kept for reuse.
    pub dictionary_bytes: usize,
}

struct Costs {
    points: u64,
    /// A step of the window, and the half step's worth of modes that goes with it.
    per_step: u64,
    widest: u64,
}

impl Costs {
    fn tile(&self, tile_points: usize) -> u64 {
        self.widest.min(tile_points as u64)
    }

    fn needed(&self, tile_points: usize, steps: u64) -> u64 {
        let per_step = self.per_step + SCRATCH_PER_VALUE * self.tile(tile_points);
        self.points * STATISTICS_PER_POINT + steps * per_step
    }

    fn steps_within(&self, tile_points: usize, memory: u64) -> u64 {
        let fixed = self.needed(tile_points, 0);
        memory.saturating_sub(fixed) / (self.needed(tile_points, 1) - fixed)
    }
}

impl Plan {
    /// Plans for tiles of a given size, as when appending, or else chooses the size.
    pub fn new(holdings: &[Holding], tile_points: Option<usize>, memory: u64) -> Result<Self> {
        let sizes = || holdings.iter().map(|held| (volume(&held.region) as u64, held.dtype.size()));
        let step_bytes: u64 = sizes().map(|(points, size)| points * size as u64).sum();
        let costs = Costs {
            points: sizes().map(|(points, _)| points).sum(),
            per_step: step_bytes + step_bytes / 2,
            widest: sizes().map(|(points, _)| points).max().unwrap_or(1),
        };
        let smallest = tile_points.unwrap_or(SMALLEST_TILE);
        let longest = costs.steps_within(smallest, memory);
        if longest < FEWEST_STEPS {
            let needed = costs.needed(smallest, FEWEST_STEPS);
            return Err(Error::MemoryTooSmall { given: memory, needed });
        }
        // Wide tiles share their time coefficients more widely, but not at much cost in steps.
        let wanted = (longest * 3 / 4).clamp(FEWEST_STEPS, USUAL_STEPS as u64);
        let mut sizes = std::iter::successors(Some(MAX_POINTS), |size| Some(size / 2));
        let affordable =
            |&size: &usize| size <= smallest || costs.steps_within(size, memory) >= wanted;
        let tile_points = tile_points.or_else(|| sizes.find(affordable)).unwrap_or(smallest);
        let steps = costs.steps_within(tile_points, memory).min(MAX_STEPS as u64);

        let mut spare = memory - costs.needed(tile_points, steps);
        let lane_bytes = steps * SCRATCH_PER_VALUE * costs.tile(tile_points);
        let more_lanes = (spare / 2 / lane_bytes).min(costs.widest / costs.tile(tile_points) - 1);
        spare -= more_lanes * lane_bytes;
        let dictionary_bytes = (spare + steps * (step_bytes / 2)) / costs.points;
        Ok(Self {
            tile_points,
            steps: steps as usize,
            lanes: 1 + more_lanes as usize,
            dictionary_bytes: dictionary_bytes.min(8 * MAX_REUSED as u64) as usize,
        })
    }

    pub fn part(&self, holding: &Holding) -> Part {
        Part::balanced(holding.region.clone(), self.tile_points)
    }
}
