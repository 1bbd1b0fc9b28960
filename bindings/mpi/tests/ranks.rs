//! Each test starts this program again under Open MPI's `mpirun`, on 1 to 4 ranks of this machine.

use std::ops::Range;
use std::path::Path;
use std::process::{Command, Output};

use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};
use rankfold_archive::{Dtype, IfExists, Options, Reader, Selection, Variable};
use rankfold_kernels::{self as kernels, Factors, Matrix};
use rankfold_mpi::{GlobalSvd, Ranks, Writer};
use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::process::{Resource, Rlimit, Signal, getpid, kill_process, setrlimit};

const GRID: [usize; 2] = [37, 50];
const STEPS: usize = 300;
const ARCHIVE: &str = "RANKFOLD_TEST_ARCHIVE";
/// Set for a rank that is to start with MPI_THREAD_MULTIPLE.
const THREADS: &str = "RANKFOLD_TEST_THREADS";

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
    writer_on(Ranks::new(world), world, path)
}

fn writer_on(
    ranks: Ranks,
    world: &SimpleCommunicator,
    path: &Path,
) -> rankfold_archive::Result<Writer> {
    let mut options = Options::tolerance(1e-4);
    options.if_exists = IfExists::Append;
    let variable = Variable::new("u", Dtype::F64, &GRID);
    Writer::create(ranks, path, &[variable], &[own_block(world)], &options)
}

/// Pushes the steps up to `end`.
fn advance(writer: &mut Writer, world: &SimpleCommunicator, end: usize) {
    for step in writer.steps() as usize..end {
        writer.push(&snapshot(step, &own_block(world))).unwrap();
    }
}

type Work = fn(&SimpleCommunicator, &Path);

/// Runs `work` if this process is a rank, and else `parent`, with the path of a new archive.
fn either(work: Work, parent: impl FnOnce(&Path)) {
    let Some(path) = std::env::var_os(ARCHIVE) else {
        return parent(&tempfile::tempdir().unwrap().path().join("u.rkf"));
    };
    let level = std::env::var_os(THREADS).map_or(Threading::Single, |_| Threading::Multiple);
    let (universe, _) = mpi::initialize_with_threading(level).unwrap();
    work(&universe.world(), Path::new(&path));
}

/// Runs the current test on so many ranks, each after a line of the shell.
fn launch(size: usize, path: &Path, prelude: &str) -> Output {
    let flags = "--oversubscribe --allow-run-as-root --timeout 100 --mca pml ob1 --mca btl self,vader \
                 --mca osc sm --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 -n";
    (Command::new("mpirun").args(flags.split_whitespace()).arg(size.to_string()))
        .args(["sh", "-c", &format!("{prelude}\nexec \"$@\""), "sh"])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", "--nocapture", std::thread::current().name().unwrap()])
        .env(ARCHIVE, path)
        .output()
        .expect("mpirun is installed")
}

/// Runs `work` on each rank, and then `check` here, with no MPI.
fn on_ranks(sizes: Range<usize>, work: Work, check: fn(&Path, Output)) {
    either(work, |path| {
        for size in sizes {
            let path = path.with_extension(size.to_string());
            check(&path, launch(size, &path, ""));
        }
    });
}

/// Asserts that the archive is sound and has so many steps, and returns its relative error.
fn error_of(path: &Path, steps: usize) -> f64 {
    let reader = Reader::open(path).unwrap();
    assert_eq!((reader.summary().steps, reader.check().unwrap()), (steps as u64, vec![]));
    let decoded: Vec<f64> = reader.read(&Selection::all()).unwrap();
    let original =
        Vec::from_iter((0..steps).flat_map(|step| snapshot(step, &GRID.map(|len| 0..len))));
    relative_error(&original, &decoded)
}

fn relative_error(original: &[f64], decoded: &[f64]) -> f64 {
    assert_eq!(decoded.len(), original.len());
    let error: f64 = original.iter().zip(decoded).map(|(a, b)| (a - b).powi(2)).sum();
    (error / original.iter().map(|a| a * a).sum::<f64>()).sqrt()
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
        let relative = error_of(path, STEPS);
        assert!((0.8e-4..=1e-4).contains(&relative), "{relative:e}");
    });
}

#[test]
fn each_rank_writes_its_own_frames_and_a_job_restarts_on_other_ranks() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let ranks = Ranks::new(world);
        let mut writer = writer_on(ranks.clone(), world, path).unwrap();
        let end = writer.steps() as usize + 50;
        advance(&mut writer, world, end);
        let (before, start) = (ranks.traffic().bytes, path.metadata().unwrap().len());
        let growth = writer.finish().unwrap().bytes - start;
        let (sent, written) = (ranks.traffic().bytes - before, ranks.traffic().written);
        let mut frames = 0;
        world.all_reduce_into(&written, &mut frames, SystemOperation::sum());
        // Three messages carry an energy of 6 bytes for each step. Frames would add more than the
        // slack. The rest of the growth is the commit and the end record.
        let all_wrote = sent < 500 + 3 * 6 * 50 && written > 0 && growth - frames < 300;
        assert!(world.size() == 1 || all_wrote, "{sent}, {written}, {frames}, {growth}");
    };
    either(work, |path| {
        [3, 1, 4, 2].into_iter().for_each(|size| succeeded(path, launch(size, path, "")));
        assert!(error_of(path, 200) <= 1e-4);
    });
}

#[test]
fn rank_0_writes_for_all_where_mpi_io_would_hang_or_crash() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let ranks = Ranks::new(world);
        let mut writer = writer_on(ranks.clone(), world, path).unwrap();
        let end = writer.steps() as usize + 20;
        advance(&mut writer, world, end);
        writer.finish().unwrap();
        assert_eq!(ranks.traffic().written, 0);
    };
    either(work, |path| {
        let long = path.with_file_name("u".repeat(250 - ".partial".len()));
        succeeded(path, launch(2, &long, ""));
        // This is how the writer's own lock looks on NFS.
        std::fs::rename(long, path).unwrap();
        let file = std::fs::File::options().write(true).open(path).unwrap();
        fcntl_lock(&file, FlockOperation::LockExclusive).unwrap();
        succeeded(path, launch(3, path, ""));
        assert!(error_of(path, 40) <= 1e-4);
    });
}

/// Flushes 40 steps and pushes 40 more, which one rank cannot write.
fn writer_with_a_full_disk(world: &SimpleCommunicator, path: &Path, room: u64) -> Writer {
    let mut writer = writer(world, path).unwrap();
    advance(&mut writer, world, 40);
    writer.flush().unwrap();
    advance(&mut writer, world, 80);
    fill_one_disk(world, path, room);
    writer
}

/// The last rank but one can then write only `room` bytes.
fn fill_one_disk(world: &SimpleCommunicator, path: &Path, room: u64) {
    if world.rank() == (world.size() - 2).max(0) {
        let limit = |bytes| Rlimit { current: Some(bytes), maximum: Some(bytes) };
        setrlimit(Resource::Core, limit(0)).unwrap();
        setrlimit(Resource::Fsize, limit(path.metadata().unwrap().len() + room)).unwrap();
    }
}

#[test]
fn a_full_disk_on_one_rank_fails_on_all_and_keeps_what_was_flushed() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let mut writer = writer_with_a_full_disk(world, path, 100);
        let error = writer.flush().unwrap_err().to_string();
        assert!(world.size() == 1 || error.contains("MPI-IO"), "{error}");
        // Dropping a writer that has failed waits for no one.
        if world.rank() == 0 {
            drop(writer);
        }
        world.barrier();
    };
    either(work, |path| {
        for size in 1..5 {
            let path = path.with_extension(size.to_string());
            succeeded(&path, launch(size, &path, "trap '' XFSZ"));
            assert!(error_of(&path, 40) <= 1e-4);
        }
    });
}

#[test]
fn a_job_that_is_killed_keeps_what_was_flushed_and_goes_on() {
    let work = |world: &SimpleCommunicator, path: &Path| match std::env::var("DEATH").as_deref() {
        // The system kills the rank inside its write, while the others make theirs.
        Ok("writing") => writer_with_a_full_disk(world, path, 0).flush().unwrap(),
        death => {
            let mut writer = writer(world, path).unwrap();
            advance(&mut writer, world, 100);
            writer.flush().unwrap();
            advance(&mut writer, world, 120);
            if death.is_ok() && world.rank() == 0 {
                kill_process(getpid(), Signal::KILL).unwrap();
            }
            writer.finish().unwrap();
        }
    };
    either(work, |path| {
        for size in 1..5 {
            let path = path.with_extension(size.to_string());
            for (death, size, steps) in [("writing", size, 40), ("computing", 5 - size, 100)] {
                let output = launch(size, &path, &format!("export DEATH={death}"));
                assert!(String::from_utf8_lossy(&output.stderr).contains("exited on signal"));
                assert!(error_of(&path, steps) <= 1e-4);
            }
            succeeded(&path, launch(size, &path, ""));
            assert!(error_of(&path, 120) <= 1e-4);
        }
    });
}

fn in_background(world: &SimpleCommunicator, path: &Path) -> rankfold_archive::Result<Writer> {
    let mut options = Options::tolerance(1e-4);
    (options.background, options.memory) = (true, 1 << 20);
    let variable = Variable::new("u", Dtype::F64, &GRID);
    Writer::create(Ranks::new(world), path, &[variable], &[own_block(world)], &options)
}

#[test]
fn a_full_disk_in_the_background_fails_in_the_same_push_on_all() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let mut writer = in_background(world, path).unwrap();
        advance(&mut writer, world, 40);
        writer.flush().unwrap();
        fill_one_disk(world, path, 100);
        loop {
            let pushed = writer.push(&snapshot(writer.steps() as usize, &own_block(world)));
            // The solver's own exchanges go on beside those of the writer.
            let mut failures = 0;
            world.all_reduce_into(
                &i32::from(pushed.is_err()),
                &mut failures,
                SystemOperation::sum(),
            );
            if failures > 0 {
                return assert_eq!(failures, world.size());
            }
        }
    };
    either(work, |path| {
        succeeded(path, launch(3, path, &format!("trap '' XFSZ; export {THREADS}=1")));
        assert!(error_of(path, 40) <= 1e-4);
    });
}

#[test]
fn boxes_that_cut_periodic_axes_give_the_archive_of_slabs_in_the_background_too() {
    let work = |world: &SimpleCommunicator, path: &Path| {
        let (rank, size, grid) = (world.rank() as usize, world.size() as usize, [48, 12, 24]);
        let write = |axis: usize, background: bool| {
            let (mut own, mut options) = (grid.map(|len| 0..len), Options::tolerance(1e-3));
            own[axis] = grid[axis] * rank / size..grid[axis] * (rank + 1) / size;
            (options.background, options.if_exists) = (background, IfExists::Replace);
            let (variables, boxes) = ([Variable::new("u", Dtype::F32, &grid)], [own.to_vec()]);
            let mut writer =
                Writer::create(Ranks::new(world), path, &variables, &boxes, &options).unwrap();
            for step in 0..20 {
                let rows = own[0].clone().flat_map(|y| own[1].clone().map(move |z| (y, z)));
                let row =
                    |(y, z): (usize, usize)| own[2].clone().map(move |x| carried(step, y, z, x));
                writer.push(&Vec::from_iter(rows.flat_map(row))).unwrap();
            }
            writer.finish().unwrap();
            let bytes = std::fs::read(path).unwrap();
            world.barrier();
            bytes
        };
        let slabs = write(0, false);
        assert!(write(1, false) == slabs && write(2, true) == slabs);
    };
    either(work, |path| {
        (1..5).for_each(|size| succeeded(path, launch(size, path, &format!("export {THREADS}=1"))));
    });
}

/// Wraps around after 12 in z and 24 in x.
fn carried(step: usize, y: usize, z: usize, x: usize) -> f32 {
    let (t, y, turn) = (step as f32, y as f32, std::f32::consts::TAU / 24.0);
    ((turn * x as f32 - 0.3 * t + 0.2 * y).sin() + (2.0 * turn * z as f32).cos() + 0.1 * y).sin()
        * (1.0 + y)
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
        let refusal = in_background(world, path).err().unwrap().to_string();
        assert!(refusal.contains("MPI_THREAD_MULTIPLE") && !path.exists(), "{refusal}");
        world.barrier();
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
