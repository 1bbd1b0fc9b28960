//! OpenFOAM cases. [`open`](crate::open()) reads one, and [`write_case`] writes it again.
//!
//! The lists of a field become variables. What is left of its file is kept as a template, so
//! nothing about boundary conditions has to be understood to give them back.

mod bounds;
mod case;
mod class;
mod decoded;
mod dictionary;
mod field;
mod file;
mod findings;
mod index;
mod input;
mod lexer;
mod list;
mod outline;
mod place;
mod plan;
mod polyhedra;
mod polymesh;
mod remarks;
mod restore;
mod stored;
mod template;
mod track;
mod tree;

pub(crate) use bounds::share_bounds;
pub(crate) use input::open;
pub(crate) use polyhedra::{Polyhedra, polyhedra};
pub use restore::{CaseOptions, write_case};
pub use stored::is_case;
pub(crate) use stored::{LAYOUT, MESH_FOLDER};
pub(crate) use tree::case_at;
