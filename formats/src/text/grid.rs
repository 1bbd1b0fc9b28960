//! The shape that the rows of a table take, from the columns that say when and where.

use super::columns::Role;

/// A column that is not data.
pub struct Guide<'a> {
    pub role: Role,
    /// Its numbers, or for labels, numbers that are equal where they are. None if they are too many.
    pub keys: Option<&'a [f64]>,
    pub is_labels: bool,
    /// Whether lines between the rows give it, rather than a column.
    pub is_stated: bool,
}

#[derive(Clone, Copy)]
pub struct Axis {
    /// The guide that gives its positions.
    pub guide: Option<usize>,
    pub len: usize,
    /// Rows from one position to the next.
    pub stride: usize,
}

impl Axis {
    /// Whether these keys of all rows change along this axis alone.
    pub fn carries(&self, keys: &[f64]) -> bool {
        let first_like = |row: usize| row / self.stride % self.len * self.stride;
        keys.iter().enumerate().all(|(row, &key)| key == keys[first_like(row)])
    }
}

impl Guide<'_> {
    pub fn is_constant(&self) -> bool {
        self.keys.is_some_and(|keys| keys.len() > 1 && keys.iter().all(|&key| key == keys[0]))
    }
}

/// The guide that is most likely the time of each row.
pub fn time(guides: &[Guide]) -> Option<usize> {
    let rank = |at: usize| match guides[at].role {
        Role::Time(rank) if !guides[at].is_constant() => Some((rank, at)),
        _ => None,
    };
    (0..guides.len()).filter_map(rank).min().map(|(_, at)| at)
}

/// The axes, slowest first. A `snapshot` of so many rows may be known from the header.
pub fn axes(guides: &[Guide], rows: usize, snapshot: Option<usize>) -> Vec<Axis> {
    let time = time(guides);
    let attempts: [&[Role]; 4] =
        [&[Role::Position, Role::Index], &[Role::Position], &[Role::Index], &[]];
    let attempt = |(roles, with_labels): (&[Role], bool)| {
        let is_chosen = |&(at, guide): &(usize, &Guide)| {
            let fits = roles.contains(&guide.role) && (with_labels || !guide.is_labels);
            Some(at) == time || (fits && !guide.is_constant())
        };
        let chosen = guides.iter().enumerate().filter(is_chosen);
        let axes = grid(chosen.map(|(at, guide)| Some((at, guide.keys?))), rows)?;
        (!with_labels || axes.len() > 1).then_some(axes)
    };
    let mut attempts = attempts.into_iter().flat_map(|roles| [(roles, true), (roles, false)]);
    (attempts.find_map(attempt).filter(|_| snapshot.is_none_or(|len| len == 1)))
        .or_else(|| snapshots(guides, time, rows, snapshot))
        .unwrap_or_else(|| vec![Axis { guide: time, len: rows, stride: 1 }])
}

/// The axes, if these columns list every point of a grid in order.
fn grid<'a>(
    columns: impl Iterator<Item = Option<(usize, &'a [f64])>>,
    rows: usize,
) -> Option<Vec<Axis>> {
    let mut axes: Vec<Axis> =
        columns.map(|column| axis(column?.0, column?.1)).collect::<Option<_>>()?;
    axes.sort_by_key(|axis| axis.stride);
    let covered = (axes.iter())
        .try_fold(1, |stride, axis| (axis.stride == stride).then(|| stride * axis.len))?;
    axes.reverse();
    (covered == rows && !axes.is_empty()).then_some(axes)
}

fn axis(guide: usize, keys: &[f64]) -> Option<Axis> {
    let stride = keys.iter().position(|&key| key != keys[0]).filter(|&stride| stride > 0)?;
    let later = keys.iter().step_by(stride).skip(1).take_while(|&&key| key != keys[0]);
    Some(Axis { guide: Some(guide), len: 1 + later.count(), stride })
        .filter(|axis| axis.carries(keys))
}

/// Runs of equally many rows at one time or in one zone, which list the same points each.
fn snapshots(
    guides: &[Guide],
    time: Option<usize>,
    rows: usize,
    known: Option<usize>,
) -> Option<Vec<Axis>> {
    let is_led_by = |lead: usize| {
        let keys = guides[lead].keys?;
        let len = known.or_else(|| keys.iter().position(|&key| key != keys[0]))?;
        (len > 1 && rows.is_multiple_of(len)).then_some(())?;
        let slow = Axis { guide: Some(lead), len: rows / len, stride: len };
        let fast = Axis { guide: None, len, stride: 1 };
        let is_stated = known.is_some() || (time.is_some() && guides[lead].is_stated);
        let repeats = |guide: &Guide| {
            guide.keys.is_some_and(|keys| !guide.is_constant() && fast.carries(keys))
        };
        (slow.carries(keys) && (is_stated || guides.iter().any(repeats))).then(|| vec![slow, fast])
    };
    match time {
        Some(time) => is_led_by(time),
        None => {
            (0..guides.len()).filter(|&at| guides[at].role != Role::Position).find_map(is_led_by)
        }
    }
}
