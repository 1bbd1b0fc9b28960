//! Metadata in the file, and datasets that continue an archive.

use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rankfold_archive::metadata::{Coordinate, Data, Field, IntegerType};
use rankfold_archive::{
    Dataset, Dtype, Error, IfExists, Metadata, Options, Reader, Selection, Variable, Writer,
};

fn appending() -> Options {
    let mut options = Options::max_error(0.0);
    options.if_exists = IfExists::Append;
    options
}

/// Snapshots of `u` on the axis `x`.
fn run(times: &[f64], x: [f64; 3], units: &str) -> Dataset {
    let mut dataset = Dataset::new(vec![Variable::new("u", Dtype::F32, &[3])], times.len() as u64);
    let mut field = Field::default();
    field.dimensions = vec!["time".into(), "x".into()];
    field.attributes.insert("units".into(), units.into());
    dataset.metadata.fields.insert("u".into(), field);
    for (name, values) in [("time", times), ("x", &x)] {
        let axis = Data::Floats(Dtype::F64, values.to_vec());
        let axis = Coordinate::new(vec![name.into()], vec![values.len()], axis);
        dataset.metadata.coordinates.insert(name.into(), axis);
    }
    dataset
}

#[test]
fn an_append_is_converted_to_the_archive_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.rkf");
    let write = |dataset: Dataset, values: &[f32]| {
        let mut writer = Writer::for_dataset(&path, dataset, &appending())?;
        writer.push(values).and_then(|()| writer.finish())
    };
    let mut first = run(&[0.0], [1.0, 2.0, 4.0], "m/s");
    first.variables[0].fill_values = vec![-1.0];
    write(first, &[5.0, -1.0, 7.0]).unwrap();
    let mut second = run(&[0.5], [4.0, 2.0, 1.0], "m s-1");
    second.variables[0].fill_values = vec![-2.0];
    write(second, &[-2.0, 8.0, 9.0]).unwrap();

    let stored = fs::read(&path).unwrap();
    for other in [run(&[1.0], [1.0, 2.0, 4.0], "K"), run(&[1.0], [1.0, 3.0, 4.0], "m/s")] {
        assert!(matches!(write(other, &[0.0; 3]), Err(Error::CannotAppend(_))));
        assert!(fs::read(&path).unwrap() == stored);
    }
    let reader = Reader::open(&path).unwrap();
    assert_eq!(reader.read::<f32>(&Selection::all()).unwrap(), [5.0, -1.0, 7.0, 9.0, 8.0, -1.0]);
    assert_eq!(reader.dataset().unwrap().times().unwrap().values, [0.0, 0.5]);
}

#[test]
fn times_that_an_interrupted_run_never_reached_are_not_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.rkf");
    let open =
        |times: &[f64]| Writer::for_dataset(&path, run(times, [0.0, 1.0, 2.0], "m"), &appending());
    open(&[0.0, 1.0, 2.0]).unwrap().push(&[1.0f32; 3]).unwrap();
    // This one stores its times, and ends before any window.
    drop(open(&[7.0, 8.0]).unwrap());
    let mut writer = open(&[0.5]).unwrap();
    writer.push(&[2.0f32; 3]).and_then(|()| writer.finish()).unwrap();
    let metadata = Reader::open(&path).unwrap().metadata().unwrap();
    assert_eq!(metadata.coordinates["time"].values, Data::Floats(Dtype::F64, vec![0.0, 0.5]));
}

#[test]
fn a_word_that_format_1_held_letter_by_letter_joins_that_word() {
    let with = |label: Coordinate| {
        let mut dataset = run(&[0.0], [0.0, 1.0, 2.0], "m");
        dataset.metadata.coordinates.insert("type".into(), label);
        dataset
    };
    let word = |text: &str| {
        let mut word = Coordinate::new(Vec::new(), Vec::new(), Data::Strings(vec![text.into()]));
        word.characters = Some(("letter".into(), 4));
        word
    };
    let letters = Data::Strings(["i", "c", "e", ""].map(String::from).to_vec());
    let earlier = with(Coordinate::new(vec!["letter".into()], vec![4], letters));
    let joined = earlier.clone().join(with(word("ice"))).unwrap();
    assert_eq!(joined.dataset.metadata.coordinates["type"], word("ice"));
    assert!(matches!(earlier.join(with(word("sea"))), Err(Error::CannotJoin(_))));
}

/// Values of any type, from bits that vary slowly, or not at all, or wildly.
fn array() -> impl Strategy<Value = Coordinate> {
    (0..8usize, 0..7usize, 1..9usize, any::<[u64; 3]>(), 0..64u32).prop_map(
        |(kind, rows, columns, seeds, shift)| {
            let word = |at: u64| {
                seeds[0].wrapping_add((seeds[1] >> shift).wrapping_mul(at * at) ^ seeds[2] >> 63)
            };
            let words = (0..(rows * columns) as u64).map(word);
            let integers = |kind: IntegerType| {
                let (least, greatest) = kind.range().into_inner();
                Data::Integers(
                    kind,
                    words
                        .clone()
                        .map(|word| least + i128::from(word) % (greatest - least + 1))
                        .collect(),
                )
            };
            let values = match kind {
                0 => Data::Floats(Dtype::F64, words.map(f64::from_bits).collect()),
                1 => Data::Floats(
                    Dtype::F32,
                    words.map(|word| f32::from_bits(word as u32).into()).collect(),
                ),
                2 => Data::Strings(words.map(|word| word.to_string()).collect()),
                _ => integers(
                    [
                        IntegerType::I8,
                        IntegerType::U16,
                        IntegerType::I32,
                        IntegerType::I64,
                        IntegerType::U64,
                    ][kind - 3],
                ),
            };
            Coordinate::new(vec!["row".into(), "column".into()], vec![rows, columns], values)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_last_metadata_comes_back_whatever_came_before(changes in prop::collection::vec((0..4usize, prop::option::of(array())), 1..8)) {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut metadata) = (folder.path().join("a.rkf"), Metadata::default());
        let variables = [Variable::new("u", Dtype::F32, &[1])];
        for pair in changes.chunks(2) {
            let mut writer = Writer::create(&path, &variables, &appending()).unwrap();
            for (place, array) in pair.iter().cloned() {
                let arrays = if place < 2 { &mut metadata.coordinates } else { &mut metadata.arrays };
                arrays.remove(&(place % 2).to_string());
                arrays.extend(array.map(|array| ((place % 2).to_string(), array)));
                writer.set_metadata(metadata.clone()).unwrap();
            }
            writer.finish().unwrap();
            prop_assert_eq!(&Reader::open(&path).unwrap().metadata().unwrap(), &metadata);
        }
    }
}
