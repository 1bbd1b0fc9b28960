//! `rankfold reproduce`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use clap::builder::PossibleValuesParser;
use serde::{Deserialize, Serialize};

use super::resources::{Resources, positive};
use crate::console;
use crate::experiments::paper::{EXPERIMENTS, Experiment, INTRODUCTION, Scale};
use crate::report::{self, Report, Section};
use crate::usage::usage;

const EXAMPLES: &str = "\
Examples:
  rankfold reproduce
  rankfold reproduce speedup --scale paper -o results";

/// Run the paper's experiments on synthetic flows
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// [default: all]
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.iter().map(|each| each.name)))]
    experiment: Vec<String>,
    /// The sizes of the matrices
    #[arg(long, default_value = "quick")]
    scale: Scale,
    /// The folder for the report; experiments that it already holds are not run again
    /// [default: reproduction-SCALE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Run again what the folder holds, and replace it
    #[arg(long)]
    force: bool,
    /// Print the report as one JSON object
    #[arg(long)]
    json: bool,
    /// Threads to compute on [default: one a core]
    #[arg(long, value_name = "N", value_parser = positive)]
    threads: Option<usize>,
}

/// A finished experiment, from which an interrupted run resumes.
#[derive(Serialize, Deserialize)]
struct Saved {
    settings: String,
    section: Section,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let resources = Resources { memory: None, threads: self.threads };
        let folder = self
            .output
            .clone()
            .unwrap_or_else(|| format!("reproduction-{}", self.scale.name()).into());
        let (scale, threads) = (self.scale.name(), resources.threads());
        let settings =
            format!("rankfold {}, {scale} scale, {threads} threads", env!("CARGO_PKG_VERSION"));
        let path = |experiment: &Experiment| folder.join(format!("{}.json", experiment.name));
        let saved =
            Vec::from_iter(EXPERIMENTS.iter().map(|each| load(&path(each), each.name, &settings)));
        let is_experiment = |name: &str| EXPERIMENTS.iter().any(|each| each.name == name);
        let foreign = EXPERIMENTS
            .iter()
            .zip(&saved)
            .any(|(each, saved)| saved.is_none() && path(each).symlink_metadata().is_ok())
            || saved.iter().all(Option::is_none)
                && !report::files_in(&folder, is_experiment).is_empty();
        if folder.is_file() || foreign && !self.force {
            let folder = folder.display();
            return Err(usage(format!(
                "{folder} holds other results than those of {settings}; name another folder, or pass --force"
            )));
        }

        let mut sections = Vec::new();
        for (experiment, saved) in EXPERIMENTS.iter().zip(saved) {
            if !self.experiment.is_empty()
                && !self.experiment.iter().any(|name| name == experiment.name)
            {
                sections.extend(saved);
                continue;
            }
            let section = match saved.filter(|_| !self.force) {
                Some(section) => {
                    console::note(format_args!(
                        "{} is taken from the earlier run; --force runs it again",
                        experiment.name
                    ));
                    section
                }
                None => {
                    let (start, progress) =
                        (Instant::now(), console::spinner().with_message(experiment.title));
                    progress.tick();
                    let section = resources.in_pool(|| experiment.run(self.scale))?;
                    let saved = Saved { settings: settings.clone(), section };
                    report::write_atomically(&path(experiment), &serde_json::to_vec(&saved)?)?;
                    progress.finish_and_clear();
                    console::note(format_args!(
                        "{} took {:.0} s",
                        experiment.name,
                        start.elapsed().as_secs_f64()
                    ));
                    saved.section
                }
            };
            if !self.json {
                console::print(&section)?;
            }
            sections.push(section);
        }
        let notes = vec![INTRODUCTION.into(), format!("Measured with {settings}.")];
        let report =
            Report { title: "The paper's experiments, on synthetic flows".into(), notes, sections };
        let page = report::write(&report, &folder)?;
        console::note(format_args!(
            "the report is {}, with CSV and JSON beside it",
            page.display()
        ));
        if self.json { console::print_json(&report) } else { Ok(()) }
    }
}

/// The name of a section becomes that of files, so it is not taken on trust.
fn load(path: &Path, name: &str, settings: &str) -> Option<Section> {
    let saved: Saved = serde_json::from_slice(&std::fs::read(path).ok()?).ok()?;
    (saved.settings == settings && saved.section.name == name).then_some(saved.section)
}
