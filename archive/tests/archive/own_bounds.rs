//! Bounds and valid ranges that belong to one variable.

use rankfold_archive::{
    Bounds, Element, Error, FactorOptions, FactorWriter, IfExists, Method, Options, Reader,
    RelativeTo, Selection, Values, Variable, Writer,
};
use rankfold_kernels::{self as kernels, Matrix};

use crate::in_both_types;
use crate::support::{Series, Shared, fast, open};

in_both_types!(values_outside_the_valid_range_are_missing_and_no_others_come_to_be);

fn named(name: &str, bounds: Option<Bounds>) -> Series<f32> {
    let mut series = Series::waves(30, &[10, 12]);
    (series.variable.name, series.variable.bounds) = (name.into(), bounds);
    series
}

#[test]
fn each_variable_keeps_its_own_bounds_or_else_the_common_ones() {
    let all = [
        named("exact", Some(Options::max_error(0.0).bounds)),
        named("coarse", Some(Options::max_error(0.1).bounds)),
        named("common", None),
    ];
    let (sink, variables) = (Shared::default(), all.clone().map(|series| series.variable));
    let mut writer = Writer::new(sink.clone(), &variables, &Options::tolerance(1e-3)).unwrap();
    writer.push_variables(&all.each_ref().map(|series| Values::F32(&series.values))).unwrap();
    writer.finish().unwrap();
    let reader = open(&sink.bytes());
    let errors = [0, 1, 2].map(|index| {
        assert_eq!(reader.summary().variables[index].variable, variables[index]);
        let decoded = reader.read(&Selection::all().variable(index)).unwrap();
        all[index].errors(&decoded, RelativeTo::Values)
    });
    assert_eq!(errors[0], (0.0, 0.0));
    assert!((0.05..=0.1).contains(&errors[1].1) && (9e-4..=1e-3).contains(&errors[2].0));
    assert_eq!(reader.summary().variables[2].bounds, Options::tolerance(1e-3).bounds);
}

#[test]
fn only_a_variable_without_bounds_needs_common_ones() {
    let own = named("u", Some(Options::tolerance(1e-2).bounds)).variable;
    let start = |all: &[Variable]| Writer::new(Shared::default(), all, &Options::default());
    assert!(start(std::slice::from_ref(&own)).is_ok());
    let refusal = start(&[own, named("p", None).variable]).err().unwrap();
    assert!(matches!(refusal, Error::InvalidArgument(text) if text.contains("\"p\"")));
}

#[test]
fn an_append_needs_the_same_bounds_however_they_are_given() {
    let (folder, bounds) = (tempfile::tempdir().unwrap(), Options::max_error(1e-2).bounds);
    let path = folder.path().join("a.rkf");
    let append = |series: &Series<f32>, mut options: Options| {
        options.if_exists = IfExists::Append;
        let mut writer = Writer::create(&path, std::slice::from_ref(&series.variable), &options)?;
        writer.push(&series.values).and_then(|()| writer.finish())
    };
    append(&named("u", None), Options::max_error(1e-2)).unwrap();
    let summary = append(&named("u", Some(bounds)), Options::max_error(5.0)).unwrap();
    assert!(summary.steps == 60 && summary.variables[0].max_error <= Some(1e-2));
    let looser = named("u", Some(Options::max_error(1.0).bounds));
    assert!(matches!(append(&looser, Options::max_error(1e-2)), Err(Error::CannotAppend(_))));
    let mut ranged = named("u", None);
    ranged.variable.valid_range = Some([0.0, 1.0]);
    // The archive has no range, so what is missing by this one is marked as NaN.
    append(&ranged, Options::max_error(1e-2)).unwrap();
    let reader = rankfold_archive::Reader::open(&path).unwrap();
    let added: Vec<f32> = reader.read(&Selection::all().steps(60..90)).unwrap();
    let invalid = Vec::from_iter(ranged.values.iter().map(|value| !(0.0..=1.0).contains(value)));
    assert!(invalid.contains(&true) && added.iter().map(|value| value.is_nan()).eq(invalid));
}

fn values_outside_the_valid_range_are_missing_and_no_others_come_to_be<T: Element>() {
    // Many values lie on the lower end, where any error downwards would cross it.
    let mut series = Series::<T>::waves(30, &[10, 12]).map(|step, point, value| {
        if (step + 3 * point) % 17 == 0 { -3.0 - point as f64 } else { value.max(0.0) }
    });
    series.variable.valid_range = Some([0.0, f64::INFINITY]);
    let invalid = series.values.iter().filter(|&&value| value < T::zero()).count();
    for options in [Options::tolerance(0.05), fast(Options::tolerance(0.05))] {
        let (bytes, summary) = series.compress(&options);
        let decoded: Vec<T> = open(&bytes).read(&Selection::all()).unwrap();
        let (mut error, mut energy) = (0.0, 0.0);
        for (raw, value) in series.values.iter().zip(decoded) {
            let (raw, value) = (raw.as_f64(), value.as_f64());
            assert!(if raw < 0.0 { value == raw } else { value >= 0.0 });
            (error, energy) = (error + (raw - value).powi(2), energy + raw.max(0.0).powi(2));
        }
        assert!((0.04..=0.05).contains(&(error / energy).sqrt()));
        assert_eq!(summary.variables[0].missing, invalid as u64);
    }
}

#[test]
fn plain_factors_ignore_both() {
    let (folder, mut variable) = (tempfile::tempdir().unwrap(), named("u", None).variable);
    (variable.bounds, variable.valid_range) = (Some(Bounds::default()), Some([0.0, 1.0]));
    let a = Matrix::from_fn(8, 120, |step, x| (step + x) as f32);
    let svd = kernels::factorize(kernels::Method::Svd, a.as_ref(), &kernels::Options::rank(2));
    let (path, options) = (folder.path().join("a.rkf"), FactorOptions::new(Method::Svd));
    let mut writer = FactorWriter::create(&path, &[variable], &options).unwrap();
    writer.push(&svd.unwrap(), None).and_then(|()| writer.finish()).unwrap();
    let stored = Reader::open(&path).unwrap().summary().variables[0].variable.clone();
    assert_eq!((stored.bounds, stored.valid_range), (None, None));
}
