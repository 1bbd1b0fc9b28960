//! `rankfold verify`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use rankfold_archive::{Damage, ErrorKind, Reader};
use rankfold_formats::{self as formats};
use serde::Serialize;

use super::against::{judge, originals};
use super::archive_file;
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
        let comparisons = if compared {
            self.resources.in_pool(|| self.compare(&reader, &mut problems))?
        } else {
            Vec::new()
        };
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

    fn compare(&self, reader: &Reader, problems: &mut Vec<String>) -> Result<Vec<Errors>> {
        let summary = reader.summary();
        let (originals, unlike) =
            originals((reader, &self.archive), &self.against, &self.input, self.resources)?;
        problems.extend(unlike);
        let progress = console::progress("comparing", Some(summary.steps * originals.len() as u64));
        let memory = archive_file::block_memory(summary, self.resources);
        pipeline::measure(reader, originals, memory, &progress, &mut |_, _, _| ())
            .with_context(|| format!("{} does not match the input", self.archive.display()))
    }
}
