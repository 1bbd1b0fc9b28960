//! Sources into an archive, by the methods that make plain factors.

use std::cell::Cell;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use indicatif::ProgressBar;
use rankfold_archive::files::Reservation;
use rankfold_archive::{
    CoarseGrid, Dtype, Element, FactorOptions, FactorWriter, Summary, Variable,
};
use rankfold_formats::{OpenInput, Source};
use rankfold_kernels::{self as kernels, Factorization, Factorizer, MatRef, Method, Pass};

use super::{Blocking, Coarsening, explain, for_each_block, is_standard_stream};
use crate::console;
use crate::usage::usage;

#[derive(Clone, Debug)]
pub struct FactorSettings {
    pub method: Method,
    pub options: kernels::Options<'static>,
    pub coarsening: Coarsening,
    pub tile_columns: Option<usize>,
}

impl FactorSettings {
    fn spans(&self, points: usize) -> Vec<Range<usize>> {
        let width = self.tile_columns.unwrap_or(points).min(points);
        (0..points).step_by(width).map(|first| first..points.min(first + width)).collect()
    }

    fn grid(&self, source: &dyn Source, span: &Range<usize>) -> Result<Option<CoarseGrid>> {
        let grid = || self.coarsening.grid(&source.variable().grid, source.axes(), span);
        self.method.needs_coarse_grid().then(grid).transpose()
    }

    fn options_on<'a>(&self, grid: Option<&'a CoarseGrid>) -> Result<kernels::Options<'a>> {
        let mut options = self.options;
        options.coarse_grid = grid.map(CoarseGrid::interpolation).transpose().map_err(explain)?;
        Ok(options)
    }

    /// About the most bytes that the method holds for any variable, as far as its length is known.
    pub fn memory_for(&self, dataset: &OpenInput) -> Result<u64> {
        let mut most = 0;
        for source in &dataset.sources {
            let (variable, steps) = (source.variable(), source.steps().unwrap_or(1) as usize);
            let mut values = 0u64;
            for span in self.spans(variable.points()) {
                let grid = self.grid(&**source, &span)?;
                let options = self.options_on(grid.as_ref())?;
                values = values
                    .saturating_add(self.method.workspace(steps, span.len(), &options) as u64);
            }
            most = values.saturating_mul(variable.dtype.size() as u64).max(most);
        }
        Ok(most)
    }
}

/// The result for one block of columns.
pub struct Tile<T> {
    pub result: Factorization<T>,
    pub grid: Option<CoarseGrid>,
}

/// Factorizes each variable and stores the factors at `path`. Also tells whether any rank was
/// lowered to what its tile has.
pub fn write_factors(
    dataset: &mut OpenInput,
    path: &Path,
    settings: &FactorSettings,
    archive: &FactorOptions,
    progress: &ProgressBar,
) -> Result<(Summary, bool)> {
    if rankfold_formats::openfoam::is_case(&dataset.dataset) {
        return Err(usage(
            "plain factors cannot keep the files of an OpenFOAM case; use --tol with no --method",
        ));
    }
    let variables: Vec<Variable> =
        dataset.sources.iter().map(|source| source.variable().clone()).collect();
    // Fail before the work if the file cannot be written, yet leave none behind if it is killed.
    let reserved = (!is_standard_stream(path)).then(|| Reservation::new(path, archive.replace));
    let reserved = Cell::new(reserved.transpose().map_err(|error| cannot_write(path, error))?);
    let open = || {
        drop(reserved.take());
        let writer = match is_standard_stream(path) {
            true => FactorWriter::new(std::io::stdout(), &variables, archive),
            false => FactorWriter::create(path, &variables, archive),
        };
        writer.map_err(|error| cannot_write(path, error))
    };
    let (mut writer, mut clamped) = (None, false);
    for source in &mut dataset.sources {
        let dtype = source.variable().dtype;
        let store = match dtype {
            Dtype::F32 => store::<f32>,
            Dtype::F64 => store::<f64>,
        };
        clamped |= store(&mut **source, settings, progress, &mut writer, &open, path)?;
    }
    let mut writer = writer.context("there is no variable to compress")?;
    let metadata = &mut dataset.dataset.metadata;
    for (name, field) in &mut metadata.fields {
        if field.integer.take().is_some() {
            console::warn(format_args!(
                "plain factors cannot keep the integers of '{name}' exact; use the stream method"
            ));
        }
    }
    let summary = writer.set_metadata(metadata).and_then(|()| writer.finish());
    Ok((summary.map_err(|error| cannot_write(path, error))?, clamped))
}

fn store<T: Element>(
    source: &mut dyn Source,
    settings: &FactorSettings,
    progress: &ProgressBar,
    writer: &mut Option<FactorWriter>,
    open: &dyn Fn() -> Result<FactorWriter>,
    path: &Path,
) -> Result<bool> {
    let tiles = factorize::<T>(source, settings, progress)?;
    let writer = match writer {
        Some(writer) => writer,
        None => writer.insert(open()?),
    };
    for Tile { result, grid } in &tiles {
        writer.push(result, grid.as_ref()).map_err(|error| cannot_write(path, error))?;
    }
    Ok(tiles.iter().any(|tile| tile.result.report.clamped))
}

fn cannot_write(path: &Path, error: rankfold_archive::Error) -> anyhow::Error {
    match error {
        rankfold_archive::Error::Io(error) => anyhow!("cannot write {}: {error}", path.display()),
        other => explain(other),
    }
}

/// Runs the method on each block of columns, reading the source once for each of its passes.
pub fn factorize<T: Element>(
    source: &mut dyn Source,
    settings: &FactorSettings,
    progress: &ProgressBar,
) -> Result<Vec<Tile<T>>> {
    if settings.method.passes() > 1 && !source.can_rewind() {
        return Err(usage(
            "this method reads its input twice, which a pipe does not allow; \
             give a file, or use sbr-svd, single-pass-id or stream",
        ));
    }
    let variable = source.variable().clone();
    let (points, spans) = (variable.points(), settings.spans(variable.points()));
    let grids: Vec<_> =
        spans.iter().map(|span| settings.grid(source, span)).collect::<Result<_>>()?;
    let mut factorizers = Vec::new();
    for (span, grid) in spans.iter().zip(&grids) {
        let options = settings.options_on(grid.as_ref())?;
        let factorizer = Factorizer::<T>::new(settings.method, span.len(), &options);
        factorizers.push(factorizer.map_err(|error| explain(error.into()))?);
    }

    // Whole blocks of the method go to it with no copy.
    let blocking = match settings.options.block_rows_for(spans[0].len()) {
        steps if steps.saturating_mul(points * size_of::<T>()) <= 128 << 20 => {
            Blocking { steps, buffers: 2 }
        }
        _ => Blocking::of_bytes(&[&mut *source], 16 << 20),
    };
    let mut results = Vec::new();
    for pass in 0..settings.method.passes() {
        if pass > 0 {
            source.rewind()?;
        }
        let steps = for_each_block(&mut [&mut *source], blocking, progress, |block| {
            let values = T::typed(block[0]).context("the source has another float type")?;
            let rows = MatRef::from_rows(values, values.len() / points, points)?;
            refuse_fill_values(values, &variable)?;
            for (factorizer, span) in factorizers.iter_mut().zip(&spans) {
                factorizer
                    .push(rows.submatrix(.., span.clone()))
                    .map_err(|error| locate(error, span, &variable))?;
            }
            Ok(())
        })?;
        ensure!(steps > 0, "the input has no snapshots");
        for (factorizer, span) in factorizers.iter_mut().zip(&spans) {
            if let Pass::Done(result) =
                factorizer.end_pass().map_err(|error| locate(error, span, &variable))?
            {
                results.push(result);
            }
        }
    }
    drop(factorizers);
    Ok(results.into_iter().zip(grids).map(|(result, grid)| Tile { result, grid }).collect())
}

/// A fill value would swamp the factors, and their relative error would not show it.
fn refuse_fill_values<T: Element>(values: &[T], variable: &Variable) -> Result<()> {
    for &fill in &variable.fill_values {
        let found = values.contains(&T::from_f64(fill));
        ensure!(
            !found,
            "'{}' has missing values ({fill:e}), which only the stream method can keep; use --tol",
            variable.name
        );
    }
    Ok(())
}

/// Gives the position of a bad value in the user's terms.
fn locate(error: kernels::Error, span: &Range<usize>, variable: &Variable) -> anyhow::Error {
    let kernels::Error::NonFinite { row, col } = error else { return error.into() };
    let (column, mut index) = (span.start + col, variable.grid.clone());
    index.iter_mut().rfold(column, |rest, len| rest / std::mem::replace(len, rest % *len));
    anyhow!(
        "'{}' has a NaN or an infinity in snapshot {row} at point {index:?} (row {row}, column {column}); \
         only the stream method can keep it: use --tol",
        variable.name
    )
}
