//! HDF5, and the two formats that are conventions on it: netCDF-4 and MAT v7.3.
//!
//! `walk` lists the objects that `links` reaches, `datasets` describes each array, and `slab` reads
//! its values. `scales` and `matlab` then show the arrays as their formats do.

mod assembled;
mod attributes;
mod bits;
mod budget;
mod chunk_arrays;
mod chunk_index;
mod chunks;
mod dataset;
mod datasets;
mod elsewhere;
mod entry;
mod file;
mod fill;
mod filters;
mod group;
mod guard;
mod header;
mod internals;
mod lattice;
mod links;
mod mappings;
mod matlab;
mod old_tree;
mod scales;
mod slab;
mod space;
mod storage;
mod types;
mod walk;

use std::path::Path;

use anyhow::{Context, Result, ensure};

use self::budget::Budget;
use self::datasets::Datasets;
use self::entry::{Entry, MAX_TEXT_BYTES};
use self::links::Links;
pub use self::scales::NOT_A_VARIABLE;
use self::slab::View;
pub use self::space::{MAGIC, superblock_offset};
use self::walk::{Listing, Place};
use crate::bytes::Input;
use crate::catalog::{Array, Catalog, Content};

pub fn catalog(path: &Path, input: &Input) -> Result<Catalog> {
    guard::guarded(|| {
        let is_matlab = matlab::is_matlab(input);
        let (mut links, mut budget) = (Links::open(path, input)?, Budget::new());
        let is_hidden = |name: &str| is_matlab && matlab::is_hidden(name);
        let listing = walk::list(&mut links, &mut budget, is_hidden)?;
        let mut catalog = Catalog::new("HDF5", Vec::new());
        let (mut datasets, mut entries) = (Datasets::new(links), Vec::new());
        for place in &listing.places {
            let found = read(place, &mut datasets, &mut budget, &mut catalog);
            entries.extend(found.with_context(|| format!("in '/{}'", place.name))?);
        }
        let is_netcdf = !is_matlab && scales::is_netcdf(&catalog, &entries);
        if is_netcdf {
            catalog.format = "netCDF-4";
        }
        if !is_matlab {
            scales::adapt(&mut catalog, &mut entries, is_netcdf);
        }
        let mut text_left = MAX_TEXT_BYTES;
        let arrays = entries.into_iter().map(|entry| entry.into_array(is_netcdf, &mut text_left));
        catalog.arrays = arrays.collect();
        if is_matlab {
            matlab::adapt(&mut catalog);
        }
        tell_of_links(listing, &mut catalog);
        Ok(catalog)
    })
}

/// The entry for a dataset. The attributes of anything else go to the catalog, as `group/name`.
fn read(
    place: &Place,
    datasets: &mut Datasets,
    budget: &mut Budget,
    catalog: &mut Catalog,
) -> Result<Option<Entry>> {
    let Place { name, object, is_group, secondary, .. } = place;
    let header = object.header()?;
    let attributes = attributes::read(&object.file, &header, budget)?;
    if !is_group && header.get(header::DATASPACE).or(header.get(header::LAYOUT)).is_some() {
        budget.spend(size_of::<Array>())?;
        return Ok(Some(Entry {
            name: name.clone(),
            object: object.clone(),
            secondary: *secondary,
            view: View::new(datasets.get(object, &header)?),
            attributes,
            dimensions: Vec::new(),
        }));
    }
    budget.spend(name.len() * (attributes.kept.len() + attributes.lost.len()))?;
    let full = |own: String| if name.is_empty() { own } else { format!("{name}/{own}") };
    catalog.lost_attributes.extend(attributes.lost.into_iter().map(full));
    if *is_group {
        catalog.attributes.extend(attributes.kept.into_iter().map(|(own, it)| (full(own), it)));
    } else {
        // A named type is not kept, so its attributes have no place.
        ensure!(header.get(header::DATATYPE).is_some(), space::DAMAGED);
        catalog.lost_attributes.extend(attributes.kept.into_keys().map(full));
    }
    Ok(None)
}

/// A broken link may stand for a group, whose arrays a pattern would then miss in silence.
fn tell_of_links(listing: Listing, catalog: &mut Catalog) {
    if let Some((name, what)) = listing.broken.first() {
        catalog.notes.push(match listing.broken.len() {
            1 => format!("'{name}' is {what}"),
            count => format!("'{name}' is {what}; {count} links in all cannot be followed"),
        });
    }
    if listing.is_partial {
        catalog.notes.push(
            "its links give arrays more names than the limit allows; each array is listed, but \
             not under its longest names"
                .into(),
        );
    }
    let array = |(name, what)| Array::new(name, Vec::new(), Content::Unsupported(what));
    catalog.arrays.extend(listing.broken.into_iter().map(array));
}
