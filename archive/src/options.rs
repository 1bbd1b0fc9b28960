//! What a user asks of a writer.

use std::fmt;

use crate::error::{Error, Result};

/// What the relative error is relative to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum RelativeTo {
    /// The Frobenius norm of the values.
    #[default]
    Values,
    /// The Frobenius norm of their deviation from each point's time mean.
    Fluctuation,
    /// The norm of each snapshot: the tolerance holds for every one, and one of zeros is exact.
    Snapshot,
}

impl RelativeTo {
    /// Every norm, in the order of their codes in the format.
    pub const ALL: &[Self] = &[Self::Values, Self::Fluctuation, Self::Snapshot];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Values => "values",
            Self::Fluctuation => "fluctuation",
            Self::Snapshot => "snapshot",
        }
    }

    /// The norm of this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|norm| norm.name() == name)
    }
}

/// What to do when the output path is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfExists {
    /// Refuse.
    #[default]
    Fail,
    /// Write beside it, under its name with `.partial` added, and replace it only on `finish`.
    Replace,
    /// Continue it after its last complete window. A missing archive is created.
    Append,
}

/// The stored steps that an append drops first, to return to a checkpoint.
///
/// The steps before them decode bit for bit as they did, and a crash leaves the archive whole, with
/// or without them. A time is in the units of the new steps', and is a stored step's if it differs
/// by rounding alone.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rewind {
    /// This step, counted from 0, and the later ones. The archive must have all before it.
    FromStep(u64),
    /// The steps at this time and later.
    FromTime(f64),
    /// The steps later than this time.
    AfterTime(f64),
}

/// The error that a user accepts. Each variable keeps it on its own.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The most relative Frobenius error.
    pub tolerance: Option<f64>,
    /// The most absolute error of any value.
    pub max_error: Option<f64>,
    /// The most error of any value, as a share of its size. Zeros and signs are then exact.
    pub max_relative_error: Option<f64>,
    /// The norm that `tolerance` is relative to.
    pub relative_to: RelativeTo,
}

impl Bounds {
    pub(crate) fn is_empty(&self) -> bool {
        self.all() == [None; 3]
    }

    pub(crate) fn is_exact(&self) -> bool {
        self.all().contains(&Some(0.0))
    }

    /// In the order of their tags in the format.
    pub(crate) fn all(&self) -> [Option<f64>; 3] {
        [self.tolerance, self.max_error, self.max_relative_error]
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let problem = match self.all() {
            [None, None, None] => "give a tolerance, a maximum error or both".into(),
            [Some(tolerance), ..] if !(0.0..1.0).contains(&tolerance) => {
                format!("a tolerance is relative: give one from 0 up to 1, not {tolerance}")
            }
            [_, Some(bound), _] if !(0.0..f64::INFINITY).contains(&bound) => {
                format!("a maximum error must be finite and not negative, not {bound}")
            }
            [.., Some(share)] if !(0.0..1.0).contains(&share) => {
                format!("a maximum relative error must be from 0 up to 1, not {share}")
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidArgument(problem))
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let of = match self.relative_to {
            RelativeTo::Values => "",
            RelativeTo::Fluctuation => " of the fluctuation",
            RelativeTo::Snapshot => " in each snapshot",
        };
        let relative = self.tolerance.map(|bound| format!("a relative error within {bound:e}{of}"));
        let pointwise = self.max_error.map(|bound| format!("every value within {bound:e}"));
        let own =
            self.max_relative_error.map(|share| format!("every value within {share:e} of itself"));
        f.write_str(&Vec::from_iter(relative.into_iter().chain(pointwise).chain(own)).join(" and "))
    }
}

/// Settings of a [`Writer`](crate::Writer).
///
/// ```
/// use rankfold_archive::{IfExists, Options, RelativeTo};
///
/// let mut options = Options::tolerance(1e-3);
/// options.bounds.relative_to = RelativeTo::Fluctuation;
/// options.if_exists = IfExists::Append;
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The accepted error of each variable that has no [bounds](crate::Variable::bounds) of its
    /// own. A bound of 0 stores the values exactly.
    pub bounds: Bounds,
    /// The most bytes that the writer may hold; [`Options::DEFAULT_MEMORY`] by default.
    pub memory: u64,
    /// Threads to encode on; 1 by default, and 0 for one a core. The archive does not depend on it.
    pub threads: usize,
    /// What to do when the path is taken.
    pub if_exists: IfExists,
    /// The stored steps to drop before going on; none by default. It needs [`IfExists::Append`].
    pub rewind: Option<Rewind>,
    /// Whether to refuse a dataset whose times do not go on from the archive's, and not just note
    /// it; false by default. A `rewind` implies it, and times that are pushed must always rise.
    pub rising_times: bool,
    /// The most points in a tile, from 256 up. A read decodes every tile that it touches, so small
    /// ones make small regions quick, and the archive larger. By default tiles are as large as
    /// pays, and periodic axes stay whole.
    pub tile_points: Option<usize>,
    /// Whether to encode on a thread of the writer's own; false by default. A push then copies and
    /// returns, and waits only when the encoder is a whole window behind. A failure is reported by
    /// the next call. The waiting snapshots count in `memory`, so a tight budget gives shorter
    /// windows.
    pub background: bool,
    /// Whether to give up size for speed; false by default. Values are then only rounded and stored
    /// as differences, within the same bounds. The archive can be many times as large.
    pub fast: bool,
    /// The processes that share this node's memory, where a team knows better than its launcher.
    pub(crate) processes_on_node: Option<usize>,
}

impl Default for Options {
    /// No bound yet: a writer needs one.
    fn default() -> Self {
        Self {
            bounds: Bounds::default(),
            memory: Self::DEFAULT_MEMORY,
            threads: 1,
            if_exists: IfExists::Fail,
            rewind: None,
            rising_times: false,
            tile_points: None,
            background: false,
            fast: false,
            processes_on_node: None,
        }
    }
}

impl Options {
    /// As [`Options::memory`], leaves the budget to [`default_memory`](crate::default_memory).
    /// It is one byte over 512 MiB, so that a budget computed from it is sound. Any other value
    /// is kept as it is.
    pub const DEFAULT_MEMORY: u64 = (512 << 20) + 1;

    /// Bounds the relative Frobenius error.
    pub fn tolerance(tolerance: f64) -> Self {
        let bounds = Bounds { tolerance: Some(tolerance), ..Bounds::default() };
        Self { bounds, ..Self::default() }
    }

    /// Bounds the error of every value by a share of its size.
    pub fn max_relative_error(share: f64) -> Self {
        let bounds = Bounds { max_relative_error: Some(share), ..Bounds::default() };
        Self { bounds, ..Self::default() }
    }

    /// Bounds the absolute error of every value.
    pub fn max_error(max_error: f64) -> Self {
        let bounds = Bounds { max_error: Some(max_error), ..Bounds::default() };
        Self { bounds, ..Self::default() }
    }
}

/// A pool of this many threads, or of one a core for 0.
pub(crate) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let _mode = rankfold_kernels::FloatMode::standard();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let count = if threads == 0 { cores } else { threads.min(4 * cores) };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build();
    pool.map_err(|error| std::io::Error::other(error).into())
}
