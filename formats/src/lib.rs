//! The file formats that rankfold reads and writes, as sources and sinks of snapshots.
//!
//! Each reader lists a file's arrays as a `catalog`. From there on nothing depends on the format:
//! `piece` describes them as datasets, `survey` joins those into a `series`, `layout` brings time to the front,
//! and `decode` makes floats.

mod axis_names;
mod bytes;
mod catalog;
mod choose;
pub mod compress;
mod coords;
mod decode;
mod describe;
mod detect;
mod error;
mod files;
mod hdf5;
mod inflate;
mod kept;
mod layout;
mod mat;
pub mod mesh;
mod netcdf;
mod npy;
mod npz;
mod open;
pub mod openfoam;
mod options;
mod order;
mod output;
mod overwrite;
mod paths;
mod piece;
mod pipe;
mod printable;
mod raw;
mod records;
mod scalar;
pub mod scene;
mod series;
mod source;
mod survey;
mod text;
mod vtk;
mod weights;
mod xdmf;
mod xml;

pub use describe::Description;
pub use error::{Error, ErrorKind, Result};
pub use kept::differing_files;
pub use open::{describe, open};
pub use options::{Decimal, InputOptions};
pub use output::{NpzWriter, OutputFormat, OutputSpec, create, remove_unfinished_folders};
pub use overwrite::refuse_overwriting;
pub use printable::{Listing, printable};
pub use scalar::{ByteOrder, Number};
pub use source::{GridAxis, OpenInput, Sink, Source, TakeFile};
pub use weights::{read_weights, weights_file};
