//! Reads deflated data, with a decoder that is used again.
//!
//! A decoder is a large aligned block, and glibc does not reuse a freed one once something small
//! lies beside it. A new one for each of 4000 arrays left 160 MiB unused but resident.

use std::io::{self, BufRead, Read};
use std::sync::{Mutex, PoisonError};

use flate2::{Decompress, FlushDecompress, Status};

use crate::bytes::cut_short;

static SPARE: Mutex<Option<Decompress>> = Mutex::new(None);

pub struct Inflater<R> {
    stored: R,
    /// Gone once the data has ended.
    decoder: Option<Decompress>,
}

impl<R> Inflater<R> {
    /// For data with zlib's header and checksum.
    pub fn zlib(stored: R) -> Self {
        Self::new(stored, true)
    }

    /// For data with neither, as in a zip file.
    pub fn bare(stored: R) -> Self {
        Self::new(stored, false)
    }

    fn new(stored: R, has_header: bool) -> Self {
        let spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner).take();
        let mut decoder = spare.unwrap_or_else(|| Decompress::new(has_header));
        decoder.reset(has_header);
        Self { stored, decoder: Some(decoder) }
    }

    fn release(&mut self) {
        if let Some(decoder) = self.decoder.take() {
            *SPARE.lock().unwrap_or_else(PoisonError::into_inner) = Some(decoder);
        }
    }
}

impl<R: BufRead> Read for Inflater<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = self.decoder.as_mut().filter(|_| !out.is_empty()) {
            let before = (decoder.total_in(), decoder.total_out());
            let status = decoder.decompress(self.stored.fill_buf()?, out, FlushDecompress::None);
            let status = status
                .map_err(|error| io::Error::other(format!("the file is damaged: {error}")))?;
            let (taken, made) = (decoder.total_in() - before.0, decoder.total_out() - before.1);
            self.stored.consume(taken as usize);
            if status == Status::StreamEnd {
                self.release();
            } else if taken == 0 && made == 0 {
                return Err(cut_short());
            }
            if made > 0 {
                return Ok(made as usize);
            }
        }
        Ok(0)
    }
}

impl<R> Drop for Inflater<R> {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use flate2::Compression;
    use flate2::read::{DeflateEncoder, ZlibEncoder};

    use super::*;

    fn all(mut reader: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).map(|_| bytes)
    }

    #[test]
    fn a_decoder_is_as_new_after_a_failure_or_another_kind_of_data() {
        let plain = Vec::from_iter((0..50_000u32).map(|at| (at * at / 77) as u8));
        let zlib = all(ZlibEncoder::new(&plain[..], Compression::fast())).unwrap();
        let bare = all(DeflateEncoder::new(&plain[..], Compression::fast())).unwrap();
        let mut wrong_sum = zlib.clone();
        *wrong_sum.last_mut().unwrap() ^= 1;
        for damaged in [&wrong_sum[..], &zlib[..zlib.len() - 1], &zlib[..100], &[]] {
            assert!(all(Inflater::zlib(damaged)).unwrap_err().to_string().contains("damaged"));
            assert!(all(Inflater::bare(&bare[..])).unwrap() == plain);
            assert!(all(Inflater::zlib(&zlib[..])).unwrap() == plain);
        }
    }
}
