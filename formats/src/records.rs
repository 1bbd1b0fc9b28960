//! Fortran's sequential unformatted files: each record lies between two markers of its length.

use std::io::{self, Cursor, Read, Seek};

use crate::bytes::{cut_short, fill, read_all, skip};
use crate::scalar::ByteOrder;

/// How the markers are written.
#[derive(Clone, Copy, Debug)]
pub struct Markers {
    width: usize,
    pub order: ByteOrder,
}

impl Markers {
    /// The kind of marker by which the first record, from the reader's position on, closes.
    pub fn detect(reader: &mut (impl Read + Seek), order: Option<ByteOrder>) -> Option<Self> {
        let start = reader.stream_position().ok()?;
        Self::kinds(order).find(|markers| {
            let mut closes = || {
                reader.seek(io::SeekFrom::Start(start)).ok()?;
                let len = markers.read(reader).ok()??.checked_abs()?;
                reader.seek_relative(len).ok()?;
                Some(len > 0 && markers.read(reader).ok()??.checked_abs()? == len)
            };
            closes() == Some(true)
        })
    }

    /// The same for a pipe, whose start is given back. A first record too long to look past is
    /// taken to have the usual four bytes.
    pub fn detect_in_stream<R: Read>(
        mut stream: R,
        order: Option<ByteOrder>,
    ) -> io::Result<(Self, impl Read + use<R>)> {
        let mut head = Vec::new();
        (&mut stream).take(1 << 16).read_to_end(&mut head)?;
        let usual = Self { width: 4, order: order.unwrap_or_default() };
        let markers = Self::detect(&mut Cursor::new(&head), order).unwrap_or(usual);
        Ok((markers, Cursor::new(head).chain(stream)))
    }

    fn kinds(order: Option<ByteOrder>) -> impl Iterator<Item = Self> {
        [4, 8]
            .into_iter()
            .flat_map(|width| {
                [ByteOrder::Little, ByteOrder::Big].map(|order| Self { width, order })
            })
            .filter(move |markers| order.is_none_or(|order| order == markers.order))
    }

    /// The next marker, or none at the end of the data.
    pub fn read(self, reader: &mut impl Read) -> io::Result<Option<i64>> {
        let marker = &mut [0; 8][..self.width];
        match fill(reader, marker)? {
            0 => Ok(None),
            count if count < self.width => Err(cut_short()),
            _ => Ok(Some(self.order.signed(marker) as i64)),
        }
    }
}

/// The contents of the records, one after another.
pub struct Records<R> {
    inner: R,
    markers: Markers,
    snapshot_bytes: u64,
    /// Records of header still to pass over.
    skipped: u64,
    /// Records begun so far.
    count: u64,
    /// The opening marker of the current piece; negative if its record goes on in another.
    opened: Option<i64>,
    left: u64,
    /// Bytes in the current record, and in the first record of data.
    len: u64,
    first_len: Option<u64>,
}

impl<R: Read> Records<R> {
    pub fn new(inner: R, markers: Markers, skipped: u64, snapshot_bytes: u64) -> Self {
        Self {
            inner,
            markers,
            snapshot_bytes,
            skipped,
            count: 0,
            opened: None,
            left: 0,
            len: 0,
            first_len: None,
        }
    }

    /// Closes the current piece and opens the next. False at the end of the data.
    fn advance(&mut self) -> io::Result<bool> {
        let opened = self.opened.take();
        if let Some(opening) = opened {
            let closing = self.markers.read(&mut self.inner)?.ok_or_else(cut_short)?;
            if closing.unsigned_abs() != opening.unsigned_abs() {
                return Err(io::Error::other(format!(
                    "the markers of Fortran record {} disagree: the data is damaged, or \
                     --byte-order or --skip-bytes is wrong",
                    self.count
                )));
            }
        }
        let Some(opening) = self.markers.read(&mut self.inner)? else {
            return Ok(false);
        };
        if opened.is_none_or(|previous| previous >= 0) {
            (self.count, self.len) = (self.count + 1, 0);
        }
        (self.opened, self.left) = (Some(opening), opening.unsigned_abs());
        self.len = self.len.saturating_add(self.left);
        if opening >= 0 && self.count > self.skipped {
            self.check_length()?;
        }
        Ok(true)
    }

    /// A stray time or step number among the snapshots would shift all that follows.
    fn check_length(&mut self) -> io::Result<()> {
        let (len, snapshot) = (self.len, self.snapshot_bytes);
        let first = *self.first_len.get_or_insert(len);
        let whole = len.is_multiple_of(snapshot) && first.is_multiple_of(snapshot);
        if whole || (len == first && snapshot.is_multiple_of(len)) {
            return Ok(());
        }
        Err(io::Error::other(format!(
            "Fortran record {} has {len} bytes (the first has {first}), but records must hold \
             whole snapshots of {snapshot} bytes or equal parts of one; check --shape and \
             --dtype, and pass over a header with --skip-records",
            self.count
        )))
    }
}

impl<R: Read + Seek> Records<R> {
    /// Checks every marker and counts the bytes of data.
    pub fn measure(mut self) -> io::Result<u64> {
        let mut total = 0u64;
        while self.advance()? {
            (self.inner).seek_relative(i64::try_from(self.left).map_err(|_| cut_short())?)?;
            if self.count > self.skipped {
                total = total.saturating_add(self.left);
            }
        }
        Ok(total)
    }
}

impl<R: Read> Read for Records<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            if !self.advance()? {
                return Ok(0);
            }
            if self.count <= self.skipped {
                skip(&mut self.inner, std::mem::take(&mut self.left))?;
            }
        }
        let count = self.left.min(out.len() as u64) as usize;
        read_all(&mut self.inner, &mut out[..count])?;
        self.left -= count as u64;
        Ok(count)
    }
}
