//! Dimension scales, by which HDF5 and netCDF-4 name their axes.

use std::collections::HashMap;

use anyhow::Result;
use rankfold_archive::metadata::Data;
use rust_hdf5::{DatatypeMessage, H5Dataset};

use super::internals::Internals;
use crate::catalog::{Array, Catalog, Content, MAX_LABELS, leaf, trimmed_text};
use crate::netcdf;

/// How netCDF-4 begins the name of a scale that has no values.
pub const NOT_A_VARIABLE: &str = "This is a netCDF dimension but not a netCDF variable.";
/// What netCDF-4 puts before a variable that shares a dimension's name without being its axis.
const NAME_CLASH: &str = "_nc4_non_coord_";
const BOOKKEEPING: [&str; 5] =
    ["_Netcdf4Dimid", "_Netcdf4Coordinates", "_NCProperties", "_nc3_strict", "DIMENSION_LABELS"];

/// Names the axes of the arrays, and adds them to the catalog without the formats' bookkeeping.
pub fn adapt(
    catalog: &mut Catalog,
    arrays: Vec<(Array, &H5Dataset)>,
    internals: &Internals,
) -> Result<()> {
    let is_netcdf = catalog.attributes.contains_key("_NCProperties")
        || arrays.iter().any(|(array, _)| array.attributes.contains_key("_Netcdf4Dimid"));
    if is_netcdf {
        catalog.format = "netCDF-4";
    }
    catalog.attributes.retain(|name, _| !BOOKKEEPING.contains(&leaf(name)));
    let mut scales = Scales { internals, by_users: HashMap::new(), by_address: HashMap::new() };
    for (array, dataset) in arrays.iter().filter(|(array, _)| is_scale(array)) {
        if let Ok(users) = dataset.attr("REFERENCE_LIST") {
            scales.by_users.entry(users.read_raw()?).or_insert(array.name.clone());
        }
    }
    let ids = |array: &Array, name: &str| {
        let ids = array.attributes.get(name).and_then(Data::numbers).unwrap_or_default();
        Vec::from_iter(ids.into_iter().map(|id| id as i64))
    };
    let by_id: HashMap<i64, String> = (arrays.iter().filter(|(array, _)| is_scale(array)))
        .filter_map(|(array, _)| Some((*ids(array, "_Netcdf4Dimid").first()?, array.name.clone())))
        .collect();
    for (mut array, dataset) in arrays {
        let mut names = scales.of(dataset)?;
        names.resize(array.shape.len(), None);
        if is_scale(&array) && names.len() == 1 {
            names[0] = Some(array.name.clone());
        } else if is_scale(&array) {
            // A scale cannot have scales, so netCDF-4 numbers its dimensions instead.
            for (name, id) in names.iter_mut().zip(ids(&array, "_Netcdf4Coordinates")) {
                *name = by_id.get(&id).cloned();
            }
        }
        let labels = match array.attributes.get("DIMENSION_LABELS") {
            Some(Data::Strings(labels)) => labels.as_slice(),
            _ => &[],
        };
        for (name, label) in names.iter_mut().zip(labels).filter(|(_, label)| !label.is_empty()) {
            name.get_or_insert(label.clone());
        }
        let limits = dataset.max_shape().unwrap_or_default();
        let growing: Vec<usize> =
            (0..limits.len().min(names.len())).filter(|&axis| limits[axis].is_none()).collect();
        if let ([axis], 2..) = (growing.as_slice(), names.len()) {
            // The one axis along which a solver appends.
            names[*axis].get_or_insert("time".into());
        }
        if names.iter().any(Option::is_some) {
            let or_numbered =
                |(axis, name): (usize, Option<String>)| name.unwrap_or(format!("dim_{axis}"));
            array.dimensions = names.into_iter().enumerate().map(or_numbered).collect();
            for &axis in &growing {
                if !catalog.unlimited.contains(&array.dimensions[axis]) {
                    catalog.unlimited.push(array.dimensions[axis].clone());
                }
            }
        }
        if is_scale(&array) {
            if array.text_attribute("NAME").is_some_and(|name| name.starts_with(NOT_A_VARIABLE)) {
                continue;
            }
            array.attributes.retain(|name, _| name != "CLASS" && name != "NAME");
        }
        array.attributes.retain(|name, _| !BOOKKEEPING.contains(&name.as_str()));
        array.lost_attributes.retain(|name| name != "DIMENSION_LIST" && name != "REFERENCE_LIST");
        array.name = array.name.replace(NAME_CLASH, "");
        if matches!(
            (&array.content, dataset.datatype()?),
            (Content::Numbers(_), DatatypeMessage::FixedString { .. })
        ) {
            if is_netcdf {
                netcdf::characters_to_labels(&mut array)?;
            } else if array.volume() <= MAX_LABELS {
                let letters = array.raw()?.chunks(1).map(trimmed_text).collect();
                array.content = Content::Labels(Data::Strings(letters));
            } else {
                array.content = Content::text();
            }
        }
        catalog.arrays.push(array);
    }
    Ok(())
}

fn is_scale(array: &Array) -> bool {
    array.text_attribute("CLASS") == Some("DIMENSION_SCALE")
}

/// An array points to its scales by address, and the library knows objects only by name. The list
/// of a scale's users, which both ways can reach, joins the two.
struct Scales<'a> {
    internals: &'a Internals,
    by_users: HashMap<Vec<u8>, String>,
    by_address: HashMap<u64, Option<String>>,
}

impl Scales<'_> {
    /// The name of the first scale on each axis.
    fn of(&mut self, dataset: &H5Dataset) -> Result<Vec<Option<String>>> {
        let Ok(list) = dataset.attr("DIMENSION_LIST") else {
            return Ok(Vec::new());
        };
        if !matches!(list.datatype()?, DatatypeMessage::VarLenSequence { .. }) {
            return Ok(Vec::new());
        }
        let mut name = |sequence: Vec<u8>| {
            let address = self.internals.first_address(&sequence)?;
            // A scale may have been deleted since it was attached.
            let look_up = || {
                let users = self.internals.attribute_at(address, "REFERENCE_LIST").ok()??;
                self.by_users.get(&users).cloned()
            };
            self.by_address.entry(address).or_insert_with(look_up).clone()
        };
        Ok(self.internals.sequences(&list.read_raw()?)?.into_iter().map(&mut name).collect())
    }
}
