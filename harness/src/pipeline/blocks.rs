//! Reads blocks of snapshots on a thread of their own, so that reading overlaps computing.

use std::sync::mpsc;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use rankfold_archive::{Buffer, Values};

use crate::source::Source;

/// How much is read at once, and how far ahead.
#[derive(Clone, Copy, Debug)]
pub struct Blocking {
    pub steps: usize,
    pub buffers: usize,
}

impl Blocking {
    /// Two blocks of about `bytes` each, and at least a snapshot.
    pub fn of_bytes(sources: &[&mut dyn Source], bytes: usize) -> Self {
        Self { steps: (bytes / step_bytes(sources)).max(1), buffers: 2 }
    }
}

/// The bytes in one snapshot of each source.
pub fn step_bytes(sources: &[&mut dyn Source]) -> usize {
    let variables = sources.iter().map(|source| source.variable());
    variables.map(|variable| variable.points() * variable.dtype.size()).sum()
}

/// Hands `consume` the same steps of every source until they end, and returns how many there were.
pub fn for_each_block(
    sources: &mut [&mut dyn Source],
    blocking: Blocking,
    progress: &ProgressBar,
    mut consume: impl FnMut(&[Values<'_>]) -> Result<()>,
) -> Result<u64> {
    let variables: Vec<_> = sources.iter().map(|source| source.variable().clone()).collect();
    let known = sources.iter().filter_map(|source| source.steps()).max();
    let steps = known.map_or(blocking.steps, |all| all.clamp(1, blocking.steps as u64) as usize);
    std::thread::scope(|scope| {
        let (give_back, empty) = mpsc::channel::<Vec<Buffer>>();
        let (deliver, full) = mpsc::channel();
        for _ in 0..blocking.buffers {
            give_back.send(
                variables.iter().map(|v| Buffer::zeros(v.dtype, steps * v.points())).collect(),
            )?;
        }
        scope.spawn(move || {
            for mut block in empty {
                let count = fill(sources, &mut block, steps);
                let more = matches!(count, Ok(1..));
                if deliver.send((block, count)).is_err() || !more {
                    break;
                }
            }
        });
        let mut total = 0;
        for (block, count) in full {
            let count = count?;
            if count > 0 {
                let filled = block
                    .iter()
                    .zip(&variables)
                    .map(|(buffer, v)| buffer.first(count * v.points()));
                consume(&Vec::from_iter(filled))?;
                progress.inc(count as u64);
                total += count as u64;
                // The reader may have reached the end and gone.
                let _ = give_back.send(block);
            }
        }
        Ok(total)
    })
}

fn fill(sources: &mut [&mut dyn Source], block: &mut [Buffer], steps: usize) -> Result<usize> {
    let mut common = None;
    for (source, buffer) in sources.iter_mut().zip(block) {
        let room = buffer.first_mut(steps * source.variable().points());
        let count = source.read(room)?;
        ensure!(
            *common.get_or_insert(count) == count,
            "one series has fewer snapshots than another"
        );
    }
    Ok(common.unwrap_or(0))
}
