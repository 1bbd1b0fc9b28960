//! SBR-SVD of snapshots whose points are spread over the ranks.

use std::hash::{DefaultHasher, Hash, Hasher};

use mpi::traits::Equivalence;
use rankfold_archive::{Error, Result, Team};
use rankfold_kernels::{self as kernels, LowRank, MatRef, Memory, Options, SbrSvd, Scalar};

use crate::Ranks;

/// The single-pass randomized SVD, with global modes.
///
/// The result is that of [`SbrSvd`] on the points of all ranks, in the order of the ranks, to
/// rounding. The traffic depends on the snapshots and the rank, and not on the points. If a call
/// fails on one rank it fails on all, and so does the others' next call if one drops its value.
///
/// ```no_run
/// use rankfold_kernels::Options;
/// use rankfold_mpi::{GlobalSvd, Ranks};
///
/// let universe = mpi::initialize().expect("MPI starts once");
/// let mut svd = GlobalSvd::new(Ranks::new(&universe.world()), 1000, &Options::rank(8))?;
/// for step in 0..200 {
///     svd.push(&Vec::from_iter((0..1000).map(|x| f64::sin(0.01 * f64::from(x - step)))))?;
/// }
/// let factors = svd.finish()?;
/// assert_eq!(factors.right().cols(), 1000);
/// # Ok::<(), rankfold_archive::Error>(())
/// ```
pub struct GlobalSvd<T: 'static> {
    ranks: Ranks,
    points: usize,
    /// Gone once all ranks know that it has ended.
    method: Option<SbrSvd<'static, T>>,
}

const FINISH: u64 = u64::MAX;

impl<T: Scalar + Equivalence> GlobalSvd<T> {
    /// Starts with this rank's number of `points`. All must give the same options, threads aside.
    pub fn new(mut ranks: Ranks, points: usize, options: &Options<'static>) -> Result<Self> {
        let mut counts = vec![0; ranks.size()];
        counts[ranks.member()] = points as u64;
        ranks.max(&mut counts);
        let total = |counts: &[u64]| {
            counts.iter().fold(0usize, |sum, &count| sum.saturating_add(count as usize))
        };
        let columns = total(&counts[..ranks.member()])..total(&counts[..=ranks.member()]);
        let own = SbrSvd::for_columns(columns, total(&counts), options, Memory::heap());

        let (mut terms, tolerance) = (DefaultHasher::new(), options.tolerance.map(f64::to_bits));
        (size_of::<T>(), options.rank, tolerance, options.oversampling).hash(&mut terms);
        (options.seed, options.block_rows, options.estimate_error).hash(&mut terms);
        let method = agree(&mut ranks, terms.finish(), own.map_err(Error::from))?;
        Ok(Self { ranks, points, method: Some(method) })
    }

    /// Takes this rank's points of one snapshot, or of several in a row. All must push equally many.
    pub fn push(&mut self, snapshots: &[T]) -> Result<()> {
        let (mut method, count) =
            (self.method.take().ok_or_else(ended)?, snapshots.len() / self.points);
        let rows = match count * self.points == snapshots.len() {
            true => MatRef::from_rows(snapshots, count, self.points).map_err(Error::from),
            false => Err(Error::InvalidArgument(format!(
                "got {} values; push whole snapshots of {}",
                snapshots.len(),
                self.points
            ))),
        };
        let rows = agree(&mut self.ranks, count as u64, rows)?;
        method.push_shared(rows, &mut self.ranks).map_err(|error| self.spread(error))?;
        self.method = Some(method);
        Ok(())
    }

    /// Every rank gets the same U, singular values and report, and its own columns of V'.
    pub fn finish(mut self) -> Result<LowRank<'static, T>> {
        let method = self.method.take().ok_or_else(ended)?;
        agree(&mut self.ranks, FINISH, Ok(()))?;
        method.finish_shared(&mut self.ranks).map_err(|error| self.spread(error))
    }

    /// Bad values fail on all ranks at once, but a lack of memory leaves the others waiting.
    fn spread(&self, error: kernels::Error) -> Error {
        if matches!(error, kernels::Error::OutOfMemory { .. }) {
            self.ranks.abort(&error);
        }
        error.into()
    }
}

impl<T> Drop for GlobalSvd<T> {
    fn drop(&mut self) {
        if self.method.is_some() {
            // It can only fail, as it is meant to.
            let _ = agree::<()>(&mut self.ranks, FINISH, Err(ended()));
        }
    }
}

fn ended() -> Error {
    Error::InvalidArgument("this factorization has failed; start a new one".into())
}

/// Succeeds if every rank did, and makes the same `call`.
fn agree<V>(ranks: &mut Ranks, call: u64, own: Result<V>) -> Result<V> {
    let mut all = [call, !call, if own.is_ok() { 0 } else { 1 + ranks.member() as u64 }];
    ranks.max(&mut all);
    let (value, [highest, not_lowest, failed]) = (own?, all);
    let problem = match failed.checked_sub(1) {
        Some(rank) => format!("rank {rank} failed or left; see its message"),
        None if highest == !not_lowest => return Ok(value),
        None => {
            "the ranks are out of step; give all the same options and equally many snapshots".into()
        }
    };
    Err(Error::InvalidArgument(problem))
}
