//! `rankfold decompress`.

use std::ops::Range;
use std::path::PathBuf;

use anyhow::Result;
use rankfold_archive::{Dataset, Error, Reader};
use rankfold_formats::openfoam::{self, CaseOptions};
use rankfold_formats::scene::{Part, Scene, SceneFormat};
use rankfold_formats::{self as formats, InputOptions, OutputFormat, OutputSpec, Source};

use super::archive_file::{self, choose, refuse_overwriting, warn_if_unfinished};
use super::file_flags::OutputArgs;
use super::resources::Resources;
use crate::console;
use crate::pipeline::{ArchiveSource, Blocking, for_each_block};
use crate::usage::{kind_of, usage};

const EXAMPLES: &str = "\
Examples:
  rankfold decompress flow.rkf -o flow.npy
  rankfold decompress run.rkf -o part.nc --var u --steps 1000::10 --region 0:64,:
  rankfold decompress cavity.rkf -o cavity --format openfoam
  rankfold decompress flow.rkf -o flow.pvd --steps ::10
  rankfold decompress flow.rkf -o - --format raw | viewer";

/// Restore an archive, or a part of it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The archive, or - for a pipe
    archive: PathBuf,
    /// The file or the case to write, or - for a pipe
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Steps from A up to but not including B, counted from 0; every S-th of them
    #[arg(long, value_name = "A:B[:S]", value_parser = parse_slice)]
    steps: Option<Slice>,
    /// One range for each grid axis
    #[arg(long, value_name = "A:B,C:D", value_delimiter = ',', value_parser = parse_slice)]
    region: Vec<Slice>,
    /// The variables to restore [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    var: Vec<String>,
    /// Replace an existing output
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: OutputArgs,
    #[command(flatten)]
    resources: Resources,
}

/// A range whose ends may be left out.
#[derive(Clone, Copy, Default)]
struct Slice {
    start: Option<u64>,
    end: Option<u64>,
    stride: Option<u64>,
}

fn parse_slice(text: &str) -> Result<Slice, &'static str> {
    let expected = "expected A:B, A:B:S or one index, counted from 0";
    let number = |part: &str| (!part.is_empty()).then(|| part.parse::<u64>()).transpose();
    let parts: Result<Vec<_>, _> = text.split(':').map(|part| number(part.trim())).collect();
    match parts.map_err(|_| expected)?[..] {
        [Some(index)] => {
            Ok(Slice { start: Some(index), end: Some(index.saturating_add(1)), stride: None })
        }
        [start, end] => Ok(Slice { start, end, stride: None }),
        [start, end, stride] => Ok(Slice { start, end, stride }),
        _ => Err(expected),
    }
}

impl Slice {
    fn within(self, len: u64) -> Range<u64> {
        self.start.unwrap_or(0)..self.end.unwrap_or(len)
    }
}

impl Args {
    pub fn run(self) -> Result<()> {
        refuse_overwriting(std::slice::from_ref(&self.archive), &self.output)?;
        let reader = archive_file::open(&self.archive, self.resources)?;
        let summary = reader.summary();
        warn_if_unfinished(&self.archive, summary);
        anyhow::ensure!(summary.steps > 0, "{} holds no complete snapshot", self.archive.display());
        if self.format.format == Some(OutputFormat::OpenFoam) {
            return self.write_case(&reader);
        }
        if let Some(format) = SceneFormat::of(&self.output, self.format.format) {
            return self.write_scene(&reader, format).map_err(advise);
        }
        let whole = stored_dataset(&reader)?;
        let chosen = choose(summary, &self.fields(&whole)?)?;
        let slice = self.steps.unwrap_or_default();
        let (steps, stride) = (slice.within(summary.steps), slice.stride.unwrap_or(1));
        let mut sources = Vec::new();
        for &index in &chosen {
            let region = self.region(&summary.variables[index].variable.grid)?;
            sources.push(ArchiveSource::part(
                &reader,
                index,
                steps.clone(),
                stride,
                region.as_deref(),
            )?);
        }
        let variables = Vec::from_iter(sources.iter().map(|source| source.variable().clone()));
        if steps.is_empty() || variables.iter().any(|variable| variable.points() == 0) {
            return Err(usage("nothing is selected; a range A:B includes A and not B"));
        }
        let exact = self.var.iter().filter(|name| summary.find(name).is_none());
        let names = Vec::from_iter(
            variables.iter().map(|variable| &variable.name).chain(exact).map(String::as_str),
        );
        let region = self.region(&summary.variables[chosen[0]].variable.grid)?;
        let before = Vec::from_iter(whole.metadata.exact().map(|(name, _)| name.clone()));
        let mut dataset = whole.select(&names, steps, stride, region.as_deref());
        let is_kept = |name: &&String| dataset.metadata.exact().any(|(kept, _)| kept == *name);
        let gone = Vec::from_iter(
            before.iter().filter(|name| !is_kept(name)).map(|name| format!("'{name}'")),
        );
        if !gone.is_empty() {
            console::note(format_args!(
                "left out, as they do not fit this part: {}",
                gone.join(", ")
            ));
        }
        // A range with an open end is as long as each variable's own axis.
        dataset.variables = variables;
        if openfoam::is_case(&dataset) {
            console::note(
                "the mesh and the other files of the case come only with --format openfoam",
            );
        }
        let count = dataset.steps;
        let spec =
            OutputSpec { dataset, force: self.force, memory: self.resources.memory().for_files() };
        let mut sink = formats::create(&self.output, self.format.format, spec)?;
        let progress = console::progress("decompressing", Some(count * sources.len() as u64));
        let memory = archive_file::block_memory(summary, self.resources);
        for (position, source) in sources.iter_mut().enumerate() {
            let blocking = Blocking::of_windows(&[source], summary, memory);
            for_each_block(&mut [source], blocking, &progress, |block| {
                Ok(sink.write(position, block[0])?)
            })
            .map_err(advise)?;
        }
        Ok(sink.finish()?)
    }

    fn write_case(&self, reader: &Reader) -> Result<()> {
        if !self.region.is_empty() {
            return Err(usage("a case has its whole mesh; drop --region"));
        }
        let real = self.archive.canonicalize().ok().zip(self.output.canonicalize().ok());
        if real.is_some_and(|(archive, case)| archive.starts_with(case)) {
            return Err(usage(format!(
                "the archive lies in {}; name another folder",
                self.output.display()
            )));
        }
        let (slice, mut options) = (self.steps.unwrap_or_default(), CaseOptions::default());
        options.steps = Some(slice.within(reader.summary().steps));
        options.stride = slice.stride.unwrap_or(1);
        options.var = self.var.iter().filter(|name| *name != InputOptions::ALL).cloned().collect();
        options.force = self.force;
        options.memory = archive_file::block_memory(reader.summary(), self.resources);
        let notes = openfoam::write_case(reader, &self.output, &options)
            .map_err(|error| advise(error.into()))?;
        notes.iter().for_each(console::note);
        Ok(())
    }

    fn write_scene(&self, reader: &Reader, format: SceneFormat) -> Result<()> {
        if self.region.iter().any(|slice| slice.stride.is_some()) {
            return Err(usage("give --region one A:B for each axis, or : for all of one"));
        }
        let (slice, mut part) = (self.steps.unwrap_or_default(), Part::default());
        part.steps = Some(slice.within(reader.summary().steps));
        part.stride = slice.stride.unwrap_or(1);
        if !self.var.iter().any(|name| name == InputOptions::ALL) {
            part.var.clone_from(&self.var);
        }
        let index = |value: u64| usize::try_from(value).unwrap_or(usize::MAX);
        let range = |slice: &Slice| (index(slice.start.unwrap_or(0)), slice.end.map(index));
        part.region = self.region.iter().map(range).collect();
        part.memory = archive_file::block_memory(reader.summary(), self.resources);
        let scene = Scene::of(reader, &part)?;
        scene.notes().iter().for_each(console::note);
        let progress = console::progress("decompressing", Some(scene.snapshots()));
        let notes =
            scene.write(reader, &self.output, format, self.force, &mut || progress.inc(1))?;
        drop(progress);
        notes.iter().for_each(console::note);
        Ok(())
    }

    /// The names in `--var`, but for those of arrays that are kept exactly.
    fn fields(&self, whole: &Dataset) -> Result<Vec<String>> {
        let is_field =
            |name: &String| whole.variables.iter().any(|variable| variable.name == *name);
        let is_exact = |name: &String| whole.metadata.exact().any(|(exact, _)| exact == name);
        let is_other =
            |name: &String| !is_field(name) && (is_exact(name) || name == InputOptions::ALL);
        let fields = Vec::from_iter(self.var.iter().filter(|name| !is_other(name)).cloned());
        match self.var.first().filter(|name| fields.is_empty() && is_exact(name)) {
            Some(name) => Err(usage(format!(
                "'{name}' is kept exactly beside the fields; name one of those too, and write .nc, .h5 or .npz"
            ))),
            None => Ok(fields),
        }
    }

    fn region(&self, grid: &[usize]) -> Result<Option<Vec<Range<usize>>>> {
        if self.region.is_empty() {
            return Ok(None);
        }
        if self.region.len() != grid.len() || self.region.iter().any(|slice| slice.stride.is_some())
        {
            return Err(usage(format!(
                "a snapshot has shape {grid:?}; give --region one A:B for each axis, or : for all of one"
            )));
        }
        let index = |value: u64| usize::try_from(value).unwrap_or(usize::MAX);
        let ranges = self.region.iter().zip(grid).map(|(slice, &len)| slice.within(len as u64));
        Ok(Some(ranges.map(|range| index(range.start)..index(range.end)).collect()))
    }
}

/// The values are worth having without their names.
fn stored_dataset(reader: &Reader) -> Result<Dataset> {
    match reader.dataset() {
        Err(error @ Error::Damaged(_)) => {
            console::warn(format_args!("names, coordinates and attributes are left out: {error}"));
            let summary = reader.summary();
            let variables = summary.variables.iter().map(|stored| stored.variable.clone());
            Ok(Dataset::new(variables.collect(), summary.steps))
        }
        other => Ok(other?),
    }
}

fn advise(error: anyhow::Error) -> anyhow::Error {
    match kind_of(&error) {
        Some(formats::ErrorKind::DamagedArchive) => {
            anyhow::anyhow!(
                "{error:#}; `rankfold verify` lists all that is lost, and --steps reads the rest"
            )
        }
        _ => error,
    }
}
