//! The command line: one file a subcommand.

mod against;
mod archive_file;
mod bound_flags;
mod compare;
mod compress;
mod decompress;
mod demo;
mod factors;
mod file_flags;
mod info;
mod reproduce;
mod resources;
mod summary;
mod synth;
mod verify;
mod view;
mod warnings;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::console;

const EXAMPLES: &str = "\
Examples:
  rankfold demo
  rankfold compress flow.npy -o flow.rkf --tol 1e-3
  rankfold verify flow.rkf --against flow.npy
  rankfold view flow.rkf --against flow.npy -o flow.html
  rankfold decompress flow.rkf -o part.npy --steps 100:200

Exit status: 0 on success, 1 for bad data or a failed check, 2 for bad usage.";

/// Compress simulation snapshots by low-rank factorization, with an error you can trust.
#[derive(Parser)]
#[command(name = "rankfold", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Compress(Box<compress::Args>),
    Decompress(decompress::Args),
    Info(info::Args),
    Verify(verify::Args),
    View(view::Args),
    Factors(factors::Args),
    Compare(Box<compare::Args>),
    Synth(synth::Args),
    Reproduce(reproduce::Args),
    /// Compress a synthetic turbulent flow and check the result; needs no data
    Demo,
    /// Print the script that completes rankfold's commands and flags in a shell
    #[command(after_help = "Example:\n  source <(rankfold completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Cli {
    pub fn run(self) -> Result<()> {
        match self.command {
            Command::Compress(args) => args.run(),
            Command::Decompress(args) => args.run(),
            Command::Info(args) => args.run(),
            Command::Verify(args) => args.run(),
            Command::View(args) => args.run(),
            Command::Factors(args) => args.run(),
            Command::Compare(args) => args.run(),
            Command::Synth(args) => args.run(),
            Command::Reproduce(args) => args.run(),
            Command::Demo => demo::run(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "rankfold", &mut script);
                console::print(String::from_utf8(script)?)
            }
        }
    }
}
