//! Comparisons of the methods, and the paper's experiments.

/// The subcommands that generate data or measure the methods.
#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    /// Runs the subcommand.
    pub fn run(self) -> anyhow::Result<()> {
        match self {}
    }
}
