//! The framing of records.

use std::ops::Range;

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};

/// The version of the archive format that this release writes.
pub const FORMAT_VERSION: u16 = 1;

pub const MAGIC: [u8; 8] = *b"\x89RKF\r\n\x1a\n";
pub const PREAMBLE_LEN: usize = MAGIC.len() + 2;
pub const SYNC: [u8; 3] = [0xf5, b'r', b'k'];
/// The sync mark, the kind, five numbers and two checksums.
pub const MAX_HEADER_LEN: usize = SYNC.len() + 1 + 5 * 10 + 8;

pub fn preamble() -> Vec<u8> {
    [&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Schema,
    Metadata,
    Frame,
    Commit,
    End,
}

/// Which values a record is about. Only a frame has a variable, a tile and steps of its own; a
/// commit or an end has the number of steps before it as `steps.start`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub variable: usize,
    pub tile: usize,
    pub steps: Range<u64>,
}

impl Address {
    pub fn after(steps: u64) -> Self {
        Self { steps: steps..steps, ..Self::default() }
    }

    pub fn step_count(&self) -> usize {
        (self.steps.end - self.steps.start) as usize
    }
}

/// A record's header, and where its bytes lie in the file.
#[derive(Clone, Debug)]
pub struct Record {
    pub kind: Kind,
    pub address: Address,
    pub start: u64,
    pub payload: Range<u64>,
    pub checksum: u32,
}

/// The header that goes before `payload`.
pub fn header(kind: Kind, address: &Address, payload: &[u8]) -> Vec<u8> {
    let mut bytes = SYNC.to_vec();
    bytes.push(kind as u8);
    bytes.put_count(address.variable);
    bytes.put_count(address.tile);
    bytes.put_number(address.steps.start);
    bytes.put_count(address.step_count());
    bytes.put_count(payload.len());
    bytes.extend(crc32fast::hash(payload).to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

impl Record {
    /// Reads the header at the front of `bytes`, which lie at `start` in the file.
    pub fn parse(bytes: &[u8], start: u64) -> Parsed<Self> {
        use Kind::{Commit, End, Frame, Metadata, Schema};
        let mut fields = Fields(bytes);
        require(fields.array()? == SYNC, "a record has no sync mark")?;
        let kind = fields.choice(&[Schema, Metadata, Frame, Commit, End])?;
        let (variable, tile) = (fields.count(usize::MAX)?, fields.count(usize::MAX)?);
        let (first, steps) = (fields.number()?, fields.count(u32::MAX as usize)?);
        let payload_len = fields.number()?;
        let checksum = u32::from_le_bytes(fields.array()?);
        let checked = &bytes[..bytes.len() - fields.0.len()];
        let intact = u32::from_le_bytes(fields.array()?) == crc32fast::hash(checked);
        require(intact && first < 1 << 62, "a record's header fails its checksum")?;
        let payload_start = start + checked.len() as u64 + 4;
        Ok(Self {
            kind,
            address: Address { variable, tile, steps: first..first + steps as u64 },
            start,
            payload: payload_start..payload_start.saturating_add(payload_len),
            checksum,
        })
    }

    pub fn bytes(&self) -> Range<u64> {
        self.start..self.payload.end
    }
}
