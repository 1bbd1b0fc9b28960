//! All use of the HDF5 crate's decoders, which are outside its stable interface.
//!
//! The crate's own reader cannot serve: it knows objects by one name only, and takes a chunk or a
//! source that it cannot find for one that was never written.

use std::collections::HashMap;
use std::io::Read;

use anyhow::{Context, Error, Result, anyhow, ensure};
use rust_hdf5::format::checksum::checksum_metadata;
use rust_hdf5::format::chunk_index::btree_v2::{Bt2Header, collect_btree_v2_records};
use rust_hdf5::format::fractal_heap::{
    FractalHeapHeader, HeapId, ManagedBlock, collect_managed_blocks, read_heap_object,
};
use rust_hdf5::format::global_heap::GlobalHeapCollection;
use rust_hdf5::format::local_heap::LocalHeapHeader;
use rust_hdf5::format::messages::attr_info::AttributeInfoMessage;
use rust_hdf5::format::messages::dataspace::DataspaceMessage;
use rust_hdf5::format::messages::fill_value::{FILL_TIME_NEVER, FillValueMessage};
use rust_hdf5::format::messages::filter::reverse_filters_masked_into;
use rust_hdf5::format::messages::link_info::LinkInfoMessage;
use rust_hdf5::format::messages::superblock_ext::SharedMessageTableMessage;
use rust_hdf5::format::messages::virtual_mapping::VirtualMappingList;
use rust_hdf5::format::sohm::{SharedLocation, SharedMessagePointer, SohmMasterTable};
use rust_hdf5::format::superblock::{SuperblockV0V1, SuperblockV2V3};
use rust_hdf5::format::{BlockReader, FormatContext, FormatError, FormatResult};
use rust_hdf5::{DatatypeMessage, FilterPipeline, VirtualMapping};

use super::space::{DAMAGED, Space, Tour, superblock_offset};
use crate::bytes::Input;

/// More than any superblock, or the header of any heap or tree.
const HEAD_BYTES: u64 = 512;
/// A tree this deep would hold more records than any file.
const MAX_TREE_DEPTH: u16 = 64;

fn explain(error: FormatError) -> Error {
    match error {
        FormatError::UnsupportedFeature(what) => {
            anyhow!("a feature of HDF5 is not supported: {what}")
        }
        other => anyhow!("{DAMAGED}: {other}"),
    }
}

fn context(space: &Space) -> FormatContext {
    FormatContext { sizeof_addr: space.address_bytes as u8, sizeof_size: space.length_bytes as u8 }
}

impl BlockReader for Tour<'_> {
    fn read_block(&mut self, offset: u64, len: usize) -> FormatResult<Vec<u8>> {
        let len = self.space.len().saturating_sub(offset).min(len as u64);
        self.read(offset, len).map_err(|error| FormatError::InvalidData(error.to_string()))
    }
}

pub struct Superblock {
    pub space: Space,
    /// The length that the file should have, from address 0 on.
    pub len: u64,
    pub root: u64,
    pub extension: Option<u64>,
    pub driver: Option<u64>,
}

pub fn superblock(input: &Input) -> Result<Superblock> {
    let cut = "the HDF5 file is cut short or damaged";
    let base = superblock_offset(input).context(cut)?;
    let mut bytes = Vec::new();
    input.at(base).take(HEAD_BYTES).read_to_end(&mut bytes)?;
    let (widths, len, root, extension, driver);
    if bytes.get(8).is_some_and(|&version| version < 2) {
        let block = SuperblockV0V1::decode(&bytes).context(cut)?;
        widths = [block.sizeof_offsets, block.sizeof_lengths];
        len = block.end_of_file_address.saturating_sub(block.base_address);
        root = block.root_symbol_table_entry.obj_header_addr;
        (extension, driver) = (u64::MAX, block.driver_info_address);
    } else {
        let block = SuperblockV2V3::decode(&bytes).context(cut)?;
        widths = [block.sizeof_offsets, block.sizeof_lengths];
        len = block.end_of_file_address.saturating_sub(block.base_address);
        root = block.root_group_object_header_address;
        (extension, driver) = (block.superblock_extension_address, u64::MAX);
    }
    ensure!(
        widths.iter().all(|width| [2, 4, 8].contains(width)),
        "HDF5 addresses and lengths of {widths:?} bytes are not supported"
    );
    let [address_bytes, length_bytes] = widths.map(usize::from);
    let space = Space { input: input.clone(), base, address_bytes, length_bytes };
    let (extension, driver) = (space.defined(extension), space.defined(driver));
    Ok(Superblock { space, len, root, extension, driver })
}

/// A block without the checksum at its end.
pub fn verified(mut block: Vec<u8>) -> Result<Vec<u8>> {
    let (body, sum) = block.split_last_chunk().context(DAMAGED)?;
    ensure!(
        checksum_metadata(body) == u32::from_le_bytes(*sum),
        "{DAMAGED}: its metadata fails a checksum"
    );
    block.truncate(body.len());
    Ok(block)
}

type Limits = Vec<Option<u64>>;

/// The shape, or none if there is not even one value, and the most that each axis can grow to.
pub fn dataspace(space: &Space, message: &[u8]) -> Result<(Option<Vec<u64>>, Limits)> {
    let (found, _) = DataspaceMessage::decode(message, &context(space)).map_err(explain)?;
    let unlimited = u64::MAX >> (64 - 8 * space.length_bytes);
    let limits = found.max_dims.as_ref().unwrap_or(&found.dims);
    let limits = limits.iter().map(|&limit| (limit < unlimited).then_some(limit)).collect();
    Ok(((!found.is_null()).then_some(found.dims), limits))
}

pub fn datatype(space: &Space, message: &[u8]) -> Result<DatatypeMessage> {
    Ok(DatatypeMessage::decode(message, &context(space)).map_err(explain)?.0)
}

/// The value that stands where nothing was written, unless that is zeros.
pub fn fill_value(message: &[u8]) -> Result<Option<Vec<u8>>> {
    // Version 1 gives a size of -1 for no value.
    if let [1, _, _, _, 0xff, 0xff, 0xff, 0xff, ..] = message {
        return Ok(None);
    }
    let (found, _) = FillValueMessage::decode(message).map_err(explain)?;
    Ok(found.fill_value.filter(|_| found.fill_write_time != FILL_TIME_NEVER))
}

pub fn pipeline(message: &[u8]) -> Result<FilterPipeline> {
    Ok(FilterPipeline::decode(message).map_err(explain)?.0)
}

/// Undoes the filters whose bits are clear in `skipped`, which must give just enough to fill `out`.
pub fn unfilter(filters: &FilterPipeline, from: &[u8], skipped: u32, out: &mut [u8]) -> Result<()> {
    reverse_filters_masked_into(filters, from, skipped, out).map(drop).map_err(explain)
}

pub fn mappings(space: &Space, list: &[u8]) -> Result<Vec<VirtualMapping>> {
    Ok(VirtualMappingList::decode(list, &context(space)).map_err(explain)?.mappings)
}

/// The addresses of a heap of objects, and of the tree that lists them.
type Dense = Option<(u64, u64)>;

pub fn dense_links(space: &Space, message: &[u8]) -> Result<Dense> {
    let (info, _) = LinkInfoMessage::decode(message, &context(space)).map_err(explain)?;
    Ok(space.defined(info.fractal_heap_address).map(|heap| (heap, info.name_btree_address)))
}

pub fn dense_attributes(space: &Space, message: &[u8]) -> Result<Dense> {
    let (info, _) = AttributeInfoMessage::decode(message, &context(space)).map_err(explain)?;
    Ok(space.defined(info.fractal_heap_address).map(|heap| (heap, info.name_btree_address)))
}

/// The records of a B-tree of version 2, one after another, and the size of one.
pub fn tree_records(space: &Space, address: u64, most: u64) -> Result<(Vec<u8>, usize)> {
    let context = context(space);
    let header = Bt2Header::decode(&space.read_at_most(address, HEAD_BYTES)?, &context);
    let header = header.map_err(explain)?;
    ensure!(header.depth <= MAX_TREE_DEPTH && header.record_size > 0, DAMAGED);
    let count = header.total_num_records;
    ensure!(count <= most, "an HDF5 index of {count} entries is beyond the limit of {most}");
    let records = collect_btree_v2_records(&header, &context, &mut space.tour());
    let (records, size) = (records.map_err(explain)?, usize::from(header.record_size));
    ensure!((records.len() / size) as u64 == count, DAMAGED);
    Ok((records, size))
}

pub struct FractalHeap {
    header: FractalHeapHeader,
    blocks: Vec<ManagedBlock>,
}

impl FractalHeap {
    pub fn read(space: &Space, address: u64) -> Result<Self> {
        let context = context(space);
        let header = FractalHeapHeader::decode(&space.read_at_most(address, HEAD_BYTES)?, &context);
        let header = header.map_err(explain)?;
        ensure!(header.filter_len == 0, "HDF5 groups with compressed names are not supported");
        let blocks = collect_managed_blocks(&header, &context, &mut space.tour());
        Ok(Self { blocks: blocks.map_err(explain)?, header })
    }

    pub fn get(&self, space: &Space, id: &[u8]) -> Result<Vec<u8>> {
        let context = context(space);
        let id = HeapId::parse(id, &self.header, &context).map_err(explain)?;
        read_heap_object(&id, &self.header, &context, &self.blocks, &mut space.tour())
            .map_err(explain)
    }
}

/// The strings of a local heap, each ended by a NUL.
pub fn local_heap(space: &Space, address: u64) -> Result<Vec<u8>> {
    let head = space.read_at_most(address, HEAD_BYTES)?;
    let header = LocalHeapHeader::decode(&head, space.address_bytes, space.length_bytes);
    let header = header.map_err(explain)?;
    space.read(header.data_addr, header.data_size)
}

/// The objects in one collection of the global heap.
pub fn global_heap(space: &Space, address: u64) -> Result<HashMap<u64, Vec<u8>>> {
    let context = context(space);
    let len = GlobalHeapCollection::decode_size(&space.read(address, 16)?, &context);
    let bytes = space.read(address, len.map_err(explain)? as u64)?;
    let (heap, _) = GlobalHeapCollection::decode(&bytes, &context).map_err(explain)?;
    Ok(heap.objects.into_iter().map(|object| (object.index.into(), object.data)).collect())
}

/// Where a message lies that several objects share.
pub enum Shared {
    InHeader(u64),
    InHeap([u8; 8]),
}

pub fn shared(space: &Space, message: &[u8]) -> Result<Shared> {
    let pointer = SharedMessagePointer::decode(message, &context(space)).map_err(explain)?;
    Ok(match pointer.location {
        SharedLocation::Sohm => Shared::InHeap(pointer.heap_id),
        _ => Shared::InHeader(pointer.oh_addr),
    })
}

/// The address of the heap for shared messages of this kind.
pub fn shared_heap(space: &Space, table: &[u8], kind: u8) -> Result<u64> {
    let context = context(space);
    let table = SharedMessageTableMessage::decode(table, &context).map_err(explain)?;
    let bytes = space.read_at_most(table.table_address, HEAD_BYTES)?;
    let table = SohmMasterTable::decode(&bytes, &context, table.nindexes).map_err(explain)?;
    table.heap_addr(kind).context(DAMAGED)
}
