use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::*;
use crate::Dtype;

fn parse(value: Value) -> Metadata {
    serde_json::from_value(value).unwrap()
}

fn run(times: &[f64], units: &str) -> Metadata {
    let bounds: Vec<f64> = times.iter().flat_map(|&time| [time, time + 0.5]).collect();
    parse(json!({
        "fields": {
            "u": {"dimensions": ["x", "t"], "time_axis": 1},
            "v": {"dimensions": ["t", "y"]},
        },
        "coordinates": {
            "t": {"dimensions": ["t"], "shape": [times.len()], "values": {"f64": times},
                  "attributes": {"units": units, "bounds": "cells"}},
            "cells": {"dimensions": ["t", "ends"], "shape": [times.len(), 2], "values": {"f64": bounds}},
            "x": {"dimensions": ["x"], "shape": [3], "values": {"i16": [5, 6, 8]}},
            "y": {"dimensions": ["y"], "shape": [1], "values": ["probe"]},
        },
    }))
}

fn numbers(metadata: &Metadata, name: &str) -> Vec<f64> {
    assert!(metadata.coordinates[name].is_consistent());
    metadata.coordinates[name].values.numbers().unwrap()
}

#[test]
fn empty_metadata_is_an_empty_object() {
    assert_eq!(serde_json::to_string(&Metadata::default()).unwrap(), "{}");
}

#[test]
fn data_survives_json() {
    let stretched = (0..20).map(|at| f64::from((at as f32).sqrt())).collect();
    for data in [
        Data::from("K"),
        Data::Strings(vec!["a".into(), "é".into()]),
        Data::Floats(Dtype::F64, vec![f64::NAN, f64::NEG_INFINITY, 5e-324, 0.1]),
        Data::Floats(Dtype::F64, vec![f64::NAN; 9]),
        Data::Floats(Dtype::F32, stretched),
        Data::Integers(IntegerType::U64, vec![u64::MAX.into(), 0]),
        Data::Integers(IntegerType::I64, (0..9).map(|at| (1 << 62) + at).collect()),
    ] {
        let text = serde_json::to_string(&data).unwrap();
        assert_eq!(serde_json::from_str::<Data>(&text).unwrap(), data, "{text}");
    }
}

#[test]
fn even_axes_and_their_bounds_are_short() {
    let axis = Data::Floats(Dtype::F64, (0..999).map(|at| 0.1 * f64::from(at)).collect());
    let expected = json!({"f64": {"first": [0.0], "step": 0.1, "count": 999}});
    assert_eq!(json!(axis), expected);
    let bounds = (0..50).flat_map(|at| [at * 24, at * 24 + 6]).collect();
    let bounds = Data::Integers(IntegerType::I32, bounds);
    let expected = json!({"i32": {"first": [0, 6], "step": 24, "count": 100}});
    assert_eq!(json!(bounds), expected);
    assert_eq!(serde_json::from_value::<Data>(expected).unwrap(), bounds);
}

#[test]
fn an_axis_that_is_even_but_for_rounding_is_exact_and_small() {
    let summed = std::iter::successors(Some(-3.0f32), |position| Some(position + 0.1));
    let divided = (0..500).map(|at| 32.0 * std::f64::consts::PI * f64::from(at - 99) / 499.0);
    for axis in [
        Data::Floats(Dtype::F32, summed.take(200).map(f64::from).collect()),
        Data::Floats(Dtype::F64, divided.collect()),
    ] {
        let text = serde_json::to_string(&axis).unwrap();
        let deflated = |text: &str| miniz_oxide::deflate::compress_to_vec(text.as_bytes(), 9).len();
        let listed = json!(axis.numbers()).to_string();
        assert!(3 * deflated(&text) < deflated(&listed), "{text}");
        assert_eq!(serde_json::from_str::<Data>(&text).unwrap(), axis);
    }
}

#[test]
fn an_absurd_count_is_refused() {
    let claim = json!({"f64": {"first": [0], "step": 1, "count": 1u64 << 40}});
    assert!(serde_json::from_value::<Data>(claim).is_err());
    let large = json!({"f64": {"first": [0], "step": 1, "count": 1 << 20}});
    let many: BTreeMap<_, _> = (0..1000).map(|at| (at.to_string(), &large)).collect();
    assert!(serde_json::from_value::<Metadata>(json!({"attributes": many})).is_err());
}

#[test]
fn select_cuts_time_and_grid() {
    let whole = run(&[0.0, 1.0, 2.0, 3.0, 4.0], "s");
    let part = whole.select(&["u"], 1..4, 2, Some(std::slice::from_ref(&(1..3))));
    assert_eq!(numbers(&part, "t"), [1.0, 3.0]);
    assert_eq!(numbers(&part, "cells"), [1.0, 1.5, 3.0, 3.5]);
    assert_eq!(numbers(&part, "x"), [6.0, 8.0]);
    assert!(!part.fields.contains_key("v") && !part.coordinates.contains_key("y"));
    let beyond = whole.select(&["u"], 0..6, 1, None);
    assert_eq!(beyond.coordinates.keys().collect::<Vec<_>>(), ["x"]);
}

#[test]
fn extend_joins_times_across_origins() {
    let mut joined = run(&[0.0, 1.0, 2.0], "days since 2000-02-28");
    joined.extend(2, &run(&[12.0], "hours since 2000-03-01 00:00:00"));
    assert_eq!(numbers(&joined, "t"), [0.0, 1.0, 2.5]);
    assert_eq!(numbers(&joined, "cells")[4..], [2.5, 60.5 / 24.0]);
    assert_eq!(numbers(&joined, "x"), [5.0, 6.0, 8.0]);
}

#[test]
fn extend_drops_times_that_it_cannot_continue() {
    for (kept, units) in [(3, "s"), (2, "furlongs")] {
        let mut joined = run(&[0.0, 1.0], "s");
        joined.extend(kept, &run(&[2.0], units));
        assert_eq!(joined.coordinates.keys().collect::<Vec<_>>(), ["x", "y"]);
    }
}
