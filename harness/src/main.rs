//! The `rankfold` command.

mod commands;
mod console;
mod experiments;
mod pipeline;
mod product;
mod report;
mod synth;
mod usage;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    console::exit_code(commands::Cli::parse().run())
}
