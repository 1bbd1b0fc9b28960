//! Writes snapshots to a file or a pipe, in the axis order that they came in.

mod arrangement;
mod attributes;
mod hdf5;
mod npz;
mod plain;
mod restore;
mod staging;
mod target;
mod writer;

use std::path::Path;

use anyhow::Result;

pub use npz::NpzWriter;
pub use staging::remove_unfinished_folders;
pub use writer::OutputSpec;

pub(crate) use self::hdf5::{OpenFile, datatype, write_bytes};
pub(crate) use self::staging::{FolderKind, Staging};
pub(crate) use self::target::Target;
use self::writer::Writer;
pub(crate) use self::writer::{Restored, claim, number_bytes, strings};
use crate::bytes::is_pipe;
use crate::catalog::byte_count;
use crate::error::usage;
use crate::source::Sink;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// numpy's file of one array.
    Npy,
    /// numpy's file of several.
    Npz,
    /// One array's values, row-major, in the machine's byte order.
    Raw,
    /// HDF5.
    Hdf5,
    /// netCDF-4.
    Netcdf,
    /// The folder of a case, which only [`write_case`](crate::openfoam::write_case) writes.
    OpenFoam,
    /// ParaView's list of VTK files, which only a [`Scene`](crate::scene::Scene) writes.
    Pvd,
    /// XDMF over HDF5, which only a [`Scene`](crate::scene::Scene) writes.
    Xdmf,
}

/// Starts an output; `-` is standard output. A file appears only once it is finished.
pub fn create(
    path: &Path,
    format: Option<OutputFormat>,
    spec: OutputSpec,
) -> crate::error::Result<Box<dyn Sink>> {
    let format = format.map_or_else(|| by_extension(path), Ok)?;
    if spec.dataset.variables.is_empty() {
        return Err(usage("there is no variable to write").into());
    }
    for variable in &spec.dataset.variables {
        byte_count(&spec.shape(variable), variable.dtype.size())?;
    }
    if spec.dataset.variables.len() > 1 && matches!(format, OutputFormat::Npy | OutputFormat::Raw) {
        let names: Vec<&str> =
            spec.dataset.variables.iter().map(|variable| variable.name.as_str()).collect();
        return Err(usage(format!(
            "this format holds one variable, but there are {}; choose one with --var, or write .nc, .h5 or .npz",
            names.join(", ")
        )).into());
    }
    let target = Target::create(path, spec.force)?;
    let label = target.cannot_write();
    let writer: Result<Box<dyn Writer>> = match format {
        OutputFormat::Npy => plain::npy(target, &spec),
        OutputFormat::Raw => plain::raw(target),
        OutputFormat::Npz => npz::writer(target, &spec),
        OutputFormat::Hdf5 => hdf5::writer(target, &spec, false),
        OutputFormat::Netcdf => hdf5::writer(target, &spec, true),
        OutputFormat::OpenFoam => Err(usage("a case is written only from the archive of one")),
        OutputFormat::Pvd | OutputFormat::Xdmf => {
            Err(usage("this format is written only from an archive, by `rankfold decompress`"))
        }
    };
    let writer = writer.map_err(|error| error.context(label.clone()))?;
    Ok(Box::new(restore::Restore::new(writer, spec, label)))
}

fn by_extension(path: &Path) -> Result<OutputFormat> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Ok(match extension.as_str() {
        "npy" => OutputFormat::Npy,
        "npz" => OutputFormat::Npz,
        "h5" | "hdf5" | "hdf" => OutputFormat::Hdf5,
        "nc" | "nc4" => OutputFormat::Netcdf,
        other if crate::raw::EXTENSIONS.contains(&other) => OutputFormat::Raw,
        _ if is_pipe(path) || rankfold_archive::files::is_standard_output(path) => {
            OutputFormat::Npy
        }
        _ => {
            return Err(usage(format!(
                "cannot tell the format of {}; end it in .npy, .npz, .nc, .h5 or .raw, or pass --format",
                path.display()
            )));
        }
    })
}
