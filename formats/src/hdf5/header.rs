//! Object headers: the messages that make a group, a dataset or a named type.

use std::collections::{HashSet, VecDeque};

use anyhow::{Context, Result, ensure};

use super::internals::verified;
use super::space::{DAMAGED, Space};

pub const DATASPACE: u8 = 0x01;
pub const LINK_INFO: u8 = 0x02;
pub const DATATYPE: u8 = 0x03;
pub const OLD_FILL_VALUE: u8 = 0x04;
pub const FILL_VALUE: u8 = 0x05;
pub const LINK: u8 = 0x06;
pub const EXTERNAL_FILES: u8 = 0x07;
pub const LAYOUT: u8 = 0x08;
pub const FILTERS: u8 = 0x0b;
pub const ATTRIBUTE: u8 = 0x0c;
pub const SHARED_TABLE: u8 = 0x0f;
const CONTINUATION: u8 = 0x10;
pub const SYMBOL_TABLE: u8 = 0x11;
pub const DRIVER: u8 = 0x14;
pub const ATTRIBUTE_INFO: u8 = 0x15;
pub const CACHE_IMAGE: u8 = 0x18;
const LAST_KNOWN: u8 = CACHE_IMAGE;

/// The flag of a message that only points to its content.
pub const SHARED: u8 = 0x02;
/// The flag of a message without which the object would be misread.
const ESSENTIAL: u8 = 0x80;

pub struct Message {
    pub kind: u8,
    pub flags: u8,
    pub data: Vec<u8>,
}

pub struct Header(pub Vec<Message>);

impl Header {
    pub fn all(&self, kind: u8) -> impl Iterator<Item = &[u8]> {
        self.0.iter().filter(move |message| message.kind == kind).map(|message| &message.data[..])
    }

    pub fn get(&self, kind: u8) -> Option<&[u8]> {
        self.all(kind).next()
    }

    /// Reads a header of version 1 or 2, with its continuations.
    pub fn read(space: &Space, address: u64) -> Result<Self> {
        let mut tour = space.tour();
        let prefix = space.read_at_most(address, 40)?;
        let mut fields = space.fields(&prefix);
        let is_new = prefix.starts_with(b"OHDR");
        let (first, kind_bytes, spare_bytes) = if is_new {
            fields.signature(b"OHDR\x02")?;
            let flags = fields.size(1)?;
            // Four times, and two thresholds for attributes.
            fields.take((flags >> 5 & 1) * 16 + (flags >> 4 & 1) * 4)?;
            let len = fields.number(1 << (flags & 3))?;
            let start = prefix.len() - fields.rest.len();
            let mut block = verified(tour.read(address, len.saturating_add(start as u64 + 4))?)?;
            (block.split_off(start), 1, (flags >> 2 & 1) * 2)
        } else {
            fields.signature(&[1])?;
            fields.take(7)?;
            (tour.read(address + 16, fields.number(4)?)?, 2, 3)
        };
        let (mut blocks, mut seen, mut messages) =
            (VecDeque::from([first]), HashSet::new(), vec![]);
        while let Some(block) = blocks.pop_front() {
            let mut fields = space.fields(&block);
            while fields.rest.len() >= kind_bytes + 3 + spare_bytes {
                let (kind, len) = (fields.number(kind_bytes)?, fields.size(2)?);
                let flags = fields.take(1 + spare_bytes)?[0];
                let data = fields.take(len)?;
                match u8::try_from(kind) {
                    Ok(0) => {}
                    Ok(CONTINUATION) => {
                        let mut fields = space.fields(data);
                        let next = fields.address()?.filter(|&next| seen.insert(next));
                        let mut block = tour.read(next.context(DAMAGED)?, fields.length()?)?;
                        if is_new {
                            block = verified(block)?.strip_prefix(b"OCHK").context(DAMAGED)?.into();
                        }
                        blocks.push_back(block);
                    }
                    Ok(kind @ ..=LAST_KNOWN) => {
                        messages.push(Message { kind, flags, data: data.to_vec() });
                    }
                    _ => ensure!(
                        flags & ESSENTIAL == 0,
                        "HDF5 header messages of type {kind} are not supported"
                    ),
                }
            }
        }
        Ok(Self(messages))
    }
}
