//! Lists the chunks that were written, from any of HDF5's six indexes.

use anyhow::{Context, Result, ensure};

use super::space::{DAMAGED, Fields, Space};
use super::storage::{Chunking, Index};
use super::{chunk_arrays, internals, old_tree};

/// The list of this many takes 384 MiB.
const MAX_CHUNKS: usize = 1 << 24;

pub struct Chunk {
    /// Its place in the grid of chunks, in row-major order.
    pub number: u64,
    pub address: u64,
    pub len: u32,
    /// A bit for each filter that was not applied to it.
    pub skipped: u32,
}

struct List<'a> {
    space: &'a Space,
    /// The chunks along each axis, now and at the most.
    grid: Vec<u64>,
    limits: Vec<Option<u64>>,
    plain_bytes: u64,
    chunks: Vec<Chunk>,
}

/// The chunks, by number, of a dataset of this shape whose axes can grow to `limits`.
pub fn read(
    space: &Space,
    chunking: &Chunking,
    shape: &[usize],
    limits: &[Option<u64>],
) -> Result<Vec<Chunk>> {
    let Some(address) = chunking.address.filter(|_| !shape.contains(&0)) else {
        return Ok(Vec::new());
    };
    let sides = || chunking.shape.iter().map(|&side| side as u64);
    let mut list = List {
        space,
        grid: sides().zip(shape).map(|(side, &len)| (len as u64).div_ceil(side)).collect(),
        limits: sides().zip(limits).map(|(side, limit)| Some((*limit)?.div_ceil(side))).collect(),
        plain_bytes: sides().product::<u64>() * chunking.element_bytes as u64,
        chunks: Vec::new(),
    };
    let mut place = vec![0; shape.len()];
    let mut numbered = |number: u64, entry: &[u8]| {
        let Some(found) = list.entry(&mut space.fields(entry))? else {
            return Ok(());
        };
        list.place_of(number, &mut place)?;
        list.add(&place, found)
    };
    match chunking.index {
        Index::FixedArray => chunk_arrays::fixed(space, address, &mut numbered)?,
        Index::ExtensibleArray => chunk_arrays::extensible(space, address, &mut numbered)?,
        Index::Single(filtered) => {
            ensure!(list.grid.iter().all(|&count| count == 1), DAMAGED);
            let (len, skipped) = filtered.unwrap_or((list.plain_bytes, 0));
            list.add(&place, (address, len, skipped))?;
        }
        Index::Implicit => {
            let count = list.limits.iter().try_fold(1u64, |count, &n| count.checked_mul(n?));
            let (count, len) = (count.context(DAMAGED)?, list.plain_bytes);
            space.locate(address, count.saturating_mul(len))?;
            for number in 0..count {
                list.place_of(number, &mut place)?;
                list.add(&place, (address + number * len, len, 0))?;
            }
        }
        Index::Tree => {
            let (records, size) = internals::tree_records(space, address, MAX_CHUNKS as u64)?;
            let entry_bytes = size.checked_sub(8 * shape.len()).context(DAMAGED)?;
            for record in records.chunks_exact(size) {
                let mut fields = space.fields(record);
                let found = list.entry(&mut space.fields(fields.take(entry_bytes)?))?;
                for index in &mut place {
                    *index = fields.number(8)?;
                }
                list.add(&place, found.context(DAMAGED)?)?;
            }
        }
        Index::OldTree => {
            let tree = (address, old_tree::OF_CHUNKS, 16 + 8 * shape.len());
            let mut previous = Vec::new();
            old_tree::for_each(space, tree, |key, address| {
                let mut fields = space.fields(key);
                let (len, skipped) = (fields.number(4)?, fields.number(4)? as u32);
                // There is no checksum, and a wrong key would leave a chunk as if never written.
                for (index, side) in place.iter_mut().zip(sides()) {
                    let start = fields.number(8)?;
                    ensure!(start % side == 0, DAMAGED);
                    *index = start / side;
                }
                ensure!(previous < place, DAMAGED);
                previous.clone_from(&place);
                list.add(&place, (address, len, skipped))
            })?;
        }
    }
    list.chunks.sort_unstable_by_key(|chunk| chunk.number);
    ensure!(list.chunks.is_sorted_by(|a, b| a.number < b.number), DAMAGED);
    Ok(list.chunks)
}

/// The address and the length of a chunk, and the filters that it skips.
type Entry = (u64, u64, u32);

impl List<'_> {
    /// An entry is an address alone if the dataset has no filters.
    fn entry(&self, fields: &mut Fields) -> Result<Option<Entry>> {
        let Some(address) = fields.address()? else {
            return Ok(None);
        };
        Ok(Some(match fields.rest.len().checked_sub(4) {
            Some(width) => (address, fields.number(width)?, fields.number(4)? as u32),
            None => (address, self.plain_bytes, 0),
        }))
    }

    /// Tables count through the largest grid that there can be, with an unlimited axis slowest.
    fn place_of(&self, mut number: u64, place: &mut [u64]) -> Result<()> {
        for (index, limit) in place.iter_mut().zip(&self.limits).rev() {
            if let Some(limit) = limit {
                (*index, number) = (number % limit, number / limit);
            }
        }
        match self.limits.iter().position(Option::is_none) {
            Some(axis) => place[axis] = number,
            None => ensure!(number == 0, DAMAGED),
        }
        Ok(())
    }

    fn add(&mut self, place: &[u64], (address, len, skipped): Entry) -> Result<()> {
        let is_allowed = |(index, limit): (&u64, &Option<u64>)| limit.is_none_or(|n| *index < n);
        ensure!(place.iter().zip(&self.limits).all(is_allowed), DAMAGED);
        // A writer that is still at work may have stored a chunk before the new shape.
        if place.iter().zip(&self.grid).any(|(index, count)| index >= count) {
            return Ok(());
        }
        self.space.locate(address, len)?;
        ensure!(
            self.chunks.len() < MAX_CHUNKS,
            "it is beyond the limit of {MAX_CHUNKS} chunks; `h5repack -l` makes larger ones"
        );
        let number =
            place.iter().zip(&self.grid).fold(0, |sum, (index, count)| sum * count + index);
        let len = u32::try_from(len).context("a chunk is beyond the limit of 4 GiB")?;
        self.chunks.push(Chunk { number, address, len, skipped });
        Ok(())
    }
}
