//! Writes the pieces that an archive lacks, and lists files once their step is complete.

use std::collections::HashSet;
use std::io::Read;

use super::listing::{self, KeptFile};
use super::piece::{self, Digest};
use crate::container::output::{Existing, Output};
use crate::container::record::{Address, Kind};
use crate::error::{Error, Result};

/// So many pieces, and the longest name, fit in one listing.
const MOST_PIECES: usize = listing::MAX_LEN / size_of::<Digest>() - 1024;

#[derive(Default)]
pub struct Keeper {
    stored: HashSet<Digest>,
    unlisted: Vec<KeptFile>,
}

impl Keeper {
    pub fn after(Existing { catalog, storage, .. }: &Existing) -> Result<Self> {
        let stored = catalog.pieces(storage)?.into_keys().collect();
        Ok(Self { stored, unlisted: Vec::new() })
    }

    pub fn keep(
        &mut self,
        output: &mut Output,
        (name, step): (&str, Option<u64>),
        content: &mut dyn Read,
    ) -> Result<()> {
        let mut file = KeptFile { name: name.into(), step, len: 0, pieces: Vec::new() };
        let mut buffer = Vec::new();
        while (&mut *content).take(piece::MAX_LEN as u64).read_to_end(&mut buffer)? > 0 {
            if file.pieces.len() == MOST_PIECES {
                return Err(Error::InvalidArgument(format!(
                    "{name} is too long to keep; split it"
                )));
            }
            let digest = piece::digest(&buffer);
            if self.stored.insert(digest) {
                output.write(Kind::Piece, &Address::default(), &piece::write(&digest, &buffer))?;
            }
            file.pieces.push(digest);
            file.len += buffer.len() as u64;
            buffer.clear();
        }
        self.unlisted.push(file);
        Ok(())
    }

    /// Whether [`Keeper::list`] would write anything.
    pub fn has_due(&self, steps: u64) -> bool {
        self.unlisted.iter().any(|file| is_due(file, steps))
    }

    /// Lists the files of no step or of the first `steps`, before their commit. A later run might
    /// give any other step other files.
    pub fn list(&mut self, output: &mut Output, steps: u64) -> Result<()> {
        let due = Vec::from_iter(self.unlisted.extract_if(.., |file| is_due(file, steps)));
        let write = |payload: &Vec<u8>| output.write(Kind::Listing, &Address::default(), payload);
        listing::write(&due).iter().try_for_each(write)
    }

    /// Lists all files. Those whose step never came belong to none.
    pub fn list_all(&mut self, output: &mut Output, steps: u64) -> Result<()> {
        self.unlisted
            .iter_mut()
            .for_each(|file| file.step = file.step.filter(|&step| step < steps));
        self.list(output, steps)
    }
}

fn is_due(file: &KeptFile, steps: u64) -> bool {
    file.step.is_none_or(|step| step < steps)
}
