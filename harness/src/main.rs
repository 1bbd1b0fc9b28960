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

use rankfold_kernels::FloatMode;

fn main() -> ExitCode {
    // A preloaded library may have changed the mode. Every thread inherits this one.
    let _mode = FloatMode::standard();
    let cli: commands::Cli = console::arguments();
    #[cfg(unix)]
    let outcome = signals::watch(|| cli.run());
    #[cfg(not(unix))]
    let outcome = cli.run();
    console::exit_code(outcome)
}
