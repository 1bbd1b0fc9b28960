//! `rankfold factors`.

use std::path::PathBuf;

use anyhow::Result;
use rankfold_archive::{Dtype, Element, Method, ModeOptions, Modes, Reader, Values, Weights};
use rankfold_formats::{NpzWriter, read_weights, weights_file};
use rankfold_kernels::{Factors, Matrix, Svd};

use super::archive_file::{self, block_memory, choose, refuse_overwriting, warn_if_unfinished};
use super::resources::{Resources, positive};
use crate::console;
use crate::pipeline::explain;
use crate::usage::usage;

const HELP: &str = "\
An SVD gives singular_values, modes and coefficients, and the snapshots are
(coefficients * singular_values) @ modes. An ID gives indices, skeleton and P, and the snapshots
are P @ skeleton. Names start with NAME/ for several variables and tileN/ for several tiles.

A stream archive has no factors over all its steps, so its SVD is computed from its values. So is
that of any archive with --center, --weights, --steps or --skip-gaps. The output then also has
energy_share, and times, mean and weights where there are any. Points without data are NaN.

Examples:
  rankfold factors flow.rkf -o modes.npz
  rankfold factors sst.rkf -o eofs.npz --rank 5 --center --weights 'cos(latitude)'";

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
    /// How many modes to compute [default: 20]
    #[arg(long, value_name = "K", value_parser = positive)]
    rank: Option<usize>,
    /// Subtract each point's mean over time first
    #[arg(long)]
    center: bool,
    /// Weights such as cell volumes: FILE, FILE:NAME, or the archive's NAME, cos(NAME) or width(NAME). Several are multiplied
    #[arg(long, value_name = "SOURCE")]
    weights: Vec<String>,
    /// Only the steps from A up to but not including B, counted from 0
    #[arg(long, value_name = "A:B", value_parser = parse_steps)]
    steps: Option<Ends>,
    /// Leave out points that are missing at only some steps, rather than fail
    #[arg(long)]
    skip_gaps: bool,
    /// Replace an existing output
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: Resources,
}

/// The first step, and the end unless it is the archive's.
type Ends = (u64, Option<u64>);

fn parse_steps(text: &str) -> Result<Ends, &'static str> {
    let number = |part: &str| (!part.is_empty()).then(|| part.parse()).transpose().ok();
    let ends = |(start, end)| Some((number(start)?.unwrap_or(0), number(end)?));
    text.split_once(':').and_then(ends).ok_or("expected A:B, counted from 0")
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_overwriting(std::slice::from_ref(&self.archive), &self.output)?;
        let reader = archive_file::open(&self.archive, self.resources)?;
        let summary = reader.summary();
        let options = self.mode_options(&reader)?;
        warn_if_unfinished(&self.archive, summary);
        let chosen = choose(summary, &self.var)?;
        let mut npz = NpzWriter::create(&self.output, self.force)?;
        for &index in &chosen {
            let variable = &summary.variables[index].variable;
            let prefix =
                if chosen.len() > 1 { format!("{}/", variable.name) } else { String::new() };
            match variable.dtype {
                Dtype::F32 => export::<f32>(&reader, index, options.as_ref(), &prefix, &mut npz),
                Dtype::F64 => export::<f64>(&reader, index, options.as_ref(), &prefix, &mut npz),
            }?;
        }
        Ok(npz.finish()?)
    }

    /// What to compute, unless the stored factors are what is asked for.
    fn mode_options(&self, reader: &Reader) -> Result<Option<ModeOptions>> {
        let summary = reader.summary();
        let is_changed =
            self.center || self.skip_gaps || self.steps.is_some() || !self.weights.is_empty();
        if summary.method != Method::Stream && !is_changed {
            return match self.rank {
                Some(_) => Err(usage(
                    "--rank is for stream archives; this one holds its factors already. \
                     Add --center or --steps : to compute modes from its values",
                )),
                None => Ok(None),
            };
        }
        let mut options = ModeOptions::default();
        options.rank = self.rank.unwrap_or(options.rank);
        (options.center, options.skip_gaps) = (self.center, self.skip_gaps);
        options.steps = self.steps.map(|(start, end)| start..end.unwrap_or(summary.steps));
        options.memory = block_memory(summary, self.resources);
        options.threads = self.resources.threads();
        for text in &self.weights {
            options.weights.push(match weights_file(text) {
                Some((path, name)) => {
                    refuse_overwriting(&[path.to_owned()], &self.output)?;
                    read_weights(path, name)?
                }
                None => Weights::Named(text.clone()),
            });
        }
        Ok(Some(options))
    }
}

fn export<T: Element>(
    reader: &Reader,
    index: usize,
    options: Option<&ModeOptions>,
    prefix: &str,
    npz: &mut NpzWriter,
) -> Result<()> {
    let stored = &reader.summary().variables[index];
    let grid = &stored.variable.grid[..];
    if let Some(options) = options {
        return write_modes(compute::<T>(reader, index, options)?, grid, prefix, npz);
    }
    if stored.tiles == 1 {
        return write(&reader.factors::<T>(index, 0)?, Some(grid), prefix, npz);
    }
    (0..stored.tiles).try_for_each(|tile| {
        write(&reader.factors::<T>(index, tile)?, None, &format!("{prefix}tile{tile}/"), npz)
    })
}

fn compute<T: Element>(reader: &Reader, index: usize, options: &ModeOptions) -> Result<Modes<T>> {
    let bar = console::progress("pass 1", Some(reader.summary().steps));
    let found = Modes::<T>::of(reader, index, options, |progress| {
        bar.set_message(format!("pass {}", progress.pass));
        bar.set_length(progress.steps);
        bar.set_position(progress.done);
        Ok(())
    });
    bar.finish_and_clear();
    let (found, name) = (found.map_err(explain)?, &reader.summary().variables[index].variable.name);
    console::note(format_args!(
        "computed {} modes of '{name}' in {} passes; they hold {:.4}% of its energy{}",
        found.singular_values.len(),
        found.passes,
        100.0 * found.energy_share.iter().sum::<f64>(),
        if options.center { " about the mean" } else { "" }
    ));
    found.warnings.iter().for_each(console::warn);
    Ok(found)
}

fn write_modes<T: Element>(
    found: Modes<T>,
    grid: &[usize],
    prefix: &str,
    npz: &mut NpzWriter,
) -> Result<()> {
    let svd = Svd { u: found.coefficients, values: found.singular_values, vt: found.modes };
    let (steps, rank) = svd.u.shape();
    write(&Factors::Svd(svd), Some(grid), prefix, npz)?;
    let additions = [
        ("energy_share", &[rank][..], Some(Values::F64(&found.energy_share))),
        ("times", &[steps], found.times.as_ref().map(|times| Values::F64(&times.values))),
        ("mean", grid, found.mean.as_deref().map(T::wrap)),
        ("weights", grid, found.weights.as_deref().map(Values::F64)),
    ];
    for (name, shape, values) in additions {
        if let Some(values) = values {
            npz.add(&format!("{prefix}{name}"), shape, values)?;
        }
    }
    Ok(())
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
