//! The tokens of a file, read through a small buffer.

use std::io::{ErrorKind, Read};

use anyhow::{Result, bail, ensure};

const BUFFER_BYTES: usize = 1 << 16;
/// Four times OpenFOAM's own limit on a word. Of a string, only so much is looked at.
const LONGEST_WORD: usize = 1 << 12;
/// What a field's file may hold beside its internal values, all of which is held in memory.
const MOST_RECORDED: usize = 1 << 30;
pub const CUT: &str = "it ends too early; was it cut short, or is it still being written?";

#[derive(Debug, PartialEq)]
pub enum Token {
    /// Numbers are words too.
    Word(String),
    /// A string or a block of code.
    Text(String),
    Mark(u8),
    End,
}

pub struct Lexer {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    at: usize,
    filled: usize,
    /// The bytes before the buffer.
    passed: u64,
    /// Where the input seems to end.
    pub limit: u64,
    record: Vec<u8>,
    /// Where in the buffer the bytes begin that are yet to be recorded.
    recording: Option<usize>,
    /// Whether there was something that no solver writes, such as a macro or a directive.
    pub hand_written: bool,
}

impl Lexer {
    pub fn new(source: Box<dyn Read>, record: bool) -> Self {
        Self {
            source,
            buffer: vec![0; BUFFER_BYTES],
            at: 0,
            filled: 0,
            passed: 0,
            limit: u64::MAX,
            record: Vec::new(),
            recording: record.then_some(0),
            hand_written: false,
        }
    }

    pub fn offset(&self) -> u64 {
        self.passed + self.at as u64
    }

    /// The next bytes: at least `wanted`, a few, unless the input ends before.
    #[inline]
    pub fn ahead(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.filled - self.at < wanted {
            self.refill(wanted)?;
        }
        let end = (self.filled as u64).min(self.limit.saturating_sub(self.passed)) as usize;
        Ok(&self.buffer[self.at..end.max(self.at)])
    }

    fn refill(&mut self, wanted: usize) -> Result<()> {
        self.recorded();
        ensure!(self.record.len() <= MOST_RECORDED, "it has over 1 GiB beside its internal field");
        self.buffer.copy_within(self.at..self.filled, 0);
        self.passed += self.at as u64;
        (self.filled, self.at) = (self.filled - self.at, 0);
        self.recording = self.recording.and(Some(0));
        while self.filled < wanted {
            match self.source.read(&mut self.buffer[self.filled..]) {
                Ok(0) => break,
                Ok(count) => self.filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => bail!(CUT),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Passes bytes that [`Self::ahead`] has shown.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        self.at += count;
    }

    /// How many bytes are recorded up to here.
    pub fn recorded(&mut self) -> usize {
        if let Some(from) = &mut self.recording {
            self.record.extend_from_slice(&self.buffer[*from..self.at]);
            *from = self.at;
        }
        self.record.len()
    }

    /// Leaves what `read` passes out of the record.
    pub fn unrecorded<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        self.recorded();
        let was = self.recording.take();
        let result = read(self);
        self.recording = was.and(Some(self.at));
        result
    }

    pub fn into_record(mut self) -> Vec<u8> {
        self.recorded();
        self.record
    }

    /// Passes bytes until after `end`, and tells whether there was one.
    pub fn skip_past(&mut self, end: &[u8]) -> Result<bool> {
        loop {
            let ahead = self.ahead(end.len())?;
            let (len, found) = (ahead.len(), ahead.windows(end.len()).position(|at| at == end));
            if len < end.len() || found.is_some() {
                self.advance(found.map_or(len, |at| at + end.len()));
                return Ok(found.is_some());
            }
            self.advance(len + 1 - end.len());
        }
    }

    pub fn skip_rest(&mut self) -> Result<()> {
        while let len @ 1.. = self.ahead(1)?.len() {
            self.advance(len);
        }
        Ok(())
    }

    /// Passes blanks and comments, and shows the byte after them.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        loop {
            match *self.ahead(2)? {
                [b'/', b'/', ..] => _ = self.skip_past(b"\n")?,
                [b'/', b'*', ..] => {
                    self.advance(2);
                    self.skip_past(b"*/")?;
                }
                [byte, ..] if byte.is_ascii_whitespace() => self.advance(1),
                [byte, ..] => return Ok(Some(byte)),
                [] => return Ok(None),
            }
        }
    }

    /// Passes this mark if it is next.
    pub fn accept(&mut self, mark: u8) -> Result<bool> {
        let found = self.peek()? == Some(mark);
        self.advance(found.into());
        Ok(found)
    }

    pub fn expect(&mut self, mark: u8) -> Result<()> {
        match self.accept(mark)? {
            true => Ok(()),
            false => Err(self.lacks(&format!("'{}'", mark as char))),
        }
    }

    /// The error for something else in the place of `what`.
    pub fn lacks(&mut self, what: &str) -> anyhow::Error {
        match self.peek() {
            Ok(Some(_)) => anyhow::anyhow!("{what} is expected at byte {}", self.offset()),
            Ok(None) => anyhow::anyhow!(CUT),
            Err(error) => error,
        }
    }

    pub fn token(&mut self) -> Result<Token> {
        let Some(first) = self.peek()? else { return Ok(Token::End) };
        if self.ahead(2)?.starts_with(b"#{") {
            ensure!(self.skip_past(b"#}")?, CUT);
            return Ok(Token::Text(String::new()));
        }
        if first == b'"' {
            return self.string().map(Token::Text);
        }
        if b"(){}[];".contains(&first) {
            self.advance(1);
            return Ok(Token::Mark(first));
        }
        self.hand_written |= matches!(first, b'#' | b'$');
        let (mut word, mut depth) = (Vec::new(), 0);
        loop {
            match *self.ahead(2)? {
                [] | [b'/', b'/' | b'*', ..] => break,
                [byte, ..] if byte.is_ascii_whitespace() || b"\"{}[];".contains(&byte) => break,
                // As in div(phi,U).
                [b'(', ..] if first.is_ascii_alphabetic() => depth += 1,
                [b')', ..] if depth > 0 => depth -= 1,
                [b'(' | b')', ..] => break,
                _ => {}
            }
            word.push(self.buffer[self.at]);
            self.advance(1);
            ensure!(word.len() <= LONGEST_WORD, "no word ends near byte {}", self.offset());
        }
        Ok(Token::Word(String::from_utf8_lossy(&word).into()))
    }

    fn string(&mut self) -> Result<String> {
        let mut text = Vec::new();
        self.advance(1);
        loop {
            let (byte, len) = match *self.ahead(2)? {
                [] => bail!(CUT),
                [b'"', ..] => break,
                [b'\\', byte, ..] => (byte, 2),
                [byte, ..] => (byte, 1),
            };
            self.advance(len);
            text.extend((text.len() < LONGEST_WORD).then_some(byte));
        }
        self.advance(1);
        Ok(String::from_utf8_lossy(&text).into())
    }
}
