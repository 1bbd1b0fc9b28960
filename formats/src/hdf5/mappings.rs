//! Fits the mappings of a virtual dataset to its sources as they are now.

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use rust_hdf5::VirtualMapping;

use super::dataset::{Dataset, Mapping, Storage};
use super::lattice::{Axis, Lattice};
use super::space::DAMAGED;
use super::types::Kind;
use crate::catalog::{byte_count, show};

/// The two sides of a mapping, ended where its source ends. A pattern's sources fill a block each.
pub fn fit(
    source: &Dataset,
    stored: &VirtualMapping,
    mut to: Lattice,
    block_number: Option<usize>,
) -> Result<(Lattice, Lattice)> {
    if let Storage::Unreadable(why) = &source.storage {
        bail!("{why}");
    }
    let mut from = Lattice::new(&stored.source_selection, &source.shape)?;
    match (from.endless_axis(), to.endless_axis(), block_number) {
        (None, None, None) => {}
        (Some(growing), Some(axis), None) => {
            let count = from.0[growing].below(source.shape[growing]);
            from.0[growing].cut(count);
            to.0[axis].cut(count);
        }
        (None, Some(axis), Some(number)) => {
            let block = to.0[axis].at(0).1;
            to.0[axis] = Axis::run(to.0[axis].at(number.saturating_mul(block)).0, block);
        }
        _ => bail!(DAMAGED),
    }
    ensure!(
        from.volume() == to.volume() && from.lies_within(&source.shape),
        "it is {}, which is not what the virtual dataset expects",
        show(&source.shape)
    );
    Ok((from, to))
}

/// Lets each `grown` axis reach as far as any source does, as the library does by default.
pub fn finish(
    dataset: &mut Dataset,
    mut mappings: Vec<Mapping>,
    grown: &BTreeSet<usize>,
) -> Result<Storage> {
    mappings.retain(|mapping| mapping.to.volume() > 0);
    for &axis in grown {
        dataset.shape[axis] = mappings.iter().map(|it| it.to.0[axis].end()).max().unwrap_or(0);
    }
    byte_count(&dataset.unit_shape(), 1)?;
    let (ours, within) = (&dataset.element, dataset.element.units().0);
    for Mapping { source, label, from, to } in &mut mappings {
        ensure!(to.lies_within(&dataset.shape), DAMAGED);
        let theirs = &source.element;
        let is_convertible = match (ours.kind, theirs.kind) {
            (Kind::Number(_, None), Kind::Number(_, None)) => ours.axes == theirs.axes,
            // These point into the heap of another file.
            (Kind::VariableText, _) => false,
            _ => ours == theirs,
        };
        ensure!(is_convertible, "the type of {label} is not supported in a virtual dataset");
        for lattice in [from, to] {
            lattice.0.extend(within.iter().map(|&len| Axis::run(0, len)));
        }
    }
    Ok(Storage::Virtual(mappings.into()))
}
