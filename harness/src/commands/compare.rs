//! `rankfold compare`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use indicatif::ProgressBar;
use rankfold_archive::Method;
use rankfold_archive::files::TemporaryFile;
use rankfold_formats::{self as formats, InputOptions, Source};

use super::compress::method_parser;
use super::file_flags::InputArgs;
use super::resources::{Resources, parse_size, positive};
use crate::console;
use crate::experiments::Target;
use crate::experiments::compare::Comparison;
use crate::pipeline::{self, Blocking, Coarsening};
use crate::report::{self, Report};
use crate::usage::usage;

const EXAMPLES: &str = "\
Examples:
  rankfold compare flow.npy --rank 10,30,100
  rankfold compare run.nc --var u --tol 1e-2,1e-3 --method stream,sbr-svd,id -o results";

/// Sections, and so files, are numbered: the name of a variable may be anything.
const SECTION: &str = "variable";

/// Measure every method on one input: speed, size and error
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(clap::ArgGroup::new("target").required(true).multiple(true)))]
pub struct Args {
    /// Files, a directory or a pattern, or - for a pipe
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The ranks to try; stream is given the least error that another method reached
    #[arg(long, value_name = "K,...", value_delimiter = ',', group = "target", value_parser = positive)]
    rank: Vec<usize>,
    /// The relative Frobenius errors to try
    #[arg(
        long,
        value_name = "E,...",
        value_delimiter = ',',
        group = "target",
        allow_negative_numbers = true
    )]
    tol: Vec<f64>,
    /// [default: all that apply]
    #[arg(long, value_name = "METHOD,...", value_delimiter = ',', value_parser = method_parser())]
    method: Vec<Method>,
    /// The folder for the report [default: the first free of comparison, comparison-2, ...]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Replace a report in that folder
    #[arg(long)]
    force: bool,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Timed runs of each method
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = positive)]
    repeats: usize,
    /// Columns of a random sketch beyond the rank
    #[arg(long, value_name = "P", default_value_t = 10)]
    oversample: usize,
    /// The stride of the coarse grid: one for all grid axes, or one for each [default: 2]
    #[arg(long, value_name = "S[,S...]", value_delimiter = ',', value_parser = positive)]
    subsample: Vec<usize>,
    /// The seed of random sketches
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The most memory to hold; data beyond half of it is streamed
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    memory: u64,
    /// Threads to compute on [default: one a core]
    #[arg(long, value_name = "N", value_parser = positive)]
    threads: Option<usize>,
    #[command(flatten)]
    input: InputArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        if !self.tol.iter().all(|&tol| tol > 0.0 && tol < 1.0) {
            return Err(usage("--tol must lie between 0 and 1"));
        }
        let folder = self.folder()?;
        let resources = Resources { memory: Some(self.memory), threads: self.threads };
        let report = resources.in_pool(|| self.measure(resources))?;
        let page = report::write(&report, &folder)?;
        if self.json {
            console::print_json(&report)?;
        } else {
            report.sections.iter().try_for_each(console::print)?;
        }
        console::note(format_args!(
            "the report is {}, with CSV and JSON beside it",
            page.display()
        ));
        Ok(())
    }

    fn folder(&self) -> Result<PathBuf> {
        let Some(folder) = &self.output else {
            let name = |count| {
                if count == 1 { "comparison".into() } else { format!("comparison-{count}") }
            };
            return (1..)
                .map(name)
                .map(PathBuf::from)
                .find(|path| path.symlink_metadata().is_err())
                .context("no free name");
        };
        let taken = report::files_in(folder, |section| section.starts_with(SECTION));
        taken.iter().try_for_each(|file| formats::refuse_overwriting(&self.inputs, file))?;
        if folder.is_file() || !taken.is_empty() && !self.force {
            return Err(usage(format!(
                "{} exists; name another folder, or pass --force",
                folder.display()
            )));
        }
        Ok(folder.clone())
    }

    fn measure(&self, resources: Resources) -> Result<Report> {
        let dataset =
            formats::open(&self.inputs, &self.input.options(), resources.memory().for_files())?;
        dataset.notes.iter().for_each(console::note);
        let (mut ranks, mut tolerances) = (self.rank.clone(), self.tol.clone());
        ranks.sort_unstable();
        tolerances.sort_by(|a, b| b.total_cmp(a));
        let mut targets = Vec::from_iter(ranks.into_iter().map(Target::Rank));
        targets.extend(tolerances.into_iter().map(Target::Tolerance));
        targets.dedup();
        let comparison = Comparison {
            methods: self.method.clone(),
            targets,
            oversampling: self.oversample,
            coarsening: Coarsening::linear(&self.subsample),
            seed: self.seed,
            repeats: self.repeats,
            budget: self.memory,
        };
        let more = if self.inputs.len() > 1 { " and others" } else { "" };
        let input = format!("{}{more}", self.inputs[0].display());
        let (progress, mut sections) = (console::spinner(), Vec::new());
        for (index, mut source) in dataset.sources.into_iter().enumerate() {
            let copy = TemporaryFile::new().context("cannot create a temporary file")?;
            if !source.can_rewind() {
                source = spool(&mut *source, &copy, resources)?;
            }
            let section =
                comparison.run(source, &input, &|method| progress.set_message(method.name()))?;
            sections.push(report::Section { name: format!("{SECTION}{}", index + 1), ..section });
        }
        let notes = vec![
            format!(
                "Times are for the method alone, without reading, on {} threads: the median of {} runs, and the longest less the shortest.",
                resources.threads(),
                self.repeats
            ),
            "At a rank, stream is given the least error that another method reached. The compression factor counts \
             entries, as the paper does, and the byte ratio counts the archive. The entry-wise error is the largest \
             |error| / |value| where the value is not zero."
                .into(),
        ];
        Ok(Report { title: format!("rankfold's methods on {input}"), notes, sections })
    }
}

/// Copies a pipe to a file, since every method reads the data anew.
fn spool(
    pipe: &mut dyn Source,
    copy: &TemporaryFile,
    resources: Resources,
) -> Result<Box<dyn Source>> {
    let (variable, mut file, path) = (pipe.variable().clone(), copy.as_file(), copy.path());
    let sources = &mut [pipe];
    let blocking = Blocking::of_bytes(sources, 1 << 20);
    pipeline::for_each_block(sources, blocking, &ProgressBar::hidden(), |block| {
        file.write_all(block[0].as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))
    })?;
    Ok(formats::open(
        &[path.into()],
        &InputOptions::native(&variable),
        resources.memory().for_files(),
    )?
    .sources
    .remove(0))
}
