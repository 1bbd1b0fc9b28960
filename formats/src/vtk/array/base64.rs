//! Reads base64 as VTK writes it: in runs that are each padded, with blanks anywhere.

use std::io::{self, BufRead, Cursor, Read};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

/// Writers that encode by hand leave stray bits, or no padding at the end.
const ENGINE: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);
/// So many bytes are decoded at a time.
const MOST_DECODED: usize = 48 << 10;

/// It takes no more text than it is asked for, as another array may follow, and ends at a tag.
pub struct Base64<R> {
    text: R,
    decoded: Cursor<Vec<u8>>,
}

impl<R: BufRead> Base64<R> {
    pub fn new(text: R) -> Self {
        Self { text, decoded: Cursor::default() }
    }

    fn letters(&mut self, count: usize) -> io::Result<Vec<u8>> {
        let mut letters = Vec::with_capacity(count);
        while letters.len() < count {
            let ahead = self.text.fill_buf()?;
            let mut ahead = &ahead[..ahead.len().min(count - letters.len())];
            if ahead.contains(&b'<') {
                ahead = ahead.split(|&byte| byte == b'<').next().unwrap_or_default();
            }
            if ahead.is_empty() {
                break;
            }
            ahead.split(u8::is_ascii_whitespace).for_each(|run| letters.extend_from_slice(run));
            let taken = ahead.len();
            self.text.consume(taken);
        }
        Ok(letters)
    }
}

impl<R: BufRead> Read for Base64<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.decoded.fill_buf()?.is_empty() {
            let letters = self.letters(out.len().min(MOST_DECODED).div_ceil(3) * 4)?;
            let (mut rest, mut decoded) = (&letters[..], Vec::new());
            while !rest.is_empty() {
                let padded = rest.chunks(4).position(|group| group.ends_with(b"="));
                let run;
                (run, rest) =
                    rest.split_at(padded.map_or(rest.len(), |at| rest.len().min(4 * at + 4)));
                ENGINE.decode_vec(run, &mut decoded).map_err(|_| {
                    io::Error::new(io::ErrorKind::InvalidData, "its base64 is damaged")
                })?;
            }
            self.decoded = Cursor::new(decoded);
        }
        self.decoded.read(out)
    }
}
