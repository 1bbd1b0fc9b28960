//! What every method needs to take rows as they come: storage, blocks, checks and sketches.

mod blocks;
mod coarse;
mod held;
mod intake;
mod magnitude;
mod memory;
mod probe;
mod projection;
mod reprojection;
mod sketched;

pub(super) use blocks::Blocks;
pub(super) use coarse::{Coarse, coarse_workspace};
pub(super) use held::{Held, held_workspace};
pub(super) use intake::{Intake, Step, intake_workspace, survey, survey_workspace};
pub(super) use magnitude::Magnitude;
pub use memory::Memory;
pub(super) use memory::{Buffer, Rows};
pub(super) use probe::{PROBE_WIDTH, Probe, ProbedRows};
pub(super) use projection::Projection;
pub(super) use reprojection::Reprojection;
pub(super) use sketched::{Sketched, sketched_workspace};
