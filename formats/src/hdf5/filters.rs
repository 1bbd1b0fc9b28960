//! Undoes the filters of a chunk.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use rust_hdf5::FilterPipeline;

use super::internals;
use super::space::DAMAGED;
use crate::bytes::fill;
use crate::inflate::Inflater;

const DEFLATE: u16 = 1;
const SHUFFLE: u16 = 2;
const FLETCHER32: u16 = 3;
/// Then szip, n-bit, scale-offset, LZF, Blosc, LZ4, bitshuffle, Zstandard, BitGroom and BitRound.
const READABLE: [u16; 13] =
    [DEFLATE, SHUFFLE, FLETCHER32, 4, 5, 6, 32000, 32001, 32004, 32008, 32015, 32022, 32023];
const OTHERS: [(u16, &str); 7] = [
    (305, "LZO"),
    (307, "bzip2"),
    (32013, "ZFP"),
    (32017, "SZ"),
    (32024, "SZ3"),
    (32026, "Blosc2"),
    (32028, "SPERR"),
];

/// What Fletcher-32 adds to a chunk.
const CHECKSUM_BYTES: usize = 4;

/// Refuses a filter that cannot be undone, unless its bit in `skipped` says that it was not applied.
pub fn check(pipeline: &FilterPipeline, skipped: u32) -> Result<()> {
    for (place, filter) in pipeline.filters.iter().enumerate() {
        let name = OTHERS.iter().find(|(id, _)| *id == filter.id);
        ensure!(
            READABLE.contains(&filter.id) || skipped >> place & 1 == 1,
            "HDF5 filter {}{} is not supported; `h5repack -f NONE` removes it",
            filter.id,
            name.map_or(String::new(), |(_, name)| format!(" ({name})"))
        );
    }
    Ok(())
}

/// Fills `chunk`. The bits of `skipped` mark filters that were not applied to it.
pub fn unfilter(
    pipeline: &FilterPipeline,
    stored: &[u8],
    skipped: u32,
    chunk: &mut [u8],
) -> Result<()> {
    let Some(place) = usual_deflate(pipeline).filter(|place| skipped & (1 << place) == 0) else {
        return internals::unfilter(pipeline, stored, skipped, chunk);
    };
    // The library would make a decoder for each chunk, so it gets only the other filters.
    let (earlier, later) = ((1 << place) - 1, u32::MAX << 1 << place);
    let is_applied = |at: usize| skipped >> at & 1 == 0;
    let has_checksum = |at: usize| pipeline.filters[at].id == FLETCHER32 && is_applied(at);
    let mut checked = Vec::new();
    let deflated = if (place + 1..pipeline.filters.len()).any(has_checksum) {
        checked.resize(stored.len().checked_sub(CHECKSUM_BYTES).context(DAMAGED)?, 0);
        internals::unfilter(pipeline, stored, skipped | !later, &mut checked)?;
        &checked
    } else {
        stored
    };
    if !(0..place).any(is_applied) {
        return inflate(deflated, chunk);
    }
    let extra = if (0..place).any(has_checksum) { CHECKSUM_BYTES } else { 0 };
    let mut inflated = vec![0; chunk.len() + extra];
    inflate(deflated, &mut inflated)?;
    internals::unfilter(pipeline, &inflated, skipped | !earlier, chunk)
}

fn inflate(deflated: &[u8], out: &mut [u8]) -> Result<()> {
    let mut inflater = Inflater::zlib(deflated);
    // Reading on to the end checks the checksum.
    let fits = fill(&mut inflater, out)? == out.len() && inflater.read(&mut [0])? == 0;
    ensure!(fits, "{DAMAGED}: a chunk has the wrong size");
    Ok(())
}

/// The place of deflate in a pipeline of h5py or netCDF, whose other filters keep a chunk's size.
fn usual_deflate(pipeline: &FilterPipeline) -> Option<usize> {
    let ids = Vec::from_iter(pipeline.filters.iter().map(|filter| filter.id));
    let place = ids.iter().position(|&id| id == DEFLATE)?;
    let is_usual = matches!(
        (&ids[..place], &ids[place + 1..]),
        ([] | [SHUFFLE], [] | [FLETCHER32]) | ([FLETCHER32] | [FLETCHER32, SHUFFLE], [])
    );
    is_usual.then_some(place)
}
