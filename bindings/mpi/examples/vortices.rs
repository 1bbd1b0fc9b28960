//! Compresses a synthetic field of drifting vortices, of which each rank owns a band of rows.
//!
//!     cargo build --release -p rankfold-mpi --example vortices
//!     mpirun -n 2 target/release/examples/vortices vortices.rkf

use std::time::Instant;

use mpi::traits::{Communicator, CommunicatorCollectives};
use rankfold_archive::{Dtype, IfExists, Options, Variable};
use rankfold_mpi::{GlobalSvd, Ranks, Writer};

const SIDE: usize = 512;
const STEPS: usize = 512;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("name the archive to write")?;
    let universe = mpi::initialize().ok_or("MPI has started already")?;
    let world = universe.world();
    let (rank, size) = (world.rank() as usize, world.size() as usize);
    let rows = SIDE * rank / size..SIDE * (rank + 1) / size;

    let mut options = Options::tolerance(1e-3);
    (options.if_exists, options.memory) = (IfExists::Replace, (1 << 30) / size as u64);
    let (for_writer, for_modes) = (Ranks::new(&world), Ranks::new(&world));
    let (variable, block) =
        (Variable::new("vorticity", Dtype::F32, &[SIDE, SIDE]), vec![rows.clone(), 0..SIDE]);
    let mut writer = Writer::create(for_writer.clone(), path, &[variable], &[block], &options)?;
    let mut modes =
        GlobalSvd::new(for_modes.clone(), rows.len() * SIDE, &rankfold_kernels::Options::rank(20))?;

    let mut seconds = [0.0; 2];
    let mut timed = |part: usize, start: Instant| seconds[part] += start.elapsed().as_secs_f64();
    for step in 0..STEPS {
        let values = Vec::from_iter(rows.clone().flat_map(|y| line(step, y)));
        world.barrier();
        let start = Instant::now();
        writer.push(&values)?;
        timed(0, start);
        let start = Instant::now();
        modes.push(&values)?;
        timed(1, start);
    }
    let start = Instant::now();
    let summary = writer.finish()?;
    timed(0, start);
    let start = Instant::now();
    let report = modes.finish()?.report();
    timed(1, start);

    if rank == size - 1 {
        let ratio = (4 * STEPS * SIDE * SIDE) as f64 / summary.bytes as f64;
        let errors = [summary.variables[0].relative_error, report.relative_error]
            .map(Option::unwrap_or_default);
        println!(
            "archive: {:.3} s, ratio {ratio:.1}, error {:.2e}, {:?}",
            seconds[0],
            errors[0],
            for_writer.traffic()
        );
        println!(
            "modes:   {:.3} s, rank {}, error {:.2e}, {:?}",
            seconds[1],
            report.rank,
            errors[1],
            for_modes.traffic()
        );
    }
    Ok(())
}

/// Vortices that the shear carries along x, each line at its own speed.
fn line(step: usize, y: usize) -> impl Iterator<Item = f32> {
    let (t, y) = (0.02 * step as f32, 0.05 * y as f32);
    let (shift, swirl) = (t * (1.0 + 0.3 * y.cos()), 2.0 * (y + 0.3 * t).sin());
    (0..SIDE).map(move |x| (swirl * (0.05 * x as f32 - shift).sin()).sin())
}
