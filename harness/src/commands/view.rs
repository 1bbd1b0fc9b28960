//! `rankfold view`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use bytesize::ByteSize;
use rankfold_archive::files::OutputFile;
use rankfold_archive::{Error, Reader};
use rankfold_formats::{InputOptions, printable};

use super::against::{judge, originals};
use super::archive_file::{self, choose, refuse_overwriting, warn_if_unfinished};
use super::file_flags::InputArgs;
use super::resources::Resources;
use crate::console;
use crate::pipeline::{is_standard_output, is_standard_stream};
use crate::usage::usage;
use crate::view::{self, Request};

const HELP: &str = "\
The page needs no network or server, and stays under 20 MB: it says where steps, planes or points
are left out. With --var it shows fewer variables in more detail.

Examples:
  rankfold view flow.rkf -o flow.html
  rankfold view flow.rkf --against flow.npy -o flow.html";

/// Write a web page that shows an archive, and how it differs from the input
#[derive(clap::Args)]
#[command(after_help = HELP)]
pub struct Args {
    /// The archive, or - for a pipe
    archive: PathBuf,
    /// The page to write, or - for a pipe
    #[arg(short, long, value_name = "OUT.html")]
    output: PathBuf,
    /// What was compressed: show the difference, and the errors of steps, spectra and gradients
    #[arg(long, value_name = "INPUT", num_args = 1..)]
    against: Vec<PathBuf>,
    /// Replace an existing output
    #[arg(long)]
    force: bool,
    #[command(flatten, next_help_heading = "Input")]
    input: InputArgs,
    #[command(flatten)]
    resources: Resources,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let coordinates = self.input.options().coordinate_files();
        let inputs = [std::slice::from_ref(&self.archive), &self.against, &coordinates].concat();
        refuse_overwriting(&inputs, &self.output)?;
        let reader = archive_file::open(&self.archive, self.resources)?;
        warn_if_unfinished(&self.archive, reader.summary());
        let unwritable = || format!("cannot write {}", self.output.display());
        let path =
            if is_standard_stream(&self.output) { "/dev/stdout".as_ref() } else { &*self.output };
        let mut file = match OutputFile::create(path, self.force) {
            Err(Error::Exists(path)) => {
                return Err(usage(format!(
                    "{} exists; pass --force to replace it",
                    path.display()
                )));
            }
            created => created.with_context(unwritable)?,
        };
        let page = self.resources.in_pool(|| self.page(&reader))?;
        file.write_all(page.as_bytes()).with_context(unwritable)?;
        file.commit().with_context(unwritable)?;
        if is_standard_output(&self.output) {
            return Ok(());
        }
        let size = ByteSize(page.len() as u64).display().si();
        console::print(format_args!("wrote {} ({size})", printable(self.output.display())))
    }

    fn page(&self, reader: &Reader) -> Result<String> {
        let summary = reader.summary();
        let (originals, problems) = match self.against.is_empty() || summary.steps == 0 {
            true => Default::default(),
            false => {
                originals((reader, &self.archive), &self.against, &self.input, self.resources)?
            }
        };
        let names = self.input.options().var;
        let variables = if names.is_empty() || names.iter().any(|name| name == InputOptions::ALL) {
            choose(summary, &[])?
        } else if originals.is_empty() {
            choose(summary, &names)?
        } else {
            originals.iter().map(|(index, _)| *index).collect()
        };
        let title = self.archive.file_name().unwrap_or_default().display().to_string();
        let memory = archive_file::block_memory(summary, self.resources);
        view::page(reader, Request { title, variables, originals, memory, problems, judge })
            .with_context(|| format!("cannot show {}", self.archive.display()))
    }
}
