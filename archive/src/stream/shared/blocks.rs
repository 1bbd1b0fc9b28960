//! The boxes that one member pushes, and the window that its memory allows.

use crate::container::schema::validate_variables;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::stream::machine;
use crate::stream::plan::Holding;
use crate::stream::window::Window;
use crate::tiling::{Region, lies_within, volume};
use crate::values::Values;
use crate::variable::{Variable, validate_bounds};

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
        validate_bounds(&self.variables, self.options.bounds)?;
        validate_variables(&self.variables)?;
        let fits = |(variable, region): (&Variable, &Region)| lies_within(region, &variable.grid);
        if self.regions.len() == self.variables.len() && self.pairs().all(fits) {
            return Ok(());
        }
        Err(Error::InvalidArgument(format!(
            "the blocks {:?} do not fit; give each variable a box of its grid with a point or more",
            self.regions
        )))
    }

    pub fn pairs(&self) -> impl ExactSizeIterator<Item = (&Variable, &Region)> {
        self.variables.iter().zip(&self.regions)
    }

    /// One of several snapshots.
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

    pub fn holdings(&self) -> Vec<Holding> {
        let held = |(variable, region): (&Variable, &Region)| Holding {
            points: volume(region),
            dtype: variable.dtype,
        };
        self.pairs().map(held).collect()
    }

    /// A team may be only a part of the job, of which the launcher then counts more on the node.
    pub fn share_node(&mut self, members: Option<usize>) {
        let is_tighter = |&count: &usize| machine::memory(Some(count)) < machine::memory(None);
        self.options.processes_on_node = members.filter(is_tighter);
    }

    /// The window of this member's own boxes.
    pub fn window(&self) -> Result<Window> {
        // The shortest window comes before the batch.
        Window::new(&self.variables, &self.regions, &self.leaving(0))
            .or_else(|_| Window::new(&self.variables, &self.regions, &self.options))
    }

    /// A window of other boxes, which leaves room for the bytes that `moving` to them holds. A
    /// queue keeps this member's own boxes, and the `own_steps` that their window had.
    pub fn window_of(&self, regions: &[Region], moving: u64, own_steps: usize) -> Result<Window> {
        let mut options = self.leaving(moving);
        if options.background && self.options.memory != Options::DEFAULT_MEMORY {
            let step: usize =
                self.holdings().iter().map(|held| held.points * held.dtype.size()).sum();
            options = self.leaving(moving + (own_steps as u64 + 1) * step as u64);
            options.background = false;
        }
        Window::new(&self.variables, regions, &options)
    }

    /// The options, less the batch and so many bytes `beside`. The default memory is no number to
    /// keep to, and leaves far more than those free.
    fn leaving(&self, beside: u64) -> Options {
        let mut options = self.options.clone();
        if options.memory != Options::DEFAULT_MEMORY {
            options.memory = options.memory.saturating_sub(self.batch_bytes() as u64 + beside);
        }
        options
    }
}
