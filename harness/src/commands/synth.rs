//! `rankfold synth`.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::{Dataset, Dtype, Metadata, Variable};
use rankfold_formats::{self as formats, OutputSpec, Source};

use super::file_flags::OutputArgs;
use super::resources::{Resources, positive};
use crate::console;
use crate::pipeline::{Blocking, for_each_block};
use crate::synth::{self, Carrier, Component, Eddies, Quantity, Sampling, Tracking, profile};
use crate::usage::usage;

const EXAMPLES: &str = "\
Examples:
  rankfold synth plane -o outlet.nc --var u,v,w --steps 2000
  rankfold synth volume -o - --format raw --shape 64,66,64 | consumer
  rankfold synth particles -o heavy.npy --var y --stokes 10 --shape 5000
  rankfold synth spectrum -o matrix.npy --decay 0.9 --rank 200 --dtype f64";

/// Generate a synthetic flow or matrix
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    kind: Kind,
    /// The file to write, or - for a pipe
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Snapshots [default: 1000; 125 for a volume]
    #[arg(long, value_name = "M", value_parser = positive)]
    steps: Option<usize>,
    /// Of one snapshot [default: 130,130 for a plane; 64,66,64 for a volume; else 5000]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = positive)]
    shape: Vec<usize>,
    /// Any of u, v and w for the channel [default: u], or of y and v for particles [default: v]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    var: Vec<String>,
    /// Time between snapshots, in wall units [default: one flow-through time in all for a plane, a
    /// tenth of one for a volume, and 0.0058 a step for particles]
    #[arg(long, value_name = "DT")]
    time_step: Option<f64>,
    /// The particles' relaxation time in wall units; 0 for tracers [default: 1]
    #[arg(long, value_name = "ST")]
    stokes: Option<f64>,
    /// The singular values of a spectrum
    #[arg(long, value_name = "S,...", value_delimiter = ',', conflicts_with_all = ["decay", "rank"])]
    singular_values: Vec<f64>,
    /// Or the ratio of each to the one before, from 1 down [default: 0.9]
    #[arg(long, value_name = "R")]
    decay: Option<f64>,
    /// And their number [default: 100, or all that fit]
    #[arg(long, value_name = "K", value_parser = positive)]
    rank: Option<usize>,
    /// The float type
    #[arg(long, default_value = "f32", value_parser = ["f32", "f64"])]
    dtype: String,
    /// The same seed gives the same data
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Replace an existing output
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    format: OutputArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// A channel flow at Re_tau = 180 on its outlet, along y and z
    #[value(alias = "channel")]
    Plane,
    /// The same flow along x, y and z
    Volume,
    /// The wall-normal position or velocity of particles in it
    Particles,
    /// A matrix with chosen singular values
    Spectrum,
}

/// Axes with their names and positions, time first.
type Axes = Vec<(&'static str, Vec<f64>)>;

impl Args {
    pub fn run(self) -> Result<()> {
        let steps = self.steps.unwrap_or(if self.kind == Kind::Volume { 125 } else { 1000 });
        let shape = match self.kind {
            _ if !self.shape.is_empty() => self.shape.clone(),
            Kind::Plane => vec![130, 130],
            Kind::Volume => vec![64, 66, 64],
            Kind::Particles | Kind::Spectrum => vec![5000],
        };
        if let Some(problem) = self.conflict(steps, &shape) {
            return Err(usage(problem));
        }
        let dtype = if self.dtype == "f32" { Dtype::F32 } else { Dtype::F64 };
        let (mut sources, axes) = match self.kind {
            Kind::Plane | Kind::Volume => self.channel(steps, &shape, dtype)?,
            Kind::Particles => (self.particles(steps, shape[0], dtype)?, Vec::new()),
            Kind::Spectrum => (vec![self.spectrum(steps, &shape, dtype)?], Vec::new()),
        };
        let variables = Vec::from_iter(sources.iter().map(|source| source.variable().clone()));
        let mut dataset = Dataset::new(variables, steps as u64);
        dataset.metadata = metadata(&dataset.variables, axes);
        let memory = Resources::default().memory().for_files();
        let spec = OutputSpec { dataset, force: self.force, memory };
        let mut sink = formats::create(&self.output, self.format.format, spec)?;
        let progress = console::progress("generating", Some((steps * sources.len()) as u64));
        for (index, source) in sources.iter_mut().enumerate() {
            let source: &mut [&mut dyn Source] = &mut [&mut **source];
            let blocking = Blocking::of_bytes(source, 8 << 20);
            for_each_block(source, blocking, &progress, |block| Ok(sink.write(index, block[0])?))?;
        }
        Ok(sink.finish()?)
    }

    fn conflict(&self, steps: usize, shape: &[usize]) -> Option<&'static str> {
        let (kind, spectrum) = (self.kind, self.kind == Kind::Spectrum);
        let channel = matches!(kind, Kind::Plane | Kind::Volume);
        let points = shape.iter().fold(1usize, |points, &len| points.saturating_mul(len));
        let rank = self.rank.unwrap_or(self.singular_values.len());
        let is_size = |value: &f64| (0.0..1e30).contains(value);
        let repeated =
            (1..self.var.len()).any(|index| self.var[..index].contains(&self.var[index]));
        let problems = [
            (
                kind == Kind::Plane && !matches!(shape, [3..=4096, ..=4096]),
                "a plane's --shape is Y,Z: up to 4096 each, and at least 3 in y",
            ),
            (
                kind == Kind::Volume && !matches!(shape, [..=4096, 3..=4096, ..=4096]),
                "a volume's --shape is X,Y,Z: up to 4096 each, and at least 3 in y",
            ),
            (
                kind == Kind::Particles && !matches!(shape, [..=10_000_000]),
                "the --shape of particles is their number, up to 10 million",
            ),
            (
                points > 1 << 30 || steps > 1 << 30,
                "a snapshot may have 2^30 points, and a series 2^30 steps",
            ),
            (kind != Kind::Particles && self.stokes.is_some(), "--stokes is for particles"),
            (
                !spectrum && (rank > 0 || self.decay.is_some()),
                "--singular-values, --decay and --rank are for a spectrum",
            ),
            (
                spectrum && (!self.var.is_empty() || self.time_step.is_some()),
                "--var and --time-step are for flows",
            ),
            (
                rank > steps.min(points),
                "a matrix has no more singular values than steps or points; lower the rank",
            ),
            (
                spectrum && (steps + points).saturating_mul(rank.max(100)) > 1 << 30,
                "the singular vectors would exceed 8 GiB; choose a smaller matrix",
            ),
            (
                !self.singular_values.iter().chain(&self.stokes).all(is_size),
                "singular values and Stokes numbers lie from 0 to 1e30",
            ),
            (
                self.decay.is_some_and(|decay| !(0.0..=1.0).contains(&decay)),
                "--decay lies from 0 to 1",
            ),
            (
                self.time_step
                    .is_some_and(|step| !(step > 0.0 && step <= if channel { 1e6 } else { 0.5 })),
                "--time-step lies above 0, and for particles at most at 0.5",
            ),
            (repeated, "--var names a variable twice"),
        ];
        problems.into_iter().find(|&(found, _)| found).map(|(_, problem)| problem)
    }

    fn chosen<V: clap::ValueEnum>(&self, default: V, known: &str) -> Result<Vec<V>> {
        if self.var.is_empty() {
            return Ok(vec![default]);
        }
        let parse = |name: &String| {
            V::from_str(name, false)
                .map_err(|_| usage(format!("there is no '{name}'; choose from {known}")))
        };
        self.var.iter().map(parse).collect()
    }

    fn channel(
        &self,
        steps: usize,
        shape: &[usize],
        dtype: Dtype,
    ) -> Result<(Vec<Box<dyn Source>>, Axes)> {
        let mut sampling = match *shape {
            [x, y, z] => Sampling::volume(steps, [x, y, z]),
            _ => Sampling::plane(steps, [shape[0], shape[1]]),
        };
        sampling.time_step =
            self.time_step.map_or(sampling.time_step, |step| step / profile::RE_TAU);
        let (components, eddies) =
            (self.chosen(Component::U, "u, v and w")?, Arc::new(Eddies::new(self.seed)));
        let sources = components
            .iter()
            .map(|&component| synth::channel(eddies.clone(), component, &sampling, dtype));
        let times =
            (0..steps.min(Coordinate::MAX_VALUES + 1)).map(|step| step as f64 * sampling.time_step);
        let mut axes = vec![("time", times.collect())];
        axes.extend(sampling.x.clone().map(|x| ("x", x)));
        axes.extend([("y", sampling.y.clone()), ("z", sampling.z.clone())]);
        Ok((sources.collect(), axes))
    }

    fn particles(&self, steps: usize, count: usize, dtype: Dtype) -> Result<Vec<Box<dyn Source>>> {
        let time_step =
            self.time_step.map_or(profile::solver_time_step(), |step| step / profile::RE_TAU);
        let tracking = Tracking {
            particles: 0..count,
            stokes: self.stokes.unwrap_or(1.0),
            time_step,
            seed: self.seed,
        };
        let eddies = Eddies::new(self.seed);
        let source = |quantity| {
            Ok(synth::particles(
                Carrier::new(&eddies, Carrier::FINE)?,
                tracking.clone(),
                quantity,
                steps,
                dtype,
            ))
        };
        self.chosen(Quantity::V, "y and v")?.into_iter().map(source).collect()
    }

    fn spectrum(&self, steps: usize, shape: &[usize], dtype: Dtype) -> Result<Box<dyn Source>> {
        let mut values = self.singular_values.clone();
        if values.is_empty() {
            let rank = self.rank.unwrap_or(steps.min(shape.iter().product()).min(100));
            values.extend((0..rank).map(|index| self.decay.unwrap_or(0.9).powi(index as i32)));
        }
        synth::with_spectrum(&values, steps, shape, self.seed, dtype)
    }
}

fn metadata(variables: &[Variable], axes: Axes) -> Metadata {
    let (mut metadata, mut field) = (Metadata::default(), Field::default());
    metadata.attributes.insert("source".into(), "synthetic, from rankfold synth".into());
    for (name, positions) in axes {
        field.dimensions.push(name.into());
        if positions.len() <= Coordinate::MAX_VALUES {
            let coordinate = Coordinate::new(
                vec![name.into()],
                vec![positions.len()],
                Data::Floats(Dtype::F64, positions),
            );
            metadata.coordinates.insert(name.into(), coordinate);
        }
    }
    metadata.fields.extend(variables.iter().map(|variable| (variable.name.clone(), field.clone())));
    metadata
}
