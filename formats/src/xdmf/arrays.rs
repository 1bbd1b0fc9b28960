//! The attributes, sets and remarks of a grid, as arrays.

use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use rankfold_archive::metadata::Attributes;

use super::data::{Items, Unsupported};
use super::document::Node;
use super::model::{Array, Held};
use crate::vtk::Place;

/// The attributes of an element that are kept, and their names in the archive.
const KEPT: [(&[&str], &str); 6] = [
    (&["AttributeType", "SetType", "Type"], "xdmf_type"),
    (&["Units", "Unit"], "units"),
    (&["ElementFamily"], "xdmf_element_family"),
    (&["ElementDegree"], "xdmf_element_degree"),
    (&["ElementCell"], "xdmf_element_cell"),
    (&["Ghost"], "xdmf_ghost"),
];
/// Each step may include a remark anew, and all are held in memory.
const MOST_REMARK_BYTES: usize = 1 << 20;
const BYTES_PER_ELEMENT: usize = 256;

/// The arrays among these elements. Unless they are `on_a_mesh`, all belong to the grid as a whole.
pub fn list(items: &mut Items<'_>, nodes: &[Node], on_a_mesh: bool) -> Result<Vec<Array>> {
    let (document, mut arrays) = (items.document, Vec::new());
    for &node in nodes {
        let (tag, name) = (document.name(node), document.get(node, &["Name"]).unwrap_or_default());
        let mut add = || match tag {
            "Attribute" => attribute(items, (node, name), on_a_mesh, &mut arrays),
            "Set" => set(items, (node, &format!("set_{name}")), &mut arrays),
            "Information" => remark(items, (node, &format!("information_{name}")), &mut arrays),
            "Domain" | "Grid" | "Topology" | "Geometry" | "Time" | "DataItem" => Ok(()),
            _ => {
                items.usage.skipped.insert(format!("<{tag:.40}>"));
                Ok(())
            }
        };
        match add() {
            Err(error) if error.is::<Unsupported>() => {
                items.usage.unread.insert(format!("{name:.200}"), error.to_string());
            }
            done => done.with_context(|| format!("in the {tag} '{name:.200}'"))?,
        }
    }
    Ok(arrays)
}

fn attribute(
    items: &mut Items<'_>,
    (node, name): (Node, &str),
    on_a_mesh: bool,
    arrays: &mut Vec<Array>,
) -> Result<()> {
    let (document, mut attributes) = (items.document, described(items, node)?);
    let center = document.keyword(node, &["Center"], "node");
    let all = items.of(node)?;
    ensure!(!all.is_empty(), "it has no DataItem");
    if all.len() > 1 {
        let remark = format!(
            "'{name:.200}' has several items, which are not fields: '{name:.200}_item0' and so on"
        );
        items.usage.remarks.insert(remark);
    }
    let is_plain = on_a_mesh && all.len() == 1;
    let place = match &*center {
        "node" | "point" if is_plain => Place::PointData,
        "cell" if is_plain => Place::CellData,
        "node" | "point" | "cell" | "grid" | "face" | "edge" | "other" => Place::FieldData,
        _ => bail!("its Center, \"{center:.40}\", is unknown"),
    };
    if place == Place::FieldData {
        attributes.insert("xdmf_center".into(), center.as_str().into());
    }
    let kind = document.keyword(node, &["AttributeType", "Type"], "scalar");
    let has_components = ["vector", "tensor", "tensor6", "matrix"].contains(&&*kind);
    let (attributes, is_alone) = (Arc::new(attributes), all.len() == 1);
    for (at, data) in all.into_iter().enumerate() {
        let name = if is_alone { format!("{name:.200}") } else { format!("{name:.200}_item{at}") };
        let (held, attributes) = (Held::Data(data), attributes.clone());
        arrays.push(Array { name: name.into(), place, held, has_components, attributes });
    }
    Ok(())
}

/// What an element says of itself, with the remarks within it.
fn described(items: &Items<'_>, node: Node) -> Result<Attributes> {
    let (document, mut attributes) = (items.document, Attributes::new());
    for (names, key) in KEPT {
        let text = document.get(node, names).filter(|text| !["None", "0"].contains(text));
        attributes.extend(text.map(|text| (key.into(), format!("{text:.200}").as_str().into())));
    }
    for child in document.children(node)? {
        if document.name(child) == "Information" {
            let key = document.get(child, &["Name"]).unwrap_or_default();
            let key = key.replace(|letter: char| !letter.is_alphanumeric(), "_");
            let mut key = format!("information_{key:.200}");
            if attributes.contains_key(&key) {
                key += &format!("_{}", attributes.len());
            }
            attributes.insert(key, remark_text(items, child)?.as_str().into());
        }
    }
    Ok(attributes)
}

fn set(items: &mut Items<'_>, (node, name): (Node, &str), arrays: &mut Vec<Array>) -> Result<()> {
    let document = items.document;
    if !document.data_items(node)?.is_empty() {
        attribute(items, (node, name), false, arrays)?;
    }
    for child in document.children(node)? {
        match document.name(child) {
            "Attribute" => {
                let own = format!("{name}_{}", document.get(child, &["Name"]).unwrap_or_default());
                attribute(items, (child, &own), false, arrays)?;
            }
            "DataItem" | "Information" => {}
            tag => drop(items.usage.skipped.insert(format!("<{tag:.40}>"))),
        }
    }
    Ok(())
}

fn remark(
    items: &mut Items<'_>,
    (node, name): (Node, &str),
    arrays: &mut Vec<Array>,
) -> Result<()> {
    let name = name.trim_end_matches('_');
    if !items.document.written_children(node).is_empty() {
        items.usage.skipped.insert(format!("the elements within '{name:.200}'"));
    }
    arrays.push(Array {
        name: format!("{name:.200}").into(),
        place: Place::FieldData,
        held: Held::Text(remark_text(items, node)?.into()),
        has_components: false,
        attributes: Arc::default(),
    });
    Ok(())
}

fn remark_text(items: &Items<'_>, node: Node) -> Result<String> {
    let (value, text) = (items.document.get(node, &["Value"]), items.document.words(node)?);
    let text = format!("{}\n{text}", value.unwrap_or_default()).trim().to_owned();
    if text.len() > MOST_REMARK_BYTES {
        bail!(Unsupported("an Information is beyond the limit of 1 MiB".into()));
    }
    items.document.spend(text.len() / BYTES_PER_ELEMENT).map(|()| text)
}
