//! Feeds synthetic snapshots one at a time to SBR-SVD and to the single-pass ID, from one static
//! workspace, and exits with the verdict on their errors.

#![no_std]
#![no_main]

mod footprint;

use core::f32::consts::TAU;

use cortex_m_semihosting::{debug, hprintln};
use rankfold_kernels::{
    Axis, Interpolation, LowRank, MatMut, MatRef, Memory, Method, Options, Order, Result, SbrSvd,
    SinglePassId, Threads,
};

const STEPS: usize = 256;
const POINTS: usize = 1024;
/// The waves beyond the first four, which rank 8 cannot hold, make up 0.6% of the signal.
const MOST_ERROR: f32 = 0.02;

const GRID: Interpolation =
    match Interpolation::grid(&[Axis::new(POINTS, 8).periodic()], Order::Linear) {
        Ok(grid) => grid,
        Err(_) => panic!("the grid is invalid"),
    };
const OPTIONS: Options = {
    let mut options = Options::rank(8);
    (options.oversampling, options.coarse_grid) = (4, Some(GRID));
    options
};
const WORKSPACE_LEN: usize = {
    let svd = Method::SbrSvd.workspace(STEPS, POINTS, &OPTIONS);
    let id = Method::SinglePassId.workspace(STEPS, POINTS, &OPTIONS);
    if svd > id { svd } else { id }
};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [f32; WORKSPACE_LEN] = [0.0; WORKSPACE_LEN];
    footprint::paint_stack();
    let accurate = run(WORKSPACE) == Ok(true);
    exit(footprint::report() && accurate)
}

#[inline(never)]
fn run(workspace: &mut [f32]) -> Result<bool> {
    let mut row = [0.0; POINTS];
    let mut svd = SbrSvd::new(POINTS, &OPTIONS, Memory::lent(workspace, STEPS))?;
    (0..STEPS).try_for_each(|step| svd.push(snapshot(step, &mut row)))?;
    let first = judge("sbr-svd", &svd.finish()?, &mut row)?;

    let mut id = SinglePassId::new(POINTS, &OPTIONS, Memory::lent(workspace, STEPS))?;
    (0..STEPS).try_for_each(|step| id.push(snapshot(step, &mut row)))?;
    Ok(judge("single-pass-id", &id.finish()?, &mut row)? && first)
}

/// Six travelling waves.
fn value(step: usize, point: usize) -> f32 {
    let (t, x) = (step as f32, point as f32 * TAU / POINTS as f32);
    let waves = [
        (1.0, 1.0, 0.05),
        (0.5, 2.0, -0.13),
        (0.3, 3.0, 0.21),
        (0.1, 4.0, 0.34),
        (0.006, 5.0, -0.45),
        (0.003, 7.0, 0.6),
    ];
    waves.iter().map(|(amplitude, k, frequency)| amplitude * sine(k * x - frequency * t)).sum()
}

/// By its series, since libm's sine would take a twentieth of the flash.
fn sine(angle: f32) -> f32 {
    let turns = angle / TAU;
    let x = TAU * (turns - (turns + 0.5f32.copysign(turns)) as i32 as f32);
    x * (1..9).rfold(1.0, |sum, k| 1.0 - sum * x * x / (2 * k * (2 * k + 1)) as f32)
}

fn snapshot(step: usize, row: &mut [f32]) -> MatRef<'_, f32> {
    row.iter_mut().enumerate().for_each(|(point, out)| *out = value(step, point));
    MatRef::from_row(row)
}

/// Rebuilds every snapshot, and holds the true error against the limit and the reported one.
fn judge(name: &str, factors: &LowRank<'_, f32>, row: &mut [f32; POINTS]) -> Result<bool> {
    let (left, right, mut error, mut energy) = (factors.left(), factors.right(), 0.0, 0.0);
    for step in 0..STEPS {
        let weight = |mode: usize| left[(step, mode)] * factors.values().get(mode).unwrap_or(&1.0);
        let entry = |col: usize| {
            (0..right.rows()).map(|mode| weight(mode) * right[(mode, col)]).sum::<f32>()
        };
        if factors.is_coarse() {
            let coarse: [f32; GRID.coarse_len()] = core::array::from_fn(entry);
            GRID.interpolate(MatRef::from_row(&coarse), MatMut::from_row(row), Threads::ONE)?;
        } else {
            row.iter_mut().enumerate().for_each(|(col, out)| *out = entry(col));
        }
        for (point, rebuilt) in row.iter().enumerate() {
            let original = value(step, point);
            error += (original - rebuilt) * (original - rebuilt);
            energy += original * original;
        }
    }
    let (found, reported) =
        (libm::sqrtf(error / energy), factors.report().relative_error.unwrap_or(0.0) as f32);
    hprintln!(
        "{}: error {} ppm, reported as {} ppm",
        name,
        (1e6 * found) as u32,
        (1e6 * reported) as u32
    );
    Ok(found <= MOST_ERROR && (0.5 * found..2.0 * found).contains(&reported))
}

fn exit(passed: bool) -> ! {
    hprintln!("{}", if passed { "passed" } else { "FAILED" });
    loop {
        debug::exit(if passed { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(false)
}
