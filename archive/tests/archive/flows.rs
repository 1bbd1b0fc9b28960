//! Periodic axes, drift, rows and open boxes are found from the data, wherever they lie.

use std::f64::consts::TAU;

use rankfold_archive::{Element, Options, Selection};

use crate::in_both_types;
use crate::support::{Series, noise, open};

in_both_types!(a_carried_flow_costs_what_a_standing_one_does);

/// Random waves that change slowly, between walls in y, and periodic over `period` in x and z.
pub struct Eddies {
    waves: Vec<[f64; 5]>,
    period: f64,
}

impl Eddies {
    pub fn new(count: usize, period: usize) -> Self {
        let (mut next, third) = (noise(11), period as f64 / 3.0);
        let wave = |_| {
            [
                (next() * third).round(),
                (next() * third).round(),
                0.6 * next(),
                0.01 * next(),
                4.0 * next(),
            ]
        };
        Self { waves: (0..count).map(wave).collect(), period: period as f64 }
    }

    pub fn at(&self, time: f64, [x, y, z]: [f64; 3]) -> f64 {
        let wave = |&[kx, kz, ky, rate, phase]: &[f64; 5]| {
            (TAU * (kx * x + kz * z) / self.period + ky * y + rate * time + phase).sin()
        };
        self.waves.iter().map(wave).sum()
    }

    /// `axes` names the grid axis of x, y and z, and `shift` gives how far x and z have moved.
    pub fn series<T: Element>(
        &self,
        steps: usize,
        grid: [usize; 3],
        axes: [usize; 3],
        shift: impl Fn(f64) -> [f64; 2],
    ) -> Series<T> {
        Series::from_fn(steps, &grid, |step, point| {
            let index = [point / grid[2] / grid[1], point / grid[2] % grid[1], point % grid[2]];
            let ([x, y, z], [along, across]) =
                (axes.map(|axis| index[axis] as f64), shift(step as f64));
            self.at(step as f64, [x - along, y, z - across])
        })
    }
}

/// Blocks of a mesh, each of so many rows and columns, as one list of cells.
pub fn mesh(steps: usize, blocks: &[[usize; 2]]) -> Series<f32> {
    let cells_of = |(block, &[rows, columns]): (usize, &[usize; 2])| {
        (0..rows * columns)
            .map(move |cell| [(cell % columns + 40 * block) as f64, (cell / columns) as f64])
    };
    let cells = Vec::from_iter(blocks.iter().enumerate().flat_map(cells_of));
    Series::from_fn(steps, &[cells.len()], |step, cell| {
        let (t, [x, y]) = (step as f64, cells[cell]);
        (0.15 * x + 0.4 * t).sin() * (0.2 * y - 0.3 * t).cos()
            + (0.3 * (x + y - 2.0 * t - 30.0)).tanh()
    })
}

fn bytes<T: Element>(series: &Series<T>) -> usize {
    series.round_trip(&Options::tolerance(1e-3)).bytes
}

fn a_carried_flow_costs_what_a_standing_one_does<T: Element>() {
    let eddies = Eddies::new(40, 16);
    type Shift = fn(f64) -> [f64; 2];
    let cases: [([usize; 3], [usize; 3], Shift); 5] = [
        ([6, 16, 16], [2, 0, 1], |t| [0.7 * t, 0.0]),
        ([16, 6, 16], [0, 1, 2], |t| [-3.3 * t, 0.0]),
        ([16, 16, 6], [1, 2, 0], |t| [0.9 * t, 0.4 * t]),
        ([6, 16, 18], [2, 0, 1], |t| [0.7 * t, 0.0]),
        ([6, 16, 16], [2, 0, 1], |t| [t + 0.4 * (t * t).sin(), 0.0]),
    ];
    for (case, (grid, axes, shift)) in cases.into_iter().enumerate() {
        let standing = bytes(&eddies.series::<T>(48, grid, axes, |_| [0.0; 2]));
        let carried = bytes(&eddies.series::<T>(48, grid, axes, shift));
        assert!(carried < 2 * standing, "case {case}: {carried} bytes against {standing}");
    }
}

#[test]
fn a_list_of_cells_costs_what_its_blocks_do_as_arrays() {
    let list = mesh(40, &[[30, 40], [50, 24]]);
    let as_array = |columns: std::ops::Range<usize>, grid: [usize; 2]| {
        bytes(&Series::<f32>::from_fn(40, &grid, |step, cell| {
            list.values[step * 2400 + columns.start + cell].into()
        }))
    };
    let (found, given) =
        (bytes(&list), as_array(0..1200, [30, 40]) + as_array(1200..2400, [50, 24]));
    assert!(found * 10 < given * 11, "{found} bytes against {given}");
}

#[test]
fn the_modes_of_each_block_are_reused() {
    let once = mesh(1, &[[30, 40], [50, 24]]);
    let pulsing = |steps: usize| {
        Series::<f32>::from_fn(steps, &[2400], |step, cell| {
            f64::from(once.values[cell]) * (0.03 * step as f64).sin()
        })
    };
    assert!(bytes(&pulsing(1024)) < 2 * bytes(&pulsing(256)));
}

#[test]
fn any_part_of_a_flow_equals_that_part_of_the_whole() {
    let carried =
        Eddies::new(30, 16).series::<f32>(40, [16, 6, 17], [0, 1, 2], |t| [0.9 * t, 0.4 * t]);
    let cases = [
        (carried, vec![3..9, 2..3, 5..16]),
        (mesh(40, &[[30, 40], [50, 24]]), Vec::from_iter(Some(1100..1333))),
    ];
    for (series, region) in cases {
        let reader = open(&series.compress(&Options::max_error(1e-2)).0);
        let (whole, grid): (Vec<f32>, _) =
            (reader.read(&Selection::all()).unwrap(), &series.variable.grid);
        let part: Vec<f32> =
            reader.read(&Selection::all().steps(5..38).stride(4).region(&region)).unwrap();
        let inside = |&at: &usize| {
            let index = |axis: usize| at / grid[axis + 1..].iter().product::<usize>() % grid[axis];
            (5..38).step_by(4).any(|step| step == at / series.points())
                && (0..grid.len()).all(|axis| region[axis].contains(&index(axis)))
        };
        assert!(
            part.iter()
                .map(|value| value.to_bits())
                .eq((0..whole.len()).filter(inside).map(|at| whole[at].to_bits()))
        );
    }
}

#[test]
fn small_tiles_can_be_asked_for() {
    let (series, mut options) = (Series::<f32>::waves(20, &[40, 60]), Options::tolerance(1e-3));
    assert_eq!(series.round_trip(&options).summary.variables[0].tiles, 1);
    options.tile_points = Some(600);
    assert_eq!(series.round_trip(&options).summary.variables[0].tiles, 4);
}
