//! Puts in the text of the entities that a document itself declares, as PETSc's name their HDF5
//! file. An entity that stands for another file is refused where it is used.

use std::collections::HashMap;
use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use crate::bytes::Input;

/// Declarations are looked for within so many bytes.
const PROLOG_BYTES: u64 = 1 << 20;
/// A document with entities is held in memory.
const MOST_BYTES: usize = 1 << 28;
/// Solvers' entities make a document a few times longer, and an attack makes it billions.
const MOST_GROWTH: usize = 100;
/// It ends their loops.
const MOST_DEPTH: usize = 8;
/// What these enclose is no markup.
const VERBATIM: [(&[u8], &[u8]); 3] = [(b"<!--", b"-->"), (b"<![CDATA[", b"]]>"), (b"<?", b"?>")];

/// The text of each, or none if it is in another file.
type Entities<'a> = HashMap<&'a [u8], Option<&'a [u8]>>;

/// The document from its root on with the entities in place, if it declares any.
pub fn expand(file: &Input) -> Result<Option<Vec<u8>>> {
    let mut prolog = Vec::new();
    file.at(0).take(PROLOG_BYTES).read_to_end(&mut prolog)?;
    let (entities, root) = declared(&prolog);
    let Some(root) = root.filter(|_| !entities.is_empty()) else { return Ok(None) };
    ensure!(
        file.len() <= MOST_BYTES as u64,
        "it declares entities, and is beyond the limit of {MOST_BYTES} bytes for such a file"
    );
    let (mut body, mut expanded) = (Vec::new(), Vec::new());
    file.at(root as u64).read_to_end(&mut body)?;
    let mut room = (file.len() as usize).saturating_mul(MOST_GROWTH).min(MOST_BYTES);
    substitute(&body, &entities, (0, &mut room), &mut expanded)?;
    Ok(Some(expanded))
}

/// The length of the comment or the like that `text` begins with.
fn verbatim(text: &[u8]) -> Option<usize> {
    let (open, close) = VERBATIM.into_iter().find(|(open, _)| text.starts_with(open))?;
    let inner = text[open.len()..].windows(close.len()).position(|window| window == close);
    Some(inner.map_or(text.len(), |len| open.len() + len + close.len()))
}

/// What lies within the quotes that `text` begins with.
fn quoted(text: &[u8]) -> Option<&[u8]> {
    let (quote, rest) = text.split_first().filter(|(quote, _)| b"\"'".contains(quote))?;
    rest.split(|byte| byte == quote).next()
}

/// The entities, and where the root begins.
fn declared(prolog: &[u8]) -> (Entities<'_>, Option<usize>) {
    let (mut entities, mut at) = (Entities::new(), 0);
    while let Some(rest) = prolog.get(at..).filter(|rest| !rest.is_empty()) {
        if let Some(declaration) = rest.strip_prefix(b"<!ENTITY") {
            let declaration = declaration.trim_ascii_start();
            let name = declaration.split(u8::is_ascii_whitespace).next().unwrap_or_default();
            entities.entry(name).or_insert(quoted(declaration[name.len()..].trim_ascii_start()));
            at += rest.len() - declaration.len() + name.len();
        } else if let Some(len) = verbatim(rest).or_else(|| Some(quoted(rest)?.len() + 2)) {
            at += len;
        } else if rest.starts_with(b"<") && !rest.starts_with(b"<!") {
            return (entities, Some(at));
        } else {
            at += 1;
        }
    }
    (entities, None)
}

fn substitute(
    mut text: &[u8],
    entities: &Entities<'_>,
    (depth, room): (usize, &mut usize),
    out: &mut Vec<u8>,
) -> Result<()> {
    *room = room.checked_sub(text.len()).with_context(|| {
        format!("its entities grow beyond the limit of {MOST_GROWTH} times its size, or 256 MiB")
    })?;
    let is_mark = |byte: &u8| b"&<".contains(byte);
    while !text.is_empty() {
        let len = verbatim(text)
            .unwrap_or_else(|| text[1..].iter().position(is_mark).map_or(text.len(), |at| at + 1));
        let (run, rest) = text.split_at(len);
        let name = run.strip_prefix(b"&").and_then(|run| {
            run.iter().position(|&byte| byte == b';').map(|end| (&run[..end], &run[end + 1..]))
        });
        match name.and_then(|(name, after)| Some((name, entities.get(name)?, after))) {
            None => out.extend_from_slice(run),
            Some((name, None, _)) => bail!(
                "the entity '{:.80}' stands for another document, and none is opened",
                String::from_utf8_lossy(name)
            ),
            Some((_, Some(own), after)) => {
                ensure!(
                    depth < MOST_DEPTH,
                    "its entities loop, or nest beyond the limit of {MOST_DEPTH} levels"
                );
                substitute(own, entities, (depth + 1, room), out)?;
                out.extend_from_slice(after);
            }
        }
        text = rest;
    }
    Ok(())
}
