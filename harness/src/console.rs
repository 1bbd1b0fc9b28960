//! Results go to standard output; progress, notes and errors to standard error. All of it is
//! made printable here, so a name from a file cannot steer the terminal.

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use rankfold_formats::{ErrorKind, Listing, printable};

use crate::usage::kind_of;

/// Prints a result. It keeps its line breaks, so a name in it must be [`printable`] already.
pub fn print(text: impl Display) -> Result<()> {
    Ok(writeln!(io::stdout().lock(), "{}", printable_lines(text))?)
}

/// Prints a result as one JSON object.
pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(serde_json::to_string(value)?)
}

/// The same to standard error, whose failure there is nowhere to report.
pub fn remark(text: impl Display) {
    let _ = writeln!(io::stderr().lock(), "{}", printable_lines(text));
}

pub fn note(text: impl Display) {
    remark(format_args!("note: {}", printable(text)));
}

pub fn warn(text: impl Display) {
    remark(format_args!("warning: {}", printable(text)));
}

fn printable_lines(text: impl Display) -> String {
    Vec::from_iter(text.to_string().split('\n').map(printable)).join("\n")
}

/// Parses the command line, or exits. A complaint quotes arguments, which a pattern may have made
/// from any file's name.
pub fn parse<A: clap::Parser>(arguments: &[OsString]) -> A {
    A::try_parse_from(arguments).unwrap_or_else(|complaint| {
        let shown = arguments.iter().map(|argument| printable(argument.display()));
        A::try_parse_from(shown).err().unwrap_or(complaint).exit()
    })
}

/// Counts snapshots on a terminal, and shows nothing elsewhere.
pub fn progress(label: &'static str, snapshots: Option<u64>) -> ProgressBar {
    let template = match snapshots {
        Some(_) => "{msg} {wide_bar} {human_pos}/{human_len} snapshots, {eta} left",
        None => "{msg} {spinner} {human_pos} snapshots",
    };
    let bar = snapshots.map_or_else(ProgressBar::no_length, ProgressBar::new);
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
    bar.with_style(style).with_message(label).with_finish(ProgressFinish::AndClear)
}

/// Shows on a terminal what is being worked on.
pub fn spinner() -> ProgressBar {
    ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear)
}

/// Reports a failure: 2 for bad usage, 1 for bad data, and quietly 0 if the reader of the results
/// has gone away.
pub fn exit_status(outcome: Result<()>) -> u8 {
    let Err(error) = outcome else { return 0 };
    let closed = |cause: &io::Error| cause.kind() == io::ErrorKind::BrokenPipe;
    if error.chain().any(|cause| cause.downcast_ref().is_some_and(closed))
        || kind_of(&error) == Some(ErrorKind::Io(io::ErrorKind::BrokenPipe))
    {
        return 0;
    }
    let clauses = error.chain().map(|cause| match cause.downcast_ref::<Listing>() {
        Some(listing) => format!(":{listing}"),
        None => format!(": {}", printable(cause)),
    });
    remark(format_args!("error{}", String::from_iter(clauses)));
    if kind_of(&error) == Some(ErrorKind::Usage) { 2 } else { 1 }
}
