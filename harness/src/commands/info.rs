//! `rankfold info`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use rankfold_archive::Reader;
use rankfold_formats::{self as formats};

use super::archive_file;
use super::file_flags::InputArgs;
use super::resources::Resources;
use super::summary::Report;
use crate::console;
use crate::pipeline::is_standard_stream;

/// Describe an archive, or the variables of an input file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  rankfold info run.nc\n  rankfold info run.rkf --json")]
pub struct Args {
    /// An archive or an input file, or - for an archive on a pipe
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten, next_help_heading = "Input")]
    input: InputArgs,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let named_archive = self.file.extension().is_some_and(|extension| extension == "rkf");
        let holds_archive =
            || self.file.is_file() && Reader::is_archive(&self.file).unwrap_or(false);
        if named_archive || is_standard_stream(&self.file) || holds_archive() {
            let reader = archive_file::open(&self.file, Resources::default())?;
            let report = Report::new(reader.summary(), start.elapsed().as_secs_f64());
            return if self.json { console::print_json(&report) } else { console::print(report) };
        }
        let description = formats::describe(&self.file, &self.input.options())?;
        if self.json {
            console::print_json(&description)
        } else {
            console::print(description.to_string().trim_end())
        }
    }
}
