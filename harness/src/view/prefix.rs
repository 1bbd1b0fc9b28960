//! The start of an input, which is all that an unfinished archive can be compared with.

use rankfold_archive::{ValuesMut, Variable};
use rankfold_formats::{Result, Source};

/// Yields no more than the first `steps` snapshots of a source.
pub struct Prefix {
    source: Box<dyn Source>,
    steps: u64,
    done: u64,
}

impl Prefix {
    pub fn new(source: Box<dyn Source>, steps: u64) -> Self {
        Self { source, steps, done: 0 }
    }
}

impl Source for Prefix {
    fn variable(&self) -> &Variable {
        self.source.variable()
    }

    fn steps(&self) -> Option<u64> {
        self.source.steps().map(|all| all.min(self.steps))
    }

    fn read(&mut self, block: ValuesMut<'_>) -> Result<usize> {
        let wanted = (self.steps - self.done).saturating_mul(self.variable().points() as u64);
        let end = |len: usize| wanted.min(len as u64) as usize;
        let count = match block {
            _ if wanted == 0 => 0,
            ValuesMut::F32(block) => {
                let end = end(block.len());
                self.source.read(ValuesMut::F32(&mut block[..end]))?
            }
            ValuesMut::F64(block) => {
                let end = end(block.len());
                self.source.read(ValuesMut::F64(&mut block[..end]))?
            }
        };
        self.done += count as u64;
        Ok(count)
    }

    fn steps_in_file(&self) -> Option<usize> {
        self.source.steps_in_file()
    }

    fn can_rewind(&self) -> bool {
        self.source.can_rewind()
    }

    fn rewind(&mut self) -> Result<()> {
        self.done = 0;
        self.source.rewind()
    }
}
