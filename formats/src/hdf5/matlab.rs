//! MAT v7.3: HDF5 with reversed axes, and each array's class in an attribute.

use crate::bytes::{Input, read_array};
use crate::catalog::{Array, Catalog, Content};
use crate::mat::unsupported;

pub fn is_matlab(input: &Input) -> bool {
    read_array(&mut input.at(0)).is_ok_and(|start| &start == b"MATLAB")
}

/// The elements of cells and objects live under #refs# and #subsystem#.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with('#')
}

/// Shows the arrays as MATLAB does.
pub fn adapt(catalog: &mut Catalog) {
    catalog.format = "MAT v7.3";
    catalog.lost_attributes.clear();
    for array in &mut catalog.arrays {
        array.shape.reverse();
        array.lost_attributes.clear();
        let is_logical = array.text_attribute("MATLAB_class") == Some("logical");
        if let Content::Numbers(stored) = &mut array.content {
            stored.categorical = is_logical;
            stored.column_major = true;
        }
        let attributes = std::mem::take(&mut array.attributes);
        if attributes.contains_key("MATLAB_empty") {
            array.shape = vec![0, 0];
        } else if attributes.contains_key("MATLAB_object_decode") {
            array.content = Content::structured();
        }
        match attributes.get("MATLAB_class").and_then(|class| class.text()) {
            Some("char") => array.content = Content::text(),
            Some("cell") => array.content = unsupported::cell(),
            _ => {}
        }
    }
    for (name, rows) in std::mem::take(&mut catalog.attributes) {
        let Some(group) = name.strip_suffix("/MATLAB_sparse") else {
            continue;
        };
        let rows = rows.numbers().and_then(|rows| rows.first().copied()).unwrap_or(0.0);
        let starts = format!("{group}/jc");
        let columns = (catalog.arrays.iter().find(|array| array.name == starts))
            .map_or(0, |starts| starts.volume().saturating_sub(1));
        catalog.arrays.retain(|array| !array.name.starts_with(&format!("{group}/")));
        catalog.arrays.push(Array::new(group, vec![rows as usize, columns], unsupported::sparse()));
    }
}
