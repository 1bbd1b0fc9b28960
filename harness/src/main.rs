//! The `rankfold` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    rankfold::run(&Vec::from_iter(std::env::args_os())).into()
}
