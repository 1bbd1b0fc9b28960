//! B-trees of version 1, which list the links and the chunks in files of the earliest format.

use anyhow::{Context, Result, ensure};

use super::space::{DAMAGED, Space};

pub const OF_LINKS: u8 = 0;
pub const OF_CHUNKS: u8 = 1;

/// Calls `visit` with the key and the address of each entry in the leaves, in order.
pub fn for_each(
    space: &Space,
    (root, kind, key_bytes): (u64, u8, usize),
    mut visit: impl FnMut(&[u8], u64) -> Result<()>,
) -> Result<()> {
    let (head_bytes, entry_bytes) = (8 + 2 * space.address_bytes, key_bytes + space.address_bytes);
    let (mut tour, mut pending) = (space.tour(), vec![(root, None)]);
    while let Some((address, expected_level)) = pending.pop() {
        let head = tour.read(address, head_bytes as u64)?;
        let mut fields = space.fields(&head);
        fields.signature(b"TREE")?;
        fields.signature(&[kind])?;
        let (level, count) = (fields.number(1)?, fields.size(2)?);
        ensure!(expected_level.is_none_or(|expected| level == expected && count > 0), DAMAGED);
        let entries = tour.read(address + head_bytes as u64, (count * entry_bytes) as u64)?;
        let first_child = pending.len();
        for entry in entries.chunks_exact(entry_bytes) {
            let mut fields = space.fields(entry);
            let (key, child) = (fields.take(key_bytes)?, fields.address()?.context(DAMAGED)?);
            match level {
                0 => visit(key, child)?,
                _ => pending.push((child, Some(level - 1))),
            }
        }
        pending[first_child..].reverse();
    }
    Ok(())
}
