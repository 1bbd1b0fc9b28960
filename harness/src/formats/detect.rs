//! Recognises a file by its content and lists what it holds.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::bytes::Input;
use super::catalog::{Catalog, show};
use super::scalar::Number;
use super::{InputArgs, npy, raw};
use crate::usage::usage;

/// Enough of a file's start to tell the formats apart, and less than any .npy header.
pub const MAGIC_BYTES: u64 = 8;

#[derive(Clone, Copy)]
pub enum Format {
    Npy,
}

/// The format that announces itself in these first bytes.
pub fn by_magic(head: &[u8], args: &InputArgs) -> Option<Format> {
    let known = [(npy::MAGIC, Format::Npy)];
    let found = known.into_iter().find(|(magic, _)| head.starts_with(magic));
    found
        .filter(|_| !raw::is_forced(args))
        .map(|(_, format)| format)
}

pub fn catalog(path: &Path, args: &InputArgs, _memory: usize) -> Result<Catalog> {
    let input = Input::new(File::open(path)?)?;
    ensure!(input.len() > 0, "it is empty");
    let mut head = Vec::new();
    input.at(0).take(MAGIC_BYTES).read_to_end(&mut head)?;
    let mut catalog = match by_magic(&head, args) {
        Some(Format::Npy) => npy::catalog(&input),
        None if raw::is_described(args) => raw::catalog(&input, args),
        None => bail!("its format is unknown; raw binary needs --shape and --dtype"),
    }?;
    super::coords::name_axes(&mut catalog);
    Ok(catalog)
}

/// Flags for raw input may repeat what a file says of itself, but not contradict it.
pub fn check_described(args: &InputArgs, number: Number, grid: &[usize]) -> Result<()> {
    if args.dtype.is_some_and(|dtype| dtype != number)
        || !(args.shape.is_empty() || args.shape == grid)
    {
        return Err(usage(format!(
            "it says that a snapshot is {} {number}; leave out --shape and --dtype, which describe raw input",
            show(grid)
        )));
    }
    Ok(())
}
