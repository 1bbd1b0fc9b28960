//! An archive as ParaView wants it: blocks of a grid or a mesh each, with arrays on their points and
//! cells, step by step. A [`Scene`] is written as `.pvd` or XDMF, or handed over one step at a time.
//!
//! ```no_run
//! use rankfold_archive::Reader;
//! use rankfold_formats::scene::{Part, Scene, SceneFormat};
//!
//! let reader = Reader::open("flow.rkf")?;
//! let scene = Scene::of(&reader, &Part::default())?;
//! scene.write(&reader, "flow.pvd".as_ref(), SceneFormat::Pvd, false, &mut || {})?;
//! # Ok::<(), rankfold_formats::Error>(())
//! ```

mod array;
mod block;
mod choice;
mod compose;
mod grids;
mod meshes;
mod names;
mod part;
mod picks;
mod pvd;
mod solids;
mod steps;
mod values;
mod vtk_cells;
mod vtk_file;
mod whole;
mod xdmf;
mod xdmf_cells;
mod xdmf_heavy;
mod xdmf_mesh;

pub use array::Place;
pub use part::Part;
pub use whole::{BlockOutline, Scene, SceneFormat};
