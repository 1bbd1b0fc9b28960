//! Fixed and extensible arrays: the indexes of chunks that are tables, in blocks and pages.

use anyhow::{Context, Result, ensure};

use super::internals::verified;
use super::space::{DAMAGED, Space, Tour};

const CHECKSUM_BYTES: u64 = 4;
/// A signature, a version and a class begin each block.
const START_BYTES: usize = 6;
/// More would overflow the sizes of blocks. The library uses 32 bits, and pages of 10.
const MAX_BITS: u64 = 40;

/// Takes the number and the bytes of an entry.
type Visit<'a> = &'a mut dyn FnMut(u64, &[u8]) -> Result<()>;

struct Table<'a> {
    tour: Tour<'a>,
    entry_bytes: u64,
    page_entries: u64,
    visit: Visit<'a>,
}

/// The `len` bytes between the start of a block and its checksum.
fn block(tour: &mut Tour, address: u64, signature: &[u8], len: u64) -> Result<Vec<u8>> {
    let whole = len.saturating_add(START_BYTES as u64 + CHECKSUM_BYTES);
    let mut bytes = verified(tour.read(address, whole)?)?;
    ensure!(bytes.starts_with(signature), DAMAGED);
    Ok(bytes.split_off(START_BYTES))
}

impl<'a> Table<'a> {
    fn new(tour: Tour<'a>, entry_bytes: u64, page_bits: u64, visit: Visit<'a>) -> Result<Self> {
        ensure!(entry_bytes > 0 && page_bits <= MAX_BITS, DAMAGED);
        Ok(Self { tour, entry_bytes, page_entries: 1 << page_bits, visit })
    }

    fn entries(&mut self, first: u64, bytes: &[u8]) -> Result<()> {
        let entries = bytes.chunks_exact(self.entry_bytes as usize);
        (first..).zip(entries).try_for_each(|(number, entry)| (self.visit)(number, entry))
    }

    /// How many pages a block of `count` entries has: none, if it holds them itself.
    fn page_count(&self, count: u64) -> u64 {
        if count > self.page_entries { count.div_ceil(self.page_entries) } else { 0 }
    }

    /// Reads the pages from `address` on. `written` has a bit for each, from `first_bit` on.
    fn pages(
        &mut self,
        address: u64,
        (first, count): (u64, u64),
        (written, first_bit): (&[u8], u64),
    ) -> Result<()> {
        let page_bytes = self.page_entries * self.entry_bytes + CHECKSUM_BYTES;
        for page in 0..self.page_count(count) {
            let bit = first_bit + page;
            if written.get((bit / 8) as usize).context(DAMAGED)? & 0x80 >> (bit % 8) != 0 {
                let before = page * self.page_entries;
                let len = (count - before).min(self.page_entries) * self.entry_bytes;
                let start = address.saturating_add(page.saturating_mul(page_bytes));
                let bytes = verified(self.tour.read(start, len + CHECKSUM_BYTES)?)?;
                self.entries(first + before, &bytes)?;
            }
        }
        Ok(())
    }

    /// Reads a data block of an extensible array, which begins with `prefix` bytes of no interest.
    fn data_block(
        &mut self,
        (address, prefix): (u64, u64),
        (first, count): (u64, u64),
        written: (&[u8], u64),
    ) -> Result<()> {
        let own = if self.page_count(count) == 0 { count * self.entry_bytes } else { 0 };
        let bytes = block(&mut self.tour, address, b"EADB", prefix + own)?;
        self.entries(first, &bytes[prefix as usize..])?;
        self.pages(address + START_BYTES as u64 + prefix + CHECKSUM_BYTES, (first, count), written)
    }
}

pub fn fixed(space: &Space, address: u64, visit: Visit) -> Result<()> {
    let (mut tour, address_bytes) = (space.tour(), space.address_bytes as u64);
    let header = block(&mut tour, address, b"FAHD", 2 + space.length_bytes as u64 + address_bytes)?;
    let mut fields = space.fields(&header);
    let mut table = Table::new(tour, fields.number(1)?, fields.number(1)?, visit)?;
    let (count, Some(address)) = (fields.length()?, fields.address()?) else {
        return Ok(());
    };
    let pages = table.page_count(count);
    let len =
        address_bytes + if pages == 0 { count * table.entry_bytes } else { pages.div_ceil(8) };
    let bytes = block(&mut table.tour, address, b"FADB", len)?;
    let content = &bytes[space.address_bytes..];
    match pages {
        0 => table.entries(0, content),
        _ => {
            let first_page = address + START_BYTES as u64 + len + CHECKSUM_BYTES;
            table.pages(first_page, (0, count), (content, 0))
        }
    }
}

/// After a few entries in the index block come levels of data blocks, whose number and size double
/// in turn. The index block points to those of the first levels, and to a list for each later one.
pub fn extensible(space: &Space, address: u64, visit: Visit) -> Result<()> {
    let (mut tour, address_bytes) = (space.tour(), space.address_bytes as u64);
    let statistics_bytes = 6 * space.length_bytes;
    let header = block(&mut tour, address, b"EAHD", 6 + statistics_bytes as u64 + address_bytes)?;
    let [entry_bytes, bits, own_entries, least_entries, least_blocks, page_bits] =
        std::array::from_fn(|at| u64::from(header[at]));
    let Some(address) = space.fields(&header[6 + statistics_bytes..]).address()? else {
        return Ok(());
    };
    ensure!(least_entries.is_power_of_two() && least_blocks.is_power_of_two(), DAMAGED);
    ensure!(bits <= MAX_BITS, "HDF5 indexes of 2^{bits} chunks are not supported");
    let levels = (bits + 1).checked_sub(least_entries.ilog2().into()).context(DAMAGED)?;
    let direct_levels = 2 * u64::from(least_blocks.ilog2());
    let pointers = 2 * (least_blocks - 1) + levels.checked_sub(direct_levels).context(DAMAGED)?;
    let len = address_bytes + own_entries * entry_bytes + pointers * address_bytes;
    let index = block(&mut tour, address, b"EAIB", len)?;
    let mut index = space.fields(&index[space.address_bytes..]);
    let mut table = Table::new(tour, entry_bytes, page_bits, visit)?;
    table.entries(0, index.take((own_entries * entry_bytes) as usize)?)?;

    let (prefix, mut first) = (address_bytes + bits.div_ceil(8), own_entries);
    for level in 0..levels {
        let (blocks, count) = (1 << (level / 2), least_entries << level.div_ceil(2));
        let pages = table.page_count(count);
        let list;
        let (written, addresses) = if level < direct_levels {
            (&[][..], index.take((blocks * address_bytes) as usize)?)
        } else if let Some(address) = index.address()? {
            let bitmap_bytes = blocks * pages.div_ceil(8);
            let len = prefix + bitmap_bytes + blocks * address_bytes;
            list = block(&mut table.tour, address, b"EASB", len)?;
            list[prefix as usize..].split_at(bitmap_bytes as usize)
        } else {
            Default::default()
        };
        for (at, address) in (0..).zip(addresses.chunks_exact(space.address_bytes)) {
            if let Some(address) = space.fields(address).address()? {
                let entries = (first + at * count, count);
                table.data_block((address, prefix), entries, (written, at * pages))?;
            }
        }
        first += blocks * count;
    }
    Ok(())
}
