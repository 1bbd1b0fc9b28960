//! The bytes of an HDF5 file, by its own addresses.

use anyhow::{Context, Result, ensure};

use crate::bytes::{Input, read_all, read_array};
use crate::scalar::ByteOrder;

pub const MAGIC: &[u8] = b"\x89HDF\r\n\x1a\n";
pub const DAMAGED: &str = "the HDF5 file is damaged";
/// Room for the names of ten million links, yet a wrong length cannot exhaust the memory.
const MAX_BLOCK_BYTES: u64 = 1 << 28;

/// Where HDF5 begins: at the start, or after a user block of a power of two bytes.
pub fn superblock_offset(input: &Input) -> Option<u64> {
    let offsets = [0].into_iter().chain((9..40).map(|power| 1 << power));
    (offsets.take_while(|&offset| offset < input.len()))
        .find(|&offset| read_array::<8>(&mut input.at(offset)).is_ok_and(|bytes| bytes == MAGIC))
}

#[derive(Clone)]
pub struct Space {
    pub input: Input,
    /// The place in the file of address 0.
    pub base: u64,
    pub address_bytes: usize,
    pub length_bytes: usize,
}

impl Space {
    pub fn len(&self) -> u64 {
        self.input.len() - self.base
    }

    /// The place in the file of `len` bytes at `address`, if it holds them.
    pub fn locate(&self, address: u64, len: u64) -> Result<u64> {
        let start = self.base.saturating_add(address);
        self.input.require(start, len)?;
        Ok(start)
    }

    /// A block of metadata.
    pub fn read(&self, address: u64, len: u64) -> Result<Vec<u8>> {
        let start = self.locate(address, len)?;
        ensure!(
            len <= MAX_BLOCK_BYTES,
            "a block of {len} bytes of HDF5 metadata is beyond the limit of 256 MiB"
        );
        let mut bytes = vec![0; len as usize];
        read_all(&mut self.input.at(start), &mut bytes)?;
        Ok(bytes)
    }

    /// The same for a block of unknown length, which may lie at the end of the file.
    pub fn read_at_most(&self, address: u64, len: u64) -> Result<Vec<u8>> {
        self.read(address, len.min(self.len().saturating_sub(address)))
    }

    pub fn fields<'a>(&self, bytes: &'a [u8]) -> Fields<'a> {
        Fields { rest: bytes, address_bytes: self.address_bytes, length_bytes: self.length_bytes }
    }

    /// The address, unless it has all bits set, which stands for none.
    pub fn defined(&self, address: u64) -> Option<u64> {
        defined(address, self.address_bytes)
    }

    pub fn tour(&self) -> Tour<'_> {
        Tour { space: self, left: self.len().saturating_mul(2) }
    }
}

fn defined(address: u64, width: usize) -> Option<u64> {
    (address < u64::MAX >> (64 - 8 * width)).then_some(address)
}

/// Reads the blocks of one tree. They do not overlap, so a tree far larger than its file has a loop.
pub struct Tour<'a> {
    pub space: &'a Space,
    left: u64,
}

impl Tour<'_> {
    pub fn read(&mut self, address: u64, len: u64) -> Result<Vec<u8>> {
        let bytes = self.space.read(address, len)?;
        self.left = self.left.checked_sub(len.max(1)).context(DAMAGED)?;
        Ok(bytes)
    }
}

/// Takes the fields of a structure from its front.
pub struct Fields<'a> {
    pub rest: &'a [u8],
    address_bytes: usize,
    length_bytes: usize,
}

impl<'a> Fields<'a> {
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.rest.split_off(..len).context(DAMAGED)
    }

    pub fn number(&mut self, width: usize) -> Result<u64> {
        ensure!(width <= 8, DAMAGED);
        Ok(ByteOrder::Little.unsigned(self.take(width)?) as u64)
    }

    pub fn size(&mut self, width: usize) -> Result<usize> {
        usize::try_from(self.number(width)?).context(DAMAGED)
    }

    pub fn address(&mut self) -> Result<Option<u64>> {
        Ok(defined(self.number(self.address_bytes)?, self.address_bytes))
    }

    pub fn length(&mut self) -> Result<u64> {
        self.number(self.length_bytes)
    }

    /// Bytes that follow their count, which is `width` bytes wide.
    pub fn counted(&mut self, width: usize) -> Result<&'a [u8]> {
        let len = self.size(width)?;
        self.take(len)
    }

    pub fn signature(&mut self, expected: &[u8]) -> Result<()> {
        ensure!(self.take(expected.len())? == expected, DAMAGED);
        Ok(())
    }
}
