//! The few parts of an HDF5 file that the library's own reader does not show: its stated length,
//! its heap, and the object at an address.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use rust_hdf5::format::dense_attr::read_dense_attributes;
use rust_hdf5::format::global_heap::{
    GlobalHeapCollection, decode_vlen_reference, vlen_reference_size,
};
use rust_hdf5::format::messages::attr_info::AttributeInfoMessage;
use rust_hdf5::format::messages::attribute::AttributeMessage;
use rust_hdf5::format::messages::continuation::ContinuationMessage;
use rust_hdf5::format::superblock::{SuperblockV0V1, SuperblockV2V3};
use rust_hdf5::format::{BlockReader, FormatContext, FormatError, FormatResult};

use super::guard::DAMAGED;
use crate::bytes::{Input, read_array, read_vec};
use crate::scalar::ByteOrder;

pub const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";

const ATTRIBUTE: u128 = 0x0c;
const CONTINUATION: u128 = 0x10;
const ATTRIBUTE_INFO: u128 = 0x15;
/// Ends the walk through a header whose blocks form a loop.
const MAX_HEADER_BLOCKS: usize = 4096;

/// Where HDF5 begins: at the start, or after a user block of a power of two bytes.
pub fn superblock_offset(input: &Input) -> Option<u64> {
    let offsets = [0].into_iter().chain((9..40).map(|power| 1 << power));
    (offsets.take_while(|&offset| offset < input.len()))
        .find(|&offset| read_array::<8>(&mut input.at(offset)).is_ok_and(|bytes| bytes == MAGIC))
}

pub struct Internals {
    input: Input,
    base: u64,
    context: FormatContext,
}

impl Internals {
    /// Refuses a file that is cut short, whose missing chunks the library would fill in silence.
    pub fn open(input: &Input) -> Result<Self> {
        let cut = "the HDF5 file is cut short or damaged";
        let base = superblock_offset(input).context(cut)?;
        let mut bytes = Vec::new();
        input.at(base).take(256).read_to_end(&mut bytes)?;
        let (sizeof_addr, sizeof_size, stated_base, end) =
            if bytes.get(8).is_some_and(|&version| version < 2) {
                let block = SuperblockV0V1::decode(&bytes).context(cut)?;
                (
                    block.sizeof_offsets,
                    block.sizeof_lengths,
                    block.base_address,
                    block.end_of_file_address,
                )
            } else {
                let block = SuperblockV2V3::decode(&bytes).context(cut)?;
                (
                    block.sizeof_offsets,
                    block.sizeof_lengths,
                    block.base_address,
                    block.end_of_file_address,
                )
            };
        ensure!([sizeof_addr, sizeof_size].iter().all(|size| [2, 4, 8].contains(size)), DAMAGED);
        input.require(base, end.saturating_sub(stated_base))?;
        Ok(Self { input: input.clone(), base, context: FormatContext { sizeof_addr, sizeof_size } })
    }

    pub fn file_len(&self) -> u64 {
        self.input.len()
    }

    fn read(&self, address: u64, len: u64) -> Result<Vec<u8>> {
        let start = self.base.saturating_add(address);
        self.input.require(start, len)?;
        Ok(read_vec(&mut self.input.at(start), len)?)
    }

    /// The bytes of each element of an attribute of variable-length elements.
    pub fn sequences(&self, raw: &[u8]) -> Result<Vec<Vec<u8>>> {
        let element = |reference: &[u8]| {
            let (len, address, index) = decode_vlen_reference(reference, &self.context)?;
            if len == 0 {
                return Ok(Vec::new());
            }
            let size = GlobalHeapCollection::decode_size(&self.read(address, 16)?, &self.context)?;
            let (heap, _) =
                GlobalHeapCollection::decode(&self.read(address, size as u64)?, &self.context)?;
            Ok(heap.get_object(u16::try_from(index)?).context(DAMAGED)?.to_vec())
        };
        raw.chunks_exact(vlen_reference_size(&self.context)).map(element).collect()
    }

    /// The first address in a sequence of references.
    pub fn first_address(&self, sequence: &[u8]) -> Option<u64> {
        let bytes = sequence.get(..usize::from(self.context.sizeof_addr))?;
        Some(ByteOrder::Little.unsigned(bytes) as u64)
    }

    /// The stored value of the attribute `name` of the object at `address`.
    pub fn attribute_at(&self, address: u64, name: &str) -> Result<Option<Vec<u8>>> {
        let mut attributes = Vec::new();
        for (kind, data) in self.messages(address)? {
            if kind == ATTRIBUTE {
                attributes.extend(
                    AttributeMessage::decode(&data, &self.context).map(|(message, _)| message),
                );
            } else if kind == ATTRIBUTE_INFO {
                let (info, _) = AttributeInfoMessage::decode(&data, &self.context)?;
                let dense = read_dense_attributes(&info, &self.context, &mut Blocks(self))?;
                attributes.extend(dense.iter().filter_map(|entry| entry.readable().cloned()));
            }
        }
        Ok(attributes
            .into_iter()
            .find(|attribute| attribute.name == name)
            .map(|attribute| attribute.data))
    }

    /// The type and data of each message in an object header of version 1 or 2.
    fn messages(&self, address: u64) -> Result<Vec<(u128, Vec<u8>)>> {
        let number = |bytes: &[u8]| ByteOrder::Little.unsigned(bytes);
        let prefix = self.read(address, 16)?;
        let (is_v2, flags) = (prefix.starts_with(b"OHDR"), prefix[5]);
        let mut blocks = vec![if is_v2 {
            let size_at = address + 6 + u64::from(flags & 0x20) / 2 + u64::from(flags & 0x10) / 4;
            let width = 1 << (flags & 3);
            (size_at + width, number(&self.read(size_at, width)?) as u64)
        } else {
            (address + 16, number(&prefix[8..12]) as u64)
        }];
        let (type_width, envelope) =
            if is_v2 { (1, 4 + usize::from(flags & 4) / 2) } else { (2, 8) };
        let mut messages = Vec::new();
        for _ in 0..MAX_HEADER_BLOCKS {
            let Some((start, len)) = blocks.pop() else {
                break;
            };
            let block = self.read(start, len)?;
            let mut rest = block.as_slice();
            while let Some((head, after)) = rest.split_at_checked(envelope) {
                let (kind, size) = (number(&head[..type_width]), number(&head[type_width..][..2]));
                let data;
                (data, rest) = after.split_at_checked(size as usize).context(DAMAGED)?;
                if kind == CONTINUATION {
                    let (next, _) = ContinuationMessage::decode(data, &self.context)?;
                    // A block of version 2 lies between a signature and a checksum.
                    let frame = if is_v2 { 4 } else { 0 };
                    blocks.push((
                        next.offset.saturating_add(frame),
                        next.length.saturating_sub(2 * frame),
                    ));
                } else if kind == ATTRIBUTE || kind == ATTRIBUTE_INFO {
                    messages.push((kind, data.to_vec()));
                }
            }
        }
        Ok(messages)
    }
}

struct Blocks<'a>(&'a Internals);

impl BlockReader for Blocks<'_> {
    fn read_block(&mut self, offset: u64, len: usize) -> FormatResult<Vec<u8>> {
        let left = self.0.file_len().saturating_sub(self.0.base.saturating_add(offset));
        (self.0.read(offset, left.min(len as u64)))
            .map_err(|error| FormatError::InvalidData(error.to_string()))
    }
}
