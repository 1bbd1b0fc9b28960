//! From an archive to modes on its grid.

use rankfold_kernels::{self as kernels, FloatMode, Matrix, Svd, Threads, WorkspaceBuffer};

use super::blocks::Blocks;
use super::census::Census;
use super::data_matrix::{Column, DataMatrix, Side};
use super::krylov::Search;
use super::options::{ModeOptions, ModeProgress};
use super::weights;
use crate::container::schema::Method;
use crate::dataset::Times;
use crate::error::{Error, Result};
use crate::missing::Missing;
use crate::options::thread_pool;
use crate::reader::{Reader, Selection};
use crate::values::{Dtype, Element};
use crate::variable::Variable;

/// The leading POD modes, or EOFs, of a variable's decoded values.
///
/// Snapshot `t` is about `mean + Σ coefficients[t, k] singular_values[k] modes[k]`. Points without
/// data are NaN in `modes` and `mean`.
///
/// ```no_run
/// use rankfold_archive::{ModeOptions, Modes, Reader, Weights};
///
/// let mut options = ModeOptions::default();
/// (options.rank, options.center) = (5, true);
/// options.weights.push(Weights::Named("cos(latitude)".into()));
/// let eofs = Modes::<f32>::of(&Reader::open("sst.rkf")?, 0, &options, |_| Ok(()))?;
/// println!("the first has {:.0}% of the variance", 100.0 * eofs.energy_share[0]);
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Modes<T> {
    /// Largest first.
    pub singular_values: Vec<T>,
    /// A mode in each row, laid out as a snapshot. They are orthonormal in the weighted product,
    /// and the largest value of each is positive.
    pub modes: Matrix<T>,
    /// A row for each step, and an orthonormal column for each mode.
    pub coefficients: Matrix<T>,
    /// Each mode's share of the weighted energy of all the data, less the mean if it is centred.
    pub energy_share: Vec<f64>,
    /// What was subtracted from each snapshot, if anything.
    pub mean: Option<Vec<T>>,
    /// The weight of each point, if any were given.
    pub weights: Option<Vec<f64>>,
    /// The time of each step, if the archive has them.
    pub times: Option<Times>,
    /// How often the snapshots were gone through.
    pub passes: usize,
    /// What the user should be told: that points with gaps were left out, or that the search was
    /// given up before it converged.
    pub warnings: Vec<String>,
}

impl<T: Element> Modes<T> {
    /// Decomposes the variable at this position, whose type must be `T`.
    ///
    /// `progress` is called on this thread after each block of snapshots, and an error from it
    /// ends the work. Beside [`ModeOptions::memory`], this holds about `16 rank + 250` bytes for
    /// each point or each step, whichever are more.
    pub fn of(
        reader: &Reader,
        variable: usize,
        options: &ModeOptions,
        mut progress: impl FnMut(ModeProgress) -> Result<()>,
    ) -> Result<Self> {
        let _mode = FloatMode::standard();
        let summary = reader.summary();
        let steps = options.steps.clone().unwrap_or(0..summary.steps);
        Selection::all().variable(variable).steps(steps.clone()).shape(summary)?;
        if steps.is_empty() || options.rank == 0 {
            let problem = "modes need at least one step, and a rank of 1 or more";
            return Err(Error::InvalidArgument(problem.into()));
        }
        let (dataset, described) = (reader.dataset()?, &summary.variables[variable].variable);
        let weights = weights::on_grid(&options.weights, &dataset, described)?;
        let times = dataset.select(&[&described.name], steps.clone(), 1, None).times();
        // Plain factors keep no markers, and may well decode to a value beyond the valid range.
        let unmarked = Variable::new("", T::DTYPE, &[]);
        let marked = if summary.method == Method::Stream { described } else { &unmarked };

        let mut blocks = Blocks::<T>::new(reader, variable, steps, options.memory, &mut progress);
        let census = Census::take(&mut blocks, described, &Missing::of(marked), options)?;
        if let Some(weights) = &weights {
            weights::cover(weights, &census.complete, described)?;
        }
        let (columns, weightless) = columns(&census, weights.as_deref());
        let (scale, pool) = (scale(&census, &columns)?, thread_pool(options.threads)?);
        let mut matrix = DataMatrix { blocks, columns, scale, pool: &pool };
        let (svd, energy, converged) = leading_svd(&mut matrix, options.rank)?;

        let points = described.points();
        let mut modes = Matrix::from_fn(svd.values.len(), points, |_, _| T::nan());
        place(&mut modes, &svd.vt, &matrix.columns, |_| 1.0);
        drop(svd.vt);
        if !weightless.is_empty() {
            // These had no say in the modes, which are continued to them by regression.
            matrix.columns = weightless;
            let sums = matrix.multiply(svd.u.as_ref().transpose(), Side::Steps)?;
            let is_real = |mode: usize| svd.values[mode] > f64::EPSILON * svd.values[0];
            let factor = |mode| if is_real(mode) { svd.values[mode].recip() } else { 0.0 };
            place(&mut modes, &sums, &matrix.columns, factor);
        }
        let signs = Vec::from_iter((0..modes.rows()).map(|mode| orient(modes.row_mut(mode))));
        let coefficient = |step, mode| T::from_f64(svd.u[(step, mode)]) * signs[mode];
        let singular_values = Vec::from_iter(svd.values.iter().map(|s| T::from_f64(s / scale)));
        if singular_values[0].is_infinite() || modes.as_slice().iter().any(|x| x.is_infinite()) {
            return Err(kernels::Error::Overflow.into());
        }
        let share = |value: &f64| if energy > 0.0 { value * value / energy } else { 0.0 };
        let mean = |at| if census.complete[at] { T::from_f64(census.origin[at]) } else { T::nan() };
        Ok(Self {
            singular_values,
            coefficients: Matrix::from_fn(svd.u.rows(), svd.u.cols(), coefficient),
            modes,
            energy_share: svd.values.iter().map(share).collect(),
            mean: options.center.then(|| (0..points).map(mean).collect()),
            weights,
            times,
            passes: matrix.blocks.passes,
            warnings: warnings(&described.name, census.skipped, converged),
        })
    }
}

fn warnings(name: &str, skipped: usize, converged: bool) -> Vec<String> {
    let gaps = format!("{skipped} points of '{name}' are missing at some steps, and were left out");
    let rough = format!(
        "the modes of '{name}' did not converge, as its singular values lie too close; they are \
         orthonormal, but others may hold a little more energy. A higher rank converges sooner"
    );
    [(skipped > 0).then_some(gaps), (!converged).then_some(rough)].into_iter().flatten().collect()
}

/// The complete points that have a weight, and unweighted, those whose weight is zero.
fn columns(census: &Census, weights: Option<&[f64]>) -> (Vec<Column>, Vec<Column>) {
    let (mut weighted, mut weightless) = (Vec::new(), Vec::new());
    for point in (0..census.complete.len()).filter(|&point| census.complete[point]) {
        let (origin, weight) = (census.origin[point], weights.map_or(1.0, |all| all[point]));
        match weight > 0.0 {
            true => weighted.push(Column { point, origin, root: weight.sqrt() }),
            false => weightless.push(Column { point, origin, root: 1.0 }),
        }
    }
    (weighted, weightless)
}

/// What brings the largest entry to about 1.
fn scale(census: &Census, columns: &[Column]) -> Result<f64> {
    let reaches = columns.iter().map(|column| census.reach[column.point] * column.root);
    let largest = reaches.fold(0.0, f64::max);
    if (2.0 * largest).is_infinite() {
        return Err(kernels::Error::Overflow.into());
    }
    Ok(if largest > 0.0 { largest.max(f64::MIN_POSITIVE).recip() } else { 1.0 })
}

/// Also gives the energy of the whole matrix, and whether the search converged.
fn leading_svd<T: Element>(
    matrix: &mut DataMatrix<'_, T>,
    rank: usize,
) -> Result<(Svd<f64>, f64, bool)> {
    // Many vectors are kept on the short side, and only one block on the long.
    let is_wide = matrix.len(Side::Steps) <= matrix.len(Side::Points);
    let (side, pool) = (if is_wide { Side::Steps } else { Side::Points }, matrix.pool);
    let (dimension, rank) = (matrix.len(side), rank.min(matrix.len(side)));
    // An f32 shows no more, and in f64 rounding surely allows this much.
    let tolerance = if T::DTYPE == Dtype::F32 { 1e-7 } else { 1e-10 };
    let (short, converged) = Search { dimension, wanted: rank, tolerance, pool }.run(|block| {
        let across = matrix.multiply(block, side)?;
        matrix.multiply(across.as_ref(), side.other())
    })?;

    let (mut across, energy) = matrix.multiply_and_measure(short.as_ref(), side, true)?;
    let (mut turn, mut long) = (Matrix::zeros(rank, rank), Matrix::zeros(rank, across.cols()));
    let (mut values, threads) = (vec![0.0; rank], Threads::new(pool.current_num_threads()));
    let short = pool.install(|| {
        let mut room = WorkspaceBuffer::new();
        let room = &mut room.workspace(kernels::svd_workspace(rank, across.cols(), threads));
        kernels::svd(across.as_mut(), turn.as_mut(), &mut values, long.as_mut(), threads, room)?;
        turn.as_ref().transpose().matmul(short.as_ref(), threads)
    })?;
    drop(across);
    let (in_time, vt) = if is_wide { (short, long) } else { (long, short) };
    Ok((Svd { u: in_time.as_ref().transpose().to_matrix(), values, vt }, energy, converged))
}

/// Puts each row of `vectors`, times its `factor` and without the weights, on the grid.
fn place<T: Element>(
    modes: &mut Matrix<T>,
    vectors: &Matrix<f64>,
    columns: &[Column],
    factor: impl Fn(usize) -> f64,
) {
    for mode in 0..modes.rows() {
        let (grid, factor) = (modes.row_mut(mode), factor(mode));
        for (value, column) in vectors.row(mode).iter().zip(columns) {
            grid[column.point] = T::from_f64(value * factor / column.root);
        }
    }
}

/// Makes the largest value of a mode positive, and gives the sign that did it.
fn orient<T: Element>(mode: &mut [T]) -> T {
    let larger = |peak: T, &value: &T| if value.abs() > peak.abs() { value } else { peak };
    let sign = mode.iter().fold(T::zero(), larger).signum();
    mode.iter_mut().for_each(|value| *value *= sign);
    sign
}
