//! numpy's .npz: a zip file of .npy arrays, stored or deflated.

use std::io::{self, BufReader, Read};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use flate2::CrcReader;
use zip::{CompressionMethod, ZipArchive};

use crate::bytes::{Bytes, Input, Stream};
use crate::catalog::{Array, Catalog, Content};
use crate::inflate::Inflater;
use crate::npy;

pub const MAGIC: &[u8] = b"PK\x03\x04";

pub fn catalog(input: &Input) -> Result<Catalog> {
    let damaged = "the zip file is cut short or damaged";
    let mut zip = ZipArchive::new(BufReader::new(input.at(0))).context(damaged)?;
    let (mut arrays, mut others) = (Vec::new(), Vec::new());
    for index in 0..zip.len() {
        let entry = zip.by_index_raw(index).context(damaged)?;
        let name = entry.name().context(damaged)?.into_owned();
        let Some(name) = name.strip_suffix(".npy") else {
            if !entry.is_dir() {
                let content = Content::Unsupported("a member of the zip file, but no array".into());
                others.push(Array::new(name, Vec::new(), content));
            }
            continue;
        };
        let deflated = entry.compression() == CompressionMethod::DEFLATE;
        if entry.encrypted() || !(deflated || entry.compression() == CompressionMethod::STORE) {
            bail!(
                "'{name}' is encrypted, or not compressed by deflate as numpy does, which is not \
                 supported; unzip it first"
            );
        }
        let member = Member {
            input: input.at(entry.data_start().context(damaged)?),
            stored_len: entry.compressed_size(),
            len: entry.size(),
            crc: entry.crc32(),
            deflated,
        };
        arrays.push(member.array(name).with_context(|| format!("in '{name}'"))?);
    }
    ensure!(!arrays.is_empty(), "it is a zip file with no .npy arrays in it");
    let has = |name: &str| arrays.iter().any(|array| array.name == name);
    if has("format")
        && has("shape")
        && has("data")
        && (has("indptr") || has("row") || has("offsets") || has("coords"))
    {
        bail!("it is a sparse matrix from SciPy; save it as a dense array");
    }
    arrays.extend(others);
    Ok(Catalog::new("npz", arrays))
}

struct Member {
    input: Input,
    stored_len: u64,
    len: u64,
    crc: u32,
    deflated: bool,
}

impl Member {
    fn open(&self) -> Stream {
        let stored = self.input.clone().take(self.stored_len);
        let stream: Stream = match self.deflated {
            true => Box::new(Inflater::bare(BufReader::new(stored))),
            false => Box::new(stored),
        };
        Box::new(Checked(CrcReader::new(stream), self.crc))
    }

    fn array(self, name: &str) -> Result<Array> {
        self.input.require(0, self.stored_len)?;
        let (header, is_boolean) = npy::Header::read(&mut self.open())?;
        let fits = header.scalar.is_err() || header.end()? == self.len;
        let most = if self.deflated {
            crate::bytes::most_inflated(self.stored_len)
        } else {
            self.stored_len
        };
        ensure!(fits && self.len <= most, "the array is damaged: its header and its size disagree");
        let len = self.len;
        Ok(header.array(name, Bytes::Sequential(Arc::new(move || self.open()), len), is_boolean))
    }
}

/// Fails at the end of the data unless it had this checksum.
struct Checked(CrcReader<Stream>, u32);

impl Read for Checked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.0.read(out)? {
            0 if !out.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("the file is damaged: an array fails its checksum"))
            }
            count => Ok(count),
        }
    }
}
