//! What the page says in words and figures about the archive and each variable.

use std::cmp::Reverse;

use rankfold_archive::{Dataset, Reader, Summary};
use serde_json::{Value, json};

use super::text;
use crate::pipeline::Errors;

/// The bytes of the page for the attributes of the archive as a whole.
const ATTRIBUTE_BYTES: usize = 100_000;
/// The most variables whose bytes are listed one by one.
const LISTED_VARIABLES: usize = 1000;

pub fn archive(reader: &Reader, dataset: &Dataset, title: &str) -> Value {
    let summary = reader.summary();
    let input_bytes: f64 = (0..summary.variables.len()).map(|at| input_bytes(summary, at)).sum();
    json!({
        "title": text::name(title),
        "method": summary.method.name(),
        "formatVersion": summary.format_version,
        "finished": summary.finished,
        "steps": summary.steps,
        "variables": summary.variables.len(),
        "bytes": summary.bytes,
        "inputBytes": input_bytes,
        "parts": parts(reader),
        "warnings": text::list(&Vec::from_iter(summary.warnings().map(ToString::to_string))),
        "attributes": text::attributes(&dataset.metadata.attributes, ATTRIBUTE_BYTES),
    })
}

/// The errors are those `found` against the input, or else those that the archive records.
pub fn variable(
    summary: &Summary,
    dataset: &Dataset,
    index: usize,
    found: Option<&Errors>,
    attribute_bytes: usize,
) -> Value {
    let stored = &summary.variables[index];
    let attributes =
        dataset.metadata.fields.get(&stored.variable.name).map(|field| &field.attributes);
    let bounds = stored.bounds;
    let is_bounded = bounds.tolerance.or(bounds.max_error).or(bounds.max_relative_error).is_some();
    json!({
        "name": text::name(&stored.variable.name),
        "units": attributes.map(text::units).unwrap_or_default(),
        "attributes": attributes.map(|all| text::attributes(all, attribute_bytes)).unwrap_or_default(),
        "dtype": stored.variable.dtype,
        "grid": stored.variable.grid,
        "missing": stored.missing,
        "bounds": is_bounded.then(|| bounds.to_string()),
        "relativeTo": bounds.relative_to,
        "errorKind": stored.error_kind,
        "relativeError": found.map(|found| found.relative).or(stored.relative_error),
        "maxError": found.map(|found| found.largest).or(stored.max_error),
    })
}

/// Where the bytes went, the largest variable first.
fn parts(reader: &Reader) -> Vec<Value> {
    let (summary, bytes) = (reader.summary(), reader.bytes_by_part());
    let mut order = Vec::from_iter(0..summary.variables.len());
    order.sort_by_key(|&index| Reverse(bytes.variables[index]));
    let (listed, rest) = order.split_at(order.len().min(LISTED_VARIABLES));
    let row = |name: String, indices: &[usize]| {
        json!({
            "name": name,
            "bytes": indices.iter().map(|&index| bytes.variables[index]).sum::<u64>(),
            "inputBytes": indices.iter().map(|&index| input_bytes(summary, index)).sum::<f64>(),
        })
    };
    let named = |&index: &usize| row(text::name(&summary.variables[index].variable.name), &[index]);
    let rest = (!rest.is_empty()).then(|| row(format!("{} smaller variables", rest.len()), rest));
    let others = [
        ("coordinates, meshes and attributes", bytes.metadata),
        ("kept files", bytes.files),
        ("headers and bookkeeping", bytes.other),
    ];
    let others = others.into_iter().filter(|&(_, bytes)| bytes > 0);
    let others = others.map(|(name, bytes)| json!({"name": name, "bytes": bytes}));
    listed.iter().map(named).chain(rest).chain(others).collect()
}

fn input_bytes(summary: &Summary, index: usize) -> f64 {
    let variable = &summary.variables[index].variable;
    summary.steps as f64 * variable.points() as f64 * variable.dtype.size() as f64
}
