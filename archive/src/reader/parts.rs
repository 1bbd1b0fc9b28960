//! Where the bytes of an archive went.

use super::Reader;
use crate::container::record::{Kind, Record};

/// The length of each part of an archive. They add up to the whole.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Bytes {
    /// The values of each variable, in the order of their declaration.
    pub variables: Vec<u64>,
    /// Attributes, coordinates and exact arrays.
    pub metadata: u64,
    /// Kept files.
    pub files: u64,
    /// The schema, the account, and what was dropped or never completed.
    pub other: u64,
}

fn total<'a>(records: impl Iterator<Item = &'a Record>) -> u64 {
    records.map(|record| record.payload.end - record.start).sum()
}

impl Reader {
    /// Where the bytes went.
    pub fn bytes_by_part(&self) -> Bytes {
        let catalog = &self.catalog;
        let of_variable = |variable| total(catalog.frames.of(variable).map(|frame| &frame.record));
        let variables = Vec::from_iter((0..catalog.schema.variables.len()).map(of_variable));
        let of_kind = |kind: Kind| total(catalog.committed(kind));
        let (metadata, files) =
            (of_kind(Kind::Metadata), of_kind(Kind::Piece) + of_kind(Kind::Listing));
        let other =
            self.storage.len.saturating_sub(variables.iter().sum::<u64>() + metadata + files);
        Bytes { variables, metadata, files, other }
    }
}
