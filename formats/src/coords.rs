//! The positions along the grid axes: those that a file gives, and those that `--coords` adds.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use rankfold_archive::metadata::{Coordinate, Data};
use rankfold_archive::{Metadata, Variable};

use crate::catalog::{numbered, show};
use crate::choose;
use crate::detect;
use crate::error::usage;
use crate::options::InputOptions;
use crate::source::GridAxis;

/// Names for axes that have none: `time`, and `dim_0` and so on for the grid.
pub fn default_dimensions(variable: &Variable) -> Vec<String> {
    let mut names: Vec<String> = (0..variable.grid.len()).map(numbered).collect();
    names.insert(variable.time_axis.min(names.len()), "time".into());
    names
}

/// What `--coords` says about the grid.
pub struct Geometry {
    positions: Vec<Option<Data>>,
}

impl Geometry {
    pub fn new(args: &InputOptions) -> Result<Self> {
        let read = |source: &String| match source.as_str() {
            "" | "uniform" => Ok(None),
            _ => positions(source)
                .map(Some)
                .with_context(|| format!("cannot read --coords {source}")),
        };
        Ok(Self { positions: args.coords.iter().map(read).collect::<Result<_>>()? })
    }

    /// The variable's grid axes. Positions from the command line are added to `metadata`.
    pub fn axes(&self, variable: &Variable, metadata: &mut Metadata) -> Result<Vec<GridAxis>> {
        let grid = &variable.grid;
        let mismatch = |what: String| {
            usage(format!("{what}, but a snapshot of '{}' is {}", variable.name, show(grid)))
        };
        if !self.positions.is_empty() {
            if self.positions.len() != grid.len() {
                return Err(mismatch(format!("--coords gives {} axes", self.positions.len())));
            }
            let field = metadata.fields.entry(variable.name.clone()).or_default();
            if field.dimensions.is_empty() {
                (field.dimensions, field.time_axis) =
                    (default_dimensions(variable), variable.time_axis);
            }
        }
        let mut names = (metadata.fields.get(&variable.name))
            .map_or(Vec::new(), |field| field.dimensions.clone());
        if variable.time_axis < names.len() {
            names.remove(variable.time_axis);
        }
        for (axis, positions) in self.positions.iter().enumerate() {
            let Some(positions) = positions else { continue };
            if positions.count() != grid[axis] {
                return Err(mismatch(format!(
                    "--coords gives {} positions for axis {axis}",
                    positions.count()
                )));
            }
            let coordinate =
                Coordinate::new(vec![names[axis].clone()], vec![grid[axis]], positions.clone());
            metadata.coordinates.insert(names[axis].clone(), coordinate);
        }
        let axis = |axis: usize| GridAxis {
            coordinates: (names.get(axis))
                .and_then(|name| metadata.coordinates.get(name)?.values.numbers())
                .filter(|positions| positions.len() == grid[axis] && is_monotonic(positions)),
            periodic: false,
        };
        Ok((0..grid.len()).map(axis).collect())
    }
}

/// The vector in `FILE` or `FILE:NAME`.
fn positions(source: &str) -> Result<Data> {
    let (path, names) = match source.rsplit_once(':') {
        Some((path, name)) if !Path::new(source).exists() => (path, vec![name.to_owned()]),
        _ => (source, Vec::new()),
    };
    let catalog = detect::catalog(Path::new(path), &InputOptions::default(), 1 << 20)?;
    let array = choose::variables(&catalog, &names)?[0].arrays[0];
    ensure!(
        array.long_axes() <= 1 && array.volume() <= Coordinate::MAX_VALUES,
        "it is {}, not a list of positions; pick a vector or a column with FILE:NAME",
        show(&array.shape)
    );
    array.stored()?;
    let values = array.values()?;
    ensure!(
        values.numbers().is_some_and(|positions| is_monotonic(&positions)),
        "the positions must be finite, and rise or fall strictly"
    );
    Ok(values)
}

fn is_monotonic(positions: &[f64]) -> bool {
    positions.iter().all(|position| position.is_finite())
        && (positions.is_sorted_by(|a, b| a < b) || positions.is_sorted_by(|a, b| a > b))
}
