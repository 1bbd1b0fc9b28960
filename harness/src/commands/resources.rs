//! The flags that limit memory and threads.

use anyhow::Result;
use bytesize::ByteSize;

use crate::pipeline::Memory;

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// The most memory to hold, such as 64M or 2G [default: 512M, or what suits a large grid and the machine]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub memory: Option<u64>,
    /// Threads to compute on [default: one a core]
    #[arg(long, value_name = "N", value_parser = positive)]
    pub threads: Option<usize>,
}

impl Resources {
    pub fn memory(self) -> Memory {
        Memory(self.memory)
    }

    pub fn threads(self) -> usize {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or(cores).min(4 * cores)
    }

    /// Runs `work` in a pool of that many threads.
    pub fn in_pool<R: Send>(self, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        rayon::ThreadPoolBuilder::new().num_threads(self.threads()).build()?.install(work)
    }
}

pub fn positive(text: &str) -> Result<usize, String> {
    let number = text.parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| "expected a whole number from 1 up".into())
}

/// A bare K, M, G or T is a power of 1024, as batch systems have it.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let bare = text.ends_with(['k', 'K', 'm', 'M', 'g', 'G', 't', 'T']);
    let size = format!("{text}{}", if bare { "iB" } else { "" }).parse::<ByteSize>();
    size.map(|size| size.0).map_err(|_| "expected a size such as 512M or 2G".into())
}
