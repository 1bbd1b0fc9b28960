//! Each test starts this program again under Open MPI's `mpirun`, on 1 to 4 ranks of this machine.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use mpi::topology::SimpleCommunicator;
use mpi::traits::Communicator;
use rankfold_archive::{Dtype, IfExists, Options, Reader, Selection, Variable};
use rankfold_kernels::{self as kernels, Factors, Matrix};
use rankfold_mpi::{GlobalSvd, Ranks, Writer};

const GRID: [usize; 2] = [37, 50];
const STEPS: usize = 300;
const FOLDER: &str = "RANKFOLD_TEST_FOLDER";

fn value(step: usize, y: usize, x: usize) -> f64 {
    let (t, y, x) = (step as f64, y as f64, x as f64);
    // Far stronger on the last rows, so that equal local tolerances would not do.
    (0.2 * x + 2.0 * (0.13 * y + 0.03 * t).sin() - 0.05 * t).sin() * (0.1 * y).exp()
}

fn snapshot(step: usize, block: &[Range<usize>]) -> Vec<f64> {
    block[0].clone().flat_map(|y| block[1].clone().map(move |x| value(step, y, x))).collect()
}

/// Uneven boxes, cut along both axes.
fn own_block(world: &SimpleCommunicator) -> Vec<Range<usize>> {
    let blocks = match world.size() {
        1 => vec![[0..37, 0..50]],
        2 => vec![[0..37, 0..13], [0..37, 13..50]],
        3 => vec![[0..1, 0..50], [1..37, 31..50], [1..37, 0..31]],
        _ => vec![[20..37, 0..7], [0..20, 0..45], [0..20, 45..50], [20..37, 7..50]],
    };
    blocks[world.rank() as usize].to_vec()
}

fn writer(world: &SimpleCommunicator, path: &Path) -> rankfold_archive::Result<Writer> {
    let mut options = Options::tolerance(1e-4);
    options.if_exists = IfExists::Append;
    Writer::create(
        Ranks::new(world),
        path,
        &[Variable::new("u", Dtype::F64, &GRID)],
        &[own_block(world)],
        &options,
    )
}

/// Runs `work` on each rank, and then `check` here, with no MPI.
fn on_ranks(sizes: Range<usize>, work: fn(&SimpleCommunicator, &Path), check: fn(&Path, Output)) {
    if let Some(folder) = std::env::var_os(FOLDER) {
        let universe = mpi::initialize().unwrap();
        return work(&universe.world(), &PathBuf::from(folder).join("u.rkf"));
    }
    for size in sizes {
        let folder = tempfile::tempdir().unwrap();
        let flags = "--oversubscribe --allow-run-as-root --timeout 100 --mca pml ob1 --mca btl self,vader \
                     --mca osc sm --mca oob_tcp_if_include lo -n";
        let output = (Command::new("mpirun").args(flags.split_whitespace()).arg(size.to_string()))
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", "--nocapture", std::thread::current().name().unwrap()])
            .env(FOLDER, folder.path())
            .output()
            .expect("mpirun is installed");
        check(&folder.path().join("u.rkf"), output);
    }
}

fn succeeded(_: &Path, output: Output) {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"));
}

#[test]
fn uneven_blocks_make_one_archive_within_the_global_tolerance() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        for run in [0..280, 280..STEPS] {
            let mut writer = writer(world, path).unwrap();
            assert_eq!(writer.steps(), run.start as u64);
            run.for_each(|step| writer.push(&snapshot(step, &own_block(world))).unwrap());
            writer.finish().unwrap();
        }
    };
    on_ranks(1..5, work, |path, output| {
        succeeded(path, output);
        let decoded: Vec<f64> = Reader::open(path).unwrap().read(&Selection::all()).unwrap();
        let original =
            Vec::from_iter((0..STEPS).flat_map(|step| snapshot(step, &GRID.map(|len| 0..len))));
        assert_eq!(decoded.len(), original.len());
        let error: f64 = original.iter().zip(decoded).map(|(a, b)| (a - b).powi(2)).sum();
        let relative = (error / original.iter().map(|a| a * a).sum::<f64>()).sqrt();
        assert!((0.8e-4..=1e-4).contains(&relative), "{relative:e}");
    });
}

#[test]
fn global_modes_equal_the_serial_ones_and_traffic_does_not_grow_with_the_points() {
    let work = |world: &SimpleCommunicator, _: &Path| {
        let (rank, size, options) =
            (world.rank() as usize, world.size() as usize, kernels::Options::rank(6));
        let traffic = [1, 8].map(|times| {
            let edge = |rank: usize| 1850 * times * rank * rank / (size * size);
            let whole = Matrix::from_fn(STEPS, edge(size), |step, at| {
                value(step, at / 50 % 37, at % 50 + at / 1850)
            });
            let (ranks, own) = (Ranks::new(world), edge(rank)..edge(rank + 1));
            let mut svd = GlobalSvd::new(ranks.clone(), own.len(), &options).unwrap();
            (0..STEPS).for_each(|step| svd.push(&whole.row(step)[own.clone()]).unwrap());
            let shared = svd.finish().unwrap();
            let serial =
                kernels::factorize(kernels::Method::SbrSvd, whole.as_ref(), &options).unwrap();
            let Factors::Svd(serial) = serial.factors else { unreachable!() };
            assert_eq!(shared.values().len(), 6);
            for (k, (found, expected)) in shared.values().iter().zip(&serial.values).enumerate() {
                assert!((found / expected - 1.0).abs() < 1e-11);
                let sign = (0..STEPS)
                    .map(|step| shared.left()[(step, k)] * serial.u[(step, k)])
                    .sum::<f64>()
                    .signum();
                assert!(own.clone().all(|at| {
                    (sign * shared.right()[(k, at - own.start)] - serial.vt[(k, at)]).abs() < 1e-10
                }));
            }
            ranks.traffic().bytes
        });
        assert_eq!(traffic[0], traffic[1]);
    };
    on_ranks(1..5, work, succeeded);
}

#[test]
fn an_error_on_one_rank_reaches_all() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let (is_last, mut values) =
            (world.rank() == world.size() - 1, snapshot(0, &own_block(world)));
        assert!(writer(world, &path.join("no such folder")).is_err());
        let mut short = writer(world, path).unwrap();
        let error = short.push(&values[usize::from(is_last)..]).unwrap_err();
        assert!(error.to_string().contains("whole snapshots"), "{error}");
        drop(short);

        let svd = |rank| {
            GlobalSvd::<f64>::new(
                Ranks::new(world),
                snapshot(0, &own_block(world)).len(),
                &kernels::Options::rank(rank),
            )
        };
        assert!(svd(2 + usize::from(is_last)).is_err());
        assert!(svd(2).unwrap().push(&values[usize::from(is_last)..]).is_err());
        let mut left = svd(2).unwrap();
        assert!(is_last || left.push(&values).is_err());
        drop(left);
        values[0] = if is_last { f64::NAN } else { 0.0 };
        let mut poisoned = svd(2).unwrap();
        assert!(poisoned.push(&values).and_then(|()| poisoned.finish()).is_err());
    };
    on_ranks(2..5, work, succeeded);
}

#[test]
fn a_panic_on_one_rank_ends_the_job() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let mut writer = writer(world, path).unwrap();
        for step in 0..STEPS {
            assert!(step < 270 || world.rank() != 1, "the solver diverged");
            writer.push(&snapshot(step, &own_block(world))).unwrap();
        }
    };
    on_ranks(3..4, work, |path, output| {
        assert!(
            !output.status.success()
                && String::from_utf8_lossy(&output.stderr).contains("rank 1 ends the job")
        );
        assert!(!Reader::open(path).unwrap().summary().finished);
    });
}
