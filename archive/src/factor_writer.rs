//! The writer of plain factors.

use std::io::Write;
use std::path::Path;

use rankfold_kernels::{Factorization, Factors, FloatMode};

use crate::coarse_grid::CoarseGrid;
use crate::container::output::Output;
use crate::container::record::{Address, Kind, Place};
use crate::container::schema::{Method, Schema, validate_variables};
use crate::container::totals::Totals;
use crate::energy::Energy;
use crate::error::{Error, Result};
use crate::frame::plain;
use crate::metadata::Metadata;
use crate::options::Bounds;
use crate::summary::Summary;
use crate::tiling::{Region, Tiling, volume};
use crate::values::Element;
use crate::variable::Variable;

/// What a [`FactorWriter`] is going to store.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FactorOptions {
    /// The method that made the factors.
    pub method: Method,
    /// The relative error that it was asked for, if any.
    pub tolerance: Option<f64>,
    /// If given, each block of so many consecutive points has factors of its own.
    pub tile_columns: Option<usize>,
    /// Whether an existing file may be replaced.
    pub replace: bool,
}

impl FactorOptions {
    /// For one factorization a variable, and a new file.
    pub fn new(method: Method) -> Self {
        Self { method, tolerance: None, tile_columns: None, replace: false }
    }
}

/// Stores the plain factors of the kernels' methods. The file appears whole or not at all.
///
/// ```
/// use rankfold_archive::{Dtype, FactorOptions, FactorWriter, Method, Reader, Selection, Variable};
/// use rankfold_kernels::{self as kernels, Matrix};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("wave.rkf");
/// let a = Matrix::from_fn(50, 40, |step, x| (0.3 * x as f64 - 0.2 * step as f64).sin());
/// let svd = kernels::factorize(kernels::Method::SbrSvd, a.as_ref(), &kernels::Options::rank(2))?;
///
/// let variable = Variable::new("u", Dtype::F64, &[40]);
/// let mut writer = FactorWriter::create(&path, &[variable], &FactorOptions::new(Method::SbrSvd))?;
/// writer.push(&svd, None)?;
/// writer.finish()?;
///
/// let values: Vec<f64> = Reader::open(&path)?.read(&Selection::all())?;
/// assert!((values[45] - a.row(1)[5]).abs() < 1e-12);
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
pub struct FactorWriter {
    output: Output,
    schema: Schema,
    totals: Vec<Totals>,
    /// The variable and the columns of each tile that has no factors yet, last first.
    waiting: Vec<(usize, Region)>,
    steps: Option<usize>,
}

impl FactorWriter {
    /// Starts an archive at `path`.
    pub fn create(
        path: impl AsRef<Path>,
        variables: &[Variable],
        options: &FactorOptions,
    ) -> Result<Self> {
        Self::start(Output::atomic(path.as_ref(), options.replace)?, variables, options)
    }

    /// Starts an archive on any stream, such as a pipe.
    pub fn new(
        sink: impl Write + Send + 'static,
        variables: &[Variable],
        options: &FactorOptions,
    ) -> Result<Self> {
        Self::start(Output::stream(Box::new(sink)), variables, options)
    }

    fn start(mut output: Output, variables: &[Variable], options: &FactorOptions) -> Result<Self> {
        let _mode = FloatMode::standard();
        let plain =
            |variable: &Variable| Variable { valid_range: None, bounds: None, ..variable.clone() };
        let variables = &Vec::from_iter(variables.iter().map(plain));
        validate_variables(variables)?;
        if options.method == Method::Stream || options.tile_columns == Some(0) {
            let remedy =
                "plain factors need a method other than stream, and tiles of 1 column or more";
            return Err(Error::InvalidArgument(remedy.into()));
        }
        let columns = options.tile_columns.unwrap_or(usize::MAX);
        let tilings = variables.iter().map(|variable| Tiling::columns(variable.points(), columns));
        let bounds = Bounds { tolerance: options.tolerance, ..Bounds::default() };
        let schema = Schema::new(options.method, bounds, variables, tilings.collect())?;
        output.begin(&schema)?;
        let mut waiting = Vec::new();
        for (variable, tiling) in schema.tilings.iter().enumerate() {
            waiting.extend(tiling.tiles().map(|columns| (variable, columns)));
        }
        waiting.reverse();
        Ok(Self {
            output,
            totals: vec![Totals::default(); variables.len()],
            schema,
            waiting,
            steps: None,
        })
    }

    /// Stores names, coordinates and attributes.
    pub fn set_metadata(&mut self, metadata: &Metadata) -> Result<()> {
        let _mode = FloatMode::standard();
        if *metadata != Metadata::default() {
            self.output.write_metadata(metadata, None)?;
        }
        Ok(())
    }

    /// Stores the factors of the next tile: those of the first variable in order, then the next's.
    /// A single-pass ID needs the `grid` that its skeleton lies on.
    pub fn push<T: Element>(
        &mut self,
        result: &Factorization<T>,
        grid: Option<&CoarseGrid>,
    ) -> Result<()> {
        let _mode = FloatMode::standard();
        let refuse = |problem: &str| Err(Error::InvalidArgument(problem.into()));
        let Some((variable, columns)) = self.waiting.last().cloned() else {
            return refuse("every tile has its factors; finish the archive");
        };
        let points = volume(&columns);
        let (left, rank, right, grid) = match &result.factors {
            Factors::Svd(svd) => (&svd.u, svd.values.len(), &svd.vt, None),
            Factors::Id(id) => {
                (&id.coefficients, id.indices.len(), &id.skeleton, grid.filter(|_| id.coarse))
            }
        };
        let operator = grid.map(CoarseGrid::interpolation).transpose()?;
        let widths = operator.map_or((points, points), |grid| (grid.fine_len(), grid.coarse_len()));
        let steps = self.steps.unwrap_or(left.rows());
        if T::DTYPE != self.schema.variables[variable].dtype
            || (left.shape(), right.rows()) != ((steps, rank), rank)
            || widths != (points, right.cols())
            || rank > steps.min(points)
        {
            return refuse(
                "the factors do not have the type, the steps or the points of their tile",
            );
        }
        if !(1..=u32::MAX as usize).contains(&steps) {
            return refuse(
                "plain factors hold 1 to 2^32 - 1 steps; use the stream method for more",
            );
        }
        if !plain::is_storable_coarsening(rank, points, right.cols()) {
            return refuse("the coarse grid keeps under 1 point in 4096; use a smaller stride");
        }
        let place = Place::Box(columns);
        let address = Address { variable, place, steps: 0..steps as u64, ..Address::default() };
        self.output.write(Kind::Frame, &address, &plain::encode(&result.factors, grid))?;
        let report = result.report;
        let (energy, error) = (Energy::square(report.norm), report.relative_error.unwrap_or(0.0));
        self.totals[variable].include(&Totals {
            energy,
            error: energy * error * error,
            error_kind: report.error_kind.into(),
            entries: (rank * (steps + right.cols())) as u64,
            rank: rank as u64,
            ..Totals::default()
        });
        self.steps = Some(steps);
        self.waiting.pop();
        Ok(())
    }

    /// Completes the archive and gives it its name.
    pub fn finish(mut self) -> Result<Summary> {
        let _mode = FloatMode::standard();
        let Some(window) = self.steps.filter(|_| self.waiting.is_empty()) else {
            let remedy = format!("{} tiles have no factors yet; push them", self.waiting.len());
            return Err(Error::InvalidArgument(remedy));
        };
        self.output.commit(window as u64, &self.totals)?;
        let bytes = self.output.finish(window as u64, &self.schema)?;
        let summary = Summary::new(&self.schema, window as u64, Some(&self.totals), &[]);
        Ok(Summary { finished: true, window, bytes, ..summary })
    }
}
