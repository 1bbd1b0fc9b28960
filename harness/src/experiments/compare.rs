//! Every method on one variable.

use anyhow::{Result, ensure};
use bytesize::ByteSize;
use rankfold_archive::{Dtype, Element, Method};
use rankfold_formats::Source;

use super::errors::{Best, Errors};
use super::subject::Subject;
use super::subspace;
use super::trial::{Cost, Outcome, Target, Trial};
use crate::pipeline::Coarsening;
use crate::report::{Axis, Section, Series, Table, number, row};
use crate::usage::kind_of;

/// Multiply-adds beyond which the exact SVD runs only if it is named.
const EXACT_SVD_WORK: f64 = 5e10;

pub struct Comparison {
    /// All that apply, if there are none.
    pub methods: Vec<Method>,
    pub targets: Vec<Target>,
    pub oversampling: usize,
    pub coarsening: Coarsening,
    pub seed: u64,
    pub repeats: usize,
    pub budget: u64,
}

struct Entry {
    method: Method,
    asked: Target,
    cost: Cost,
    errors: Errors,
    /// Absolute.
    spectral: f64,
}

impl Comparison {
    /// `input` names the data, and `started` is told of each trial.
    pub fn run(
        &self,
        source: Box<dyn Source>,
        input: &str,
        started: &dyn Fn(Method),
    ) -> Result<Section> {
        match source.variable().dtype {
            Dtype::F32 => self.run_on(Subject::<f32>::new(source, self.budget)?, input, started),
            Dtype::F64 => self.run_on(Subject::<f64>::new(source, self.budget)?, input, started),
        }
    }

    fn run_on<T: Element>(
        &self,
        mut subject: Subject<T>,
        input: &str,
        started: &dyn Fn(Method),
    ) -> Result<Section> {
        let (m, n, name) = (subject.steps, subject.points(), subject.variable.name.clone());
        let mut section = Section { title: format!("{name} of {input}"), ..Section::default() };
        let place =
            if subject.held().is_some() { "held in memory" } else { "streamed for every pass" };
        section.note(format!(
            "{m} snapshots of {n} {} values, {}, {place}.",
            T::DTYPE,
            ByteSize(subject.bytes())
        ));
        let mut methods = Vec::from_iter(Method::ALL.iter().copied());
        methods.retain(|method| self.methods.is_empty() || self.methods.contains(method));
        // Stream goes last, since at a rank it is given the least error of the others.
        methods.sort_by_key(|&method| method == Method::Stream);
        let mut entries = Vec::new();
        for &asked in &self.targets {
            for &method in &methods {
                started(method);
                match self.try_method(method, asked, &entries, &mut subject) {
                    Ok(entry) => entries.push(entry),
                    Err(error) if kind_of(&error) == Some(rankfold_formats::ErrorKind::Usage) => {
                        return Err(error);
                    }
                    Err(reason) => {
                        let note = format!("{method} is left out: {reason:#}.");
                        section.notes.extend((!section.notes.contains(&note)).then_some(note));
                    }
                }
            }
        }
        ensure!(!entries.is_empty(), "no method ran on '{name}'. {}", section.notes[1..].join(" "));
        let best = best(&mut subject, &entries, &mut section)?;
        lay_out(&mut section, &subject, input, &entries, best.as_ref());
        Ok(section)
    }

    fn try_method<T: Element>(
        &self,
        method: Method,
        asked: Target,
        earlier: &[Entry],
        subject: &mut Subject<T>,
    ) -> Result<Entry> {
        let Self { oversampling, seed, repeats, .. } = *self;
        let coarsening = self.coarsening.clone();
        let mut trial =
            Trial { method, target: asked, oversampling, coarsening, seed, repeats, sized: true };
        if let Some(kernel) = method.factorization() {
            ensure!(
                !subject.has_missing,
                "the data has missing values, which only stream can keep"
            );
            let needed = trial
                .memory(kernel, subject)?
                .saturating_add(subject.held().map_or(0, |_| subject.bytes()));
            ensure!(
                needed <= self.budget,
                "it needs about {}, more than --memory allows",
                ByteSize(needed)
            );
            let (m, n) = (subject.steps as f64, subject.points() as f64);
            let affordable = method != Method::Svd
                || !self.methods.is_empty()
                || m * n * m.min(n) <= EXACT_SVD_WORK;
            ensure!(affordable, "it would take far longer than the others; name it with --method");
        } else if let Target::Rank(_) = asked {
            let errors = earlier
                .iter()
                .filter(|entry| entry.asked == asked)
                .map(|entry| entry.errors.frobenius);
            let least = errors.fold(f64::INFINITY, f64::min);
            ensure!(
                least < 1.0,
                "it takes a tolerance, and no other method gave an error to match; use --tol"
            );
            trial.target = Target::Tolerance(least);
        }
        let Outcome { approximation, cost } = trial.run(subject)?;
        let errors = approximation.errors(subject)?;
        Ok(Entry {
            method,
            asked,
            cost,
            errors,
            spectral: approximation.spectral_error(subject, errors)?,
        })
    }
}

fn best<T: Element>(
    subject: &mut Subject<T>,
    entries: &[Entry],
    section: &mut Section,
) -> Result<Option<Best>> {
    let plain = entries.iter().filter(|entry| entry.method != Method::Stream);
    let rank = plain.map(|entry| entry.cost.rank).max().unwrap_or(0);
    let values =
        subspace::width(rank + 1).min(subject.steps) * (2 * subject.steps + 4 * subject.points());
    let obstacle = if subject.has_missing {
        "the data has missing values"
    } else if (values * size_of::<T>()) as u64 > subject.budget {
        "they need more than --memory allows"
    } else {
        return Best::of(subject, rank).map(Some);
    };
    section.note(format!("Spectral and best possible errors are left out: {obstacle}."));
    Ok(None)
}

fn lay_out<T: Element>(
    section: &mut Section,
    subject: &Subject<T>,
    input: &str,
    entries: &[Entry],
    best: Option<&Best>,
) {
    let values = subject.steps as f64 * subject.points() as f64;
    let byte_ratio =
        |entry: &Entry| subject.bytes() as f64 / entry.cost.archive_bytes.unwrap_or(0) as f64;
    let mut costs = Table::new(
        "Time and size",
        &[
            "method",
            "asked",
            "rank",
            "median s",
            "spread s",
            "speedup over id",
            "passes",
            "peak MiB",
            "compression factor",
            "temporal factor",
            "byte ratio",
        ],
    );
    let mut errors = Table::new(
        "Relative errors, and the best possible at the same rank",
        &[
            "method",
            "asked",
            "Frobenius",
            "best Frobenius",
            "spectral",
            "best spectral",
            "entry-wise",
            "largest absolute",
        ],
    );
    for entry @ Entry { method, asked, cost, .. } in entries {
        let label = match asked {
            Target::Rank(rank) => format!("rank {rank}"),
            Target::Tolerance(tolerance) => format!("tol {tolerance:e}"),
        };
        let baseline =
            entries.iter().find(|other| other.method == Method::Id && other.asked == *asked);
        // The rank of a stream archive is that of one window.
        let whole_rank = (*method != Method::Stream).then_some(cost.rank);
        costs.rows.push(row![
            method.name(),
            &*label,
            cost.rank,
            cost.median(),
            cost.seconds[cost.seconds.len() - 1] - cost.seconds[0],
            baseline.map(|id| id.cost.median() / cost.median()),
            method.factorization().map_or(1, |kernel| kernel.passes()),
            cost.peak_bytes as f64 / f64::from(1 << 20),
            values / cost.entries as f64,
            whole_rank.map(|rank| subject.steps as f64 / rank as f64),
            byte_ratio(entry),
        ]);
        errors.rows.push(row![
            method.name(),
            &*label,
            entry.errors.frobenius,
            best.zip(whole_rank).map(|(best, rank)| best.frobenius(rank)),
            best.map(|best| best.relative_spectral(entry.spectral)),
            best.zip(whole_rank).map(|(best, rank)| best.spectral(rank)),
            entry.errors.entrywise,
            entry.errors.largest,
        ]);
        if matches!(*asked, Target::Tolerance(tolerance) if entry.errors.frobenius > tolerance) {
            section.note(format!(
                "{method} missed {label}: its error is {}.",
                number(entry.errors.frobenius)
            ));
        }
    }
    let mut data = Table::new("Data", &["input", "variable", "snapshots", "points"]);
    data.rows.push(row![input, &*subject.variable.name, subject.steps, subject.points()]);
    section.tables = vec![costs, errors, data];

    let against_error = |x: &dyn Fn(&Entry) -> f64| {
        let series = Method::ALL.iter().map(|&method| {
            let own = entries.iter().filter(|entry| entry.method == method);
            Series::new(method.name(), own.map(|entry| [x(entry), entry.errors.frobenius]))
        });
        Vec::from_iter(series.filter(|series| !series.points.is_empty()))
    };
    let error = Axis::log("relative Frobenius error");
    section.plot(
        "Error against size",
        Axis::log("byte ratio"),
        error.clone(),
        against_error(&byte_ratio),
    );
    section.plot(
        "Error against time",
        Axis::log("seconds"),
        error,
        against_error(&|entry| entry.cost.median()),
    );
}
