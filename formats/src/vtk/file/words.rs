//! Reads a legacy file word by word, and steps over its values.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;
use std::str::FromStr;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::bytes::{cut_short, read_vec};
use crate::catalog::trimmed_text;
use crate::vtk::array::Origin;

/// VTK's own limit is 256.
const LONGEST_WORD: usize = 4096;

pub struct Words {
    pub origin: Arc<Origin>,
    file: BufReader<File>,
    position: u64,
    /// A word that was looked at and left.
    ahead: Option<String>,
    /// Whether the file ends with a number and no blank, so that digits may be missing.
    pub ends_in_a_number: bool,
}

impl Words {
    pub fn new(origin: Arc<Origin>) -> Result<Self> {
        Ok(Self { file: origin.at(0)?, origin, position: 0, ahead: None, ends_in_a_number: false })
    }

    /// Goes on while `goes_on` says so, and tells whether the file has more.
    fn skip_while(&mut self, mut goes_on: impl FnMut(u8) -> bool) -> Result<bool> {
        loop {
            let ahead = self.file.fill_buf()?;
            let stop = ahead.iter().position(|&byte| !goes_on(byte));
            let taken = stop.unwrap_or(ahead.len());
            self.file.consume(taken);
            self.position += taken as u64;
            if stop.is_some() || taken == 0 {
                return Ok(stop.is_some());
            }
        }
    }

    /// The next word, unless the file has ended.
    pub fn next(&mut self) -> Result<Option<String>> {
        if self.ahead.is_some()
            || !self.skip_while(|byte| byte.is_ascii_whitespace() || byte == 0)?
        {
            return Ok(self.ahead.take());
        }
        let mut word = Vec::new();
        self.skip_while(|byte| {
            let is_part = !byte.is_ascii_whitespace() && word.len() < LONGEST_WORD;
            word.extend(is_part.then_some(byte));
            is_part
        })?;
        Ok(Some(trimmed_text(&word)))
    }

    pub fn word(&mut self) -> Result<String> {
        Ok(self.next()?.ok_or_else(cut_short)?)
    }

    /// Takes the next word if it is this one.
    pub fn takes(&mut self, keyword: &str) -> Result<bool> {
        self.ahead = self.next()?;
        Ok(self.ahead.take_if(|word| word.eq_ignore_ascii_case(keyword)).is_some())
    }

    pub fn expect(&mut self, keyword: &str) -> Result<()> {
        let word = self.word()?;
        ensure!(word.eq_ignore_ascii_case(keyword), "it has {word:.40?} where {keyword} is due");
        Ok(())
    }

    pub fn number<T: FromStr>(&mut self) -> Result<T> {
        let word = self.word()?;
        word.parse().ok().with_context(|| format!("\"{word:.40}\" is not a valid number here"))
    }

    pub fn numbers<T: FromStr + Default + Copy, const N: usize>(&mut self) -> Result<[T; N]> {
        let mut numbers = [T::default(); N];
        for number in &mut numbers {
            *number = self.number()?;
        }
        Ok(numbers)
    }

    /// The rest of the line, unless the file has ended.
    pub fn line(&mut self) -> Result<Option<String>> {
        let mut line = Vec::new();
        let len = self.file.read_until(b'\n', &mut line)?;
        self.position += len as u64;
        Ok((len > 0).then(|| trimmed_text(line.trim_ascii_end())))
    }

    pub fn bytes(&mut self, len: u64) -> Result<Vec<u8>> {
        let bytes = read_vec(self.file.by_ref(), len)?;
        self.position += len;
        Ok(bytes)
    }

    /// Steps over so many bytes, and tells where they lie.
    pub fn skip_bytes(&mut self, len: u64) -> Result<Range<u64>> {
        let (start, left) = (self.position, self.origin.len.saturating_sub(self.position));
        ensure!(len <= left, "the file is cut short: {len} bytes are due, and {left} are left");
        self.file.seek_relative(len as i64)?;
        self.position += len;
        Ok(start..self.position)
    }

    /// Steps over so many words, and tells where they lie.
    pub fn skip_words(&mut self, count: usize) -> Result<Range<u64>> {
        let (start, mut begun, mut is_within) = (self.position, 0, false);
        let has_more = self.skip_while(|byte| {
            let is_blank = byte.is_ascii_whitespace();
            begun += usize::from(!is_blank && !is_within);
            is_within = !is_blank;
            is_within || begun < count
        })?;
        ensure!(
            begun == count,
            "the file is cut short: {count} values are due, and {begun} are left"
        );
        self.ends_in_a_number = !has_more && is_within;
        Ok(start..self.position)
    }
}

/// A name or a string, in which `%20` is a blank and so on.
pub fn unescaped(text: &str) -> String {
    let (mut rest, mut bytes) = (text.as_bytes(), Vec::new());
    while let Some(&byte) = rest.split_off_first() {
        let digits =
            rest.get(..2).filter(|_| byte == b'%').and_then(|pair| str::from_utf8(pair).ok());
        let escaped = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(escaped.unwrap_or(byte));
        rest = &rest[escaped.map_or(0, |_| 2)..];
    }
    trimmed_text(&bytes)
}
