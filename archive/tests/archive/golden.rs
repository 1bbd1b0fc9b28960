//! Archives that a release wrote, with their decoded values. Every later release must read them,
//! so the files are never replaced: a new format version gets a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};

use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::*;
use rankfold_kernels::{self as kernels, MatRef, Order};

use crate::flows::{Eddies, mesh};
use crate::support::*;

fn folder(version: u16) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/golden/v{version}"))
}

fn archives() -> impl Iterator<Item = PathBuf> {
    let files = (1..=FORMAT_VERSION).flat_map(|version| fs::read_dir(folder(version)).unwrap());
    files.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "rkf")
}

/// Each variable in turn, time first.
fn decoded(reader: &Reader) -> Vec<Buffer> {
    let read = |(index, stored): (usize, &VariableSummary)| match stored.variable.dtype {
        Dtype::F32 => Buffer::F32(reader.read(&Selection::all().variable(index)).unwrap()),
        Dtype::F64 => Buffer::F64(reader.read(&Selection::all().variable(index)).unwrap()),
    };
    reader.summary().variables.iter().enumerate().map(read).collect()
}

fn assert_near<T: Element>(found: &[T], stored: &[u8]) {
    let stored: Vec<T> = bytemuck::pod_collect_to_vec(stored);
    assert!(
        found.iter().zip(stored).all(|(&a, b)| (a - b).abs() <= T::from_f64(16.0) * T::epsilon())
    );
}

fn metadata() -> Metadata {
    let (mut metadata, mut field) = (Metadata::default(), Field::default());
    field.dimensions = ["time", "y", "x"].map(String::from).into();
    field.attributes.insert("units".into(), "m/s".into());
    metadata.fields.insert("u".into(), field);
    let times = Data::Floats(Dtype::F64, (0..24).map(|step| 0.1 * f64::from(step)).collect());
    metadata
        .coordinates
        .insert("time".into(), Coordinate::new(vec!["time".into()], vec![24], times));
    metadata
}

#[test]
fn every_golden_archive_decodes_as_it_did() {
    let mut methods = Vec::new();
    for path in archives() {
        println!("{}", path.display());
        let (reader, stored) =
            (Reader::open(&path).unwrap(), fs::read(path.with_extension("values")).unwrap());
        let (summary, mut rest) = (reader.summary(), &stored[..]);
        for buffer in decoded(&reader) {
            let stored = rest.split_off(..buffer.values().as_bytes().len()).unwrap();
            // Interpolation rounds differently from one instruction set to the next.
            match (summary.method, buffer.values()) {
                (Method::SinglePassId, Values::F32(found)) => assert_near(found, stored),
                (Method::SinglePassId, Values::F64(found)) => assert_near(found, stored),
                (_, found) => assert!(found.as_bytes() == stored),
            }
        }
        assert!(rest.is_empty() && reader.check().unwrap().is_empty());
        assert!(path.parent().unwrap().ends_with(format!("v{}", summary.format_version)));
        assert_eq!(summary.finished, !path.ends_with("unfinished.rkf"));
        assert_eq!(reader.metadata().unwrap() == metadata(), path.ends_with("appended.rkf"));
        methods.push(summary.method);
    }
    assert!(Method::ALL.iter().all(|method| methods.contains(method)));
}

#[test]
fn a_golden_archive_still_has_its_files() {
    let reader = Reader::open(folder(2).join("cut-with-files.rkf")).unwrap();
    let (files, mut contents) = (reader.files().unwrap(), Vec::new());
    files.iter().for_each(|file| reader.copy_file(file, &mut contents).unwrap());
    assert!(files.iter().map(|file| &file.name).eq(["0/note", "1/note", "2/note", "mesh/labels"]));
    assert_eq!(contents, [&b"run 0run 1run 2"[..], &labels()].concat());
}

#[test]
fn an_unfinished_golden_archive_can_be_continued() {
    let (scratch, series) = (tempfile::tempdir().unwrap(), Series::<f32>::waves(24, &[8, 12]));
    let (path, mut options) = (scratch.path().join("a.rkf"), Options::tolerance(1e-3));
    fs::write(&path, fs::read(folder(1).join("unfinished.rkf")).unwrap()).unwrap();
    options.if_exists = IfExists::Append;
    let mut writer =
        Writer::create(&path, std::slice::from_ref(&series.variable), &options).unwrap();
    writer.push(&series.values[writer.steps() as usize * series.points()..]).unwrap();
    writer.finish().unwrap();
    let values = Reader::open(&path).unwrap().read(&Selection::all()).unwrap();
    assert!(series.errors(&values, RelativeTo::Values).0 <= 1e-3);
}

#[test]
fn every_stream_archive_of_format_1_can_be_continued_or_left_as_it_was() {
    let (scratch, mut continued) = (tempfile::tempdir().unwrap(), 0);
    for golden in archives().filter(|path| path.starts_with(folder(1))) {
        let (before, path) = (Reader::open(&golden).unwrap(), scratch.path().join("a.rkf"));
        let (summary, old) = (before.summary(), decoded(&before));
        if summary.method != Method::Stream {
            continue;
        }
        let variables =
            Vec::from_iter(summary.variables.iter().map(|stored| stored.variable.clone()));
        let mut options = Options::default();
        (options.bounds, options.if_exists) = (summary.bounds, IfExists::Append);
        let append = || {
            let mut writer = Writer::create(&path, &variables, &options).unwrap();
            writer.push_variables(&Vec::from_iter(old.iter().map(Buffer::values))).unwrap();
            writer.flush().map(|()| writer).unwrap()
        };
        fs::write(&path, fs::read(&golden).unwrap()).unwrap();
        append().discard().unwrap();
        assert!(fs::read(&path).unwrap() == fs::read(&golden).unwrap());

        append().finish().unwrap();
        let after = Reader::open(&path).unwrap();
        assert_eq!((after.summary().format_version, after.summary().steps), (2, 2 * summary.steps));
        assert!(
            after.check().unwrap().is_empty()
                && after.metadata().unwrap() == before.metadata().unwrap()
        );
        for (new, old) in decoded(&after).iter().zip(&old) {
            assert!(new.values().as_bytes().starts_with(old.values().as_bytes()));
        }
        continued += 1;
    }
    assert!(continued > 15);
}

#[test]
#[ignore = "writes the golden archives that this format version still lacks"]
fn write_missing_golden_archives() {
    let new = |name: &str| {
        Some(folder(FORMAT_VERSION).join(format!("{name}.rkf"))).filter(|path| !path.exists())
    };
    write_stream_archives(&|name, bytes| {
        new(name).into_iter().for_each(|path| fs::write(path, &bytes).unwrap())
    });
    let waves = Series::<f32>::waves(24, &[8, 12]);
    if let Some(path) = new("continued-from-format-1") {
        let mut options = Options::tolerance(1e-3);
        options.if_exists = IfExists::Append;
        fs::write(&path, fs::read(folder(1).join("unfinished.rkf")).unwrap()).unwrap();
        let mut writer =
            Writer::create(&path, std::slice::from_ref(&waves.variable), &options).unwrap();
        writer.push(&waves.values[writer.steps() as usize * waves.points()..]).unwrap();
        writer.finish().unwrap();
    }
    if let Some(path) = new("cut-with-files") {
        write_cut(&path, &waves);
    }
    let mut axes = vec![CoarseAxis::new(8, 2), CoarseAxis::new(12, 3)];
    (axes[0].coordinates, axes[1].periodic) =
        (Some((0..8).map(|y| f64::from(y * y)).collect()), true);
    for &method in &Method::ALL[1..] {
        if let Some(path) = new(method.name()) {
            write_plain(&path, method, &waves, 96, CoarseGrid::new(axes.clone(), Order::Cubic));
        }
    }
    if let Some(path) = new("sparse-operator-in-tiles") {
        let grid = CoarseGrid::sparse(
            vec![0, 2],
            vec![0, 1, 3, 4],
            vec![0, 0, 1, 1],
            vec![1.0, 0.5, 0.5, 1.0],
        );
        write_plain(&path, Method::SinglePassId, &Series::<f64>::waves(10, &[9]), 3, grid);
    }
    for path in archives().filter(|path| !path.with_extension("values").exists()) {
        let buffers = decoded(&Reader::open(&path).unwrap());
        let bytes = Vec::from_iter(buffers.iter().map(|buffer| buffer.values().as_bytes()));
        fs::write(path.with_extension("values"), bytes.concat()).unwrap();
    }
}

fn labels() -> Vec<u8> {
    (0..500u32).flat_map(u32::to_le_bytes).collect()
}

/// Three runs, of which the later return to a step within the one before.
fn write_cut(path: &Path, series: &Series<f32>) {
    for (run, first) in [0, 8, 16].into_iter().enumerate() {
        let options = crate::rewinding::from(first, &Options::tolerance(1e-3));
        let mut writer =
            Writer::create(path, std::slice::from_ref(&series.variable), &options).unwrap();
        writer.keep_file("mesh/labels", None, &mut &labels()[..]).unwrap();
        for (name, step) in [(format!("{run}/note"), first), (format!("{run}/dropped"), 23)]
            .into_iter()
            .take(if run < 2 { 2 } else { 1 })
        {
            writer
                .keep_file(&name, Some(step as u64), &mut format!("run {run}").as_bytes())
                .unwrap();
        }
        writer.push(&series.values[first * series.points()..]).unwrap();
        writer.finish().unwrap();
    }
}

fn write_plain<T: Element>(
    path: &Path,
    method: Method,
    series: &Series<T>,
    tile: usize,
    grid: CoarseGrid,
) {
    let (mut archive, mut options, points) =
        (FactorOptions::new(method), kernels::Options::rank(4), series.points());
    (archive.tile_columns, options.coarse_grid) = (Some(tile), Some(grid.interpolation().unwrap()));
    let mut writer =
        FactorWriter::create(path, std::slice::from_ref(&series.variable), &archive).unwrap();
    let a = MatRef::from_rows(&series.values, series.values.len() / points, points).unwrap();
    for first in (0..points).step_by(tile) {
        let factors = kernels::factorize(
            method.factorization().unwrap(),
            a.submatrix(.., first..first + tile),
            &options,
        );
        writer.push(&factors.unwrap(), Some(&grid)).unwrap();
    }
    writer.finish().unwrap();
}

fn write_stream_archives(keep: &dyn Fn(&str, Vec<u8>)) {
    let single =
        |name, series: Series<f32>, options: Options| keep(name, series.compress(&options).0);
    let (waves, tolerance) = (Series::<f32>::waves(24, &[8, 12]), Options::tolerance(1e-3));
    single("tolerance", Series::waves(32, &[14, 20]), tolerance.clone());
    single("fluctuation", waves.clone().map(|_, _, value| value + 1e3), of_fluctuation(1e-2));
    single("max-error", Series::waves(32, &[14, 20]), Options::max_error(1e-2));
    single(
        "max-error-near-rounding",
        waves.clone().map(|_, _, value| value + 127.5),
        Options::max_error(1e-5),
    );
    single("reused-modes", Series::low_rank(48, 100, 2), with_memory(tolerance.clone(), 70_000));
    single("full-rank", Series::white_noise(16, &[3, 6, 8]), Options::tolerance(1e-1));
    let turn =
        |step: usize, point: usize| std::f64::consts::TAU * point as f64 / 64.0 + 0.3 * step as f64;
    single(
        "periodic",
        Series::from_fn(24, &[64], |step, point| turn(step, point).sin().exp()),
        tolerance.clone(),
    );
    let front = |step: usize, point: usize| f64::from(point % 30 > step + point / 30);
    single("front", Series::from_fn(20, &[8, 30], front), Options::max_error(1e-3));
    let eddies = Eddies::new(12, 12);
    single(
        "carried",
        eddies.series(16, [12, 3, 12], [0, 1, 2], |t| [0.9 * t, 0.4 * t]),
        tolerance.clone(),
    );
    let uneven = |t: f64| [t + 0.4 * (t * t).sin(), 0.0];
    single(
        "uneven-steps-and-ghosts",
        eddies.series(16, [3, 12, 14], [2, 0, 1], uneven),
        tolerance.clone(),
    );
    single("mesh", mesh(12, &[[12, 25], [20, 14]]), tolerance.clone());
    let cells = mesh(2, &[[12, 25], [20, 14]]).values;
    let pulsing = |step: usize, cell: usize| {
        f64::from(cells[cell]) * (step as f64).sin()
            + f64::from(cells[580 + cell]) * (step / 12) as f64
    };
    single(
        "mesh-with-reused-modes",
        Series::from_fn(24, &[580], pulsing),
        with_memory(tolerance.clone(), 280_000),
    );
    let (mut next, white) = (noise(9), Series::<f32>::white_noise(100, &[24]).values);
    let rough = Vec::from_iter((0..400 * 24).map(|_| next()));
    let passing = |step: usize, point: usize| rough[point / 8 * 24 + step + point % 8];
    single(
        "bands-with-time",
        Series::from_fn(8, &[400, 8], |step, point| {
            passing(step, point) + 2.0 * passing(step + 1, point) + passing(step + 2, point)
        }),
        tolerance.clone(),
    );
    let sheared = |step: usize, point: usize| {
        let weight = |k: usize| {
            f64::from(white[(point / 6 / 100 * 2 + k) * 24 + point % 6])
                + f64::from(white[k * 24 + 9 + point % 6]) * 4.0
        };
        (0..2).map(|k| weight(k) * rough[(step * 2 + k) * 400 + point / 6]).sum()
    };
    single("bands", Series::from_fn(6, &[400, 6], sheared), tolerance.clone());
    single(
        "moving-front",
        Series::from_fn(24, &[16, 24], |step, point| {
            (1.5 * ((point % 24) as f64
                - 0.7 * step as f64
                - (0.4 * (point / 24) as f64).sin() * 4.0))
                .tanh()
        }),
        Options::tolerance(1e-2),
    );
    let jitter = |step: usize, point: usize| {
        (0.9 * (step as f64 - 0.13 * point as f64 - 14.0)).tanh() * rough[point]
    };
    single(
        "wavelet-in-time",
        Series::from_fn(96, &[40], |step, point| jitter(step, (point * 37 + 11) % 400)),
        Options::tolerance(2e-2),
    );
    let restarted = |step: usize, point: usize| {
        (-0.02 * (step % 70) as f64).exp() * rough[point] + rough[30 + point]
    };
    single("restarts", Series::from_fn(150, &[24], restarted), Options::tolerance(1e-4));
    single("large-planes", Series::white_noise(2, &[82, 100]), fast(Options::max_error(0.02)));
    single("long-axis", Series::waves(5, &[1100]), tolerance.clone());
    single("tiles", Series::waves(5, &[40, 40]), with_memory(tolerance.clone(), 300_000));
    single("constant", Series::from_fn(9, &[], |_, _| 2.5), tolerance.clone());
    single(
        "exact",
        Series::from_fn(8, &[40], |step, point| ((step * point) as f64 * 1e3).sin().powi(9)),
        Options::max_error(0.0),
    );
    single("exact-raw", Series::white_noise(1, &[3]), Options::max_error(0.0));
    let exact = Options::max_error(0.0);
    let classes = Series::waves(16, &[20, 30]).map(|_, _, value| (1.2 * value).floor());
    single("palette-masks", classes, exact.clone());
    let labels = |step: usize, point: usize| rough[(point + 7 * step).pow(2) % 601];
    single("palette-deflated", Series::from_fn(8, &[320], labels), exact.clone());
    let standing = |_, point: usize| (rough[point] * 20.0).floor() / 8.0;
    single("palette-changes", Series::from_fn(8, &[1200], standing), exact.clone());
    single("whole-numbers", waves.clone().map(|_, _, value| (3e3 * value + 1e5).round()), exact);
    let fading =
        waves.clone().map(|step, _, value| value * f64::from(step != 5) / (1 + step * step) as f64);
    single("snapshots", fading.clone(), of_snapshots(1e-3));
    single("snapshots-rounded", fading, fast(of_snapshots(1e-2)));
    let wide = waves.clone().map(|_, point, value| match point {
        0..5 => f64::NAN,
        _ => value.powi(3) * f64::from(value.abs() > 0.1),
    });
    single("logarithms", wide, Options::max_relative_error(1e-2));
    let marked =
        |marker: f64| waves.clone().map(|_, point, value| if point < 9 { marker } else { value });
    single("outliers", marked(-999.0), tolerance.clone());
    let mut own = marked(7.5);
    (own.variable.valid_range, own.variable.bounds) =
        (Some([f64::NEG_INFINITY, 2.0]), Some(tolerance.bounds));
    single("own-bounds-and-range", own, Options::default());
    let markers = [f64::NAN, f64::INFINITY, 0.25];
    let mut masked =
        waves.clone().map(
            |step, point, value| {
                if (point + step / 4) % 11 == 0 { markers[point % 3] } else { value }
            },
        );
    masked.variable.fill_values.push(0.25);
    single("missing", masked, tolerance.clone());
    // A value that would be decoded as the fill value is stored exactly.
    let mut near_fill = Series::from_fn(16, &[60], |step, point| {
        (0.3 * step as f64 + 1.0).sin() * ((point * point) as f64).sin().powi(7)
    });
    near_fill.variable.fill_values.push(0.0);
    single("patches", near_fill, tolerance.clone());
    keep("double", Series::<f64>::low_rank(24, 60, 3).compress(&Options::tolerance(1e-9)).0);

    let (sink, mut other) = (Shared::default(), Series::<f64>::waves(24, &[20]));
    (other.variable.name, other.variable.time_axis) = ("p".into(), 1);
    let mut both = tolerance.clone();
    both.bounds.max_error = Some(2e-3);
    let mut writer =
        Writer::new(sink.clone(), &[waves.variable.clone(), other.variable], &both).unwrap();
    writer.push_variables(&[Values::F32(&waves.values), Values::F64(&other.values)]).unwrap();
    writer.finish().unwrap();
    keep("two-variables", sink.bytes());

    let (scratch, (early, late)) =
        (tempfile::tempdir().unwrap(), waves.values.split_at(10 * waves.points()));
    let (path, mut appending) = (scratch.path().join("a.rkf"), tolerance);
    appending.if_exists = IfExists::Append;
    let open = || Writer::create(&path, std::slice::from_ref(&waves.variable), &appending).unwrap();
    open().push(early).unwrap();
    keep("unfinished", fs::read(&path).unwrap());
    let mut writer = open();
    writer
        .push(late)
        .and_then(|()| writer.set_metadata(metadata()))
        .and_then(|()| writer.finish())
        .unwrap();
    keep("appended", fs::read(&path).unwrap());

    let blocks = crate::shared::together(
        &scratch.path().join("b.rkf"),
        &crate::shared::BANDS,
        &Options::tolerance(1e-2),
        |member, writer| {
            let (mut writer, rows) = (writer.unwrap(), &crate::shared::BANDS[member]);
            writer
                .push(&Series::<f32>::waves(5, &[rows.len(), 40]).values)
                .and_then(|()| writer.finish())
        },
    );
    assert!(blocks.iter().all(Result::is_ok));
    keep("blocks", fs::read(scratch.path().join("b.rkf")).unwrap());
}
