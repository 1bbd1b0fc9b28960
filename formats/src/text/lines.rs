//! The lines of a text file, whatever its encoding and line endings.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, ensure};

use crate::bytes::fill;
use crate::scalar::ByteOrder;

const MAX_LINE_BYTES: usize = 1 << 28;

/// The width of a code unit, which is 1 for UTF-8 and code pages, and the order of its bytes.
#[derive(Clone, Copy)]
pub struct Encoding {
    width: usize,
    order: ByteOrder,
}

impl Encoding {
    /// The encoding in which the start of a file is text, if there is one.
    pub fn detect(head: &[u8]) -> Option<Self> {
        use ByteOrder::{Big, Little};
        let encodings = [(1, Little), (2, Little), (2, Big), (4, Little), (4, Big)];
        encodings.into_iter().map(|(width, order)| Self { width, order }).find(|encoding| {
            let units =
                || head.chunks_exact(encoding.width).map(|unit| encoding.order.unsigned(unit));
            let is_control = |unit| unit < 0x20 && !matches!(unit, 9..=13 | 0x1a);
            !units().any(is_control)
                && 2 * units().filter(|&unit| unit < 0x7f).count() > units().count()
        })
    }
}

pub struct Lines<R> {
    reader: BufReader<R>,
    encoding: Encoding,
    /// The number of the latest line, from 1.
    pub number: u64,
    after_return: bool,
    bytes: Vec<u8>,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R, encoding: Encoding) -> Self {
        Self {
            reader: BufReader::with_capacity(1 << 16, reader),
            encoding,
            number: 0,
            after_return: false,
            bytes: Vec::new(),
        }
    }

    pub fn next(&mut self) -> Result<Option<String>> {
        let ending = loop {
            self.bytes.clear();
            let ending =
                if self.encoding.width == 1 { self.read_narrow()? } else { self.read_wide()? };
            let is_second_half =
                self.after_return && ending == Some(b'\n') && self.bytes.is_empty();
            self.after_return = ending == Some(b'\r');
            if !is_second_half {
                break ending;
            }
        };
        if ending.is_none() && self.bytes.is_empty() {
            return Ok(None);
        }
        self.number += 1;
        let line = self.decode();
        Ok(Some(if line.is_ascii() && !line.ends_with('\x1a') { line } else { plain(&line) }))
    }

    /// Reads up to a line ending, and returns it.
    fn read_narrow(&mut self) -> Result<Option<u8>> {
        loop {
            let buffer = self.reader.fill_buf()?;
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (len, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            self.bytes.extend(&buffer[..len]);
            self.reader.consume(len + usize::from(ending.is_some()));
            if ending.is_some() || len == 0 {
                return Ok(ending);
            }
            self.check_length()?;
        }
    }

    fn read_wide(&mut self) -> Result<Option<u8>> {
        let unit = &mut [0; 4][..self.encoding.width];
        loop {
            match fill(&mut self.reader, unit)? {
                0 => return Ok(None),
                len => ensure!(
                    len == unit.len(),
                    "line {}: the file is cut short inside a character",
                    self.number + 1
                ),
            }
            if let ending @ (10 | 13) = self.encoding.order.unsigned(unit) {
                return Ok(Some(ending as u8));
            }
            self.bytes.extend(&*unit);
            self.check_length()?;
        }
    }

    fn check_length(&self) -> Result<()> {
        ensure!(
            self.bytes.len() <= MAX_LINE_BYTES,
            "line {} is beyond the limit of 256 MiB",
            self.number + 1
        );
        Ok(())
    }

    fn decode(&self) -> String {
        let Encoding { width, order } = self.encoding;
        let units = self.bytes.chunks_exact(width).map(|unit| order.unsigned(unit) as u32);
        match (width, str::from_utf8(&self.bytes)) {
            (1, Ok(text)) => text.to_owned(),
            (2, _) => String::from_utf16_lossy(&units.map(|unit| unit as u16).collect::<Vec<_>>()),
            // What is not UTF-8 is taken as Latin-1, which can only misspell a name.
            _ => units
                .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect(),
        }
    }
}

/// Replaces what word processors and byte-order marks bring in.
fn plain(line: &str) -> String {
    let replace = |character| match character {
        '\u{feff}' | '\u{200b}' | '\x1a' => None,
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{a0}' | '\u{202f}' | '\u{2009}' => Some(' '),
        '\u{201c}' | '\u{201d}' => Some('"'),
        other => Some(other),
    };
    line.chars().filter_map(replace).collect()
}
