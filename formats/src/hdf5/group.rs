//! The links in a group, however it stores them.

use anyhow::{Context, Result, bail, ensure};

use super::header::{Header, LINK, LINK_INFO, SYMBOL_TABLE};
use super::internals::{self, FractalHeap};
use super::old_tree;
use super::space::{DAMAGED, Space};
use crate::catalog::trimmed_text;

/// The most links in a group or attributes of an object: as many as the limit on metadata allows.
pub const MAX_MEMBERS: u64 = 1 << 21;

#[derive(Clone)]
pub enum Target {
    Hard(u64),
    Soft(String),
    External { file: String, path: String },
    UserDefined,
}

#[derive(Clone)]
pub struct Link {
    pub name: String,
    pub target: Target,
    /// Its place in the order of creation, or 0 if the group does not track that.
    pub created: u64,
}

/// The links by name, if this is the header of a group.
pub fn links(space: &Space, header: &Header) -> Result<Option<Vec<Link>>> {
    let mut links = Vec::new();
    if let Some(info) = header.get(LINK_INFO) {
        for message in header.all(LINK) {
            links.push(link(space, message)?);
        }
        if let Some((heap, tree)) = internals::dense_links(space, info)? {
            let heap = FractalHeap::read(space, heap)?;
            let (records, size) = internals::tree_records(space, tree, MAX_MEMBERS)?;
            for record in records.chunks_exact(size) {
                // The hash of the name comes first.
                links.push(link(space, &heap.get(space, record.get(4..).context(DAMAGED)?)?)?);
            }
        }
    } else if let Some(table) = header.get(SYMBOL_TABLE) {
        links = symbol_table(space, table)?;
    } else {
        return Ok(None);
    }
    ensure!(links.iter().all(|link| !link.name.is_empty()), DAMAGED);
    links.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(Some(links))
}

/// A name that is not UTF-8 is valid, and the crate's decoder would refuse it.
fn link(space: &Space, message: &[u8]) -> Result<Link> {
    let mut fields = space.fields(message);
    fields.signature(&[1])?;
    let flags = fields.size(1)?;
    let mut optional = |bit: usize, width: usize| fields.number((flags >> bit & 1) * width);
    let (kind, created, _character_set) = (optional(3, 1)?, optional(2, 8)?, optional(4, 1)?);
    let name = trimmed_text(fields.counted(1 << (flags & 3))?);
    let target = match kind {
        0 => Target::Hard(fields.address()?.context(DAMAGED)?),
        1 => Target::Soft(trimmed_text(fields.counted(2)?)),
        64 => {
            let names = fields.counted(2)?.get(1..).context(DAMAGED)?;
            let mut names = names.split(|&byte| byte == 0).map(trimmed_text);
            let (file, path) = names.next().zip(names.next()).context(DAMAGED)?;
            Target::External { file, path }
        }
        65.. => Target::UserDefined,
        _ => bail!(DAMAGED),
    };
    Ok(Link { name, target, created })
}

fn symbol_table(space: &Space, message: &[u8]) -> Result<Vec<Link>> {
    const SOFT: u64 = 2;
    let mut fields = space.fields(message);
    let (tree, heap) = fields.address()?.zip(fields.address()?).context(DAMAGED)?;
    let heap = internals::local_heap(space, heap)?;
    // Names do not overlap.
    let mut unread = heap.len();
    let mut text = |offset: u64| -> Result<String> {
        let rest = heap.get(offset as usize..).context(DAMAGED)?;
        let len = rest.iter().position(|&byte| byte == 0).context(DAMAGED)?;
        unread = unread.checked_sub(len + 1).context(DAMAGED)?;
        Ok(trimmed_text(&rest[..len]))
    };
    let entry_bytes = space.length_bytes + space.address_bytes + 24;
    let (mut tour, mut links) = (space.tour(), Vec::new());
    old_tree::for_each(space, (tree, old_tree::OF_LINKS, space.length_bytes), |_, node| {
        let head = tour.read(node, 8)?;
        let mut fields = space.fields(&head);
        fields.signature(b"SNOD\x01")?;
        fields.take(1)?;
        let entries = tour.read(node + 8, fields.number(2)? * entry_bytes as u64)?;
        for entry in entries.chunks_exact(entry_bytes) {
            let mut fields = space.fields(entry);
            let (name, address) = (text(fields.length()?)?, fields.address()?);
            let (cached, _reserved) = (fields.number(4)?, fields.take(4)?);
            let target = match cached {
                SOFT => Target::Soft(text(fields.number(4)?)?),
                _ => Target::Hard(address.context(DAMAGED)?),
            };
            links.push(Link { name, target, created: 0 });
        }
        ensure!(
            links.len() as u64 <= MAX_MEMBERS,
            "an HDF5 group is beyond the limit of {MAX_MEMBERS} links"
        );
        Ok(())
    })?;
    Ok(links)
}
