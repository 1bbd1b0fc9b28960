//! Reads boxes of an HDF5 dataset.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rust_hdf5::format::messages::filter;
use rust_hdf5::{FilterPipeline, H5Dataset, H5Type, StorageLayout};

use super::filters::unfilter;
use super::guard::{DAMAGED, guarded};
use crate::catalog::byte_count;
use crate::layout::{Region, Slab, copy, linear_grain, strides};
use crate::scalar::{ByteOrder, Scalar};

/// The limit of HDF5 itself before version 2.
const MAX_CHUNK_BYTES: u64 = 1 << 32;
/// A plain chunk that is larger than this is read in parts.
const LARGE_CHUNK_BYTES: u64 = 1 << 22;
const FILTERS: [u16; 13] = [
    filter::FILTER_DEFLATE,
    filter::FILTER_SHUFFLE,
    filter::FILTER_FLETCHER32,
    filter::FILTER_SZIP,
    filter::FILTER_NBIT,
    filter::FILTER_SCALEOFFSET,
    filter::FILTER_LZF,
    filter::FILTER_BLOSC,
    filter::FILTER_LZ4,
    filter::FILTER_BSHUF,
    filter::FILTER_ZSTD,
    filter::FILTER_BITGROOM,
    filter::FILTER_BITROUND,
];

struct Dataset {
    dataset: Arc<H5Dataset>,
    scalar: Scalar,
    grain: Vec<usize>,
    /// Set if the grain is a chunk, to be decoded here: the library would take a chunk whose
    /// address is damaged for one that was never written.
    pipeline: Option<FilterPipeline>,
    /// One element of a chunk that was never written, once such a chunk is met.
    fill: Vec<u8>,
}

pub fn open(dataset: Arc<H5Dataset>, scalar: Scalar) -> Result<Box<dyn Slab>> {
    let (shape, filters) = (dataset.shape(), dataset.filters()?);
    if let Some(unknown) = filters.iter().find(|filter| !FILTERS.contains(&filter.id)) {
        bail!(
            "it is compressed by HDF5 filter {}, which cannot be read; `h5repack -f NONE` removes it",
            unknown.id
        );
    }
    let (grain, pipeline) = match dataset.chunk_dims() {
        Some(chunk) => {
            let bytes = byte_count(&chunk, scalar.size()).context(DAMAGED)?;
            ensure!(chunk.len() == shape.len() && bytes > 0, DAMAGED);
            ensure!(
                bytes <= MAX_CHUNK_BYTES,
                "its chunks of {bytes} bytes are beyond the limit of 4 GiB"
            );
            if filters.is_empty() && bytes > LARGE_CHUNK_BYTES {
                (linear_grain(&chunk, scalar.size()), None)
            } else {
                (chunk, dataset.datatype()?.is_predefined().then_some(FilterPipeline { filters }))
            }
        }
        // The library assembles all of a virtual dataset for any read.
        None if dataset.storage_layout()? == StorageLayout::Virtual => (shape, None),
        None => (linear_grain(&shape, scalar.size()), None),
    };
    Ok(Box::new(Dataset { dataset, scalar, grain, pipeline, fill: Vec::new() }))
}

impl Dataset {
    fn read_chunks(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let size = self.scalar.size();
        let mut covering = region.clone();
        for (axis, len) in self.grain.iter().enumerate() {
            covering.start[axis] = region.start[axis] / len * len;
            covering.count[axis] = (region.start[axis] + region.count[axis]).next_multiple_of(*len)
                - covering.start[axis];
        }
        let (chunk_strides, out_strides) = (strides(&self.grain), strides(&region.count));
        // Not kept between reads, or every variable would hold a chunk.
        let mut decoded = Vec::new();
        for chunk in covering.tiles(&self.grain) {
            let Some(part) = chunk.intersection(region) else {
                continue;
            };
            let out = &mut out[part.offset_in(region, &out_strides) * size..];
            let index: Vec<usize> =
                chunk.start.iter().zip(&self.grain).map(|(start, len)| start / len).collect();
            let (stored, skipped_filters) = match self.dataset.read_chunk_raw_at(&index) {
                Ok(found) => found,
                Err(error) if error.to_string().contains("has not been written") => {
                    if self.fill.is_empty() {
                        let (start, count) = (part.start.clone(), vec![1; index.len()]);
                        let mut fill = vec![0; size];
                        self.read_by_library(&Region { start, count }, &mut fill)?;
                        self.fill = fill;
                    }
                    copy(
                        size,
                        &part.count,
                        (&self.fill, &vec![0; index.len()]),
                        (out, &out_strides),
                    );
                    continue;
                }
                Err(error) => return Err(error.into()),
            };
            let len = chunk.volume() * size;
            match self.pipeline.as_ref().filter(|pipeline| !pipeline.filters.is_empty()) {
                Some(pipeline) => unfilter(pipeline, &stored, skipped_filters, len, &mut decoded)?,
                None => decoded = stored,
            }
            ensure!(decoded.len() == len, "a chunk has the wrong size");
            let from = &decoded[part.offset_in(&chunk, &chunk_strides) * size..];
            copy(size, &part.count, (from, &chunk_strides), (out, &out_strides));
        }
        Ok(())
    }

    fn read_by_library(&self, region: &Region, out: &mut [u8]) -> Result<()> {
        if region.count.is_empty() {
            out.copy_from_slice(self.dataset.read_raw_bytes()?.get(..out.len()).context(DAMAGED)?);
            return Ok(());
        }
        match self.scalar.size() {
            1 => self.read_as::<u8>(region, out)?,
            2 => self.read_as::<u16>(region, out)?,
            4 => self.read_as::<u32>(region, out)?,
            _ => self.read_as::<u64>(region, out)?,
        }
        if self.scalar.order != ByteOrder::NATIVE {
            // The library has swapped the bytes already, but a slab gives them as stored.
            out.chunks_exact_mut(self.scalar.size()).for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    fn read_as<T: H5Type + bytemuck::Pod>(&self, region: &Region, out: &mut [u8]) -> Result<()> {
        match bytemuck::try_cast_slice_mut::<u8, T>(out) {
            Ok(aligned) => self.dataset.read_slice_into(aligned, &region.start, &region.count)?,
            Err(_) => out.copy_from_slice(bytemuck::cast_slice(
                &self.dataset.read_slice::<T>(&region.start, &region.count)?,
            )),
        }
        Ok(())
    }
}

impl Slab for Dataset {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        guarded(|| match self.pipeline {
            Some(_) => self.read_chunks(region, out).context(DAMAGED),
            None => self.read_by_library(region, out).context(DAMAGED),
        })
    }

    fn grain(&self) -> Vec<usize> {
        self.grain.clone()
    }
}
