//! What all files share: gzip, the header, and the blocks of a collated file.

use std::io::Read;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use flate2::read::MultiGzDecoder;

use super::dictionary::{keyword, words};
use super::lexer::{CUT, Lexer, Token};
use super::list::{self, Encoding};

const COLLATED: &str = "decomposedBlockData";
/// The bytes of a label and of a scalar that are tried where a header gives none, commonest first.
const WIDTHS: [(usize, usize); 4] = [(4, 8), (8, 8), (4, 4), (8, 4)];
/// A header comes after a banner, and in a collated file after another header.
const HEADER_BYTES: u64 = 1 << 16;

/// The files of a case, by their paths within it.
pub trait Store {
    fn has(&self, path: &str) -> bool;

    fn open(&self, path: &str) -> Result<Box<dyn Read>>;

    /// What messages call the file.
    fn label(&self, path: &str) -> String;

    /// The file that a solver takes for this name.
    fn find(&self, path: &str) -> Option<String> {
        [path.to_owned(), format!("{path}.gz")].into_iter().find(|path| self.has(path))
    }
}

#[derive(Clone)]
pub struct Header {
    pub class: String,
    pub encoding: Encoding,
}

/// Positions are in the text.
#[derive(Default)]
pub struct Frame {
    /// All that was recorded.
    pub text: Vec<u8>,
    /// The headers' entries that name the file's folder.
    pub locations: Vec<Range<usize>>,
    /// For each block of a collated file, the digits of its length and its content.
    pub blocks: Vec<[Range<usize>; 2]>,
    pub hand_written: bool,
}

struct Reading {
    lexer: Lexer,
    frame: Frame,
    widths: (usize, usize),
    /// Whether the widths matter and no header has given them.
    guessed: bool,
}

/// Reads the content of each processor, of which only a collated file has several, with `body`.
/// That may be called again for the same processor, if the widths of numbers must be guessed.
pub fn read<T>(
    store: &dyn Store,
    path: &str,
    record: bool,
    mut body: impl FnMut(&mut Lexer, &Header, usize) -> Result<T>,
) -> Result<(Vec<T>, Frame)> {
    let mut attempt = |widths| -> Result<_> {
        let mut reading = Reading::new(store, path, record, widths)?;
        let bodies = reading.bodies(&mut body);
        let Reading { lexer, mut frame, guessed, .. } = reading;
        frame.hand_written = lexer.hand_written;
        frame.text = lexer.into_record();
        Ok((bodies.map(|bodies| (bodies, frame)), guessed))
    };
    let found = attempt(WIDTHS[0]).and_then(|(first, guessed)| match first {
        Err(error) if guessed => {
            WIDTHS[1..].iter().find_map(|&widths| attempt(widths).ok()?.0.ok()).ok_or(error)
        }
        other => other,
    });
    found.with_context(|| format!("cannot read {}", store.label(path)))
}

/// The class of what a file holds, if it has a header.
pub fn class(store: &dyn Store, path: &str) -> Option<String> {
    let mut reading = Reading::new(store, path, false, WIDTHS[0]).ok()?;
    reading.lexer.limit = HEADER_BYTES;
    let mut header = reading.header().ok()??;
    if header.class == COLLATED {
        reading.open_block().ok()?;
        header = reading.header().ok()??;
    }
    Some(header.class)
}

impl Reading {
    fn new(store: &dyn Store, path: &str, record: bool, widths: (usize, usize)) -> Result<Self> {
        let mut source = store.open(path)?;
        if path.ends_with(".gz") {
            source = Box::new(MultiGzDecoder::new(source));
        }
        Ok(Self {
            lexer: Lexer::new(source, record),
            frame: Frame::default(),
            widths,
            guessed: false,
        })
    }

    fn bodies<T>(
        &mut self,
        body: &mut impl FnMut(&mut Lexer, &Header, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let header = self.header()?.ok_or_else(|| self.lexer.lacks("the header FoamFile"))?;
        if header.class != COLLATED {
            let content = body(&mut self.lexer, &header, 0)?;
            return self.lexer.skip_rest().map(|()| vec![content]);
        }
        let (mut bodies, mut inner) = (Vec::new(), None);
        while self.lexer.peek()?.is_some() {
            let (digits, len) = self.open_block()?;
            let start = self.lexer.recorded();
            self.lexer.limit = self.lexer.offset().saturating_add(len);
            inner = self.header()?.or(inner);
            let header = inner.as_ref().context("its first block has no header")?;
            let content = body(&mut self.lexer, header, bodies.len());
            bodies.push(content.with_context(|| format!("in block {}", bodies.len()))?);
            self.lexer.skip_rest()?;
            self.frame.blocks.push([digits, start..self.lexer.recorded()]);
            self.lexer.limit = u64::MAX;
            self.lexer.expect(b')')?;
        }
        Ok(bodies)
    }

    /// Passes up to a block's content. Gives the place of its length, and that length.
    fn open_block(&mut self) -> Result<(Range<usize>, u64)> {
        self.lexer.peek()?;
        let start = self.lexer.recorded();
        let len = match self.lexer.token()? {
            Token::Word(word) => word.parse().ok(),
            _ => None,
        };
        let len = len.ok_or_else(|| self.lexer.lacks("the length of a block"))?;
        let digits = start..self.lexer.recorded();
        self.lexer.expect(b'(').map(|()| (digits, len))
    }

    fn header(&mut self) -> Result<Option<Header>> {
        const NAME: &[u8] = b"FoamFile";
        let lexer = &mut self.lexer;
        lexer.peek()?;
        if !lexer.ahead(NAME.len())?.starts_with(NAME) {
            ensure!(lexer.peek()?.is_some(), CUT);
            return Ok(None);
        }
        lexer.advance(NAME.len());
        lexer.expect(b'{')?;
        let (label, scalar) = self.widths;
        let mut encoding = Encoding { binary: false, big_endian: false, label, scalar };
        let (mut class, mut arch) = (String::new(), String::new());
        while let Some(key) = keyword(lexer, Some(b'}'))? {
            let start = lexer.recorded();
            let value = words(lexer)?.concat();
            match key.as_str() {
                "class" => class = value,
                "arch" => arch = value,
                "format" => encoding.binary = value == "binary",
                "location" => self.frame.locations.push(start..lexer.recorded()),
                _ => {}
            }
        }
        if encoding.binary {
            read_arch(&arch, &mut encoding)?;
            self.guessed = arch.is_empty() && class != COLLATED;
        }
        Ok(Some(Header { class, encoding }))
    }
}

fn read_arch(arch: &str, encoding: &mut Encoding) -> Result<()> {
    for part in arch.split(';').map(str::trim) {
        let (width, bits) = match part.split_once('=') {
            Some(("label", bits)) => (&mut encoding.label, bits),
            Some(("scalar", bits)) => (&mut encoding.scalar, bits),
            _ => {
                encoding.big_endian |= part == "MSB";
                continue;
            }
        };
        *width = match bits {
            "32" => 4,
            "64" => 8,
            _ => bail!("it has {part}, and only 32 and 64 bits are read; convert it to ascii"),
        };
    }
    Ok(())
}

/// The labels in each block of a file.
pub fn labels(store: &dyn Store, path: &str) -> Result<Vec<Vec<i64>>> {
    let body = |lexer: &mut Lexer, header: &Header, _| {
        let mut labels = Vec::new();
        list::labels(lexer, header.encoding, |label| labels.push(label)).map(|_| labels)
    };
    Ok(read(store, path, false, body)?.0)
}
