//! What a `Time` element says of a grid, or of the steps of a collection.

use anyhow::{Context, Result, bail, ensure};

use super::data::{Items, floats};
use super::document::Node;

pub enum Times {
    Single(f64),
    List(Vec<f64>),
    /// The first, and the step.
    Even(f64, f64),
    Range(f64, f64),
}

impl Times {
    pub fn new(items: &mut Items<'_>, node: Node) -> Result<Self> {
        let document = items.document;
        let numbers = match (document.get(node, &["Value"]), items.of(node)?.first()) {
            (_, Some(data)) => items.store.few(data)?,
            (Some(text), None) => floats(text.as_bytes())?,
            (None, None) => bail!("it has no value"),
        };
        ensure!(numbers.iter().all(|time| time.is_finite()), "a time is not finite");
        Ok(match (&*document.keyword(node, &["TimeType", "Type"], "single"), &numbers[..]) {
            ("single", &[time]) => Self::Single(time),
            ("list", _) => Self::List(numbers),
            // The count is often missing or stale, and the grids give it.
            ("hyperslab", &[first, step] | &[first, step, _]) => Self::Even(first, step),
            // Some scripts call their list of times so.
            ("hyperslab", _) => Self::List(numbers),
            ("range", &[first, last]) => Self::Range(first, last),
            (kind, _) => {
                bail!("the TimeType \"{kind:.40}\" with {} number(s) is not read", numbers.len())
            }
        })
    }

    /// The time of a grid that is one step, and a remark if that is not all that it says.
    pub fn single(&self) -> Result<(f64, Option<String>)> {
        Ok(match *self {
            Self::Single(time) | Self::Even(time, _) => (time, None),
            Self::List(ref all) if all.len() == 1 => (all[0], None),
            Self::List(ref all) => bail!("one grid has a list of {} times", all.len()),
            Self::Range(first, _) => (
                first,
                Some("a grid with a Range of times has its start; the end is not kept".into()),
            ),
        })
    }

    /// The time of one of so many steps that has none of its own, and a remark if it is in doubt.
    pub fn of_step(&self, step: usize, steps: usize) -> Result<(Option<f64>, Option<String>)> {
        Ok(match *self {
            Self::Single(time) => ((steps == 1).then_some(time), None),
            Self::Even(first, stride) => (Some(first + stride * step as f64), None),
            Self::List(ref all) => {
                let counts = format!("a collection lists {} times for {steps} grids", all.len());
                let remark = (all.len() > steps).then(|| format!("{counts}; the first are taken"));
                (Some(*all.get(step).context(counts)?), remark)
            }
            Self::Range(first, last) => {
                let part = step as f64 / (steps - 1).max(1) as f64;
                let remark =
                    "a collection gives only a Range of times; its steps are spread evenly";
                (Some(first * (1.0 - part) + last * part), Some(remark.into()))
            }
        })
    }
}
