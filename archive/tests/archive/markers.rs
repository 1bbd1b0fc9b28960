//! Undeclared markers are taken as missing or warned of, and large data is left in peace.

use rankfold_archive::{Element, IfExists, Options, RelativeTo, Remedy, Summary, Writer};

use crate::in_both_types;
use crate::shared::{BANDS, together};
use crate::support::{Series, noise, with_memory};

in_both_types!(a_marker_is_named_and_its_remedy_works, large_values_are_no_markers);

fn field<T: Element>() -> Series<T> {
    Series::waves(24, &[30, 40]).map(|_, _, value| value + 2.0)
}

fn markers(summary: &Summary) -> Vec<f64> {
    let value = |remedy| if let Remedy::FillValue(value) = remedy { Some(value) } else { None };
    summary.warnings().filter_map(|warning| value(warning.remedy)).collect()
}

fn a_marker_is_named_and_its_remedy_works<T: Element>() {
    let options = with_memory(Options::tolerance(1e-3), 700_000);
    let huge = if size_of::<T>() == 8 { 1e300 } else { 1.70141e38 };
    let places: [fn(usize, usize) -> bool; 4] = [
        |step, point| (7 * step + point * point) % 5 == 0,
        |_, point| point < 300,
        |step, point| step == 20 && point < 300,
        |step, _| step < 16,
    ];
    for (marker, is_marked) in [-999.0, -999_999.0, 1e10, huge]
        .into_iter()
        .flat_map(|marker| places.map(|at| (marker, at)))
    {
        let mut series = field::<T>()
            .map(|step, point, value| if is_marked(step, point) { marker } else { value });
        let (_, summary) = series.compress(&options);
        assert!(summary.window < 16);
        assert_eq!(markers(&summary), [marker]);
        series.variable.fill_values.push(marker);
        assert_eq!(series.round_trip(&options).summary.warnings().count(), 0);
    }
    let two = field::<T>().map(|_, point, value| *[-8888.0, 1e15].get(point % 9).unwrap_or(&value));
    assert_eq!(markers(&two.compress(&options).1), [1e15, -8888.0]);
}

fn large_values_are_no_markers<T: Element>() {
    let mut next = noise(4);
    let cases = [
        field::<T>().map(|_, _, value| value * 1e33),
        field().map(|_, _, value| if value > 2.5 { 1e10 } else { 0.0 }),
        field().map(|step, _, _| if step < 16 { 1.0 } else { 1e10 }),
        field().map(|_, _, value| (400.0 * value).min(999.0)),
        field().map(|_, _, value| value * (30.0 * next()).exp()),
        field().map(|step, point, value| if (step, point) == (5, 5) { 1e6 } else { value }),
        field().map(|step, _, value| if step < 16 { 101_325.0 } else { 101_325.0 - 1e4 * value }),
    ];
    for (case, series) in cases.iter().enumerate() {
        let summary = series.round_trip(&with_memory(Options::tolerance(1e-3), 700_000)).summary;
        assert_eq!((markers(&summary), summary.variables[0].missing), (vec![], 0), "case {case}");
    }
}

#[test]
fn the_markers_of_common_programs_need_no_declaring() {
    for marker in [-1e34, 1e36, f32::MIN.into()] {
        let series =
            field::<f32>().map(|_, point, value| if point % 7 == 0 { marker } else { value });
        let (bytes, summary) = series.compress(&Options::tolerance(1e-3));
        let mut declared = series;
        declared.variable.fill_values.push(marker);
        let decoded = crate::support::open(&bytes).read(&rankfold_archive::Selection::all());
        assert!(declared.errors(&decoded.unwrap(), RelativeTo::Values).0 <= 1e-3);
        assert_eq!(summary.warnings().count(), 0);
    }
}

#[test]
fn a_marker_is_found_across_members_and_appends() {
    let (folder, mut options) = (tempfile::tempdir().unwrap(), Options::tolerance(1e-3));
    let (path, series) = (folder.path().join("a.rkf"), field::<f32>());
    let summaries = together(&path, &BANDS, &options, |member, writer| {
        let mut block = Series::<f32>::waves(8, &[BANDS[member].len(), 40]).values;
        if member == 0 {
            block.fill(1e10);
        }
        let mut writer = writer.unwrap();
        writer.push(&block).and_then(|()| writer.finish()).unwrap()
    });
    assert!(summaries.iter().all(|summary| markers(summary) == [1e10]));
    options.if_exists = IfExists::Append;
    let mut writer = Writer::create(&path, &[series.variable], &options).unwrap();
    writer.push(&series.values).unwrap();
    assert_eq!(markers(&writer.finish().unwrap()), [1e10]);
}
