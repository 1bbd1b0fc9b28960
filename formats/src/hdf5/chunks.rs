//! Reads boxes of a chunked dataset.

use anyhow::{Context, Result, ensure};
use rust_hdf5::FilterPipeline;

use super::chunk_index::{self, Chunk};
use super::dataset::Dataset;
use super::fill::{Fill, transfer};
use super::filters;
use super::space::{DAMAGED, Space};
use super::storage::Chunking;
use crate::bytes::{Bytes, read_all};
use crate::catalog::byte_count;
use crate::layout::{Linear, Region, Slab, linear_grain};

/// The limit of HDF5 itself before version 2.
const MAX_CHUNK_BYTES: u64 = u32::MAX as u64;
/// A plain chunk that is larger than this is read in parts.
const LARGE_CHUNK_BYTES: usize = 1 << 22;
/// A filtered chunk is held between two filters, decoded, and twice while its axes are moved.
const COPIES_OF_A_CHUNK: usize = 4;

pub struct Chunks {
    space: Space,
    /// Both shapes include the axes within an element.
    shape: Vec<usize>,
    chunk: Vec<usize>,
    chunk_bytes: usize,
    written: Vec<Chunk>,
    pipeline: FilterPipeline,
    has_plain_edges: bool,
    fill: Fill,
}

impl Chunks {
    pub fn open(dataset: &Dataset, chunking: &Chunking, pipeline: &FilterPipeline) -> Result<Self> {
        let (within, unit) = dataset.element.units();
        let chunk = [&chunking.shape[..], &within].concat();
        let bytes = byte_count(&chunk, unit).context(DAMAGED)?;
        ensure!(
            bytes <= MAX_CHUNK_BYTES,
            "its chunks of {bytes} bytes are beyond the limit of 4 GiB"
        );
        let written = chunk_index::read(&dataset.space, chunking, &dataset.shape, &dataset.limits)?;
        let chunk_bytes = bytes as usize;
        if pipeline.filters.is_empty() {
            let is_whole = |chunk: &Chunk| chunk.len as usize == chunk_bytes;
            ensure!(written.iter().all(is_whole), "{DAMAGED}: a chunk has the wrong size");
        } else if let Some(longest) = written.iter().map(|chunk| chunk.len as usize).max() {
            filters::check(pipeline, written.iter().fold(u32::MAX, |all, it| all & it.skipped))?;
            // The filters abort the process if they cannot have their buffers.
            let needed = chunk_bytes.saturating_mul(COPIES_OF_A_CHUNK).saturating_add(longest);
            let mut probe = Vec::<u8>::new();
            ensure!(
                chunk_bytes.max(longest) <= LARGE_CHUNK_BYTES
                    || std::hint::black_box(&mut probe).try_reserve_exact(needed).is_ok(),
                "its compressed chunks of {bytes} bytes need {needed} bytes of memory, which is \
                 beyond the limit of this process; `h5repack -l` makes smaller ones"
            );
        }
        Ok(Self {
            space: dataset.space.clone(),
            shape: dataset.unit_shape(),
            chunk,
            chunk_bytes,
            written,
            pipeline: pipeline.clone(),
            has_plain_edges: chunking.has_plain_edges,
            fill: dataset.fill(),
        })
    }

    /// The bytes that the written chunks decode to.
    pub fn written_bytes(&self) -> u64 {
        self.written.len() as u64 * self.chunk_bytes as u64
    }

    fn is_read_in_parts(&self) -> bool {
        self.pipeline.filters.is_empty() && self.chunk_bytes > LARGE_CHUNK_BYTES
    }

    fn find(&self, tile: &Region) -> Option<&Chunk> {
        let number = (0..self.chunk.len()).fold(0, |number, axis| {
            let count = self.shape[axis].div_ceil(self.chunk[axis]);
            number * count as u64 + (tile.start[axis] / self.chunk[axis]) as u64
        });
        let place = self.written.binary_search_by_key(&number, |chunk| chunk.number);
        place.ok().map(|place| &self.written[place])
    }

    fn is_filtered(&self, tile: &Region) -> bool {
        let reaches_beyond = |axis: usize| tile.start[axis] + tile.count[axis] > self.shape[axis];
        let is_plain_edge = self.has_plain_edges && (0..self.shape.len()).any(reaches_beyond);
        !self.pipeline.filters.is_empty() && !is_plain_edge
    }
}

impl Slab for Chunks {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let unit = self.fill.unit;
        let mut covering = region.clone();
        for (axis, &side) in self.chunk.iter().enumerate() {
            let end = (region.start[axis] + region.count[axis]).next_multiple_of(side);
            covering.start[axis] = region.start[axis] / side * side;
            covering.count[axis] = end - covering.start[axis];
        }
        // Not kept between reads, or every variable would hold a chunk.
        let (mut stored, mut decoded) = (Vec::new(), Vec::new());
        for tile in covering.tiles(&self.chunk) {
            let Some(part) = tile.intersection(region) else {
                continue;
            };
            let Some(chunk) = self.find(&tile) else {
                self.fill.paint(&part, region, out);
                continue;
            };
            let start = self.space.locate(chunk.address, chunk.len.into())?;
            if self.is_read_in_parts() {
                let mut within = part.clone();
                within.start.iter_mut().zip(&tile.start).for_each(|(at, first)| *at -= first);
                stored.resize(part.volume() * unit, 0);
                let bytes = Bytes::Seekable(self.space.input.clone());
                Linear::new(bytes, start, unit, &self.chunk).read(&within, &mut stored)?;
                transfer(unit, &part, (&stored, &part), (out, region));
                continue;
            }
            stored.resize(chunk.len as usize, 0);
            read_all(&mut self.space.input.at(start), &mut stored)?;
            if !self.is_filtered(&tile) {
                ensure!(stored.len() == self.chunk_bytes, "{DAMAGED}: a chunk has the wrong size");
                transfer(unit, &part, (&stored, &tile), (out, region));
            } else if tile == *region {
                filters::unfilter(&self.pipeline, &stored, chunk.skipped, out)?;
            } else {
                if decoded.is_empty() {
                    // Zeroed pages cost nothing until the chunk proves to be that large.
                    decoded = vec![0; self.chunk_bytes];
                }
                filters::unfilter(&self.pipeline, &stored, chunk.skipped, &mut decoded)?;
                transfer(unit, &part, (&decoded, &tile), (out, region));
            }
        }
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        match self.is_read_in_parts() || self.written.is_empty() {
            true => linear_grain(&self.chunk, self.fill.unit),
            false => self.chunk.clone(),
        }
    }
}
