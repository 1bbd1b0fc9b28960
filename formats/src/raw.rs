//! Raw binary: values with nothing to describe them but the command line.

use std::io::BufReader;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};

use crate::bytes::{Bytes, Input, Stream, skip};
use crate::catalog::{Array, Catalog, Content, Stored, UNNAMED, byte_count, check_grid, show};
use crate::error::usage;
use crate::options::InputOptions;
use crate::records::{Markers, Records};
use crate::scalar::{Number, Scalar};

pub const FORMAT: &str = "raw";
pub const EXTENSIONS: [&str; 4] = ["raw", "bin", "f32", "f64"];
pub const UNDESCRIBED: &str =
    "raw input needs both --shape (of one snapshot) and --dtype, as in --shape 64,64 --dtype f32";

/// Whether the command line describes a raw input.
pub fn is_described(args: &InputOptions) -> bool {
    !args.shape.is_empty() || args.dtype.is_some() || args.byte_order.is_some() || is_forced(args)
}

/// Whether the input is raw whatever it begins with.
pub fn is_forced(args: &InputOptions) -> bool {
    args.skip_bytes.is_some() || args.fortran_records
}

/// The type, and the bytes in a snapshot.
fn described(args: &InputOptions) -> Result<(Number, u64)> {
    let number = args.dtype.filter(|_| !args.shape.is_empty()).ok_or_else(|| usage(UNDESCRIBED))?;
    if args.shape.contains(&0) {
        return Err(usage("--shape has an axis of length 0"));
    }
    check_grid(&args.shape).map_err(|error| usage(format!("--shape: {error}")))?;
    Ok((number, byte_count(&args.shape, number.size())?))
}

pub fn catalog(input: &Input, args: &InputOptions) -> Result<Catalog> {
    let (number, snapshot) = described(args)?;
    let start = args.skip_bytes.unwrap_or(0);
    ensure!(start <= input.len(), "--skip-bytes {start} is beyond its {} bytes", input.len());
    let markers = Markers::detect(&mut input.at(start), args.byte_order);
    let (bytes, len, order) = if args.fortran_records {
        let markers = markers.context(
            "it does not begin with a whole Fortran record; a file written with access='stream' \
             or 'direct' has no markers and needs no --fortran-records",
        )?;
        let (input, skipped) = (input.at(start), args.skip_records.unwrap_or(0));
        let records =
            move || Records::new(BufReader::new(input.clone()), markers, skipped, snapshot);
        let len = records().measure()?;
        let open = Arc::new(move || Box::new(records()) as Stream);
        ((Bytes::Sequential(open, len), 0), len, markers.order)
    } else {
        let records = |markers| Records::new(input.at(start), markers, 0, snapshot).measure();
        if markers.is_some_and(|markers| records(markers).is_ok_and(|len| len % snapshot == 0)) {
            return Err(usage("it has Fortran record markers; add --fortran-records"));
        }
        let bytes = (Bytes::Seekable(input.clone()), start);
        (bytes, input.len() - start, args.byte_order.unwrap_or_default())
    };
    ensure!(
        len % snapshot == 0,
        "its {len} bytes of data are not a whole number of snapshots of {} {number} ({snapshot} \
         bytes): it is cut short, or --shape or --dtype is wrong, or it needs --skip-bytes or \
         --fortran-records",
        show(&args.shape)
    );
    let mut shape = args.shape.clone();
    shape.insert(args.time_axis.unwrap_or(0).min(shape.len()), usize::try_from(len / snapshot)?);
    let stored = Stored::contiguous(bytes, number.stored(order), &shape, false);
    let array = Array::new(UNNAMED, shape, Content::Numbers(stored));
    Ok(Catalog::new(FORMAT, vec![array]))
}

/// The values in a pipe, without header and markers, and their type.
pub fn stream(mut pipe: Stream, args: &InputOptions) -> Result<(Stream, Scalar)> {
    let (number, snapshot) = described(args)?;
    skip(&mut pipe, args.skip_bytes.unwrap_or(0))?;
    if !args.fortran_records {
        return Ok((pipe, number.stored(args.byte_order.unwrap_or_default())));
    }
    let (markers, pipe) = Markers::detect_in_stream(pipe, args.byte_order)?;
    let records =
        Records::new(BufReader::new(pipe), markers, args.skip_records.unwrap_or(0), snapshot);
    Ok((Box::new(records), number.stored(markers.order)))
}
