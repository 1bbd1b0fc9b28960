//! The summary of an archive, for people and as JSON.

use std::fmt;

use bytesize::ByteSize;
use rankfold_archive::{
    Bounds, Dtype, ErrorKind, RelativeTo, Summary, VariableSummary, WorstSnapshot,
};
use serde::Serialize;

/// With several variables, the shape and type are the first's, and the rank and errors the largest.
#[derive(Serialize)]
pub struct Report {
    method: &'static str,
    shape: Vec<u64>,
    dtype: Dtype,
    time_axis: usize,
    steps: u64,
    rank: u64,
    passes: usize,
    input_bytes: u64,
    output_bytes: u64,
    ratio: f64,
    compression_factor: f64,
    pub relative_error: Option<f64>,
    pub error_kind: ErrorKind,
    max_error: Option<f64>,
    max_relative_error: Option<f64>,
    worst_snapshot: Option<WorstSnapshot>,
    tolerance: Option<f64>,
    max_error_bound: Option<f64>,
    max_relative_error_bound: Option<f64>,
    relative_to: RelativeTo,
    pub tolerance_missed: bool,
    finished: bool,
    window: usize,
    format_version: u16,
    seconds: f64,
    pub variables: Vec<VariableReport>,
    #[serde(skip)]
    bounds: String,
}

#[derive(Serialize)]
pub struct VariableReport {
    name: String,
    shape: Vec<u64>,
    dtype: Dtype,
    time_axis: usize,
    rank: u64,
    tiles: usize,
    missing: u64,
    pub relative_error: Option<f64>,
    pub error_kind: ErrorKind,
    pub max_error: Option<f64>,
    pub max_relative_error: Option<f64>,
    pub worst_snapshot: Option<WorstSnapshot>,
    tolerance: Option<f64>,
    max_error_bound: Option<f64>,
    max_relative_error_bound: Option<f64>,
    relative_to: RelativeTo,
    #[serde(skip)]
    own_bounds: Option<Bounds>,
}

impl Report {
    pub fn new(summary: &Summary, seconds: f64) -> Self {
        let all = &summary.variables;
        let values = |stored: &VariableSummary| summary.steps * stored.variable.points() as u64;
        let total = |count: &dyn Fn(&VariableSummary) -> u64| {
            all.iter().map(count).fold(0, u64::saturating_add)
        };
        let input_bytes = total(&|stored| values(stored) * stored.variable.dtype.size() as u64);
        let variable = |stored: &VariableSummary| VariableReport {
            name: stored.variable.name.clone(),
            shape: stored.variable.shape(summary.steps),
            dtype: stored.variable.dtype,
            time_axis: stored.variable.time_axis,
            rank: stored.rank,
            tiles: stored.tiles,
            missing: stored.missing,
            relative_error: stored.relative_error,
            error_kind: stored.error_kind,
            max_error: stored.max_error,
            max_relative_error: stored.max_relative_error,
            max_relative_error_bound: stored.bounds.max_relative_error,
            worst_snapshot: stored.worst_snapshot,
            tolerance: stored.bounds.tolerance,
            max_error_bound: stored.bounds.max_error,
            relative_to: stored.bounds.relative_to,
            own_bounds: stored.variable.bounds,
        };
        let first = variable(&all[0]);
        let mut report = Self {
            method: summary.method.name(),
            shape: first.shape,
            dtype: first.dtype,
            time_axis: first.time_axis,
            steps: summary.steps,
            rank: all.iter().map(|stored| stored.rank).max().unwrap_or(0),
            passes: summary.method.factorization().map_or(1, |method| method.passes()),
            input_bytes,
            output_bytes: summary.bytes,
            ratio: input_bytes as f64 / summary.bytes as f64,
            compression_factor: total(&values) as f64
                / total(&|stored| stored.entries).max(1) as f64,
            relative_error: None,
            error_kind: ErrorKind::Unknown,
            max_error: None,
            max_relative_error: None,
            max_relative_error_bound: summary.bounds.max_relative_error,
            worst_snapshot: None,
            tolerance: summary.bounds.tolerance,
            max_error_bound: summary.bounds.max_error,
            relative_to: summary.bounds.relative_to,
            tolerance_missed: false,
            finished: summary.finished,
            window: summary.window,
            format_version: summary.format_version,
            seconds,
            variables: all.iter().map(variable).collect(),
            bounds: summary.bounds.to_string(),
        };
        report.gather_errors();
        report
    }

    /// Sets the overall errors from those of the variables.
    pub fn gather_errors(&mut self) {
        let worst = |of: fn(&VariableReport) -> Option<f64>| {
            self.variables.iter().try_fold(0.0, |worst, variable| Some(of(variable)?.max(worst)))
        };
        (self.relative_error, self.max_error) =
            (worst(|v| v.relative_error), worst(|v| v.max_error));
        self.max_relative_error = worst(|v| v.max_relative_error);
        let snapshots: Option<Vec<_>> = self.variables.iter().map(|v| v.worst_snapshot).collect();
        self.worst_snapshot = snapshots
            .into_iter()
            .flatten()
            .max_by(|a, b| a.relative_error.total_cmp(&b.relative_error));
        self.error_kind = self.variables.iter().map(|v| v.error_kind).max().unwrap_or_default();
        self.tolerance_missed = self.variables.iter().any(|variable| {
            variable
                .tolerance
                .zip(variable.relative_error)
                .is_some_and(|(most, error)| error > most)
        });
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let passes = if self.passes == 1 { "one pass" } else { "two passes" };
        write!(f, "method    {}, {passes}", self.method)?;
        if !self.bounds.is_empty() {
            write!(f, ", for {}", self.bounds)?;
        }
        for variable in &self.variables {
            let VariableReport { name, dtype, time_axis, rank, tiles, missing, .. } = variable;
            let shape = Vec::from_iter(variable.shape.iter().map(u64::to_string)).join(" x ");
            let name = rankfold_formats::printable(name);
            write!(f, "\nvariable  {name}: {shape} {dtype}, time on axis {time_axis}")?;
            if *missing > 0 {
                write!(f, ", {missing} missing values kept exactly")?;
            }
            if let Some(bounds) = variable.own_bounds {
                write!(f, "\n  bounds  {bounds}")?;
            }
            write!(f, "\n  rank    {rank}")?;
            if self.window as u64 != self.steps {
                write!(f, " at most, in windows of up to {} snapshots", self.window)?;
            }
            if *tiles > 1 {
                write!(f, ", in each of {tiles} tiles")?;
            }
            let of = match variable.relative_to {
                RelativeTo::Fluctuation => " to the fluctuation",
                RelativeTo::Snapshot => " to each snapshot, at most",
                _ => "",
            };
            let kind =
                if variable.error_kind == ErrorKind::Measured { "measured" } else { "estimated" };
            match variable.relative_error {
                Some(error) => write!(f, "\n  error   {error:.3e} relative{of} ({kind})")?,
                None => write!(f, "\n  error   unknown; `rankfold verify --against` measures it")?,
            }
            if let Some(largest) = variable.max_error {
                write!(f, ", {largest:.3e} at most in any value")?;
            }
            if let Some(share) = variable.max_relative_error {
                write!(f, " and {share:.3e} of its size")?;
            }
            if let Some(WorstSnapshot { step, relative_error: error, .. }) = variable.worst_snapshot
                && error > 0.0
            {
                write!(f, "\n  worst   step {step}, with {error:.3e} relative to its own norm")?;
            }
        }
        let (input, output) = (ByteSize(self.input_bytes), ByteSize(self.output_bytes));
        write!(f, "\nsize      {input} in {output}: ratio {:.1}", self.ratio)?;
        if !self.finished {
            write!(
                f,
                "\nstate     unfinished: {} snapshots are complete; --append continues it",
                self.steps
            )?;
        }
        Ok(())
    }
}
