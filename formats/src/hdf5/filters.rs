//! Undoes the filters of a chunk.

use std::io::Read;

use anyhow::Result;
use rust_hdf5::FilterPipeline;
use rust_hdf5::format::messages::filter::{
    FILTER_DEFLATE, FILTER_FLETCHER32, FILTER_SHUFFLE, reverse_filters_masked,
    reverse_filters_masked_into,
};

use crate::inflate::Inflater;

/// What Fletcher-32 adds to a chunk.
const CHECKSUM_BYTES: usize = 4;

/// Decodes a chunk of `len` bytes. The bits of `skipped` mark filters that were not applied to it.
pub fn unfilter(
    pipeline: &FilterPipeline,
    stored: &[u8],
    skipped: u32,
    len: usize,
    chunk: &mut Vec<u8>,
) -> Result<()> {
    if chunk.is_empty() {
        // Zeroed pages cost nothing until the chunk proves to be that large.
        *chunk = vec![0; len];
    }
    let Some(place) = usual_deflate(pipeline).filter(|place| skipped & (1 << place) == 0) else {
        reverse_filters_masked_into(pipeline, stored, skipped, chunk)?;
        return Ok(());
    };
    // The library would make a decoder for each chunk, so it gets only the other filters.
    let (earlier, later) = ((1 << place) - 1, u32::MAX << 1 << place);
    let deflated = reverse_filters_masked(pipeline, stored, skipped | !later)?;
    let mut inflated = Vec::with_capacity(len + CHECKSUM_BYTES);
    // One byte more shows a chunk that is too long.
    let most = (len + CHECKSUM_BYTES + 1) as u64;
    Inflater::zlib(&deflated[..]).take(most).read_to_end(&mut inflated)?;
    reverse_filters_masked_into(pipeline, &inflated, skipped | !earlier, chunk)?;
    Ok(())
}

/// The place of deflate in a pipeline of h5py or netCDF, whose other filters keep a chunk's size.
fn usual_deflate(pipeline: &FilterPipeline) -> Option<usize> {
    let ids = Vec::from_iter(pipeline.filters.iter().map(|filter| filter.id));
    let place = ids.iter().position(|&id| id == FILTER_DEFLATE)?;
    let is_usual = matches!(
        (&ids[..place], &ids[place + 1..]),
        ([] | [FILTER_SHUFFLE], [] | [FILTER_FLETCHER32])
            | ([FILTER_FLETCHER32] | [FILTER_FLETCHER32, FILTER_SHUFFLE], [])
    );
    is_usual.then_some(place)
}
