//! The rule by which one dataset continues another: in a series of files, and in an append.

use super::arrays::Joiner;
use super::axes::Alignment;
use super::conversion::Conversion;
use super::difference::{APART, Compared, Difference, Remarks, differ};
use super::fields;
use super::model::Dataset;
use crate::error::{Error, Result};
use crate::metadata::Metadata;

/// Two datasets as one.
#[derive(Debug)]
#[non_exhaustive]
pub struct Joined {
    /// The earlier one, continued.
    pub dataset: Dataset,
    /// For each of its variables, the place of the later dataset's, and what is done to its values.
    pub conversions: Vec<(usize, Conversion)>,
    /// What the user should know.
    pub notes: Vec<String>,
}

impl Dataset {
    /// Continues this dataset with a `later` one.
    ///
    /// What means the same is joined, and converted if need be: other spellings of units, times
    /// from other dates, axes in another order or direction, and other types, fill values and valid
    /// ranges. What differs is an [`Error::CannotJoin`] that names both and the difference.
    /// [`Dataset::times`] tells whether the times rise.
    ///
    /// ```
    /// use rankfold_archive::{Dataset, Dtype, Variable};
    ///
    /// let run = |dtype, len| Dataset::new(vec![Variable::new("u", dtype, &[len])], 10);
    /// let both = run(Dtype::F32, 8).join(run(Dtype::F64, 8))?.dataset;
    /// assert_eq!((both.steps, both.variables[0].dtype), (20, Dtype::F64));
    /// assert!(both.join(run(Dtype::F64, 9)).is_err());
    /// # Ok::<(), rankfold_archive::Error>(())
    /// ```
    pub fn join(self, later: Self) -> Result<Joined> {
        self.continued(later, false)
    }

    /// With `stored`, this dataset's snapshots cannot be converted, so its variables stay.
    pub(crate) fn continued(self, later: Self, stored: bool) -> Result<Joined> {
        let _mode = rankfold_kernels::FloatMode::standard();
        let (first, second) = (self.origin.clone(), later.origin.clone());
        compare(self, later, stored).map_err(|Difference { subject, earlier, later, remedy }| {
            Error::CannotJoin(format!(
                "in {second}, {subject} is {later}, but in {first} it is {earlier}; {remedy}"
            ))
        })
    }
}

fn compare(mut dataset: Dataset, mut later: Dataset, stored: bool) -> Compared<Joined> {
    if let Some((name, _)) = later.metadata.exact().find(|(_, array)| !array.is_consistent()) {
        return differ(format!("'{name}'"), ["not", "at odds with its shape"], "mend it");
    }
    dataset.metadata.coordinates.retain(|_, array| array.is_consistent());
    dataset.metadata.arrays.retain(|_, array| array.is_consistent());
    let (mut alignment, mut remarks) = (Alignment::default(), Remarks::default());
    let mut conversions = Vec::new();
    for (place, other) in places(&dataset, &later)?.into_iter().enumerate() {
        let next = &later.variables[other];
        let axes = alignment
            .axes([(&dataset, &dataset.variables[place]), (&later, next)], &mut remarks)?;
        fields::join(&mut dataset, place, (&later, next), stored, &mut remarks)?;
        let mut conversion = Conversion::turning(&later, next, axes);
        conversion.aim_at(&dataset, &dataset.variables[place]);
        conversions.push((other, conversion));
    }
    alignment.apply(&mut later.metadata);
    let steps = [dataset.step_count(), later.step_count()];
    let metadata = &mut dataset.metadata;
    remarks.attributes("", [&metadata.attributes, &later.metadata.attributes], &[]);
    metadata.whole &= later.metadata.whole;
    let times = metadata.time_dimensions();
    Joiner { times, steps, alignment: &alignment, remarks: &mut remarks }
        .join(metadata, later.metadata)?;
    if metadata.value_count() > Metadata::MAX_VALUES {
        let limit =
            format!("so much that both are beyond the limit of {} values", Metadata::MAX_VALUES);
        return differ("what is kept exactly", [limit.as_str(), "more"], APART);
    }
    dataset.steps = dataset.steps.saturating_add(later.steps);
    Ok(Joined { dataset, conversions, notes: remarks.into_sentences() })
}

/// For each earlier variable, the place of the later one with its name.
fn places(earlier: &Dataset, later: &Dataset) -> Compared<Vec<usize>> {
    let names = [earlier, later]
        .map(|dataset| Vec::from_iter(dataset.variables.iter().map(|variable| &variable.name)));
    let place = |(at, name): (usize, &&String)| match names[1].get(at) == Some(name) {
        true => Some(at),
        false => names[1].iter().position(|other| other == name),
    };
    match names[0].iter().enumerate().map(place).collect() {
        Some(places) if names[0].len() == names[1].len() => Ok(places),
        _ => differ(
            "the list of variables",
            names.map(|names| format!("{names:?}")),
            "name the same with --var, or compress them apart",
        ),
    }
}
