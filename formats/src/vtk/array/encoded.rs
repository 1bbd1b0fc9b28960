//! An array that is still in its file. The file is open only while it is read.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rankfold_archive::Metadata;

use super::ascii;
use super::base64::Base64;
use super::blocks::Framing;
use super::values::{Element, Values};
use crate::bytes::read_vec;
use crate::catalog::trimmed_text;
use crate::scalar::{ByteOrder, Number};

/// A file, as it was when it was listed.
pub struct Origin {
    pub path: PathBuf,
    pub len: u64,
}

impl Origin {
    pub fn new(path: &Path) -> Result<Arc<Self>> {
        Ok(Arc::new(Self { path: path.to_owned(), len: path.metadata()?.len() }))
    }

    pub fn at(&self, position: u64) -> Result<BufReader<File>> {
        let mut file = File::open(&self.path)?;
        ensure!(file.metadata()?.len() == self.len, "it changed while it was being read");
        file.seek(SeekFrom::Start(position.min(self.len)))?;
        Ok(BufReader::new(file))
    }

    /// These parts of the file, with a blank after each.
    pub fn text(&self, runs: &[Range<u64>]) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        for run in runs {
            self.at(run.start)?.take(run.end - run.start).read_to_end(&mut text)?;
            text.push(b' ');
        }
        Ok(text)
    }
}

#[derive(Clone)]
pub enum Coding {
    Ascii(Vec<Range<u64>>),
    /// Big-endian, with no header, as in a legacy file.
    Bare(Range<u64>),
    Inline(Vec<Range<u64>>, Framing),
    AppendedRaw(u64, Framing),
    AppendedBase64(u64, Framing),
    Decoded(Values),
    /// By the reader of another format.
    Elsewhere(Arc<dyn Fn() -> Result<Values> + Send + Sync>),
}

#[derive(Clone)]
pub struct Encoded {
    pub origin: Arc<Origin>,
    /// What messages call it.
    pub name: String,
    pub element: Element,
    /// How many values the file calls for, where it says so apart from them.
    pub count: Option<usize>,
    pub coding: Coding,
}

impl Encoded {
    pub fn read(&self) -> Result<Values> {
        self.blame(self.decode())
    }

    pub fn indices(&self) -> Result<Vec<usize>> {
        self.blame(self.decode().and_then(|values| values.indices()))
    }

    /// Names the array and its file in an error.
    pub fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.with_context(|| format!("in '{}' of {}", self.name, self.origin.path.display()))
    }

    fn decode(&self) -> Result<Values> {
        let (origin, check) = (&self.origin, |len| self.check_len(len));
        let number = self.element.number().unwrap_or(Number::U8);
        let values = match &self.coding {
            // Writers differ in what they put for no values.
            Coding::Inline(..) | Coding::AppendedRaw(..) | Coding::AppendedBase64(..)
                if self.count == Some(0) =>
            {
                Values::empty(self.element)
            }
            Coding::Inline(runs, _) if runs.is_empty() => Values::empty(self.element),
            Coding::Decoded(values) => values.clone(),
            Coding::Elsewhere(read) => read()?,
            Coding::Ascii(runs) => {
                let (text, mut bytes) = (origin.text(runs)?, Vec::new());
                if self.element == Element::Text {
                    // The letters are signed where C's are.
                    ascii::parse(&text, Number::I16, &mut bytes)?;
                    let letters = bytes.as_chunks().0.iter().map(|&pair| i16::from_ne_bytes(pair));
                    strings(&Vec::from_iter(letters.map(|letter| letter as u8)))
                } else {
                    ascii::parse(&text, number, &mut bytes)?;
                    Values::Numbers(number, bytes)
                }
            }
            Coding::Bare(run) => self.unpack(
                read_vec(&mut origin.at(run.start)?, run.end - run.start)?,
                ByteOrder::Big,
            )?,
            Coding::Inline(runs, framing) => {
                let bytes = framing.read(Base64::new(&origin.text(runs)?[..]), check)?;
                self.unpack(bytes, framing.order)?
            }
            Coding::AppendedRaw(start, framing) => {
                self.unpack(framing.read(origin.at(*start)?, check)?, framing.order)?
            }
            Coding::AppendedBase64(start, framing) => {
                self.unpack(framing.read(Base64::new(origin.at(*start)?), check)?, framing.order)?
            }
        };
        let (found, due) = (values.count(), self.count.unwrap_or(values.count()));
        ensure!(found == due, "it has {found} values, where the file calls for {due}");
        Ok(values)
    }

    fn check_len(&self, len: u64) -> Result<()> {
        let size = self.element.number().map_or(1, Number::size) as u64;
        let due = match (self.element, self.count) {
            (Element::Number(_), Some(count)) => (count as u64).saturating_mul(size),
            (Element::Bit, Some(count)) => count.div_ceil(8) as u64,
            // These are all kept exactly, if at all.
            _ => {
                let most = Metadata::MAX_VALUES;
                ensure!(len / size <= most as u64, "it is beyond the limit of {most} values");
                len
            }
        };
        ensure!(len == due, "its header says {len} bytes, where the file calls for {due}");
        Ok(())
    }

    fn unpack(&self, mut bytes: Vec<u8>, order: ByteOrder) -> Result<Values> {
        Ok(match self.element {
            Element::Text => strings(&bytes),
            Element::Bit => {
                let bits =
                    bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
                Values::Numbers(Number::U8, bits.take(self.count.unwrap_or(usize::MAX)).collect())
            }
            Element::Number(number) => {
                ensure!(bytes.len().is_multiple_of(number.size()), "it ends within a number");
                if order != ByteOrder::NATIVE {
                    bytes.chunks_exact_mut(number.size()).for_each(<[u8]>::reverse);
                }
                Values::Numbers(number, bytes)
            }
        })
    }
}

/// Each ends with a NUL.
fn strings(letters: &[u8]) -> Values {
    Values::Strings(letters.split_inclusive(|&letter| letter == 0).map(trimmed_text).collect())
}
