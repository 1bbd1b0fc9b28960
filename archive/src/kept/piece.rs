//! A stretch of a file, known by its digest.

use sha2::{Digest as _, Sha256};

use crate::bytes::{Fields, deflate, inflate};
use crate::error::{Parsed, require};

/// The most bytes in one. Deflating gains nothing from more.
pub const MAX_LEN: usize = 1 << 20;
/// The distances at which binary meshes repeat themselves: a label or a float, a vector of either,
/// and the faces of a hexahedron. At 0, no differences are taken.
const LAGS: [u8; 7] = [0, 4, 8, 12, 24, 48, 96];
/// Enough bytes to tell the lags apart.
const SAMPLE_LEN: usize = 1 << 14;

pub type Digest = [u8; 16];

pub fn digest(content: &[u8]) -> Digest {
    let whole = Sha256::digest(content);
    std::array::from_fn(|at| whole[at])
}

pub fn write(digest: &Digest, content: &[u8]) -> Vec<u8> {
    let sample = &content[content.len().saturating_sub(SAMPLE_LEN) / 2..];
    let sample = &sample[..sample.len().min(SAMPLE_LEN)];
    let cost = |&lag: &u8| deflate(&differences(sample, lag), 1).len();
    let lag = if sample.is_ascii() { None } else { LAGS.into_iter().min_by_key(cost) }.unwrap_or(0);
    [digest, &[lag][..], &deflate(&differences(content, lag), 6)].concat()
}

pub fn parse(payload: &[u8]) -> Parsed<Vec<u8>> {
    let mut fields = Fields(payload);
    let (declared, lag): (Digest, _) = (fields.array()?, usize::from(fields.byte()?));
    let mut content = inflate(fields.0, MAX_LEN)?;
    for at in (lag..content.len()).filter(|_| lag > 0) {
        content[at] = content[at].wrapping_add(content[at - lag]);
    }
    require(digest(&content) == declared, "a piece of a file fails its digest").map(|()| content)
}

fn differences(content: &[u8], lag: u8) -> Vec<u8> {
    let mut bytes = content.to_vec();
    let later = bytes.iter_mut().skip(lag.into()).filter(|_| lag > 0);
    later.zip(content).for_each(|(byte, earlier)| *byte = byte.wrapping_sub(*earlier));
    bytes
}
