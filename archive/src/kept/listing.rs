//! The names of kept files, and the pieces of each.

use std::path::{Component, Path};

use super::piece::Digest;
use crate::bytes::{Fields, Put, deflate, inflate};
use crate::error::{Error, Malformed, Parsed, Result, require};

/// The most bytes that a listing may inflate to. One file of 4 TiB fits.
pub const MAX_LEN: usize = 1 << 26;
/// The longest path that Linux takes.
const MAX_NAME_LEN: usize = 4096;

/// A file that an archive keeps exactly.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeptFile {
    /// A relative path with `/` between its parts, which leads nowhere but downwards.
    pub name: String,
    /// The step that it belongs to, if it belongs to one.
    pub step: Option<u64>,
    /// Its length.
    pub len: u64,
    pub(crate) pieces: Vec<Digest>,
}

fn leads_down(name: &str) -> bool {
    let is_plain = |part: &str| {
        let mut components = Path::new(part).components();
        matches!([components.next(), components.next()], [Some(Component::Normal(_)), None])
    };
    name.len() <= MAX_NAME_LEN && !name.contains('\0') && name.split('/').all(is_plain)
}

pub fn validate_name(name: &str) -> Result<()> {
    if leads_down(name) {
        return Ok(());
    }
    Err(Error::InvalidArgument(format!(
        "{name:?} cannot name a kept file; give a relative path with no empty part, '.' or '..'"
    )))
}

/// The payloads of as many listings as these files need.
pub fn write(files: &[KeptFile]) -> Vec<Vec<u8>> {
    let mut bodies = Vec::<Vec<u8>>::new();
    for KeptFile { name, step, len, pieces } in files {
        let mut entry = Vec::new();
        entry.put_blob(name.as_bytes());
        entry.put_number(step.map_or(0, |step| step + 1));
        entry.put_number(*len);
        entry.put_count(pieces.len());
        entry.extend(pieces.as_flattened());
        match bodies.last_mut().filter(|body| body.len() + entry.len() <= MAX_LEN) {
            Some(body) => body.extend(entry),
            None => bodies.push(entry),
        }
    }
    bodies.iter().map(|body| deflate(body, 6)).collect()
}

pub fn parse(payload: &[u8], mut each: impl FnMut(KeptFile)) -> Parsed<()> {
    let body = inflate(payload, MAX_LEN)?;
    let mut fields = Fields(&body);
    while !fields.0.is_empty() {
        let unsafe_name = Malformed("a kept file has a name that is no relative path");
        let name = str::from_utf8(fields.blob()?).map_err(|_| unsafe_name)?.to_owned();
        require(leads_down(&name), unsafe_name.0)?;
        let (step, len) = (fields.number()?.checked_sub(1), fields.number()?);
        each(KeptFile { name, step, len, pieces: fields.list(usize::MAX, Fields::array)? });
    }
    Ok(())
}
