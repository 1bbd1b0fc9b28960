//! Random access to the records of an archive.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

use super::record::{MAX_HEADER_LEN, Record, USUAL_HEADER_LEN, may_start_record};
use crate::error::{Damage, Error, Malformed, Result};

trait Seekable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Seekable for T {}

/// The bytes of an archive, as long as they were when it was opened.
pub struct Storage {
    source: Mutex<Box<dyn Seekable>>,
    pub len: u64,
}

impl Storage {
    pub fn new(mut source: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let len = source.seek(SeekFrom::End(0))?;
        Ok(Self { source: Mutex::new(Box::new(source)), len })
    }

    /// Up to `most` bytes from `start`: fewer only at the end.
    pub fn read(&self, start: u64, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; most.min(self.len.saturating_sub(start)) as usize];
        let mut source = self.source.lock().unwrap_or_else(PoisonError::into_inner);
        source.seek(SeekFrom::Start(start))?;
        source.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The first intact header at or after `start`.
    pub fn next_record(&self, mut start: u64) -> io::Result<Option<Record>> {
        // In an undamaged archive it is right here, so look at one place before looking widely.
        if let Ok(record) = Record::parse(&self.read(start, USUAL_HEADER_LEN as u64)?, start) {
            return Ok(Some(record));
        }
        let mut stride = 1;
        while start < self.len {
            let bytes = self.read(start, (stride + MAX_HEADER_LEN) as u64)?;
            let found = (0..stride.min(bytes.len()))
                .filter(|&at| may_start_record(bytes[at]))
                .find_map(|at| Record::parse(&bytes[at..], start + at as u64).ok());
            if found.is_some() {
                return Ok(found);
            }
            start += stride as u64;
            stride = 1 << 16;
        }
        Ok(None)
    }

    /// The payload of `record`, checked.
    pub fn payload(&self, record: &Record) -> Result<Vec<u8>> {
        let bytes = self.read(record.payload.start, record.payload.end - record.payload.start)?;
        if crc32fast::hash(&bytes) != record.checksum {
            return Err(record.damaged(Malformed("a record fails its checksum")));
        }
        Ok(bytes)
    }
}

impl Record {
    pub fn damaged(&self, cause: Malformed) -> Error {
        Error::Damaged(Damage::at(self.bytes(), cause))
    }
}
