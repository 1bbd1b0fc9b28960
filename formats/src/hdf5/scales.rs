//! Dimension scales, by which HDF5 and netCDF-4 name their axes.

use std::collections::HashMap;

use rankfold_archive::metadata::{Data, IntegerType};

use super::bits;
use super::entry::Entry;
use super::types::Kind;
use crate::catalog::{Catalog, leaf};
use crate::netcdf;
use crate::scalar::Number;

/// How netCDF-4 begins the name of a scale that has no values.
pub const NOT_A_VARIABLE: &str = "This is a netCDF dimension but not a netCDF variable.";
/// What netCDF-4 puts before a variable that shares a dimension's name without being its axis.
const NAME_CLASH: &str = "_nc4_non_coord_";
const DIMENSION_ID: &str = "_Netcdf4Dimid";
const DIMENSION_IDS: &str = "_Netcdf4Coordinates";
const OF_NETCDF: [&str; 4] = [DIMENSION_ID, DIMENSION_IDS, "_NCProperties", "_nc3_strict"];
const LABELS: &str = "DIMENSION_LABELS";

/// For each axis, the place of its scale among the entries.
type Scales = Vec<Option<usize>>;

pub fn is_netcdf(catalog: &Catalog, entries: &[Entry]) -> bool {
    let mut attributes = entries.iter().map(|it| &it.attributes.kept).chain([&catalog.attributes]);
    attributes.any(|attributes| OF_NETCDF.iter().any(|name| attributes.contains_key(*name)))
        || entries.iter().any(is_bare_dimension)
}

/// Names the axes of the entries, and removes the formats' bookkeeping.
pub fn adapt(catalog: &mut Catalog, entries: &mut Vec<Entry>, is_netcdf: bool) {
    catalog.attributes.retain(|name, _| !OF_NETCDF.contains(&leaf(name)));
    let scales = find(entries);
    if is_netcdf {
        extend_to_unlimited(entries, &scales);
    }
    for (at, scales) in scales.iter().enumerate() {
        let names = scales.iter().map(|scale| scale.map(|scale| entries[scale].name.clone()));
        let names = names.collect();
        name_axes(&mut entries[at], names, &mut catalog.unlimited);
    }
    let bare = entries.iter().filter(|entry| is_bare_dimension(entry) && !entry.secondary);
    catalog.dimensions =
        bare.filter_map(|entry| Some((entry.name.clone(), *entry.view.shape.first()?))).collect();
    entries.retain(|entry| !is_bare_dimension(entry));
    for entry in entries {
        if is_scale(entry) {
            entry.attributes.kept.retain(|name, _| name != "CLASS" && name != "NAME");
        }
        entry
            .attributes
            .kept
            .retain(|name, _| !OF_NETCDF.contains(&name.as_str()) && name != LABELS);
        entry.attributes.lost.retain(|name| name != "REFERENCE_LIST");
        if let Some(own) = leaf(&entry.name).strip_prefix(NAME_CLASH) {
            let group = &entry.name[..entry.name.len() - leaf(&entry.name).len()];
            entry.name = format!("{group}{own}");
        }
    }
}

fn is_scale(entry: &Entry) -> bool {
    entry.text_attribute("CLASS") == Some("DIMENSION_SCALE")
}

fn is_bare_dimension(entry: &Entry) -> bool {
    is_scale(entry) && entry.text_attribute("NAME").is_some_and(|it| it.starts_with(NOT_A_VARIABLE))
}

fn ids(entry: &Entry, name: &str) -> Vec<i128> {
    match entry.attributes.kept.get(name) {
        Some(Data::Integers(_, ids)) => ids.clone(),
        _ => Vec::new(),
    }
}

fn find(entries: &mut [Entry]) -> Vec<Scales> {
    let (mut by_object, mut by_id) = (HashMap::new(), HashMap::new());
    for (at, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.secondary) {
        by_object.insert(entry.object.identity(), at);
        if let ([id], true) = (&ids(entry, DIMENSION_ID)[..], is_scale(entry)) {
            by_id.insert((entry.object.identity().0, *id), at);
        }
    }
    let of_entry = |entry: &mut Entry| {
        let (file, own_address) = entry.object.identity();
        let at = |address: &u64| by_object.get(&(file, *address)).copied();
        let (rank, numbered) = (entry.view.shape.len(), ids(entry, DIMENSION_IDS));
        let attached = |axis: usize| entry.attributes.scales.get(axis).map_or(&[][..], |it| it);
        let is_own_axis = is_scale(entry) && (rank == 1 || !numbered.is_empty());
        let scale = |axis: usize| match axis {
            0 if is_own_axis => at(&own_address),
            // A scale cannot have scales, so netCDF-4 also numbers the dimensions.
            _ => (attached(axis).iter().find_map(at))
                .or_else(|| by_id.get(&(file, *numbered.get(axis)?)).copied()),
        };
        let scales: Scales = (0..rank).map(scale).collect();
        // A scale may have been deleted, or lie in a part of another file that no link reaches.
        if (0..rank).any(|axis| scales[axis].is_none() && !attached(axis).is_empty()) {
            entry.attributes.lost.push("DIMENSION_LIST".into());
        }
        scales
    };
    entries.iter_mut().map(of_entry).collect()
}

/// netCDF stores a variable only as far as it was written, but shows it with the length of the
/// longest on each unlimited dimension.
fn extend_to_unlimited(entries: &mut [Entry], scales: &[Scales]) {
    let mut longest = HashMap::new();
    for (entry, scales) in entries.iter().zip(scales).filter(|(it, _)| !is_bare_dimension(it)) {
        for (&len, &scale) in entry.view.shape.iter().zip(scales) {
            if scale.is_some_and(|at| entries[at].view.dataset.limits.first() == Some(&None)) {
                let most = longest.entry(scale).or_insert(len);
                *most = len.max(*most);
            }
        }
    }
    for (entry, scales) in entries.iter_mut().zip(scales) {
        for (len, scale) in entry.view.shape.iter_mut().zip(scales) {
            *len = longest.get(scale).map_or(*len, |&most| most.max(*len));
        }
        if entry.view.shape != entry.view.dataset.shape {
            entry.view.padding = fill_value(entry).or(entry.view.padding.take());
        }
    }
}

/// netCDF's fill value, which HDF5 does not know if filling was turned off.
fn fill_value(entry: &Entry) -> Option<Vec<u8>> {
    let element = &entry.view.dataset.element;
    let (Kind::Number(scalar, None), []) = (element.kind, &element.axes[..]) else {
        return None;
    };
    let integer = |value: i128| Some(Data::Integers(IntegerType::I64, vec![value]));
    let value = match (entry.attributes.kept.get("_FillValue"), scalar.number) {
        (Some(stated), _) => Some(stated.clone()),
        (None, Number::I8) => integer(-127),
        (None, Number::U8) => integer(255),
        (None, Number::I64) => integer(i128::from(i64::MIN) + 2),
        (None, Number::U64) => Some(Data::Integers(IntegerType::U64, vec![(u64::MAX - 1).into()])),
        (None, number) => Some(Data::Floats(number.dtype(), vec![netcdf::default_fill(number)?])),
    };
    bits::encode(&value?, scalar).ok().filter(|bytes| bytes.len() == scalar.size())
}

fn name_axes(entry: &mut Entry, mut names: Vec<Option<String>>, unlimited: &mut Vec<String>) {
    let labels = match entry.attributes.kept.get(LABELS) {
        Some(Data::Strings(labels)) => labels.as_slice(),
        Some(Data::Text(label)) => std::slice::from_ref(label),
        _ => &[],
    };
    for (name, label) in names.iter_mut().zip(labels).filter(|(_, label)| !label.is_empty()) {
        name.get_or_insert(label.clone());
    }
    let dataset = &entry.view.dataset;
    let growing = Vec::from_iter((0..names.len()).filter(|&axis| dataset.limits[axis].is_none()));
    if let ([axis], 2..) = (growing.as_slice(), names.len() + dataset.element.axes.len()) {
        // The one axis along which a solver appends.
        names[*axis].get_or_insert("time".into());
    }
    if names.iter().any(Option::is_some) {
        let or_numbered = |(axis, name): (_, Option<String>)| name.unwrap_or(format!("dim_{axis}"));
        entry.dimensions = names.into_iter().enumerate().map(or_numbered).collect();
        for axis in growing {
            if !unlimited.contains(&entry.dimensions[axis]) {
                unlimited.push(entry.dimensions[axis].clone());
            }
        }
    }
}
