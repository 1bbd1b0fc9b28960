//! The `rankfold` command.

mod commands;
mod console;
mod experiments;
mod pipeline;
mod product;
mod report;
#[cfg(unix)]
mod signals;
mod synth;
mod usage;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    let cli = commands::Cli::parse();
    #[cfg(unix)]
    let outcome = signals::watch(|| cli.run());
    #[cfg(not(unix))]
    let outcome = cli.run();
    console::exit_code(outcome)
}
