//! The one way in which rankfold makes files, whatever their format.
//!
//! An [`OutputFile`] follows symbolic links, honours and holds locks, keeps the permissions of the
//! file that it replaces, writes to devices and pipes in place, and is on the disk when it is
//! committed. Nothing here installs a signal handler: a program that has one uses [`stop_flag`]
//! and [`remove_temporary_files`].

mod access;
mod identity;
mod lock;
mod output_file;
mod partial;
mod place;
mod reservation;
mod temporary;

pub use identity::{is_same_file, is_standard_output};
pub use output_file::OutputFile;
pub use partial::unfinished_replacement;
pub use reservation::Reservation;
pub(crate) use temporary::ensure_running;
pub use temporary::{TemporaryFile, remove_temporary_files, stop_flag};
