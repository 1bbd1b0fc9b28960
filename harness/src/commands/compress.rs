//! `rankfold compress`.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use bytesize::ByteSize;
use clap::ArgGroup;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rankfold_archive::{FactorOptions, IfExists, Method, Options, RelativeTo, Rewind, Summary};
use rankfold_formats::{self as formats, OpenInput};
use rankfold_kernels::{self as kernels, Order, Threads};

use super::archive_file::refuse_overwriting;
use super::bound_flags::{ByVariable, resolve};
use super::file_flags::InputArgs;
use super::resources::{Resources, positive};
use super::summary::Report;
use super::warnings::warn_of_surprises;
use crate::console;
use crate::pipeline::{self, Coarsening, FactorSettings, is_standard_output};
use crate::usage::usage;

const EXAMPLES: &str = "\
Examples:
  rankfold compress flow.npy -o flow.rkf --tol 1e-3
  rankfold compress run.nc --var u,v,w -o run.rkf --tol 1e-3 --relative-to fluctuation
  rankfold compress run.nc --var u,v,p -o run.rkf --max-error 1e-3,p=10
  solver | rankfold compress - --shape 256,256 --dtype f32 -o run.rkf --max-error 1e-4 --append
  rankfold compress restart.nc -o run.rkf --tol 1e-3 --append --from-step 400
  rankfold compress flow.npy -o flow.rkf --rank 100 --method single-pass-id --subsample 2";

/// Compress snapshots to an error or to a rank
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(group(ArgGroup::new("target").required(true).multiple(true)))]
pub struct Args {
    /// Files, a directory or a pattern, or - for a pipe
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The archive to write, or - for a pipe
    #[arg(short, long, value_name = "OUT.rkf")]
    output: PathBuf,
    /// The most relative Frobenius error; by variable as u=1e-3,p=1e-2, with a bare number for the rest
    #[arg(long, value_name = "E", group = "target", allow_negative_numbers = true)]
    tol: Option<ByVariable>,
    /// The most absolute error of any value; by variable as for --tol
    #[arg(
        long,
        value_name = "E",
        group = "target",
        conflicts_with = "rank",
        allow_negative_numbers = true
    )]
    max_error: Option<ByVariable>,
    /// The most error of any value, as a share of its size, with zeros and signs exact; by variable as for --tol
    #[arg(
        long,
        value_name = "E",
        group = "target",
        conflicts_with = "rank",
        allow_negative_numbers = true
    )]
    max_relative_error: Option<ByVariable>,
    /// The rank of plain factors; with --tol and --method, the most to use
    #[arg(long, value_name = "K", group = "target", value_parser = positive)]
    rank: Option<usize>,
    /// [default: stream for --tol and --max-error, sbr-svd for --rank]
    #[arg(long, value_parser = method_parser())]
    method: Option<Method>,
    /// The norm that --tol is relative to: of the values, of their deviation from each point's time mean,
    /// or of each snapshot, so that --tol holds for every one
    #[arg(long, value_name = "NORM", value_parser = norm_parser(), default_value = "values")]
    relative_to: RelativeTo,
    /// The most points in a tile, which is read as a whole: small ones make --region quick and the archive larger.
    /// A plain method factorizes each block of so many columns on its own
    #[arg(long, value_name = "POINTS", value_parser = positive)]
    tile: Option<usize>,
    /// Only round the values: about as fast as ZFP and within the same bounds, but many times as large
    #[arg(long)]
    fast: bool,
    /// Continue a stream archive after its last complete window, or start it
    #[arg(long, conflicts_with = "force")]
    append: bool,
    /// With --append, first drop the stored steps from this one on, counted from 0
    #[arg(long, value_name = "N", requires = "append")]
    from_step: Option<u64>,
    /// With --append, first drop the stored steps at this time and later
    #[arg(
        long,
        value_name = "T",
        requires = "append",
        conflicts_with = "from_step",
        allow_negative_numbers = true
    )]
    from_time: Option<f64>,
    /// Replace an existing output, once the new one is finished
    #[arg(long)]
    force: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    /// The seed of random sketches; the stream method needs none
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten, next_help_heading = "Input")]
    input: InputArgs,
    #[command(flatten)]
    plain: PlainArgs,
    #[command(flatten)]
    resources: Resources,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Plain factors")]
struct PlainArgs {
    /// Columns of a random sketch beyond the rank [default: 10]
    #[arg(long, value_name = "P")]
    oversample: Option<usize>,
    /// Snapshots in each matrix product [default: by the rank]
    #[arg(long, value_name = "B", value_parser = positive)]
    block: Option<usize>,
    /// The stride of the coarse grid: one for all grid axes, or one for each [default: 2]
    #[arg(long, value_name = "S[,S...]", value_delimiter = ',', value_parser = positive)]
    subsample: Vec<usize>,
    /// How single-pass-id gets back from the coarse grid [default: linear]
    #[arg(long, value_name = "ORDER", value_parser = ["linear", "cubic"])]
    interpolation: Option<String>,
    /// The grid axes that wrap around, counted from 0 without time
    #[arg(long, value_name = "AXIS[,AXIS...]", value_delimiter = ',')]
    periodic: Vec<usize>,
    /// Project the coarse sketch of sub-id on a random one
    #[arg(long)]
    project: bool,
    /// Do not estimate the true error, for timings like the paper's
    #[arg(long)]
    no_estimate: bool,
}

pub fn method_parser() -> impl TypedValueParser<Value = Method> {
    let named = |name: String| Method::ALL.iter().copied().find(|method| method.name() == name);
    let names = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name()));
    names.try_map(move |name| named(name).ok_or("unknown method"))
}

fn norm_parser() -> impl TypedValueParser<Value = RelativeTo> {
    let names = PossibleValuesParser::new(RelativeTo::ALL.iter().map(|norm| norm.name()));
    names.try_map(|name| RelativeTo::named(&name).ok_or("unknown norm"))
}

impl Args {
    pub fn run(self) -> Result<()> {
        let start = Instant::now();
        let method = self.method.unwrap_or(if self.rank.is_some() {
            Method::SbrSvd
        } else {
            Method::Stream
        });
        if let Some(problem) = self.conflict(method) {
            return Err(usage(problem));
        }
        refuse_overwriting(&self.inputs, &self.output)?;
        refuse_overwriting(&self.input.options().coordinate_files(), &self.output)?;
        let input_memory = self.resources.memory().for_files();
        let mut options = self.input.options();
        if self.append {
            options.append_to(&self.output, self.rewind());
        }
        let mut dataset = formats::open(&self.inputs, &options, input_memory)?;
        dataset.notes.iter().for_each(console::note);
        let summary = match method.factorization() {
            None => self.stream(&mut dataset)?,
            Some(kernel) => {
                self.resources.in_pool(|| self.factorize(&mut dataset, method, kernel))?
            }
        };
        let seconds = start.elapsed().as_secs_f64();
        let report = Report::new(&summary, seconds);
        warn_of_surprises(&summary, &report);
        let text = match self.json {
            true => serde_json::to_string(&report)?,
            false => format!("{report}\ntime      {seconds:.2} s"),
        };
        if is_standard_output(&self.output) {
            console::remark(text);
            return Ok(());
        }
        console::print(text)
    }

    fn rewind(&self) -> Option<Rewind> {
        self.from_step.map(Rewind::FromStep).or(self.from_time.map(Rewind::FromTime))
    }

    /// The tolerance of all variables that are not named.
    fn tolerance(&self) -> Option<f64> {
        self.tol.as_ref()?.rest
    }

    /// What is wrong with the flags taken together.
    fn conflict(&self, method: Method) -> Option<&'static str> {
        let (stream, plain) = (method == Method::Stream, &self.plain);
        let piped = is_standard_output(&self.output);
        let coarse = method.factorization().is_some_and(kernels::Method::needs_coarse_grid);
        let coarsening = !plain.subsample.is_empty()
            || !plain.periodic.is_empty()
            || plain.interpolation.is_some();
        let problems = [
            (
                self.method.is_none() && self.tol.is_some() && self.rank.is_some(),
                "give --tol or --rank; both go together only with a --method, whose rank they then cap",
            ),
            (
                stream && self.rank.is_some(),
                "the stream method takes --tol or --max-error, not --rank",
            ),
            (
                stream && *plain != PlainArgs::default(),
                "the stream method chooses its own windows and bases; the flags for plain factors need another --method",
            ),
            (
                !stream && (self.max_error.is_some() || self.max_relative_error.is_some()),
                "only the stream method can bound every value; drop --method",
            ),
            (
                !stream && self.relative_to != RelativeTo::Values,
                "only the stream method measures against the fluctuation or each snapshot; use --tol with no --method",
            ),
            (
                !stream && self.tol.as_ref().is_some_and(ByVariable::has_names),
                "only the stream method has bounds by variable; drop --method, or give one --tol",
            ),
            (!stream && self.fast, "--fast is for the stream method; use --tol with no --method"),
            (
                !stream && self.append,
                "only stream archives can be appended to; use --tol with no --method",
            ),
            (
                !stream && self.tolerance().is_some_and(|tol| !(tol > 0.0 && tol < 1.0)),
                "--tol must lie between 0 and 1",
            ),
            (
                !coarse && coarsening,
                "--subsample, --periodic and --interpolation are for sub-id and single-pass-id",
            ),
            (plain.project && method != Method::SubId, "--project is for --method sub-id"),
            (piped && self.append, "a pipe cannot be appended to; name a file"),
            (
                piped && std::io::stdout().is_terminal(),
                "an archive is binary; redirect the output, or name a file",
            ),
        ];
        problems.into_iter().find(|&(found, _)| found).map(|(_, problem)| problem)
    }

    fn stream(&self, dataset: &mut OpenInput) -> Result<Summary> {
        let mut options = Options::default();
        let flags = [&self.tol, &self.max_error, &self.max_relative_error];
        let variables = Vec::from_iter(dataset.sources.iter().map(|source| source.variable()));
        let (common, named) = resolve(&variables, flags.map(Option::as_ref), self.relative_to)?;
        options.bounds = common;
        (options.threads, options.tile_points) = (self.resources.threads(), self.tile);
        options.fast = self.fast;
        options.rewind = self.rewind();
        options.if_exists = match (self.append, self.force) {
            (true, _) => IfExists::Append,
            (_, true) => IfExists::Replace,
            _ => IfExists::Fail,
        };
        let progress = console::progress("compressing", dataset.sources[0].steps());
        let (summary, added) = pipeline::write_stream(
            dataset,
            &self.output,
            &options,
            &named,
            self.resources.memory(),
            &progress,
        )?;
        progress.finish_and_clear();
        if added < summary.steps {
            console::note(format_args!(
                "appended steps {}:{}",
                summary.steps - added,
                summary.steps
            ));
        }
        Ok(summary)
    }

    fn factorize(
        &self,
        dataset: &mut OpenInput,
        method: Method,
        kernel: kernels::Method,
    ) -> Result<Summary> {
        let plain = &self.plain;
        let mut options = kernels::Options::rank(1);
        (options.rank, options.tolerance, options.seed) = (self.rank, self.tolerance(), self.seed);
        options.oversampling = plain.oversample.unwrap_or(options.oversampling);
        (options.block_rows, options.threads) =
            (plain.block, Threads::new(self.resources.threads()));
        (options.estimate_error, options.project_coarse) = (!plain.no_estimate, plain.project);
        let coarsening = Coarsening {
            periodic: plain.periodic.clone(),
            order: if plain.interpolation.as_deref() == Some("cubic") {
                Order::Cubic
            } else {
                Order::Linear
            },
            ..Coarsening::linear(&plain.subsample)
        };
        let settings =
            FactorSettings { method: kernel, options, coarsening, tile_columns: self.tile };
        if let Some(budget) = self.resources.memory {
            let needed = settings.memory_for(dataset)?;
            if needed > budget {
                return Err(usage(format!(
                    "{method} needs about {} here, more than --memory allows; lower the rank, or use the stream method",
                    ByteSize(needed)
                )));
            }
        }
        let mut archive = FactorOptions::new(method);
        (archive.tolerance, archive.tile_columns, archive.replace) =
            (self.tolerance(), self.tile, self.force);
        let reads = (dataset.sources.len() * kernel.passes()) as u64;
        let progress =
            console::progress("factorizing", dataset.sources[0].steps().map(|steps| steps * reads));
        let (summary, clamped) =
            pipeline::write_factors(dataset, &self.output, &settings, &archive, &progress)?;
        progress.finish_and_clear();
        if let Some(asked) = self.rank.filter(|_| clamped) {
            console::note(format_args!(
                "rank {asked} is more than the data or its sketch has, so it was clamped"
            ));
        }
        Ok(summary)
    }
}
