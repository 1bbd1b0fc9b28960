//! The running account of each variable, which a commit stores.

use crate::bytes::{Fields, Put};
use crate::energy::Energy;
use crate::error::Parsed;
use crate::options::RelativeTo;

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
    pub missing: u64,
    /// The entries of all stored factors.
    pub entries: u64,
    /// The most modes in any frame.
    pub rank: u64,
}

impl Totals {
    pub fn reference(&self, relative_to: RelativeTo) -> Energy {
        match relative_to {
            RelativeTo::Values => self.energy,
            RelativeTo::Fluctuation => self.fluctuation,
        }
    }

    pub fn include(&mut self, more: &Self) {
        self.energy += more.energy;
        self.fluctuation += more.fluctuation;
        self.error += more.error;
        self.error_kind = self.error_kind.max(more.error_kind);
        self.max_error = self.max_error.max(more.max_error);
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
            ..*self
        }
    }

    pub fn to_bytes(all: &[Self]) -> Vec<u8> {
        let mut payload = Vec::new();
        for totals in all.iter().map(Self::storable) {
            for energy in [totals.energy, totals.fluctuation, totals.error] {
                energy.write(&mut payload);
            }
            payload.push(totals.error_kind as u8);
            payload.put_real(totals.max_error);
            for count in [totals.missing, totals.entries, totals.rank] {
                payload.put_number(count);
            }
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
        Ok(Self {
            energy: Energy::parse(fields, version)?,
            fluctuation: Energy::parse(fields, version)?,
            error: Energy::parse(fields, version)?,
            error_kind: fields.choice(&[Measured, Estimated, Unknown])?,
            max_error: if version == 1 { fields.float()? } else { fields.real()? },
            missing: fields.number()?,
            entries: fields.number()?,
            rank: fields.number()?,
        })
    }
}
