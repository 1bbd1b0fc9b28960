//! The layout message: where the values of a dataset lie.

use anyhow::{Context, Result, bail, ensure};

use super::space::{DAMAGED, Fields, Space};

pub enum Layout {
    Compact(Vec<u8>),
    /// Early versions do not state the length.
    Contiguous {
        address: Option<u64>,
        len: Option<u64>,
    },
    Chunked(Chunking),
    /// The place in the global heap of the list of sources.
    Virtual {
        collection: Option<u64>,
        index: u64,
    },
}

#[derive(Clone)]
pub struct Chunking {
    pub shape: Vec<usize>,
    pub element_bytes: usize,
    pub index: Index,
    /// That of the index, or of the chunks if there is none.
    pub address: Option<u64>,
    /// Whether the filters pass over chunks that reach beyond the dataset.
    pub has_plain_edges: bool,
}

#[derive(Clone, Copy)]
pub enum Index {
    OldTree,
    /// With its length and the filters that it skips, if it has any.
    Single(Option<(u64, u32)>),
    Implicit,
    FixedArray,
    ExtensibleArray,
    Tree,
}

const COMPACT: u64 = 0;
const CONTIGUOUS: u64 = 1;
const CHUNKED: u64 = 2;
const VIRTUAL: u64 = 3;

/// Reads versions 1 to 5. The crate's decoder refuses the first two.
pub fn layout(space: &Space, message: &[u8]) -> Result<Layout> {
    let mut fields = space.fields(message);
    let version = fields.number(1)?;
    ensure!(version > 0, DAMAGED);
    ensure!(version <= 5, "version {version} of HDF5's layout message is not supported");
    if version < 3 {
        let (rank, class, _reserved) = (fields.size(1)?, fields.number(1)?, fields.take(5)?);
        let address = if class == COMPACT { None } else { fields.address()? };
        let lengths = lengths(&mut fields, rank, 4)?;
        return match class {
            COMPACT => Ok(Layout::Compact(fields.counted(4)?.to_vec())),
            CONTIGUOUS => Ok(Layout::Contiguous { address, len: None }),
            CHUNKED => chunked(lengths, Index::OldTree, address, false),
            _ => bail!(DAMAGED),
        };
    }
    match fields.number(1)? {
        COMPACT => Ok(Layout::Compact(fields.counted(2)?.to_vec())),
        CONTIGUOUS => {
            Ok(Layout::Contiguous { address: fields.address()?, len: Some(fields.length()?) })
        }
        CHUNKED if version == 3 => {
            let (rank, address) = (fields.size(1)?, fields.address()?);
            chunked(lengths(&mut fields, rank, 4)?, Index::OldTree, address, false)
        }
        CHUNKED => {
            let (flags, rank, width) = (fields.number(1)?, fields.size(1)?, fields.size(1)?);
            let lengths = lengths(&mut fields, rank, width)?;
            // The index repeats its parameters in its own header.
            let (index, parameter_bytes) = match fields.number(1)? {
                1 if flags & 2 == 0 => (Index::Single(None), 0),
                1 => (Index::Single(Some((fields.length()?, fields.number(4)? as u32))), 0),
                2 => (Index::Implicit, 0),
                3 => (Index::FixedArray, 1),
                4 => (Index::ExtensibleArray, 5),
                5 => (Index::Tree, 6),
                other => bail!("HDF5's chunk index of type {other} is not supported"),
            };
            fields.take(parameter_bytes)?;
            chunked(lengths, index, fields.address()?, flags & 1 != 0)
        }
        VIRTUAL if version > 3 => {
            Ok(Layout::Virtual { collection: fields.address()?, index: fields.number(4)? })
        }
        _ => bail!(DAMAGED),
    }
}

fn lengths(fields: &mut Fields, count: usize, width: usize) -> Result<Vec<usize>> {
    (0..count).map(|_| fields.size(width)).collect()
}

fn chunked(
    mut shape: Vec<usize>,
    index: Index,
    address: Option<u64>,
    has_plain_edges: bool,
) -> Result<Layout> {
    ensure!(!shape.contains(&0), DAMAGED);
    let element_bytes = shape.pop().context(DAMAGED)?;
    Ok(Layout::Chunked(Chunking { shape, element_bytes, index, address, has_plain_edges }))
}
