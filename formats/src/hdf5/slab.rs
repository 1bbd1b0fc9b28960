//! Opens a dataset for reading, however it is stored.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::assembled::Assembled;
use super::bits::Unusual;
use super::chunks::Chunks;
use super::dataset::{Dataset, Storage};
use super::fill::{Fill, Padded};
use super::filters;
use super::guard::guarded;
use super::types::Kind;
use crate::bytes::Bytes;
use crate::catalog::byte_count;
use crate::layout::{Linear, Region, Slab};
use crate::scalar::Number;

/// A file of a few bytes can claim any shape, and a wrong one would keep the encoder busy for ever.
/// So an array may have this many bytes of fill, or [`UNWRITTEN_PER_WRITTEN`] for each of data.
const MAX_UNWRITTEN_BYTES: u64 = 1 << 30;
const UNWRITTEN_PER_WRITTEN: u64 = 5000;

/// A dataset as its format shows it.
#[derive(Clone)]
pub struct View {
    pub dataset: Arc<Dataset>,
    /// That of the dataset, or a larger one.
    pub shape: Vec<usize>,
    /// The element that stands beyond the dataset, unless that is zeros.
    pub padding: Option<Vec<u8>>,
}

impl View {
    pub fn new(dataset: Arc<Dataset>) -> Self {
        Self { shape: dataset.shape.clone(), padding: dataset.fill_value.clone(), dataset }
    }

    /// The shape with the axes within an element, and the bytes in a unit.
    fn units(&self) -> (Vec<usize>, usize) {
        let (within, unit) = self.dataset.element.units();
        ([&self.shape[..], &within].concat(), unit)
    }

    /// Refuses what can be seen not to be readable. It reads an index only if it has a doubt.
    pub fn check(&self) -> Result<()> {
        let dataset = &*self.dataset;
        match &dataset.storage {
            Storage::Unreadable(why) => bail!("{why}"),
            Storage::Chunked(chunking, pipeline) if filters::check(pipeline, 0).is_err() => {
                Chunks::open(dataset, chunking, pipeline)?;
            }
            _ => {}
        }
        let (shape, unit) = self.units();
        let bytes = byte_count(&shape, unit)?;
        if bytes > MAX_UNWRITTEN_BYTES.max(dataset.space.len()) {
            let written = written_bytes(dataset)?.min(bytes);
            let most = MAX_UNWRITTEN_BYTES.max(written.saturating_mul(UNWRITTEN_PER_WRITTEN));
            ensure!(
                bytes - written <= most,
                "{} of its {bytes} bytes were never written, which is beyond the limit of 1 GiB \
                 or {UNWRITTEN_PER_WRITTEN} times the rest",
                bytes - written
            );
        }
        Ok(())
    }

    /// The stored bytes of a small dataset.
    pub fn read_all(&self) -> Result<Vec<u8>> {
        let (shape, unit) = self.units();
        let mut bytes = vec![0; byte_count(&shape, unit)? as usize];
        if !bytes.is_empty() {
            self.padded()?.read(&Region::whole(&shape), &mut bytes)?;
        }
        Ok(bytes)
    }

    /// Gives numbers as the scalar of their kind.
    pub fn open(&self) -> Result<Box<dyn Slab>> {
        let mut slab = guarded(|| self.padded())?;
        let element = &self.dataset.element;
        if let Kind::Number(scalar, Some(unusual)) = element.kind {
            let rank = self.shape.len() + element.axes.len();
            let (number, size) = (scalar.number, element.size);
            slab = Box::new(Widened { slab, rank, size, unusual, number });
        }
        Ok(Box::new(Guarded(slab)))
    }

    fn padded(&self) -> Result<Box<dyn Slab>> {
        let dataset = &*self.dataset;
        let slab = stored(dataset)?;
        if self.shape == dataset.shape {
            return Ok(slab);
        }
        Ok(Box::new(Padded {
            shape: self.units().0,
            stored: Some((slab, Region::whole(&dataset.unit_shape()))),
            fill: Fill::new(self.padding.as_deref(), &dataset.element, self.shape.len()),
        }))
    }
}

fn stored(dataset: &Dataset) -> Result<Box<dyn Slab>> {
    let (shape, fill) = (dataset.unit_shape(), dataset.fill());
    Ok(match &dataset.storage {
        Storage::Unwritten => Box::new(Padded { shape, stored: None, fill }),
        Storage::Contiguous(input, start) => {
            Box::new(Linear::new(Bytes::Seekable(input.clone()), *start, fill.unit, &shape))
        }
        Storage::Chunked(chunking, pipeline) => {
            Box::new(Chunks::open(dataset, chunking, pipeline)?)
        }
        Storage::Virtual(mappings) => Box::new(Assembled::open(dataset, mappings, stored)?),
        Storage::Unreadable(why) => bail!("{why}"),
    })
}

/// About how many bytes of the dataset are not fill.
fn written_bytes(dataset: &Dataset) -> Result<u64> {
    let unit = dataset.element.units().1;
    Ok(match &dataset.storage {
        Storage::Unwritten | Storage::Unreadable(_) => 0,
        Storage::Contiguous(..) => byte_count(&dataset.unit_shape(), unit)?,
        Storage::Chunked(chunking, pipeline) => {
            Chunks::open(dataset, chunking, pipeline)?.written_bytes()
        }
        Storage::Virtual(mappings) => {
            let (mut known, mut total) = (HashMap::new(), 0u64);
            for mapping in mappings.iter() {
                let key = Arc::as_ptr(&mapping.source);
                let theirs =
                    known.get(&key).copied().map_or_else(|| written_bytes(&mapping.source), Ok)?;
                known.insert(key, theirs);
                total = total.saturating_add(theirs.min((mapping.to.volume() * unit) as u64));
            }
            total
        }
    })
}

/// Makes machine numbers of a slab that has a last axis for their bytes, if they have several.
struct Widened {
    slab: Box<dyn Slab>,
    rank: usize,
    size: usize,
    unusual: Unusual,
    number: Number,
}

impl Slab for Widened {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let mut in_bytes = region.clone();
        if self.size > 1 {
            in_bytes.start.push(0);
            in_bytes.count.push(self.size);
        }
        let mut stored = vec![0; in_bytes.volume()];
        self.slab.read(&in_bytes, &mut stored)?;
        self.unusual.widen(&stored, self.number, out);
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        self.slab.grain()[..self.rank].to_vec()
    }

    fn is_sequential(&self) -> bool {
        self.slab.is_sequential()
    }
}

struct Guarded(Box<dyn Slab>);

impl Slab for Guarded {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        guarded(|| self.0.read(region, out))
    }

    fn grain(&self) -> Vec<usize> {
        self.0.grain()
    }

    fn is_sequential(&self) -> bool {
        self.0.is_sequential()
    }
}
