//! Bounds what the listing of a file holds, since one stored value can have any number of names.

use anyhow::{Context, Result};
use rankfold_archive::metadata::Data;

/// Room for about a million arrays, with the rest of the program, in 2 GiB.
const MAX_METADATA_BYTES: usize = 512 << 20;
/// About what a name or an attribute takes beside its content.
const ENTRY_BYTES: usize = 128;

pub struct Budget(usize);

impl Budget {
    pub fn new() -> Self {
        Self(MAX_METADATA_BYTES)
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.0 = (self.0.checked_sub(bytes.saturating_add(ENTRY_BYTES)))
            .context("its names and attributes are beyond the limit of 512 MiB")?;
        Ok(())
    }
}

pub fn bytes_in(data: &Data) -> usize {
    match data {
        Data::Text(text) => text.len(),
        Data::Strings(strings) => strings.iter().map(|text| size_of::<String>() + text.len()).sum(),
        numbers => numbers.count() * size_of::<i128>(),
    }
}
