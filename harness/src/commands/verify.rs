//! `rankfold verify`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use rankfold_archive::{Damage, Dtype, ErrorKind, Reader, RelativeTo, VariableSummary};
use rankfold_formats::{self as formats, InputOptions, OpenInput};
use serde::Serialize;

use super::archive_file::{self, choose};
use super::file_flags::InputArgs;
use super::resources::Resources;
use super::summary::Report;
use crate::console;
use crate::pipeline::{self, Errors};

/// Check an archive for damage, and its error against the input
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  rankfold verify flow.rkf\n  rankfold verify flow.rkf --against flow.npy"
)]
pub struct Args {
    /// The archive, or - for a pipe
    archive: PathBuf,
    /// What was compressed: measure the true error against it
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    against: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Input")]
    input: InputArgs,
    #[command(flatten)]
    resources: Resources,
}

#[derive(Serialize)]
struct Verdict {
    ok: bool,
    #[serde(flatten)]
    report: Report,
    compared: bool,
    damage: Vec<Damage>,
    problems: Vec<String>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let reader = archive_file::open(&self.archive, self.resources)?;
        let (summary, damage) = (reader.summary(), reader.check()?);
        let mut problems = Vec::from_iter(damage.iter().map(|damage| format!("damaged: {damage}")));
        if !summary.finished {
            problems.push(format!(
                "unfinished: only the first {} snapshots are complete",
                summary.steps
            ));
        }
        let compared = !self.against.is_empty()
            && damage.iter().all(|damage| damage.steps.is_empty())
            && summary.steps > 0;
        let comparisons =
            if compared { self.resources.in_pool(|| self.compare(&reader))? } else { Vec::new() };
        let mut report = Report::new(summary, start.elapsed().as_secs_f64());
        for found in &comparisons {
            problems.extend(judge(&summary.variables[found.variable], found));
            let variable = &mut report.variables[found.variable];
            (variable.relative_error, variable.max_error) =
                (Some(found.relative), Some(found.largest));
            variable.max_relative_error =
                variable.max_relative_error.map(|_| found.largest_relative);
            (variable.error_kind, variable.worst_snapshot) =
                (ErrorKind::Measured, Some(found.worst));
        }
        report.gather_errors();
        if report.tolerance_missed && !compared {
            problems.push("the recorded error exceeds the tolerance".into());
        }

        let verdict = Verdict { ok: problems.is_empty(), report, compared, damage, problems };
        let printed = match (self.json, verdict.ok, compared) {
            (true, ..) => console::print_json(&verdict),
            (_, false, _) => console::print(format_args!("{}\nresult    failed", verdict.report)),
            (_, _, true) => console::print(format_args!(
                "{}\nresult    ok: intact, and the error above is measured against the input",
                verdict.report
            )),
            _ => console::print(format_args!("{}\nresult    ok: intact", verdict.report)),
        };
        if !verdict.ok {
            let failure = format!("{} fails its check", self.archive.display());
            return Err(formats::Listing(verdict.problems)).context(failure);
        }
        printed
    }

    fn compare(&self, reader: &Reader) -> Result<Vec<Errors>> {
        let summary = reader.summary();
        let dataset = self.open_input(reader)?;
        let names =
            Vec::from_iter(dataset.sources.iter().map(|source| source.variable().name.clone()));
        // A bare array has no name to match.
        let indices = if summary.variables.len() == 1 && names.len() == 1 {
            vec![0]
        } else {
            choose(summary, &names)?
        };
        let progress = console::progress("comparing", Some(summary.steps * indices.len() as u64));
        let memory = archive_file::block_memory(summary, self.resources);
        let originals = indices.into_iter().zip(dataset.sources).collect();
        pipeline::measure(reader, originals, memory, &progress)
            .with_context(|| format!("{} does not match the input", self.archive.display()))
    }

    /// Takes the variables and the time axis from the archive, where the flags name none and the
    /// input has such.
    fn open_input(&self, reader: &Reader) -> Result<OpenInput> {
        let (summary, mut given) = (reader.summary(), self.input.options());
        given.like = reader.dataset().ok().map(|mut like| {
            // Only the fields tell how values are marked.
            like.metadata.coordinates.clear();
            like.metadata.arrays.clear();
            like
        });
        let memory = self.resources.memory().for_files();
        let open = |args: &InputOptions| formats::open(&self.against, args, memory);
        let first = &summary.variables[0].variable;
        let (mut named, mut whole) = (given.clone(), given.clone());
        if given.var.is_empty() && given.like.as_ref().is_some_and(|like| like.metadata.whole) {
            whole.var = vec![InputOptions::ALL.into()];
        }
        if named.var.is_empty() {
            named.var =
                summary.variables.iter().map(|stored| stored.variable.name.clone()).collect();
        }
        let with_axis = |args: &InputOptions| {
            let mut args = args.clone();
            args.time_axis = args.time_axis.or(Some(first.time_axis));
            args
        };
        // A pipe can be opened only once.
        if self.against.iter().all(|path| {
            path.is_file() || path.is_dir() || !path.exists() && !pipeline::is_standard_stream(path)
        }) {
            let fits = |dataset: &OpenInput| dataset.sources[0].variable().grid == first.grid;
            for args in [with_axis(&named), named, with_axis(&given), whole] {
                if let Some(dataset) = open(&args).ok().filter(fits) {
                    return Ok(dataset);
                }
            }
        }
        Ok(open(&given)?)
    }
}

/// The promises of the archive that the comparison shows to be broken.
fn judge(stored: &VariableSummary, found: &Errors) -> Vec<String> {
    let (name, error, largest) = (&stored.variable.name, found.relative, found.largest);
    let (bounds, mut problems) = (stored.bounds, Vec::new());
    if let Some(tolerance) = bounds.tolerance.filter(|&tolerance| error > tolerance) {
        problems.push(match bounds.relative_to {
            RelativeTo::Snapshot if error > found.worst.relative_error => {
                format!("'{name}' has a snapshot of zeros that did not come back as zeros")
            }
            RelativeTo::Snapshot => format!(
                "step {} of '{name}' has a relative error of {error:.3e}, above the tolerance {tolerance:e}",
                found.worst.step
            ),
            _ => format!(
                "'{name}' has a relative error of {error:.3e}, above the tolerance {tolerance:e}"
            ),
        });
    }
    if let Some(bound) = bounds.max_error.filter(|&bound| largest > bound) {
        problems.push(format!(
            "'{name}' has an error of {largest:.3e} in a value, above the bound {bound:e}"
        ));
    }
    if let Some(bound) = bounds.max_relative_error.filter(|&bound| found.largest_relative > bound) {
        problems.push(match found.largest_relative {
            f64::MAX => format!("'{name}' has a zero that did not come back as zero"),
            share => format!(
                "'{name}' has a value that errs by {share:.3e} of itself, above the bound {bound:e}"
            ),
        });
    }
    if found.mismatches > 0 {
        problems.push(format!("'{name}' differs in {} missing values", found.mismatches));
    }
    let slack = if stored.error_kind == ErrorKind::Measured { 1.05 } else { 3.0 };
    let rounding = if stored.variable.dtype == Dtype::F32 { 1e-5 } else { 1e-13 };
    if let Some(recorded) = stored
        .relative_error
        .filter(|recorded| problems.is_empty() && error > slack * recorded + rounding)
    {
        problems.push(format!("'{name}' has a relative error of {error:.3e}, but {recorded:.3e} is recorded; is this the right input?"));
    }
    problems
}
