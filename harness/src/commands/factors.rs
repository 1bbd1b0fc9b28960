//! `rankfold factors`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use rankfold_archive::{Dtype, Element, Method, Reader};
use rankfold_formats::NpzWriter;
use rankfold_kernels::{self as kernels, Factors, Matrix, Threads};

use super::archive_file::{self, choose, refuse_overwriting, warn_if_unfinished};
use super::resources::{Resources, positive};
use crate::console;
use crate::pipeline::{self, ArchiveSource, Coarsening, FactorSettings};
use crate::usage::usage;

const HELP: &str = "\
An SVD gives singular_values, modes and coefficients, and the snapshots are
(coefficients * singular_values) @ modes. An ID gives indices, skeleton and P, and the snapshots
are P @ skeleton. Names start with NAME/ for several variables and tileN/ for several tiles.
A stream archive has no factors over all its steps, so they are computed from its values.

Example:
  rankfold factors flow.rkf -o modes.npz";

/// Export singular values and modes, or a skeleton and its coefficients
#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    /// The archive, or - for a pipe
    archive: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "OUT.npz")]
    output: PathBuf,
    /// The variables to export [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    var: Vec<String>,
    /// How many modes to compute from a stream archive [default: 20]
    #[arg(long, value_name = "K", value_parser = positive)]
    rank: Option<usize>,
    /// Replace an existing output
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: Resources,
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_overwriting(std::slice::from_ref(&self.archive), &self.output)?;
        let reader = archive_file::open(&self.archive, self.resources)?;
        let summary = reader.summary();
        if self.rank.is_some() && summary.method != Method::Stream {
            return Err(usage("--rank is for stream archives; this one holds its factors already"));
        }
        warn_if_unfinished(&self.archive, summary);
        let chosen = choose(summary, &self.var)?;
        let mut npz = NpzWriter::create(&self.output, self.force)?;
        for &index in &chosen {
            let variable = &summary.variables[index].variable;
            let prefix =
                if chosen.len() > 1 { format!("{}/", variable.name) } else { String::new() };
            match variable.dtype {
                Dtype::F32 => self.export::<f32>(&reader, index, &prefix, &mut npz),
                Dtype::F64 => self.export::<f64>(&reader, index, &prefix, &mut npz),
            }?;
        }
        Ok(npz.finish()?)
    }

    fn export<T: Element>(
        &self,
        reader: &Reader,
        index: usize,
        prefix: &str,
        npz: &mut NpzWriter,
    ) -> Result<()> {
        let stored = &reader.summary().variables[index];
        let grid = Some(&stored.variable.grid[..]);
        if reader.summary().method == Method::Stream {
            ensure!(
                stored.missing == 0,
                "'{}' has missing values, so it has no SVD",
                stored.variable.name
            );
            return write(&self.leading_svd::<T>(reader, index)?, grid, prefix, npz);
        }
        if stored.tiles == 1 {
            return write(&reader.factors::<T>(index, 0)?, grid, prefix, npz);
        }
        let tile = |tile| {
            write(&reader.factors::<T>(index, tile)?, None, &format!("{prefix}tile{tile}/"), npz)
        };
        (0..stored.tiles).try_for_each(tile)
    }

    fn leading_svd<T: Element>(&self, reader: &Reader, index: usize) -> Result<Factors<T>> {
        let mut options = kernels::Options::rank(self.rank.unwrap_or(20));
        // A sketch that spans what the archive kept gives its leading modes nearly exactly.
        options.oversampling = (2 * reader.summary().variables[index].rank as usize).clamp(20, 400);
        options.threads = Threads::new(self.resources.threads());
        let settings = FactorSettings {
            method: kernels::Method::SbrSvd,
            options,
            coarsening: Coarsening::linear(&[]),
            tile_columns: None,
        };
        let mut source = ArchiveSource::whole(reader, index)?;
        let progress = console::progress("factorizing", Some(reader.summary().steps));
        let result = self
            .resources
            .in_pool(|| pipeline::factorize::<T>(&mut source, &settings, &progress))?
            .remove(0)
            .result;
        progress.finish_and_clear();
        console::note(format_args!(
            "computed {} modes of the decoded values by SBR-SVD; they leave a relative error of {:.3e}",
            result.report.rank,
            result.report.relative_error.unwrap_or(f64::NAN)
        ));
        Ok(result.factors)
    }
}

/// The rows of the right factor get the shape of the `grid`, if they span it.
fn write<T: Element>(
    factors: &Factors<T>,
    grid: Option<&[usize]>,
    prefix: &str,
    npz: &mut NpzWriter,
) -> Result<()> {
    let name = |name: &str| format!("{prefix}{name}");
    let ((left_name, left), (right_name, right)): ((_, &Matrix<T>), _) = match factors {
        Factors::Svd(svd) => {
            npz.add(&name("singular_values"), &[svd.values.len()], T::wrap(&svd.values))?;
            (("coefficients", &svd.u), ("modes", &svd.vt))
        }
        Factors::Id(id) => {
            npz.add_indices(
                &name("indices"),
                &Vec::from_iter(id.indices.iter().map(|&step| step as u64)),
            )?;
            (("P", &id.coefficients), ("skeleton", &id.skeleton))
        }
    };
    npz.add(&name(left_name), &[left.rows(), left.cols()], T::wrap(left.as_slice()))?;
    let shape = [&[right.rows()], grid.unwrap_or(&[right.cols()])].concat();
    Ok(npz.add(&name(right_name), &shape, T::wrap(right.as_slice()))?)
}
