//! The binary data of an XML file: a header with sizes, then bytes or compressed blocks.

use std::io::Read;

use anyhow::{Context, Result, anyhow, bail, ensure};

use crate::bytes::{read_all, read_vec};
use crate::inflate::Inflater;
use crate::scalar::ByteOrder;

/// An LZ4 byte stands for at most so many.
const LZ4_MOST_GROWTH: u64 = 255;
/// LZMA's highest level needs 65 MiB to decode.
const LZMA_MOST_KIB: u32 = 80 << 10;

#[derive(Clone, Copy)]
pub enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// What a file says of all its binary arrays.
#[derive(Clone, Copy)]
pub struct Framing {
    pub order: ByteOrder,
    /// The bytes in each number of a header.
    pub width: usize,
    pub compressor: Option<Compressor>,
}

impl Framing {
    /// The bytes of one array. `check` sees how many the header announces, before any are read.
    /// Memory is taken only as they arrive.
    pub fn read(self, mut data: impl Read, check: impl Fn(u64) -> Result<()>) -> Result<Vec<u8>> {
        let Some(compressor) = self.compressor else {
            let len = self.number(&mut data)?;
            check(len)?;
            return Ok(read_vec(&mut data, len)?);
        };
        let count = self.number(&mut data)?;
        if count == 0 {
            return check(0).map(|()| Vec::new());
        }
        let (full, last) = (self.number(&mut data)?, self.number(&mut data)?);
        let last = if last == 0 { full } else { last };
        check((count - 1).saturating_mul(full).saturating_add(last))?;
        let sizes = read_vec(&mut data, count.saturating_mul(self.width as u64))?;
        let mut bytes = Vec::new();
        for (block, size) in (1..).zip(sizes.chunks(self.width)) {
            let stored = read_vec(&mut data, self.order.unsigned(size) as u64)?;
            (compressor.expand(&stored, if block == count { last } else { full }, &mut bytes))
                .with_context(|| format!("block {block} of {count} is damaged"))?;
        }
        Ok(bytes)
    }

    fn number(self, data: &mut impl Read) -> Result<u64> {
        let bytes = &mut [0; 8][..self.width];
        read_all(data, bytes)?;
        Ok(self.order.unsigned(bytes) as u64)
    }
}

impl Compressor {
    pub fn named(name: &str) -> Result<Option<Self>> {
        Ok(Some(match name {
            "" => return Ok(None),
            "vtkZLibDataCompressor" => Self::Zlib,
            "vtkLZ4DataCompressor" => Self::Lz4,
            "vtkLZMADataCompressor" => Self::Lzma,
            _ => bail!(
                "its compressor, {name:.80}, is not zlib, LZ4 or LZMA; save it with one of them"
            ),
        }))
    }

    /// Adds the `len` bytes that `stored` stands for.
    fn expand(self, stored: &[u8], len: u64, bytes: &mut Vec<u8>) -> Result<()> {
        // One more is asked for, so that the checksum is reached and any excess shows.
        let most = len.saturating_add(1);
        let made = match self {
            Self::Zlib => Inflater::zlib(stored).take(most).read_to_end(bytes),
            Self::Lzma => lzma_rust2::XzReader::new_mem_limit(stored, false, LZMA_MOST_KIB)
                .take(most)
                .read_to_end(bytes),
            Self::Lz4 => {
                let start = bytes.len();
                bytes.resize(start + len.min(LZ4_MOST_GROWTH * stored.len() as u64) as usize, 0);
                lz4_flex::block::decompress_into(stored, &mut bytes[start..])
                    .map_err(std::io::Error::other)
            }
        };
        // No fault of the operating system's, whatever the decoder calls it.
        let made = made.map_err(|error| anyhow!("{error}"))?;
        ensure!(made as u64 == len, "it does not hold the {len} bytes that its header says");
        Ok(())
    }
}
