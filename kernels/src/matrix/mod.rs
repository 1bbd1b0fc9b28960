//! What every routine is built from: scalars, views, workspace, threads and errors.

mod error;
#[cfg(feature = "alloc")]
mod owned;
mod scalar;
pub(crate) mod size;
mod threads;
mod view;
mod view_mut;
mod workspace;

pub(crate) use error::check_shape;
pub use error::{Error, Result};
#[cfg(feature = "alloc")]
pub use owned::{Matrix, WorkspaceBuffer};
pub use scalar::Scalar;
pub use threads::Threads;
pub use view::MatRef;
pub use view_mut::MatMut;
pub use workspace::Workspace;
