//! The stream method: one pass, a window at a time, with an error that is measured.
//!
//! A [`writer`] fills a [`window`], as long as the [`plan`] for its memory allows. Each variable's
//! [`series`] [`cut`]s it into tiles, splits the error budget among them and has the encoder turn
//! each into a frame, which the [`journal`] writes. That is the work of the [`foreground`], which
//! a [`background`] worker can do from a [`queue`]. By default the memory is an [`allotment`] of
//! what the [`machine`] has. A solver may put a [`step`] together, with its place on the
//! [`timeline`]; its [`sequel`] to an archive may [`rewind`] that first, and [`recount`] it.

mod allotment;
mod background;
mod cut;
mod foreground;
mod held;
mod intake;
mod journal;
mod machine;
mod mode;
mod plan;
mod queue;
mod recount;
mod rewind;
mod sequel;
mod series;
mod shared;
mod step;
mod timeline;
mod window;
mod writer;

pub use plan::default_memory;
pub use shared::{SharedWriter, Team, TeamFile};
pub use writer::Writer;
