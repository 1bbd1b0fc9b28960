//! Writes snapshots to a file or a pipe, in the axis order that they came in.

mod attributes;
mod hdf5;
mod npz;
mod plain;
mod restore;
mod target;

use std::path::Path;

use anyhow::{Result, ensure};
use rankfold_archive::{Metadata, Values, Variable};

pub use npz::NpzWriter;

use self::target::Target;
use super::catalog::byte_count;
use super::layout::Region;
use crate::source::Sink;
use crate::usage::usage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum OutputFormat {
    Npy,
    Npz,
    Raw,
    #[value(alias = "h5")]
    Hdf5,
    #[value(alias = "nc")]
    Netcdf,
}

/// How to write the output.
#[derive(clap::Args, Clone, Default)]
pub struct OutputArgs {
    /// The format of the output [default: by its extension; npy for a pipe]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<OutputFormat>,
}

/// What an output will hold.
pub struct OutputSpec {
    pub variables: Vec<Variable>,
    /// Snapshots of each variable.
    pub steps: u64,
    pub metadata: Metadata,
    /// Whether an existing file may be replaced.
    pub force: bool,
    /// Bytes for the buffers that restore the axis order.
    pub memory: usize,
}

impl OutputSpec {
    /// The shape of a variable in the file.
    fn shape(&self, variable: &Variable) -> Vec<usize> {
        variable.shape(self.steps).into_iter().map(|len| len as usize).collect()
    }
}

/// One format's part of a sink.
trait Writer {
    /// Takes the next run of a variable's row-major array. Variables come one after another.
    fn write(&mut self, variable: usize, region: &Region, values: Values<'_>) -> Result<()>;

    fn finish(self: Box<Self>) -> Result<()>;
}

/// Starts an output; `-` is standard output. A file appears only once it is finished.
pub fn create(path: &Path, args: &OutputArgs, spec: OutputSpec) -> Result<Box<dyn Sink>> {
    let format = args.format.map_or_else(|| by_extension(path), Ok)?;
    ensure!(!spec.variables.is_empty(), "there is no variable to write");
    for variable in &spec.variables {
        byte_count(&spec.shape(variable), variable.dtype.size())?;
    }
    if spec.variables.len() > 1 && matches!(format, OutputFormat::Npy | OutputFormat::Raw) {
        let names: Vec<&str> =
            spec.variables.iter().map(|variable| variable.name.as_str()).collect();
        return Err(usage(format!(
            "this format holds one variable, but there are {}; choose one with --var, or write .nc, .h5 or .npz",
            names.join(", ")
        )));
    }
    let target = Target::create(path, spec.force)?;
    let label = target.cannot_write();
    let writer: Result<Box<dyn Writer>> = match format {
        OutputFormat::Npy => plain::npy(target, &spec),
        OutputFormat::Raw => plain::raw(target),
        OutputFormat::Npz => npz::writer(target, &spec),
        OutputFormat::Hdf5 => hdf5::writer(target, &spec, false),
        OutputFormat::Netcdf => hdf5::writer(target, &spec, true),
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
        other if super::raw::EXTENSIONS.contains(&other) => OutputFormat::Raw,
        _ if super::is_pipe(path) => OutputFormat::Npy,
        _ => {
            return Err(usage(format!(
                "cannot tell the format of {}; end it in .npy, .npz, .nc, .h5 or .raw, or pass --format",
                path.display()
            )));
        }
    })
}
