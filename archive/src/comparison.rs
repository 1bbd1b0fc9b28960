//! Measures decoded values against their originals.

use rankfold_kernels::FloatMode;

use crate::energy::{Energy, Unit};
use crate::error::{Error, Result};
use crate::lanes;
use crate::missing::{Missing, identical};
use crate::options::RelativeTo;
use crate::snapshots::WorstSnapshot;
use crate::survey::Means;
use crate::values::{Element, Values};
use crate::variable::Variable;

/// The errors of a variable, gathered block by block and safe from overflow at any scale.
///
/// ```
/// use rankfold_archive::{Comparison, Dtype, RelativeTo, Values, Variable};
///
/// let mut comparison = Comparison::new(&Variable::new("u", Dtype::F64, &[3]));
/// comparison.add(Values::F64(&[3.0, 4.0, f64::NAN]), Values::F64(&[3.0, 4.5, f64::NAN]))?;
/// assert!((comparison.relative_error(RelativeTo::Values) - 0.1).abs() < 1e-15);
/// assert_eq!((comparison.max_error(), comparison.mismatches()), (0.5, 0));
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
pub struct Comparison {
    variable: Variable,
    means: Means,
    energy: Energy,
    fluctuation: Energy,
    error: Energy,
    max_error: f64,
    max_relative_error: f64,
    mismatches: u64,
    steps: u64,
    worst: WorstSnapshot,
    /// Whether a snapshot of zeros came back as anything else.
    zeros_changed: bool,
}

impl Comparison {
    /// Starts with no snapshots.
    pub fn new(variable: &Variable) -> Self {
        Self {
            variable: variable.clone(),
            means: Means::new(variable.points()),
            energy: Energy::ZERO,
            fluctuation: Energy::ZERO,
            error: Energy::ZERO,
            max_error: 0.0,
            max_relative_error: 0.0,
            mismatches: 0,
            steps: 0,
            worst: WorstSnapshot::default(),
            zeros_changed: false,
        }
    }

    /// Adds the next whole snapshots.
    pub fn add(&mut self, original: Values<'_>, decoded: Values<'_>) -> Result<()> {
        let _mode = FloatMode::standard();
        let whole = original.count() == decoded.count()
            && original.count().is_multiple_of(self.variable.points());
        match (original, decoded) {
            (Values::F32(original), Values::F32(decoded)) if whole => {
                self.add_typed(original, decoded)
            }
            (Values::F64(original), Values::F64(decoded)) if whole => {
                self.add_typed(original, decoded)
            }
            _ => {
                let remedy = "compare equally many whole snapshots of one float type";
                return Err(Error::InvalidArgument(remedy.into()));
            }
        }
        Ok(())
    }

    /// The relative Frobenius error of the values that are not missing.
    pub fn relative_error(&self, relative_to: RelativeTo) -> f64 {
        let mode = FloatMode::standard();
        mode.end(match relative_to {
            RelativeTo::Values => self.error.relative_to(self.energy),
            RelativeTo::Fluctuation => self.error.relative_to(self.fluctuation),
            RelativeTo::Snapshot if self.zeros_changed => f64::MAX,
            RelativeTo::Snapshot => self.worst.relative_error,
        })
    }

    /// The snapshot that errs most for its own norm.
    pub fn worst_snapshot(&self) -> WorstSnapshot {
        self.worst
    }

    /// The largest absolute error of the values that are not missing.
    pub fn max_error(&self) -> f64 {
        self.max_error
    }

    /// The largest error of such a value over its size; `f64::MAX` if a zero has changed.
    pub fn max_relative_error(&self) -> f64 {
        self.max_relative_error.min(f64::MAX)
    }

    /// How many missing values did not come back bit for bit, or others came back as not finite.
    pub fn mismatches(&self) -> u64 {
        self.mismatches
    }

    fn add_typed<T: Element>(&mut self, original: &[T], decoded: &[T]) {
        let missing = Missing::of(&self.variable);
        let (survey, energies) = self.means.absorb(original, &missing);
        self.energy += survey.energy;
        self.fluctuation += survey.fluctuation;
        let mut errors = Vec::new();
        let (points, mut of_steps) = (self.variable.points(), vec![Energy::ZERO; energies.len()]);
        let snapshots = original.chunks(points).zip(decoded.chunks(points)).enumerate();
        let pieces = snapshots.flat_map(|(step, (original, decoded))| {
            original.chunks(4096).zip(decoded.chunks(4096)).map(move |piece| (step, piece))
        });
        for (step, (original, decoded)) in pieces {
            errors.clear();
            for ((&raw, &value), mark) in original.iter().zip(decoded).zip(missing.mask(original)) {
                if mark || !value.is_finite() {
                    self.mismatches += u64::from(!identical(raw, value));
                } else {
                    let error = (raw.as_f64() - value.as_f64()).abs().min(f64::MAX);
                    // An exact zero gives NaN, which is passed over.
                    self.max_relative_error =
                        lanes::larger(self.max_relative_error, error / raw.as_f64().abs());
                    errors.push(error);
                }
            }
            let largest = lanes::max_pairs(&errors, &errors, |error, _| error).max(0.0);
            let (unit, scale) = (Unit::of(largest), Unit::of(largest).inverse());
            of_steps[step] += unit.energy(lanes::sum(&errors, |error| (error * scale).powi(2)));
            self.max_error = self.max_error.max(largest);
        }
        self.error += of_steps.iter().copied().sum();
        self.worst = self.worst.or_worse(WorstSnapshot::among(self.steps, &of_steps, &energies));
        let changed =
            |(error, energy): (&Energy, &Energy)| error > energy && *energy == Energy::ZERO;
        self.zeros_changed |= of_steps.iter().zip(&energies).any(changed);
        self.steps += energies.len() as u64;
    }
}
