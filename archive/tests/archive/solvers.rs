//! Several variables with times, axes and ghost cells, as a solver has them.

use std::ops::Range;
use std::path::Path;

use rankfold_archive::metadata::Data;
use rankfold_archive::*;

use crate::rewinding::from;
use crate::shared::Threads;

const NY: usize = 6;
const NX: usize = 10;

fn text(text: &str) -> Data {
    Data::Text(text.into())
}

fn numbers(count: usize) -> Data {
    Data::Floats(Dtype::F64, (0..count).map(|at| (at * at) as f64).collect())
}

/// A staggered u in double precision, and p with a bound of its own.
fn described(time_units: &str) -> Dataset {
    let mut p = Variable::new("p", Dtype::F32, &[NY, NX]);
    p.bounds = Some(Options::max_error(0.0).bounds);
    let mut dataset = Dataset::new(vec![Variable::new("u", Dtype::F64, &[NY, NX + 1]), p], 0);
    dataset.name_axes("u", &["y", "x_face"]).unwrap();
    dataset.name_axes("p", &["y", "x"]).unwrap();
    dataset.set_coordinate("y", &["y"], numbers(NY)).unwrap();
    dataset.set_coordinate("depth", &["y", "x"], numbers(NY * NX)).unwrap();
    dataset.set_attribute(Some("p"), "units", text("Pa")).unwrap();
    dataset.set_attribute(Some("time"), "units", text(time_units)).unwrap();
    dataset.set_attribute(None, "title", text("a test")).unwrap();
    dataset
}

fn time(step: usize) -> f64 {
    0.1 * step as f64 + 0.001 * (step * step) as f64
}

fn value(step: usize, y: usize, x: usize) -> f64 {
    (time(step) + 0.3 * x as f64).sin() + y as f64
}

/// These rows of u with a ring of ghost cells, and of p with x as the slower axis and y reversed.
fn arrays(step: usize, rows: Range<usize>) -> (Vec<f64>, Vec<f32>) {
    let mut u = vec![f64::NAN; (rows.len() + 2) * (NX + 3)];
    for (row, y) in rows.clone().enumerate() {
        (0..=NX).for_each(|x| u[(row + 1) * (NX + 3) + x + 1] = value(step, y, x));
    }
    (u, (0..NX).flat_map(|x| rows.clone().rev().map(move |y| value(step, y, x) as f32)).collect())
}

/// A macro, since the two writers share their methods and no trait.
macro_rules! advance {
    ($writer:expr, $step:expr, $rows:expr, $time:expr) => {{
        let ((u, p), rows) = (arrays($step, $rows), $rows.len());
        $writer.put_strided("p", Values::F32(&p), rows - 1, &[-1, rows as isize]).unwrap();
        $writer.put_strided("u", Values::F64(&u), NX + 4, &[NX as isize + 3, 1]).unwrap();
        $writer.end_step(Some($time))
    }};
}

fn stored_times(path: &Path) -> Vec<f64> {
    Reader::open(path).unwrap().dataset().unwrap().times().unwrap().values
}

fn assert_holds(path: &Path, steps: usize) {
    let reader = Reader::open(path).unwrap();
    let truth = |nx: usize| {
        (0..steps * NY * nx).map(move |at| value(at / (NY * nx), at / nx % NY, at % nx))
    };
    let u: Vec<f64> = reader.read(&Selection::all()).unwrap();
    assert_eq!(u.len(), truth(NX + 1).len());
    assert!(u.iter().zip(truth(NX + 1)).all(|(u, truth)| (u - truth).abs() <= 1e-4));
    let p: Vec<f32> = reader.read(&Selection::all().variable(1)).unwrap();
    assert!(p.into_iter().eq(truth(NX).map(|value| value as f32)));

    let mut expected = described("s").metadata;
    let times = expected.coordinates.get_mut("time").unwrap();
    (times.shape, times.values) =
        (vec![steps], Data::Floats(Dtype::F64, (0..steps).map(time).collect()));
    assert_eq!(reader.metadata().unwrap(), expected);
    assert_eq!(expected.fields["u"].dimensions, ["time", "y", "x_face"]);
    assert_eq!(expected.fields["p"].attributes["coordinates"], text("depth"));
    assert!(!expected.fields["u"].attributes.contains_key("coordinates"));
}

fn run(path: &Path, steps: Range<usize>, options: &Options) -> Writer {
    let mut writer = Writer::for_dataset(path, described("s"), options).unwrap();
    assert_eq!((writer.steps(), writer.notes()), (steps.start as u64, &[][..]));
    steps.for_each(|step| advance!(writer, step, 0..NY, time(step)).unwrap());
    writer
}

#[test]
fn a_run_that_returns_to_its_checkpoint_ends_as_an_unbroken_one() {
    let rounded = f64::from(time(12) as f32);
    let rewinds = [
        Rewind::FromStep(12),
        Rewind::FromTime(rounded),
        Rewind::FromTime(time(11) + 0.01),
        Rewind::AfterTime(f64::from(time(11) as f32)),
    ];
    for (rewind, background) in rewinds.into_iter().zip([false, true].repeat(2)) {
        let folder = tempfile::tempdir().unwrap();
        let (path, mut options) = (folder.path().join("run.rkf"), Options::max_error(1e-4));
        options.background = background;
        drop(run(&path, 0..20, &options));
        assert_holds(&path, 20);
        (options.if_exists, options.rewind) = (IfExists::Append, Some(rewind));
        let mut writer = run(&path, 12..15, &options);
        writer.flush().unwrap();
        assert_holds(&path, 15);
        writer.set_metadata(writer.metadata().clone()).unwrap();
        (15..30).for_each(|step| advance!(writer, step, 0..NY, time(step)).unwrap());
        writer.finish().unwrap();
        assert_holds(&path, 30);
    }
}

#[test]
fn a_checkpoint_well_beyond_the_archives_end_is_noted() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("run.rkf"), Options::max_error(1e-4));
    drop(run(&path, 0..5, &options));
    for (step, notes) in [(5, 0), (9, 1)] {
        (options.if_exists, options.rewind) =
            (IfExists::Append, Some(Rewind::FromTime(time(step))));
        let writer = Writer::for_dataset(&path, described("s"), &options).unwrap();
        assert_eq!((writer.steps(), writer.notes().len()), (5, notes));
    }
}

#[test]
fn members_describe_their_grid_and_return_to_a_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("run.rkf"), Options::max_error(1e-4));
    for (members, steps) in [(2, 0..20), (3, 12..30), (2, 30..30)] {
        options = from(steps.start, &options);
        let outcomes = Threads::run(members, |team| {
            let rows = team.member() * NY / members..(team.member() + 1) * NY / members;
            let regions = [vec![rows.clone(), 0..NX + 1], vec![rows.clone(), 0..NX]];
            let mut writer =
                SharedWriter::for_dataset(team, &path, described("s"), &regions, &options)?;
            steps.clone().try_for_each(|step| advance!(writer, step, rows.clone(), time(step)))?;
            if steps.is_empty() {
                advance!(writer, 30, rows.clone(), time(29))?;
            }
            writer.finish().map(drop)
        });
        for outcome in outcomes {
            let refused = outcome.err().map(|error| error.to_string().contains("is not after"));
            assert_eq!(refused, steps.is_empty().then_some(true));
        }
        assert_holds(&path, steps.end);
    }
}

#[test]
fn refused_steps_leave_the_writer_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.rkf");
    let mut writer = run(&path, 0..3, &Options::max_error(1e-4));
    let says = |outcome: Result<()>, words: &str| {
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    };
    let (u, p) = (Values::F64(&[0.0; NY * (NX + 1)]), Values::F32(&[0.0; NY * NX]));
    says(writer.put("w", u), r#"name one of ["u", "p"]"#);
    says(writer.put("u", p), "give f64");
    says(writer.put("u", Values::F64(&[0.0; 7])), "shape [6, 11]");
    says(writer.put_strided("p", p, 0, &[1]), "one for each axis");
    for (first, strides) in [(1, [10, 1]), (49, [-10, 1]), (0, [isize::MAX, isize::MIN])] {
        says(writer.put_strided("p", p, first, &strides), "leaves its array");
    }
    writer.put("u", u).unwrap();
    says(writer.end_step(Some(9.0)), r#""p" has no values"#);
    says(writer.push_at(&[8.0, 9.0], &[u, p]), "2 times for 1 snapshots");
    says(advance!(writer, 3, 0..NY, f64::NAN), "finite");
    assert!(matches!(writer.end_step(Some(time(2))), Err(Error::TimeGoesBack { step: 3, .. })));
    writer.end_step(Some(time(3))).unwrap();
    writer.put("u", u).unwrap();
    says(writer.finish().map(drop), "never ended");
    assert_holds(&path, 4);

    let mut dataset = described("s");
    says(dataset.name_axes("w", &[]), "no variable");
    says(dataset.name_axes("u", &["y"]), "name each");
    says(dataset.name_axes("u", &["y", "x"]), "has 10 points, but 11");
    for taken in ["y", "time", "p", "depth", ""] {
        says(dataset.name_axes("u", &["y", taken]), "cannot name");
    }
    says(dataset.set_coordinate("x", &["x"], numbers(NX + 2)), "ghost cells");
    says(dataset.set_coordinate("z", &["z"], numbers(1)), "no variable has such an axis");
    says(dataset.set_coordinate("x", &["y"], numbers(NY)), "cannot name");
    says(dataset.set_attribute(Some("z"), "units", text("m")), "no variable or coordinate");
    assert_eq!(dataset.metadata, described("s").metadata);
}

#[test]
fn times_are_converted_to_the_archives_units_and_missing_ones_are_noted() {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut options) = (folder.path().join("run.rkf"), Options::max_error(1e-4));
    let mut writer =
        Writer::for_dataset(&path, described("hours since 2000-01-01"), &options).unwrap();
    [0.0, 24.0, 48.0].into_iter().for_each(|hours| advance!(writer, 0, 0..NY, hours).unwrap());
    writer.finish().unwrap();

    (options.if_exists, options.rewind) = (IfExists::Append, Some(Rewind::AfterTime(0.0)));
    let mut writer =
        Writer::for_dataset(&path, described("days since 2000-01-02"), &options).unwrap();
    assert!(matches!(
        advance!(writer, 0, 0..NY, 0.0),
        Err(Error::TimeGoesBack { latest: 24.0, .. })
    ));
    assert!(writer.notes().is_empty());
    writer.end_step(None).unwrap();
    assert!(writer.notes()[0].contains("left missing"));
    advance!(writer, 0, 0..NY, 0.5).unwrap();
    writer.finish().unwrap();
    assert_eq!(format!("{:?}", stored_times(&path)), "[0.0, 24.0, NaN, 36.0]");
}

#[test]
fn bare_variables_take_times_and_marks_of_missing_data() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("run.rkf"), Options::max_error(0.5));
    let variables = vec![Variable::new("a", Dtype::F32, &[3]), Variable::new("b", Dtype::F32, &[])];
    let mut dataset = Dataset::new(variables, 0);
    dataset.set_attribute(Some("a"), "_FillValue", Data::Floats(Dtype::F32, vec![-9.0])).unwrap();
    let mut writer = Writer::for_dataset(&path, dataset, &options).unwrap();
    let snapshots = [Values::F32(&[1.0, -9.0, 2.0, 1.5, -9.0, 2.5]), Values::F32(&[0.0, 1.0])];
    writer.push_at(&[-1.0, 4.0], &snapshots).unwrap();
    assert_eq!(writer.finish().unwrap().variables[0].missing, 2);
    assert_eq!(stored_times(&path), [-1.0, 4.0]);
    let fields = Reader::open(&path).unwrap().metadata().unwrap().fields;
    assert_eq!(
        [&fields["a"].dimensions[..], &fields["b"].dimensions].concat(),
        ["time", "a_dim_0", "time"]
    );
}
