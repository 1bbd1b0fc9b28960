//! The `rankfold` command.
#![allow(dead_code)]

mod experiments;
mod formats;
mod source;
mod synth;
mod usage;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Synthetic flows, comparisons and the paper's experiments.
    #[command(flatten)]
    Experiment(experiments::Command),
}

fn main() -> ExitCode {
    let Command::Experiment(command) = Cli::parse().command;
    match command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(if error.is::<usage::UsageError>() {
                2
            } else {
                1
            })
        }
    }
}
