//! Converts the snapshots that are appended to an archive into its own form.

use crate::dataset::Conversion;
use crate::error::{Error, Result};
use crate::values::{Buffer, Values};

/// So many values are converted at a time, or one snapshot, to keep the copy small.
const BATCH: usize = 1 << 16;

pub struct Intake {
    /// For each variable of the archive, the place of the given one and its conversion.
    conversions: Vec<(usize, Conversion)>,
}

impl Intake {
    /// None if the snapshots can go in as they are.
    pub fn new(conversions: Vec<(usize, Conversion)>) -> Option<Self> {
        let is_plain = |(at, (place, conversion)): (usize, &(usize, Conversion))| {
            at == *place && conversion.is_none()
        };
        (!conversions.iter().enumerate().all(is_plain)).then_some(Self { conversions })
    }

    /// Hands on the converted snapshots, once it is known that all of them convert.
    pub fn pass(
        &self,
        given: &[Values<'_>],
        mut take: impl FnMut(&[Values<'_>]) -> Result<()>,
    ) -> Result<()> {
        let steps = self.count(given)?;
        let points: usize =
            self.conversions.iter().map(|(_, conversion)| conversion.points()).sum();
        let batch = (BATCH / points).max(1);
        let convert = |first: usize| -> Result<Vec<Buffer>> {
            let one = |(place, conversion): &(usize, Conversion)| {
                let range =
                    first * conversion.points()..steps.min(first + batch) * conversion.points();
                let mut out = Buffer::zeros(conversion.target_dtype(), range.len());
                let part = match given[*place] {
                    Values::F32(values) => Values::F32(&values[range]),
                    Values::F64(values) => Values::F64(&values[range]),
                };
                conversion.apply(part, out.first_mut(part.count())).map(|()| out)
            };
            self.conversions.iter().map(one).collect()
        };
        (batch..steps).step_by(batch).try_for_each(|first| convert(first).map(drop))?;
        (0..steps)
            .step_by(batch)
            .try_for_each(|first| take(&Vec::from_iter(convert(first)?.iter().map(Buffer::values))))
    }

    fn count(&self, given: &[Values<'_>]) -> Result<usize> {
        let count = |(place, conversion): &(usize, Conversion)| {
            let values = given.get(*place)?.count();
            values.is_multiple_of(conversion.points()).then(|| values / conversion.points())
        };
        let first = self.conversions.first().and_then(count);
        let agree = given.len() == self.conversions.len()
            && self.conversions.iter().all(|each| count(each) == first);
        first.filter(|_| agree).ok_or_else(|| {
            Error::InvalidArgument("push equally many whole snapshots of each variable".into())
        })
    }
}
