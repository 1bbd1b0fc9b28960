//! Measures what a decomposition costs in size, with and without trading boxes between the ranks.
//!
//!     mpirun -n 4 boxes SERIES.f32 48,48,64 1,2,2 1e-3 OUT.rkf
//!
//! The arguments are raw snapshots, their grid, the ranks along each axis, the tolerance and a
//! scratch file. It prints the two sizes in bytes. `benches/peers/ranks.py` makes a table of them.

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, Read};
use std::ops::Range;

use mpi::traits::Communicator;
use rankfold_archive::{Dtype, IfExists, Options, SharedWriter, Team, Variable};
use rankfold_mpi::Ranks;

/// Ranks without the provided methods, so that each codes the box that it pushes.
struct AsPushed(Ranks);

impl Team for AsPushed {
    fn member(&self) -> usize {
        self.0.member()
    }

    fn max(&mut self, values: &mut [u64]) {
        self.0.max(values);
    }

    fn gather(&mut self, message: &[u8], receive: &mut dyn FnMut(&[u8])) {
        self.0.gather(message, receive);
    }

    fn broadcast(&mut self, message: &mut Vec<u8>) {
        self.0.broadcast(message);
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, input, grid, cuts, tolerance, output] = &Vec::from_iter(std::env::args())[..] else {
        return Err("give SERIES.f32 GRID RANKS_ALONG_AXES TOLERANCE OUT.rkf".into());
    };
    let numbers = |list: &str| list.split(',').map(str::parse).collect::<Result<Vec<usize>, _>>();
    let (grid, cuts) = (numbers(grid)?, numbers(cuts)?);
    let universe = mpi::initialize().ok_or("MPI has started already")?;
    let world = universe.world();
    if cuts.len() != grid.len() || cuts.iter().product::<usize>() != world.size() as usize {
        return Err("give each axis a number of ranks, whose product is that of the job".into());
    }
    let own = own_box(&grid, &cuts, world.rank() as usize);
    let values = read_box(input, &grid, &own)?;

    let mut options = Options::tolerance(tolerance.parse()?);
    options.if_exists = IfExists::Replace;
    let job = Job { output, variable: Variable::new("v", Dtype::F32, &grid), own, options, values };
    let sizes = [job.bytes(AsPushed(Ranks::new(&world)))?, job.bytes(Ranks::new(&world))?];
    if world.rank() == 0 {
        println!("{} {}", sizes[0], sizes[1]);
    }
    Ok(())
}

struct Job<'a> {
    output: &'a str,
    variable: Variable,
    own: Vec<Range<usize>>,
    options: Options,
    values: Vec<f32>,
}

impl Job<'_> {
    fn bytes(&self, team: impl Team) -> rankfold_archive::Result<u64> {
        let (variables, boxes) = ([self.variable.clone()], [self.own.clone()]);
        let mut writer =
            SharedWriter::create(team, self.output, &variables, &boxes, &self.options)?;
        writer.push(&self.values)?;
        Ok(writer.finish()?.bytes)
    }
}

fn own_box(grid: &[usize], cuts: &[usize], mut rank: usize) -> Vec<Range<usize>> {
    let range = |(&len, &count): (&usize, &usize)| {
        let place = rank % count;
        rank /= count;
        len * place / count..len * (place + 1) / count
    };
    grid.iter().zip(cuts).map(range).collect()
}

/// The box of every snapshot in the file.
fn read_box(path: &str, grid: &[usize], own: &[Range<usize>]) -> std::io::Result<Vec<f32>> {
    let mut places = vec![0];
    for (&len, range) in grid.iter().zip(own) {
        places = places
            .iter()
            .flat_map(|&outer| range.clone().map(move |at| outer * len + at))
            .collect();
    }
    let file = File::open(path)?;
    let mut snapshot = vec![0; size_of::<f32>() * grid.iter().product::<usize>()];
    let steps = file.metadata()?.len().checked_div(snapshot.len() as u64).unwrap_or(0);
    let (mut file, mut values) = (BufReader::new(file), Vec::new());
    for _ in 0..steps {
        file.read_exact(&mut snapshot)?;
        values.extend(places.iter().map(|&at| f32::from_ne_bytes(snapshot.as_chunks().0[at])));
    }
    Ok(values)
}
