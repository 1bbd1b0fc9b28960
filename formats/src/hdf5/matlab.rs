//! MAT v7.3: HDF5 with reversed axes, and each array's class in an attribute.

use std::collections::HashMap;

use crate::bytes::{Input, read_array};
use crate::catalog::{Array, Catalog, Content, leaf};
use crate::mat::unsupported;

pub fn is_matlab(input: &Input) -> bool {
    read_array(&mut input.at(0)).is_ok_and(|start| &start == b"MATLAB")
}

/// The elements of cells and objects live under #refs# and #subsystem#.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with('#')
}

/// Whether an attribute is the user's, and not that of MATLAB or of Python's hdf5storage.
fn is_users(name: &str) -> bool {
    !["MATLAB_", "H5PATH", "Python."].iter().any(|own| leaf(name).starts_with(own))
}

/// Shows the arrays as MATLAB does.
pub fn adapt(catalog: &mut Catalog) {
    catalog.format = "MAT v7.3";
    catalog.arrays.iter_mut().for_each(adapt_array);
    let mut wholes = groups_that_are_one_value(catalog);
    catalog.arrays.retain(|array| {
        if let Some((group, "jc")) = array.name.rsplit_once('/')
            && let Some([_, columns]) = wholes.get_mut(group).map(|whole| &mut whole.shape[..])
        {
            *columns = array.volume().saturating_sub(1);
        }
        !is_within(&array.name, &wholes)
    });
    let mut outermost = Vec::from_iter(wholes.keys().filter(|it| !is_within(it, &wholes)).cloned());
    outermost.sort();
    catalog.arrays.extend(outermost.iter().filter_map(|name| wholes.remove(name)));
    catalog.attributes.retain(|name, _| is_users(name));
    catalog.lost_attributes.retain(|name| is_users(name));
}

fn is_within(name: &str, groups: &HashMap<String, Array>) -> bool {
    name.match_indices('/').any(|(end, _)| groups.contains_key(&name[..end]))
}

fn adapt_array(array: &mut Array) {
    array.shape.reverse();
    let class = array.text_attribute("MATLAB_class").unwrap_or_default().to_owned();
    if let Content::Numbers(stored) = &mut array.content {
        stored.column_major = true;
        stored.categorical |= class == "logical";
    }
    if array.attributes.contains_key("MATLAB_empty") {
        array.shape = vec![0, 0];
    } else if array.attributes.contains_key("MATLAB_object_decode") {
        array.content = Content::structured();
    }
    match class.as_str() {
        "char" => array.content = Content::text(),
        "cell" => array.content = unsupported::cell(),
        "struct" => array.content = Content::structured(),
        _ => {}
    }
    array.attributes.retain(|name, _| is_users(name));
    array.lost_attributes.retain(|name| is_users(name));
}

/// Sparse matrices and function handles, whose members mean nothing apart.
fn groups_that_are_one_value(catalog: &Catalog) -> HashMap<String, Array> {
    let mut wholes = HashMap::new();
    for (name, value) in &catalog.attributes {
        let (group, shape, content) = match name.rsplit_once('/') {
            Some((group, "MATLAB_sparse")) => {
                let rows = value.numbers().and_then(|rows| rows.first().copied()).unwrap_or(0.0);
                (group, vec![rows as usize, 0], unsupported::sparse())
            }
            Some((group, "MATLAB_class")) if value.text() == Some("function_handle") => {
                (group, Vec::new(), Content::structured())
            }
            _ => continue,
        };
        wholes.insert(group.to_owned(), Array::new(group, shape, content));
    }
    wholes
}
