//! Reads blocks of snapshots on a thread of their own, so that reading overlaps computing.

use std::sync::mpsc;

use anyhow::anyhow;
use rankfold_archive::{Buffer, Method, Summary, Values, ValuesMut};

use crate::error::{Error, Result};
use crate::source::Source;

/// Blocks from an archive have at least this size and these steps, beside which a call is cheap.
const AMPLE_BYTES: usize = 16 << 20;
const AMPLE_STEPS: usize = 16;

/// How much is read at once, and how far ahead.
#[derive(Clone, Copy, Debug)]
pub struct Blocking {
    /// Snapshots in a block.
    pub steps: usize,
    /// Blocks that are held at once.
    pub buffers: usize,
}

impl Blocking {
    /// Two blocks of about `bytes` each, and at least a snapshot.
    pub fn of_bytes(sources: &[&mut dyn Source], bytes: usize) -> Self {
        Self { steps: (bytes / step_bytes(sources)).max(1), buffers: 2 }
    }

    /// Blocks within `memory` that follow the windows of an archive, and at least a snapshot. A
    /// frame may be decoded again for each block that it reaches into, so long blocks come before
    /// reading ahead.
    pub fn of_windows(sources: &[&mut dyn Source], archive: &Summary, memory: usize) -> Self {
        let step_bytes = step_bytes(sources).max(1);
        let ample = (AMPLE_BYTES / step_bytes).max(AMPLE_STEPS);
        Self::aligned(Self::window(archive), ample, memory / step_bytes)
    }

    /// The steps of an archive that are best read together.
    pub fn window(archive: &Summary) -> usize {
        if archive.method == Method::Stream { archive.window.max(1) } else { 1 }
    }

    fn aligned(window: usize, ample: usize, fitting: usize) -> Self {
        match fitting / 2 / window {
            0 => Self { steps: window.div_ceil(window.div_ceil(fitting.max(1))), buffers: 1 },
            windows => Self { steps: windows.min(ample.div_ceil(window)) * window, buffers: 2 },
        }
    }
}

/// The bytes in one snapshot of each source.
pub fn step_bytes(sources: &[&mut dyn Source]) -> usize {
    let variables = sources.iter().map(|source| source.variable());
    variables.map(|variable| variable.points() * variable.dtype.size()).sum()
}

/// Hands `consume` the same steps of every source, and their number, until they end. Returns how
/// many there were in all.
pub fn for_each_block<E: From<Error>>(
    sources: &mut [&mut dyn Source],
    blocking: Blocking,
    mut consume: impl FnMut(&[Values<'_>], u64) -> Result<(), E>,
) -> Result<u64, E> {
    let variables: Vec<_> = sources.iter().map(|source| source.variable().clone()).collect();
    let known = sources.iter().filter_map(|source| source.steps()).max();
    let steps = known.map_or(blocking.steps, |all| all.clamp(1, blocking.steps as u64) as usize);
    std::thread::scope(|scope| {
        let (give_back, empty) = mpsc::channel::<Vec<Buffer>>();
        let (deliver, full) = mpsc::channel();
        for _ in 0..blocking.buffers {
            let block = variables.iter().map(|v| Buffer::zeros(v.dtype, steps * v.points()));
            // The receiver is still here.
            let _ = give_back.send(block.collect());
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
                consume(&Vec::from_iter(filled), count as u64)?;
                total += count as u64;
                // The reader may have reached the end and gone.
                let _ = give_back.send(block);
            }
        }
        Ok(total)
    })
}

/// The sources take turns file by file, so that each file is opened once for them all.
fn fill(sources: &mut [&mut dyn Source], block: &mut [Buffer], steps: usize) -> Result<usize> {
    let mut counts = vec![0; sources.len()];
    let mut open = Vec::from_iter(0..sources.len());
    while !open.is_empty() {
        for index in std::mem::take(&mut open) {
            let (source, count) = (&mut sources[index], &mut counts[index]);
            let wanted = source.steps_in_file().unwrap_or(steps).min(steps - *count);
            let points = source.variable().points();
            let room = match block[index].first_mut((*count + wanted) * points) {
                ValuesMut::F32(values) => ValuesMut::F32(&mut values[*count * points..]),
                ValuesMut::F64(values) => ValuesMut::F64(&mut values[*count * points..]),
            };
            let read = source.read(room)?;
            *count += read;
            if read == wanted && *count < steps {
                open.push(index);
            }
        }
    }
    let common = counts.first().copied().unwrap_or(0);
    if counts.iter().any(|&count| count != common) {
        return Err(anyhow!("one series has fewer snapshots than another").into());
    }
    Ok(common)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_whole_windows_or_equal_parts_of_one() {
        let within = |fitting| {
            let Blocking { steps, buffers } = Blocking::aligned(60, 100, fitting);
            (steps, buffers)
        };
        let wanted = [(120, 2), (60, 2), (60, 1), (30, 1), (1, 1)];
        assert_eq!([9000, 239, 119, 59, 0].map(within), wanted);
    }
}
