//! The `rankfold` command.

mod commands;
mod console;
mod experiments;
mod formats;
mod pipeline;
mod product;
mod report;
mod source;
mod synth;
mod usage;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    console::exit_code(commands::Cli::parse().run())
}
