//! The lines of a text file, whatever its encoding and line endings.

use std::io::{BufRead, BufReader, Read};

use anyhow::{Result, ensure};

use crate::bytes::fill;
use crate::scalar::ByteOrder;

const MAX_LINE_BYTES: usize = 1 << 28;
/// From ASCII to the wide signs and digits of East Asian text.
const FULL_WIDTH_OFFSET: u32 = 0xfee0;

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
    /// Whether the latest line had an ending. The last line of a file that was cut has none.
    pub is_ended: bool,
    after_return: bool,
    bytes: Vec<u8>,
}

impl<R: Read> Lines<R> {
    pub fn new(reader: R, encoding: Encoding) -> Self {
        Self {
            reader: BufReader::with_capacity(1 << 16, reader),
            encoding,
            number: 0,
            is_ended: true,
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
        let line = self.decode()?;
        (self.number, self.is_ended) = (self.number + 1, ending.is_some());
        Ok(Some(line))
    }

    /// Reads up to a line ending, and returns it.
    fn read_narrow(&mut self) -> Result<Option<u8>> {
        loop {
            let buffer = self.reader.fill_buf()?;
            let end = buffer.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let (len, ending) = (end.unwrap_or(buffer.len()), end.map(|end| buffer[end]));
            check_length(self.bytes.len() + len, self.number)?;
            self.bytes.extend(&buffer[..len]);
            self.reader.consume(len + usize::from(ending.is_some()));
            if ending.is_some() || len == 0 {
                return Ok(ending);
            }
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
            check_length(self.bytes.len() + unit.len(), self.number)?;
            self.bytes.extend(&*unit);
        }
    }

    /// The line, in no more memory than it needs: it may be long.
    fn decode(&mut self) -> Result<String> {
        let (Encoding { width, order }, mut bytes) =
            (self.encoding, std::mem::take(&mut self.bytes));
        if width == 1 && bytes.is_ascii() && bytes.last() != Some(&0x1a) {
            bytes.shrink_to_fit();
            return Ok(String::from_utf8(bytes)?);
        }
        let mut line = String::new();
        let mut push = |character: char| {
            let Some(character) = plain(character) else { return Ok(()) };
            check_length(line.len() + character.len_utf8(), self.number)
                .map(|()| line.push(character))
        };
        let units = bytes.chunks_exact(width).map(|unit| order.unsigned(unit) as u32);
        match (width, str::from_utf8(&bytes)) {
            (1, Ok(text)) => text.chars().try_for_each(push)?,
            (2, _) => char::decode_utf16(units.map(|unit| unit as u16))
                .try_for_each(|found| push(found.unwrap_or(char::REPLACEMENT_CHARACTER)))?,
            // What is not UTF-8 is taken as Latin-1, which can only misspell a name.
            _ => units
                .map(|unit| char::from_u32(unit).unwrap_or(char::REPLACEMENT_CHARACTER))
                .try_for_each(push)?,
        }
        line.shrink_to_fit();
        Ok(line)
    }
}

fn check_length(bytes: usize, lines_before: u64) -> Result<()> {
    ensure!(
        bytes <= MAX_LINE_BYTES,
        "line {} is beyond the limit of {} MiB; save the array in a binary format such as .npy",
        lines_before + 1,
        MAX_LINE_BYTES >> 20
    );
    Ok(())
}

/// Replaces what word processors and byte-order marks bring in.
fn plain(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{200b}' | '\x1a' => None,
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{ff0b}'..='\u{ff19}' => char::from_u32(u32::from(character) - FULL_WIDTH_OFFSET),
        other if !other.is_ascii() && other.is_whitespace() => Some(' '),
        other => Some(other),
    }
}
