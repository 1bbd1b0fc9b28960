//! The boxes that one member pushes, and the window that its memory allows.

use crate::error::{Error, Result};
use crate::options::Options;
use crate::stream::window::Window;
use crate::tiling::{Region, lies_within, volume};
use crate::values::Values;
use crate::variable::Variable;

/// One in so many bytes of the memory holds frames until they are written. That is all of a
/// window's, from a ratio of about 10 on, so that no member waits for another while it codes.
const BATCH_SHARE: u64 = 16;

#[derive(Clone)]
pub struct Blocks {
    pub variables: Vec<Variable>,
    pub regions: Vec<Region>,
    pub options: Options,
}

impl Blocks {
    pub fn validate(&self) -> Result<()> {
        let fits = |(variable, region): (&Variable, &Region)| lies_within(region, &variable.grid);
        if self.regions.len() == self.variables.len() && self.pairs().all(fits) {
            return Ok(());
        }
        Err(Error::InvalidArgument(format!(
            "the blocks {:?} do not fit; give each variable a box of its grid with a point or more",
            self.regions
        )))
    }

    fn pairs(&self) -> impl Iterator<Item = (&Variable, &Region)> {
        self.variables.iter().zip(&self.regions)
    }

    /// How many snapshots each variable is given, if that is one whole number.
    pub fn count(&self, blocks: &[Values<'_>]) -> Result<usize> {
        if blocks.len() != self.variables.len() {
            let (given, held) = (blocks.len(), self.variables.len());
            let remedy = format!("got values for {given} variables; push all {held} together");
            return Err(Error::InvalidArgument(remedy));
        }
        let count = blocks[0].count().div_ceil(volume(&self.regions[0]));
        for ((Variable { name, dtype, .. }, region), values) in self.pairs().zip(blocks) {
            let points = volume(region);
            if values.dtype() != *dtype || values.count() != count.saturating_mul(points) {
                return Err(Error::InvalidArgument(format!(
                    "got {} {} values for {name:?}; push whole snapshots of {points} {dtype} \
                     values, equally many for each variable",
                    values.count(),
                    values.dtype(),
                )));
            }
        }
        Ok(count)
    }

    /// One of the snapshots that were counted.
    pub fn snapshot<'a>(&self, blocks: &[Values<'a>], step: usize) -> Vec<Values<'a>> {
        let one = |(&values, region): (&Values<'a>, &Region)| {
            let own = step * volume(region)..(step + 1) * volume(region);
            match values {
                Values::F32(values) => Values::F32(&values[own]),
                Values::F64(values) => Values::F64(&values[own]),
            }
        };
        blocks.iter().zip(&self.regions).map(one).collect()
    }

    pub fn batch_bytes(&self) -> usize {
        usize::try_from(self.options.memory / BATCH_SHARE).unwrap_or(usize::MAX)
    }

    /// The window of this member's own boxes.
    pub fn window(&self) -> Result<Window> {
        // The shortest window comes before the batch.
        self.window_of(&self.regions, 0)
            .or_else(|_| Window::new(&self.variables, &self.regions, &self.options))
    }

    /// A window of these boxes that leaves room for the batch, and for so many bytes `beside`.
    pub fn window_of(&self, regions: &[Region], beside: u64) -> Result<Window> {
        let mut options = self.options.clone();
        options.memory = options.memory.saturating_sub(self.batch_bytes() as u64 + beside);
        Window::new(&self.variables, regions, &options)
    }
}
