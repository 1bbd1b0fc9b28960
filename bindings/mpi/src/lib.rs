//! Compresses a grid that is spread over the ranks of an MPI job. No rank holds a whole snapshot.
//!
//! A [`Writer`] makes one ordinary archive within a global tolerance, and [`GlobalSvd`] finds
//! global modes. Every call is collective, and a failure on one rank is a failure on all.
//!
//! ```no_run
//! use mpi::traits::Communicator;
//! use rankfold_archive::{Dtype, Options, Variable};
//! use rankfold_mpi::{Ranks, Writer};
//!
//! let universe = mpi::initialize().expect("MPI starts once");
//! let (rank, size) = (universe.world().rank() as usize, universe.world().size() as usize);
//! let variable = Variable::new("u", Dtype::F32, &[64 * size, 100]);
//! let block = vec![64 * rank..64 * (rank + 1), 0..100];
//! let ranks = Ranks::new(&universe.world());
//! let mut writer = Writer::create(ranks, "u.rkf", &[variable], &[block], &Options::tolerance(1e-3))?;
//! for step in 0..500 {
//!     writer.push(&vec![step as f32; 64 * 100])?;
//! }
//! writer.finish()?;
//! # Ok::<(), rankfold_archive::Error>(())
//! ```

mod file;
mod ranks;
mod reach;
mod svd;
mod traffic;

pub use ranks::Ranks;
pub use svd::GlobalSvd;
pub use traffic::Traffic;

/// Writes one archive from all ranks. Each writes its own frames, with MPI-IO.
///
/// [`Options::background`](rankfold_archive::Options::background) needs `MPI_THREAD_MULTIPLE`.
pub type Writer = rankfold_archive::SharedWriter<Ranks>;
