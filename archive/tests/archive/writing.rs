//! How snapshots are pushed, and what happens to files.

use std::fs;

use rankfold_archive::{
    Dtype, Error, IfExists, Options, Reader, RelativeTo, Selection, Values, Variable, Writer,
};

use crate::support::{Series, Shared, of_fluctuation, open, with_memory};

fn when_taken(mut options: Options, if_exists: IfExists) -> Options {
    options.if_exists = if_exists;
    options
}

#[test]
fn the_archive_depends_neither_on_blocks_nor_on_threads() {
    let series = Series::<f32>::waves(101, &[60, 70]);
    let mut options = with_memory(Options::tolerance(1e-4), 4 << 20);
    let (whole, _) = series.compress(&options);
    for (rows, threads) in [(1, 1), (10, 2), (101, 3)] {
        options.threads = threads;
        let sink = Shared::default();
        let mut writer = series.writer(&sink, &options);
        series.values.chunks(rows * series.points()).for_each(|block| writer.push(block).unwrap());
        writer.finish().unwrap();
        assert!(sink.bytes() == whole, "{rows} rows on {threads} threads");
    }
}

#[test]
fn variables_that_are_coded_side_by_side_give_the_same_archive() {
    let all = Vec::from_iter((1..12).map(|size| Series::<f32>::waves(40, &[size * size, 9])));
    let named = |series: &Series<f32>| {
        Variable::new(format!("u{}", series.points()), Dtype::F32, &series.variable.grid)
    };
    let variables = Vec::from_iter(all.iter().map(named));
    let compress = |threads: usize| {
        let (sink, mut options) =
            (Shared::default(), with_memory(Options::tolerance(1e-3), 4 << 20));
        options.threads = threads;
        let mut writer = Writer::new(sink.clone(), &variables, &options).unwrap();
        let values = Vec::from_iter(all.iter().map(|series| Values::F32(&series.values)));
        writer.push_variables(&values).and_then(|()| writer.finish()).unwrap();
        sink.bytes()
    };
    let reader = open(&compress(3));
    assert!(compress(1) == compress(3));
    for (index, series) in all.iter().enumerate() {
        let decoded = reader.read(&Selection::all().variable(index)).unwrap();
        assert!(series.errors(&decoded, RelativeTo::Values).0 <= 1e-3);
    }
}

#[test]
fn each_variable_keeps_its_own_tolerance() {
    let large = Series::<f32>::waves(50, &[20, 30]).map(|_, _, value| 1e6 * value);
    let mut small = Series::<f64>::low_rank(50, 77, 3);
    small.variable.name = "p".into();
    let sink = Shared::default();
    let variables = [large.variable.clone(), small.variable.clone()];
    let mut writer = Writer::new(sink.clone(), &variables, &Options::tolerance(1e-3)).unwrap();
    writer.push_variables(&[Values::F32(&large.values), Values::F64(&small.values)]).unwrap();
    writer.finish().unwrap();
    let reader = open(&sink.bytes());
    let second = Selection::all().variable(reader.summary().find("p").unwrap());
    let errors = [
        large.errors(&reader.read(&Selection::all()).unwrap(), RelativeTo::Values).0,
        small.errors(&reader.read(&second).unwrap(), RelativeTo::Values).0,
    ];
    assert!(errors.iter().all(|error| (0.9e-3..=1e-3).contains(error)), "{errors:?}");
}

#[test]
fn a_wrong_push_is_refused_and_harms_nothing() {
    let series = Series::<f32>::waves(3, &[10]);
    let mut writer = series.writer(&Shared::default(), &Options::tolerance(1e-3));
    for refused in [writer.push(&[0f32; 15]), writer.push(&[0f64; 10]), writer.push_variables(&[])]
    {
        assert!(matches!(refused, Err(Error::InvalidArgument(_))));
    }
    writer.push(&series.values).unwrap();
    assert_eq!(writer.finish().unwrap().steps, 3);
}

#[test]
fn impossible_requests_are_refused() {
    let start = |grid: &[usize], options: Options| {
        Writer::new(Shared::default(), &[Variable::new("u", Dtype::F32, grid)], &options)
    };
    let mut tiny_tiles = Options::tolerance(0.1);
    tiny_tiles.tile_points = Some(0);
    let bounds = [
        Options::default(),
        Options::tolerance(-1.0),
        Options::tolerance(f64::NAN),
        Options::max_error(f64::INFINITY),
        tiny_tiles,
    ];
    let grids = [&[3, 0][..], &[2; 9], &[usize::MAX, 2]];
    let attempts = bounds.map(|options| start(&[4], options)).into_iter();
    for refused in attempts.chain(grids.map(|grid| start(grid, Options::tolerance(0.1)))) {
        assert!(matches!(refused, Err(Error::InvalidArgument(_))));
    }
}

#[test]
fn too_little_memory_is_refused_with_the_least_that_works() {
    let series = Series::<f32>::waves(9, &[100, 100]);
    let start = |memory| {
        Writer::new(
            Shared::default(),
            std::slice::from_ref(&series.variable),
            &with_memory(Options::tolerance(1e-3), memory),
        )
    };
    let Err(Error::MemoryTooSmall { needed, .. }) = start(1000) else {
        panic!("1000 bytes were accepted")
    };
    assert!(matches!(start(needed - 1), Err(Error::MemoryTooSmall { .. })));
    series.round_trip(&with_memory(Options::tolerance(1e-3), needed));
}

#[test]
fn appending_continues_a_finished_or_a_cut_archive() {
    let series = Series::<f32>::waves(120, &[20, 30]);
    let (folder, variables) = (tempfile::tempdir().unwrap(), [series.variable.clone()]);
    let options = when_taken(with_memory(of_fluctuation(1e-3), 700_000), IfExists::Append);
    for cut in [0, 20, 400] {
        let path = folder.path().join(format!("{cut}.rkf"));
        let mut first = Writer::create(&path, &variables, &options).unwrap();
        first.push(&series.values[..70 * 600]).unwrap();
        let len = first.finish().unwrap().bytes;
        fs::File::options().write(true).open(&path).unwrap().set_len(len - cut).unwrap();

        let mut second = Writer::create(&path, &variables, &options).unwrap();
        assert_eq!(second.steps() == 70, cut < 400);
        second.push(&series.values[second.steps() as usize * 600..]).unwrap();
        let said = second.finish().unwrap().variables[0].relative_error.unwrap();
        let reader = Reader::open(&path).unwrap();
        assert!(reader.summary().finished && reader.check().unwrap().is_empty());
        let (error, _) =
            series.errors(&reader.read(&Selection::all()).unwrap(), RelativeTo::Fluctuation);
        assert!(error <= said * 1.000001 && said <= 1e-3);
    }
}

#[test]
fn an_earlier_file_is_never_harmed() {
    let series = Series::<f32>::waves(20, &[30]);
    let (folder, variables) = (tempfile::tempdir().unwrap(), [series.variable.clone()]);
    let path = folder.path().join("run.rkf");
    let (earlier, _) = series.compress(&Options::tolerance(1e-2));
    fs::write(&path, &earlier).unwrap();
    let create = |variables: &[Variable], tolerance, if_exists| {
        Writer::create(&path, variables, &when_taken(Options::tolerance(tolerance), if_exists))
    };

    assert!(matches!(create(&variables, 1e-2, IfExists::Fail), Err(Error::Exists(_))));
    assert!(matches!(create(&variables, 1e-3, IfExists::Append), Err(Error::CannotAppend(_))));
    let other = [Variable::new("u", Dtype::F32, &[31])];
    assert!(matches!(create(&other, 1e-2, IfExists::Append), Err(Error::CannotAppend(_))));
    let mut appending = create(&variables, 1e-2, IfExists::Append).unwrap();
    assert!(matches!(create(&variables, 1e-2, IfExists::Append), Err(Error::Locked(_))));
    appending.push(&series.values).and_then(|()| appending.flush()).unwrap();
    appending.discard().unwrap();

    let mut dropped = create(&variables, 1e-4, IfExists::Replace).unwrap();
    dropped.push(&series.values).unwrap();
    drop(dropped);
    assert_eq!(fs::read(&path).unwrap(), earlier);
    let partial = Reader::open(folder.path().join("run.rkf.partial")).unwrap();
    assert_eq!((partial.summary().steps, partial.summary().finished), (20, false));

    create(&variables, 1e-4, IfExists::Replace).unwrap().finish().unwrap();
    assert_eq!(Reader::open(&path).unwrap().summary().bounds.tolerance, Some(1e-4));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
