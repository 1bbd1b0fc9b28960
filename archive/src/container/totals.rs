//! The running account of each variable, which a commit stores.

use super::lead::Lead;
use crate::bytes::{Fields, Put};
use crate::energy::Energy;
use crate::error::{Parsed, require};
use crate::options::RelativeTo;
use crate::outliers::Outliers;
use crate::snapshots::WorstSnapshot;

/// The lowest bits of a variable's flags hold its [`ErrorKind`]; these announce more fields.
const KIND: u8 = 3;
const WORST: u8 = 4;
const OUTLIERS: u8 = 8;
const RELATIVE: u8 = 16;
const LEAD: u8 = 32;

/// How a reported error is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorKind {
    /// Computed from all the data.
    #[default]
    Measured,
    /// Inferred from a sketch of the data.
    Estimated,
    /// Not known: the estimate was switched off, or its record is damaged.
    Unknown,
}

impl From<rankfold_kernels::ErrorKind> for ErrorKind {
    fn from(kind: rankfold_kernels::ErrorKind) -> Self {
        match kind {
            rankfold_kernels::ErrorKind::Measured => Self::Measured,
            rankfold_kernels::ErrorKind::Estimated => Self::Estimated,
            _ => Self::Unknown,
        }
    }
}

/// Everything so far of one variable, or of a share of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Totals {
    pub energy: Energy,
    /// The energy about each point's time mean; zero where the method does not track it.
    pub fluctuation: Energy,
    pub error: Energy,
    pub error_kind: ErrorKind,
    /// Zero where the method does not track it.
    pub max_error: f64,
    /// Zero unless it is bounded.
    pub max_relative_error: f64,
    pub missing: u64,
    /// The entries of all stored factors.
    pub entries: u64,
    /// The most modes in any frame.
    pub rank: u64,
    /// None where some error was not measured for each snapshot, or there is no error.
    pub worst: Option<WorstSnapshot>,
    pub outliers: Outliers,
    /// Of the last window alone.
    pub lead: Option<Lead>,
}

/// The energies or the errors of one window of a variable: in all, and for each of its steps.
#[derive(Clone, Debug)]
pub struct Tally {
    pub totals: Totals,
    pub steps: Vec<Energy>,
}

impl Tally {
    pub fn empty(steps: usize) -> Self {
        Self { totals: Totals::default(), steps: vec![Energy::ZERO; steps] }
    }

    pub fn include(&mut self, totals: &Totals, steps: &[Energy]) {
        self.totals.include(totals);
        self.steps.iter_mut().zip(steps).for_each(|(sum, &more)| *sum += more);
    }

    /// The totals of these errors, over the whole grid, in the window that has the `energies`.
    pub fn judged(&self, energies: &Self, first_step: u64) -> Totals {
        let worst = WorstSnapshot::among(first_step, &self.steps, &energies.steps);
        let errs = self.totals.error > Energy::ZERO;
        let lead = (errs && self.steps.len() > 1)
            .then(|| Lead::of(&self.steps, self.totals.error, self.totals.entries));
        Totals { worst: errs.then_some(worst), lead, ..self.totals }
    }
}

impl Totals {
    pub fn reference(&self, relative_to: RelativeTo) -> Energy {
        match relative_to {
            RelativeTo::Values | RelativeTo::Snapshot => self.energy,
            RelativeTo::Fluctuation => self.fluctuation,
        }
    }

    /// If it is known.
    pub fn worst_snapshot(&self) -> Option<WorstSnapshot> {
        self.worst.or((self.error == Energy::ZERO).then(WorstSnapshot::default))
    }

    pub fn include(&mut self, more: &Self) {
        let both = self.worst_snapshot().zip(more.worst_snapshot());
        self.worst = self.worst.or(more.worst).and(both.map(|(own, more)| own.or_worse(more)));
        self.outliers.include(&more.outliers);
        self.lead = more.lead;
        self.energy += more.energy;
        self.fluctuation += more.fluctuation;
        self.error += more.error;
        self.error_kind = self.error_kind.max(more.error_kind);
        self.max_error = self.max_error.max(more.max_error);
        self.max_relative_error = self.max_relative_error.max(more.max_relative_error);
        self.missing = self.missing.saturating_add(more.missing);
        self.entries = self.entries.saturating_add(more.entries);
        self.rank = self.rank.max(more.rank);
    }

    /// As an archive holds them. Rounding never makes the error look smaller.
    pub fn storable(&self) -> Self {
        Self {
            energy: self.energy.storable(f64::floor),
            fluctuation: self.fluctuation.storable(f64::floor),
            error: self.error.storable(f64::ceil),
            worst: self.worst.map(WorstSnapshot::storable),
            outliers: self.outliers.storable(),
            ..*self
        }
    }

    pub fn to_bytes(all: &[Self]) -> Vec<u8> {
        let mut payload = Vec::new();
        for totals in all.iter().map(Self::storable) {
            for energy in [totals.energy, totals.fluctuation, totals.error] {
                energy.write(&mut payload);
            }
            let outliers = Some(totals.outliers).filter(|outliers| !outliers.is_empty());
            let relative = Some(totals.max_relative_error).filter(|&error| error > 0.0);
            let flags = relative.map_or(0, |_| RELATIVE)
                | totals.worst.map_or(0, |_| WORST)
                | outliers.map_or(0, |_| OUTLIERS)
                | totals.lead.map_or(0, |_| LEAD);
            payload.push(totals.error_kind as u8 | flags);
            payload.put_real(totals.max_error);
            for count in [totals.missing, totals.entries, totals.rank] {
                payload.put_number(count);
            }
            if let Some(WorstSnapshot { step, relative_error }) = totals.worst {
                payload.put_number(step);
                payload.put_float(relative_error as f32);
            }
            outliers.iter().for_each(|outliers| outliers.write(&mut payload));
            relative.iter().for_each(|&error| payload.put_real(error));
            totals.lead.iter().for_each(|lead| lead.write(&mut payload));
        }
        payload
    }

    pub fn parse_all(payload: &[u8], variables: usize, version: u16) -> Parsed<Vec<Self>> {
        let mut fields = Fields(payload);
        let all =
            (0..variables).map(|_| Self::parse(&mut fields, version)).collect::<Parsed<_>>()?;
        fields.finish()?;
        Ok(all)
    }

    fn parse(fields: &mut Fields<'_>, version: u16) -> Parsed<Self> {
        use ErrorKind::{Estimated, Measured, Unknown};
        let mut energy = || Energy::parse(fields, version);
        let (energy, fluctuation, error, flags) = (energy()?, energy()?, energy()?, fields.byte()?);
        require(flags <= KIND | WORST | OUTLIERS | RELATIVE | LEAD, "a field has an unknown code")?;
        let worst = |fields: &mut Fields<'_>| {
            let (step, error) = (fields.number()?, fields.float::<f32>()?);
            require((0.0..=f32::MAX).contains(&error), "an error is out of range")?;
            Ok(WorstSnapshot { step, relative_error: error.into() })
        };
        Ok(Self {
            energy,
            fluctuation,
            error,
            error_kind: Fields(&[flags & KIND]).choice(&[Measured, Estimated, Unknown])?,
            max_error: if version == 1 { fields.float()? } else { fields.real()? },
            missing: fields.number()?,
            entries: fields.number()?,
            rank: fields.number()?,
            worst: (flags & WORST != 0).then(|| worst(fields)).transpose()?,
            outliers: match flags & OUTLIERS {
                0 => Outliers::none(energy),
                _ => Outliers::parse(fields, version)?,
            },
            max_relative_error: if flags & RELATIVE == 0 { 0.0 } else { fields.real()? },
            lead: (flags & LEAD != 0).then(|| Lead::parse(fields)).transpose()?,
        })
    }
}
