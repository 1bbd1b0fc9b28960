//! What the user should know of how the arrays of a series were taken.

use super::entries::Entry;
use super::watch::Watched;
use crate::vtk::file::Place;

/// A note names so many arrays, and counts the rest.
const MOST_NAMED: usize = 40;

/// The names as they read in a note, if there are any.
pub fn listed(names: &[String]) -> Option<String> {
    let quoted = names.iter().take(MOST_NAMED).map(|name| format!("'{name}'"));
    let more = (names.len() > MOST_NAMED).then(|| format!("and {} more", names.len() - MOST_NAMED));
    (!names.is_empty()).then(|| Vec::from_iter(quoted.chain(more)).join(", "))
}

pub fn on(array: &Watched) -> impl Iterator<Item = String> {
    let Watched { entry: Entry { name, track, .. }, first_step, .. } = array;
    let moves = array.changes && array.entry.place() == Place::Points;
    let remarks = [
        moves.then(|| format!("the points move, so '{name}' is a field, within the error asked; --max-error {name}=E bounds it apart")),
        (*first_step > 0).then(|| format!("'{name}' begins at {}, and is NaN before", track.describe(*first_step))),
        array.first_conflict.map(|step| format!(
            "pieces of {} overlap with different values of '{name}', and mark neither as a ghost; the later piece's are kept",
            track.describe(step)
        )),
    ];
    remarks.into_iter().flatten()
}
