//! The `rankfold` command, as a function: its own program and the Python package both call it.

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
mod view;

use std::ffi::OsString;

use rankfold_kernels::FloatMode;

/// Runs the command with these arguments, the first of which is its name, and returns its exit
/// status. It takes over the process's signals and may exit it, so nothing should follow it.
pub fn run(arguments: &[OsString]) -> u8 {
    // A preloaded library may have changed the mode. Every thread inherits this one.
    let _mode = FloatMode::standard();
    let cli: commands::Cli = console::parse(arguments);
    #[cfg(unix)]
    let outcome = signals::watch(|| cli.run());
    #[cfg(not(unix))]
    let outcome = cli.run();
    console::exit_status(outcome)
}
