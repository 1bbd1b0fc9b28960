//! Reads the files that an archive keeps.

use std::collections::{BTreeMap, HashMap};
use std::io::Write;

use super::Reader;
use crate::container::cuts::Cuts;
use crate::container::record::{Kind, Record};
use crate::error::{Damage, Error, Malformed, Result};
use crate::kept::piece::{self, Digest};
use crate::kept::{KeptFile, listing};

impl Reader {
    /// The files that were [kept](crate::Writer::keep_file), sorted by name.
    pub fn files(&self) -> Result<Vec<KeptFile>> {
        let catalog = &self.catalog;
        let (cuts, mut files) = (Cuts::among(&catalog.bookkeeping), BTreeMap::new());
        for record in catalog.committed(Kind::Listing) {
            let steps = cuts.dropped_from(record).min(catalog.steps);
            let enter = |file: KeptFile| {
                if file.step.is_none_or(|step| step < steps) {
                    files.insert(file.name.clone(), file);
                }
            };
            listing::parse(&self.storage.payload(record)?, enter)
                .map_err(|cause| record.damaged(cause))?;
        }
        // A listing may have lain there, and a part of a case must not pass for the whole.
        match catalog.gaps.first().filter(|_| catalog.committed(Kind::Piece).next().is_some()) {
            Some(gap) => Err(Error::Damaged(gap.clone())),
            None => Ok(files.into_values().collect()),
        }
    }

    /// Writes the content of one of [`Reader::files`].
    pub fn copy_file(&self, file: &KeptFile, out: &mut dyn Write) -> Result<()> {
        let mut len = 0;
        for digest in &file.pieces {
            let record = self.pieces()?.get(digest).ok_or_else(lost)?;
            let content = piece::parse(&self.storage.payload(record)?);
            let content = content.map_err(|cause| record.damaged(cause))?;
            len += content.len() as u64;
            if len > file.len {
                break;
            }
            out.write_all(&content)?;
        }
        if len == file.len { Ok(()) } else { Err(lost()) }
    }

    /// Fails unless every piece of every file is there. Their checksums are not read.
    pub(super) fn find_all_files(&self) -> Result<()> {
        let (files, pieces) = (self.files()?, self.pieces()?);
        let mut needed = files.iter().flat_map(|file| &file.pieces);
        if needed.all(|digest| pieces.contains_key(digest)) { Ok(()) } else { Err(lost()) }
    }

    fn pieces(&self) -> Result<&HashMap<Digest, Record>> {
        if let Some(pieces) = self.pieces.get() {
            return Ok(pieces);
        }
        let pieces = self.catalog.pieces(&self.storage)?;
        Ok(self.pieces.get_or_init(|| pieces))
    }
}

fn lost() -> Error {
    let damage = Damage::at(0..0, Malformed("a piece of a kept file is lost"));
    Error::Damaged(Damage { bytes: None, ..damage })
}
