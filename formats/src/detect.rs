//! Recognises a file by its content and lists what it holds.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use crate::bytes::Input;
use crate::catalog::{Catalog, show};
use crate::error::usage;
use crate::options::InputOptions;
use crate::scalar::Number;
use crate::{axis_names, hdf5, mat, netcdf, npy, npz, raw, text, vtk, xdmf};

/// Enough of a file's start to tell the formats apart, and less than any .npy header.
pub const MAGIC_BYTES: u64 = 8;
/// Enough to tell text from binary.
pub const HEAD_BYTES: u64 = 4096;

#[derive(Clone, Copy)]
pub enum Format {
    Npy,
    Npz,
    Hdf5,
    NetcdfClassic,
    Mat,
}

const SIGNATURES: [(&[u8], Format); 7] = [
    (npy::MAGIC, Format::Npy),
    (npz::MAGIC, Format::Npz),
    (hdf5::MAGIC, Format::Hdf5),
    (b"CDF\x01", Format::NetcdfClassic),
    (b"CDF\x02", Format::NetcdfClassic),
    (b"CDF\x05", Format::NetcdfClassic),
    (b"MATLAB ", Format::Mat),
];

/// Formats that are not read, and what to do about them.
const FOREIGN: [(&[u8], &str); 5] = [
    (b"\x1f\x8b\x08", "compressed by gzip; pipe it in with zcat"),
    (b"\x28\xb5\x2f\xfd", "compressed by zstd; pipe it in with zstdcat"),
    (b"\x0e\x03\x13\x01", "HDF4; convert it with h4toh5"),
    (b"GRIB", "GRIB; convert it to netCDF"),
    (b"version https://git-lfs", "a Git LFS pointer; fetch the file with git lfs pull"),
];

/// The format that announces itself in these first bytes.
pub fn by_magic(head: &[u8], args: &InputOptions) -> Option<Format> {
    let found = SIGNATURES.into_iter().find(|(magic, _)| head.starts_with(magic));
    found.filter(|_| !raw::is_forced(args)).map(|(_, format)| format)
}

pub fn catalog(path: &Path, args: &InputOptions, memory: usize) -> Result<Catalog> {
    let input = Input::new(File::open(path)?)?;
    ensure!(input.len() > 0, "it is empty");
    let mut head = Vec::new();
    input.at(0).take(HEAD_BYTES).read_to_end(&mut head)?;
    let mut catalog = match by_magic(&head, args) {
        Some(Format::Npy) => npy::catalog(&input),
        Some(Format::Npz) => npz::catalog(&input),
        Some(Format::NetcdfClassic) => netcdf::catalog(&input),
        Some(Format::Hdf5) => hdf5::catalog(path, &input),
        Some(Format::Mat) if head.starts_with(b"MATLAB 7.3") => hdf5::catalog(path, &input),
        Some(Format::Mat) if head.starts_with(b"MATLAB 5.0") => mat::v5::catalog(&input),
        _ if xdmf::announces(path, &head) && !raw::is_forced(args) => xdmf::catalog(path),
        _ if vtk::announces(&head) && !raw::is_forced(args) => vtk::catalog(path),
        _ if raw::is_forced(args) || (raw::is_described(args) && !is_digits(&head)) => {
            raw::catalog(&input, args)
        }
        _ => unsigned(path, &input, &head, args, memory),
    }?;
    catalog.index();
    if catalog.format != text::FORMAT && !catalog.tells_fields {
        axis_names::name_axes(&mut catalog);
    }
    Ok(catalog)
}

/// Reads a file that does not begin with a signature.
fn unsigned(
    path: &Path,
    input: &Input,
    head: &[u8],
    args: &InputOptions,
    memory: usize,
) -> Result<Catalog> {
    if let Some((_, what)) = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic)) {
        bail!("it is {what}");
    }
    if hdf5::superblock_offset(input).is_some() {
        hdf5::catalog(path, input)
    } else if mat::v5::byte_order(input).is_some() {
        mat::v5::catalog(input)
    } else if mat::v4::is_plausible(input) {
        mat::v4::catalog(input)
    } else if let Some(encoding) = text::Encoding::detect(head) {
        text::catalog(input, encoding, args, memory)
    } else if path
        .extension()
        .is_some_and(|extension| raw::EXTENSIONS.iter().any(|raw| extension == *raw))
    {
        Err(usage(raw::UNDESCRIBED))
    } else {
        bail!(
            "its format is unknown, or its start is damaged; if it is raw binary, describe one \
             snapshot with --shape and --dtype"
        )
    }
}

/// Whether this is so plainly a text table that flags for raw input must be a mistake.
fn is_digits(head: &[u8]) -> bool {
    head.len() >= 64
        && head.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
        && head.iter().any(u8::is_ascii_whitespace)
        && 2 * head.iter().filter(|byte| byte.is_ascii_digit()).count() > head.len()
}

/// Flags for raw input may repeat what a file says of itself, but not contradict it.
pub fn check_described(args: &InputOptions, number: Number, grid: &[usize]) -> Result<()> {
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
