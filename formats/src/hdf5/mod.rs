//! HDF5, and the two formats that are conventions on it: netCDF-4 and MAT v7.3.

mod attributes;
mod filters;
mod guard;
mod internals;
mod matlab;
mod scales;
mod slab;

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use rankfold_archive::metadata::Data;
use rust_hdf5::{DatatypeMessage, FillValue, H5Dataset, H5File, StorageLayout};

use self::guard::guarded;
use self::internals::Internals;
pub use self::internals::{MAGIC, superblock_offset};
pub use self::scales::NOT_A_VARIABLE;
use crate::bytes::Input;
use crate::catalog::{Array, Catalog, Content, MAX_LABELS, Stored, byte_count};
use crate::netcdf;
use crate::scalar::Number;

const MAX_LABEL_BYTES: usize = 1 << 24;
/// An array this many times larger than its file was hardly written, or its shape is damaged.
/// Deflate reaches about 1000.
const MAX_EXPANSION: u64 = 5000;

pub fn catalog(path: &Path, input: &Input) -> Result<Catalog> {
    guarded(|| {
        let internals = Internals::open(input)?;
        // A solver may still hold its lock on a file that it has flushed.
        let file = H5File::options().no_locking().open(path).context(guard::DAMAGED)?;
        let mut catalog = Catalog::new("HDF5", Vec::new());
        let mut datasets = Vec::new();
        for name in file.dataset_names() {
            match file.dataset(&name) {
                Ok(dataset) => datasets.push((name, Arc::new(dataset))),
                Err(error) => {
                    let content = Content::Unsupported(format!("unreadable ({error})"));
                    catalog.arrays.push(Array::new(name, Vec::new(), content));
                }
            }
        }
        let mut arrays = Vec::new();
        for (name, dataset) in &datasets {
            let array = array(name, dataset, &internals).with_context(|| format!("in '{name}'"))?;
            arrays.push((array, dataset.as_ref()));
        }
        (catalog.attributes, catalog.lost_attributes) = attributes::of_groups(&file, &internals)?;
        if matlab::is_matlab(input) {
            catalog.arrays.extend(arrays.into_iter().map(|(array, _)| array));
            matlab::adapt(&mut catalog);
        } else {
            scales::adapt(&mut catalog, arrays, &internals)?;
        }
        Ok(catalog)
    })
}

fn array(name: &str, dataset: &Arc<H5Dataset>, internals: &Internals) -> Result<Array> {
    let shape = if dataset.is_null() { vec![0] } else { dataset.shape() };
    let mut array = Array::new(name, shape, Content::text());
    let datatype = dataset.datatype()?;
    let labels = (1..=MAX_LABELS).contains(&array.volume())
        && array.volume().saturating_mul(dataset.element_size()) <= MAX_LABEL_BYTES;
    array.content = match (attributes::number(&datatype), &datatype) {
        (Some(number), _) => numbers(dataset, number, internals)?,
        (_, DatatypeMessage::FixedString { size: 1, .. }) => {
            numbers(dataset, Number::U8, internals)?
        }
        (_, DatatypeMessage::FixedString { .. } | DatatypeMessage::VarLenString { .. })
            if labels =>
        {
            dataset
                .read_strings_lossy()
                .map_or(Content::text(), |strings| Content::Labels(Data::Strings(strings)))
        }
        (_, DatatypeMessage::FixedString { .. } | DatatypeMessage::VarLenString { .. }) => {
            Content::text()
        }
        (_, DatatypeMessage::Compound { members, .. }) => match members.as_slice() {
            [first, _] if ["r", "re", "real"].contains(&first.name.to_lowercase().as_str()) => {
                Content::complex()
            }
            _ => Content::structured(),
        },
        (_, DatatypeMessage::FloatingPoint { .. }) => {
            Content::Unsupported("of a float type other than IEEE's 16, 32 and 64 bits".into())
        }
        _ => Content::structured(),
    };
    (array.attributes, array.lost_attributes) = attributes::of_dataset(dataset, internals)?;
    if let Content::Numbers(stored) = &mut array.content {
        stored.categorical = matches!(datatype, DatatypeMessage::Enum { .. });
        attributes::add_flags(&datatype, &mut array.attributes);
    }
    Ok(array)
}

fn numbers(dataset: &Arc<H5Dataset>, number: Number, internals: &Internals) -> Result<Content> {
    let shape = dataset.shape();
    let Ok(bytes) = byte_count(&shape, number.size()) else {
        return Ok(Content::Unsupported("beyond the limit of 2^56 values, or damaged".into()));
    };
    let is_elsewhere = dataset.storage_layout()? == StorageLayout::Virtual
        || !dataset.external_files()?.is_empty();
    let too_long = |(len, most): (&usize, Option<usize>)| most.is_some_and(|most| *len > most);
    if shape.iter().zip(dataset.max_shape()?).any(too_long) {
        return Ok(Content::Unsupported("damaged: its shape exceeds its own maximum".into()));
    }
    if !is_elsewhere && bytes > (1 << 24) && bytes / MAX_EXPANSION > internals.file_len() {
        let what = format!(
            "damaged or was never written: it claims {bytes} bytes in a file of {}",
            internals.file_len()
        );
        return Ok(Content::Unsupported(what));
    }
    let scalar = number.stored(attributes::byte_order(&dataset.datatype()?));
    let shared = dataset.clone();
    let mut stored =
        Stored::new(scalar, false, move || guarded(|| slab::open(shared.clone(), scalar)));
    if let FillValue::UserDefined(fill) = dataset.fill_value()? {
        let fill = scalar.data(&fill).numbers().unwrap_or_default();
        stored.default_fill = netcdf::default_fill(number).filter(|default| fill == [*default]);
    }
    Ok(Content::Numbers(stored))
}
