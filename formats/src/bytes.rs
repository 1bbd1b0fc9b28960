//! Where stored bytes come from: a file shared by several readers, or a stream.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

trait ReadSeek: Read + Seek + Send {}
impl<R: Read + Seek + Send> ReadSeek for R {}

/// A cursor on a file, or on anything else that can seek. Clones move independently.
#[derive(Clone)]
pub struct Input {
    shared: Arc<Mutex<dyn ReadSeek>>,
    position: u64,
    len: u64,
}

impl Input {
    pub fn new(mut inner: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        Ok(Self {
            len: inner.seek(SeekFrom::End(0))?,
            shared: Arc::new(Mutex::new(inner)),
            position: 0,
        })
    }

    /// The size of the whole file.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Another cursor, at `position`.
    pub fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// Fails unless the file holds `len` bytes from `start` on.
    pub fn require(&self, start: u64, len: u64) -> anyhow::Result<()> {
        let end = start.saturating_add(len);
        anyhow::ensure!(
            end <= self.len,
            "the file is cut short or damaged: its header calls for {end} bytes, but it has {}",
            self.len
        );
        Ok(())
    }
}

impl Read for Input {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.len {
            return Ok(0);
        }
        let mut inner = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        inner.seek(SeekFrom::Start(self.position))?;
        let count = inner.read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        }
        .ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

pub type Stream = Box<dyn Read + Send>;

/// Bytes that are read by position.
#[derive(Clone)]
pub enum Bytes {
    Seekable(Input),
    /// Decoded from the start by the stream that this function opens; so many bytes are wanted.
    Sequential(Arc<dyn Fn() -> Stream + Send + Sync>, u64),
}

/// Reads [`Bytes`]. Going back in a stream starts it again.
pub struct BytesReader {
    bytes: Bytes,
    stream: Option<(Stream, u64)>,
}

impl BytesReader {
    pub fn new(bytes: Bytes) -> Self {
        Self { bytes, stream: None }
    }

    pub fn is_sequential(&self) -> bool {
        matches!(self.bytes, Bytes::Sequential(..))
    }

    pub fn read_at(&mut self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let (open, len) = match &mut self.bytes {
            Bytes::Seekable(input) => {
                input.position = offset;
                return read_all(input, out);
            }
            Bytes::Sequential(open, len) => (open, *len),
        };
        let ahead = self.stream.take().filter(|(_, at)| *at <= offset);
        let (mut stream, at) = ahead.unwrap_or_else(|| (open(), 0));
        skip(&mut stream, offset - at)?;
        read_all(&mut stream, out)?;
        let end = offset + out.len() as u64;
        if end < len {
            self.stream = Some((stream, end));
        } else {
            // A stream checks its checksum only once it is read to the end.
            io::copy(&mut stream.take(1 << 16), &mut io::sink())?;
        }
        Ok(())
    }
}

pub fn cut_short() -> io::Error {
    io::Error::new(ErrorKind::UnexpectedEof, "the file is cut short or damaged")
}

/// Reads until `out` is full or the data ends, and returns how many bytes came.
pub fn fill(reader: &mut (impl Read + ?Sized), out: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < out.len() {
        match reader.read(&mut out[filled..]) {
            Ok(0) => break,
            Ok(count) => filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(filled)
}

pub fn read_all(reader: &mut (impl Read + ?Sized), out: &mut [u8]) -> io::Result<()> {
    if fill(reader, out)? < out.len() {
        return Err(cut_short());
    }
    Ok(())
}

pub fn read_array<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    read_all(reader, &mut bytes)?;
    Ok(bytes)
}

/// Reads `len` bytes, allocating only for those that are really there.
pub fn read_vec(reader: &mut impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if (reader.take(len).read_to_end(&mut bytes)? as u64) < len {
        return Err(cut_short());
    }
    Ok(bytes)
}

pub fn skip(reader: &mut impl Read, len: u64) -> io::Result<()> {
    if io::copy(&mut reader.take(len), &mut io::sink())? < len {
        return Err(cut_short());
    }
    Ok(())
}

/// The most that `len` deflated bytes can expand to.
pub fn most_inflated(len: u64) -> u64 {
    len.saturating_mul(1032)
}

/// Whether this is standard input or output, a named pipe or a device.
pub fn is_pipe(path: &Path) -> bool {
    path == Path::new("-") || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}
