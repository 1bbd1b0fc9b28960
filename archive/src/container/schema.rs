//! What an archive holds and how it was asked for.

use std::collections::HashSet;
use std::fmt;

use super::record::FORMAT_VERSION;
use super::totals::Totals;
use crate::bytes::{Fields, Put};
use crate::error::{Error, Malformed, Parsed, Result, require};
use crate::options::{Bounds, RelativeTo};
use crate::tiling::{MAX_TILES, Tiling};
use crate::values::Dtype;
use crate::variable::Variable;

const MAX_VARIABLES: usize = 4096;
/// The bits of a variable's flags.
const DOUBLE: u8 = 1;
const VALID_RANGE: u8 = 2;
const OWN_BOUNDS: u8 = 4;

/// The method that wrote an archive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Coded factors with a guaranteed error, in one pass.
    Stream,
    /// The exact truncated SVD.
    Svd,
    /// The two-pass randomized SVD.
    Rsvd,
    /// The single-pass blocked randomized SVD.
    SbrSvd,
    /// The row interpolative decomposition.
    Id,
    /// The randomized ID.
    RandId,
    /// The sub-sampled ID.
    SubId,
    /// The single-pass ID.
    SinglePassId,
}

impl Method {
    /// Every method, in the order of their codes in the format.
    pub const ALL: &[Self] = &[
        Self::Stream,
        Self::Svd,
        Self::Rsvd,
        Self::SbrSvd,
        Self::Id,
        Self::RandId,
        Self::SubId,
        Self::SinglePassId,
    ];

    /// The kernels' method that makes its plain factors; none for `Stream`.
    pub fn factorization(self) -> Option<rankfold_kernels::Method> {
        use rankfold_kernels::Method as Kernel;
        Some(match self {
            Self::Stream => return None,
            Self::Svd => Kernel::Svd,
            Self::Rsvd => Kernel::Rsvd,
            Self::SbrSvd => Kernel::SbrSvd,
            Self::Id => Kernel::Id,
            Self::RandId => Kernel::RandId,
            Self::SubId => Kernel::SubId,
            Self::SinglePassId => Kernel::SinglePassId,
        })
    }

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stream => "stream",
            Self::Svd => "svd",
            Self::Rsvd => "rsvd",
            Self::SbrSvd => "sbr-svd",
            Self::Id => "id",
            Self::RandId => "rand-id",
            Self::SubId => "sub-id",
            Self::SinglePassId => "single-pass-id",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Schema {
    pub method: Method,
    /// For the variables that have none of their own.
    pub bounds: Bounds,
    pub variables: Vec<Variable>,
    /// One for each variable, or none: the stream method has needed none since format 2.
    pub tilings: Vec<Tiling>,
}

/// Refuses variables that one archive cannot hold.
pub fn validate_variables(variables: &[Variable]) -> Result<()> {
    let names: HashSet<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
    if names.len() != variables.len() || !(1..=MAX_VARIABLES).contains(&names.len()) {
        return Err(Error::InvalidArgument(format!(
            "an archive takes 1 to {MAX_VARIABLES} variables, each with a name of its own"
        )));
    }
    variables.iter().try_for_each(Variable::validate)
}

impl Schema {
    pub fn new(
        method: Method,
        bounds: Bounds,
        variables: &[Variable],
        tilings: Vec<Tiling>,
    ) -> Result<Self> {
        if tilings.iter().any(|tiling| tiling.tile_count() > MAX_TILES) {
            let remedy = format!("a snapshot may have at most {MAX_TILES} tiles; make them larger");
            return Err(Error::InvalidArgument(remedy));
        }
        Ok(Self { method, bounds, variables: variables.to_vec(), tilings })
    }

    pub fn bounds_of(&self, variable: usize) -> Bounds {
        self.variables[variable].bounds_or(self.bounds)
    }

    /// Whether frames are runs of the flattened snapshot, not boxes of the grid.
    pub fn is_flat(&self, variable: usize) -> bool {
        self.tilings.get(variable).is_some_and(|tiling| tiling.flat)
    }

    /// The axes that the frames of a variable are boxes of.
    pub fn axes(&self, variable: usize) -> Vec<usize> {
        let stored = &self.variables[variable];
        if self.is_flat(variable) { vec![stored.points()] } else { stored.grid.clone() }
    }

    /// The first variable whose account is beyond its tolerance, with its error and that.
    pub fn first_miss(&self, totals: &[Totals]) -> Option<(&Variable, f64, f64)> {
        totals.iter().map(Totals::storable).enumerate().find_map(|(variable, totals)| {
            let Bounds { tolerance, relative_to, .. } = self.bounds_of(variable);
            let tolerance = tolerance.filter(|_| relative_to != RelativeTo::Snapshot)?;
            let error = totals.error.relative_to(totals.reference(relative_to));
            (error > tolerance).then(|| (&self.variables[variable], error, tolerance))
        })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        // The version is repeated here, so that it is checksummed and outlives the preamble.
        let mut payload = FORMAT_VERSION.to_le_bytes().to_vec();
        payload.push(self.method as u8);
        write_bounds(&mut payload, self.bounds);
        payload.put_count(self.variables.len());
        self.variables.iter().for_each(|variable| write_variable(&mut payload, variable));
        self.tilings.iter().for_each(|tiling| tiling.write(&mut payload));
        payload
    }

    /// Reads what follows the version.
    pub fn parse(mut fields: Fields<'_>, version: u16) -> Parsed<Self> {
        let method = fields.choice(Method::ALL)?;
        let bounds = parse_bounds(&mut fields, version)?;
        let mut tilings = Vec::new();
        let variables = fields.list(MAX_VARIABLES, |fields| {
            let variable = parse_variable(fields)?;
            if version == 1 {
                tilings.push(Tiling::parse(fields, &variable.grid)?);
            }
            Ok(variable)
        })?;
        require(validate_variables(&variables).is_ok(), "the variables are impossible")?;
        if version > 1 && (method != Method::Stream || !fields.0.is_empty()) {
            let tiling = |variable: &Variable| Tiling::parse(&mut fields, &variable.grid);
            tilings = variables.iter().map(tiling).collect::<Parsed<_>>()?;
        }
        fields.finish()?;
        Ok(Self { method, bounds, variables, tilings })
    }
}

fn write_bounds(payload: &mut Vec<u8>, bounds: Bounds) {
    payload.push(bounds.relative_to as u8);
    let tagged =
        Vec::from_iter((0..).zip(bounds.all()).filter_map(|(tag, bound)| Some((tag, bound?))));
    payload.put_count(tagged.len());
    for (tag, bound) in tagged {
        payload.push(tag);
        payload.put_real(bound);
    }
}

fn parse_bounds(fields: &mut Fields<'_>, version: u16) -> Parsed<Bounds> {
    let relative_to = fields.choice(RelativeTo::ALL)?;
    if version == 1 {
        let mut bound = || fields.flag()?.then(|| fields.float()).transpose();
        return Ok(Bounds {
            tolerance: bound()?,
            max_error: bound()?,
            relative_to,
            ..Bounds::default()
        });
    }
    let tagged = |fields: &mut Fields<'_>| Ok((fields.choice(&[0, 1, 2])?, fields.real()?));
    let bounds = fields.list(usize::MAX, tagged)?;
    let find = |wanted: u8| bounds.iter().find(|(tag, _)| *tag == wanted).map(|&(_, bound)| bound);
    let [tolerance, max_error, max_relative_error] = [0, 1, 2].map(find);
    Ok(Bounds { tolerance, max_error, max_relative_error, relative_to })
}

fn write_variable(payload: &mut Vec<u8>, variable: &Variable) {
    payload.put_blob(variable.name.as_bytes());
    payload.push(
        (variable.dtype as u8 * DOUBLE)
            | variable.valid_range.map_or(0, |_| VALID_RANGE)
            | variable.bounds.map_or(0, |_| OWN_BOUNDS),
    );
    payload.put_counts(&variable.grid);
    payload.put_count(variable.time_axis);
    payload.put_count(variable.fill_values.len());
    payload.put_floats(&variable.fill_values);
    variable.valid_range.into_iter().flatten().for_each(|end| payload.put_real(end));
    variable.bounds.into_iter().for_each(|bounds| write_bounds(payload, bounds));
}

fn parse_variable(fields: &mut Fields<'_>) -> Parsed<Variable> {
    let name = str::from_utf8(fields.blob()?).map_err(|_| Malformed("a name is not UTF-8"))?;
    let flags = fields.byte()?;
    require(flags <= DOUBLE | VALID_RANGE | OWN_BOUNDS, "a field has an unknown code")?;
    let has = |flag: u8| flags & flag != 0;
    let variable = Variable {
        name: name.into(),
        dtype: if has(DOUBLE) { Dtype::F64 } else { Dtype::F32 },
        grid: fields.list(Variable::MAX_GRID_AXES, |fields| fields.count(usize::MAX))?,
        time_axis: fields.count(Variable::MAX_GRID_AXES)?,
        fill_values: fields.list(usize::MAX, Fields::float)?,
        valid_range: has(VALID_RANGE).then(|| Ok([fields.real()?, fields.real()?])).transpose()?,
        bounds: has(OWN_BOUNDS).then(|| parse_bounds(fields, FORMAT_VERSION)).transpose()?,
    };
    require(variable.validate().is_ok(), "a variable claims an impossible size")?;
    Ok(variable)
}
