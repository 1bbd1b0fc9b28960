//! Results as tables and figures, and their forms as text, CSV, JSON and HTML.

mod files;
mod html;
mod plot;
mod scale;
mod table;
mod text;

use serde::{Deserialize, Serialize};

pub use files::{files_in, write, write_atomically};
pub(crate) use table::row;
pub use table::{Cell, Table, number};
use text::markdown;

#[derive(Serialize)]
pub struct Report {
    pub title: String,
    pub notes: Vec<String>,
    pub sections: Vec<Section>,
}

/// The results of one experiment, or for one variable.
#[derive(Default, Serialize, Deserialize)]
pub struct Section {
    /// Safe in a file name.
    pub name: String,
    pub title: String,
    /// The settings taken, and what was left out.
    pub notes: Vec<String>,
    pub tables: Vec<Table>,
    pub figures: Vec<Figure>,
    pub claims: Vec<Claim>,
}

/// A statement of the paper's, judged by the measurements.
#[derive(Serialize, Deserialize)]
pub struct Claim {
    pub claim: String,
    pub holds: bool,
    pub evidence: String,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Figure {
    Lines {
        title: String,
        x: Axis,
        y: Axis,
        series: Vec<Series>,
    },
    /// Positive values in labelled cells, one row for each tick of y, on a logarithmic colour scale.
    Map {
        title: String,
        x: Ticks,
        y: Ticks,
        values: Vec<Vec<Option<f64>>>,
    },
    /// A field, top row first, shown at `aspect` times as wide as high.
    Image {
        title: String,
        width: usize,
        aspect: f64,
        range: [f64; 2],
        values: Vec<f32>,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ticks {
    pub label: String,
    pub values: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
pub struct Series {
    pub name: String,
    /// Drawn in black or grey: what the others are measured against.
    pub reference: bool,
    pub points: Vec<[f64; 2]>,
}

impl Section {
    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub fn claim(&mut self, claim: &str, holds: bool, evidence: impl Into<String>) {
        self.claims.push(Claim { claim: claim.into(), holds, evidence: evidence.into() });
    }

    pub fn plot(&mut self, title: impl Into<String>, x: Axis, y: Axis, series: Vec<Series>) {
        self.figures.push(Figure::Lines { title: title.into(), x, y, series });
    }
}

impl Claim {
    fn verdict(&self) -> &'static str {
        if self.holds { "holds" } else { "does not hold" }
    }
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.into(), logarithmic: false }
    }

    pub fn log(label: &str) -> Self {
        Self { label: label.into(), logarithmic: true }
    }
}

impl Series {
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let finite = points.into_iter().filter(|point| point.iter().all(|value| value.is_finite()));
        Self { name: name.into(), reference: false, points: finite.collect() }
    }

    pub fn into_reference(self) -> Self {
        Self { reference: true, ..self }
    }
}

impl std::fmt::Display for Section {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "## {}", markdown(&self.title))?;
        self.notes.iter().try_for_each(|note| write!(f, "\n{}\n", markdown(note)))?;
        self.tables.iter().try_for_each(|table| write!(f, "\n{table}"))?;
        for (index, claim) in self.claims.iter().enumerate() {
            let gap = if index == 0 { "\n" } else { "" };
            let line = format!("{}: {}. {}", claim.claim, claim.verdict(), claim.evidence);
            writeln!(f, "{gap}- {}", markdown(&line))?;
        }
        Ok(())
    }
}
