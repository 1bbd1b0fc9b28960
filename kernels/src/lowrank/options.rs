//! What a caller asks of a method.

use crate::interp::Interpolation;
use crate::matrix::{Error, Result, Threads, size};
use crate::simd::HAS_SIMD;

/// The target and the settings of a factorization. Start from [`rank`](Self::rank) or
/// [`tolerance`](Self::tolerance), and then set fields.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Options<'a> {
    /// The rank, or with a tolerance the most that may be used. Without one, a method that draws
    /// a Gaussian sketch stops at [`DEFAULT_RANK_CAP`](Self::DEFAULT_RANK_CAP).
    pub rank: Option<usize>,
    /// The relative Frobenius error to reach with the smallest rank.
    pub tolerance: Option<f64>,
    /// Columns of a Gaussian sketch beyond the rank. The default is 10.
    pub oversampling: usize,
    /// The seed of every random choice. The default is 0.
    pub seed: u64,
    /// Rows that are gathered for each matrix product. The default suits the sketch's width.
    pub block_rows: Option<usize>,
    /// The default is one.
    pub threads: Threads,
    /// Whether a method that sees only a sketch also finds its true error. The default is true.
    pub estimate_error: bool,
    /// The coarse points of the sub-sampled and the single-pass ID.
    pub coarse_grid: Option<Interpolation<'a>>,
    /// Whether the sub-sampled ID projects its coarse rows on a Gaussian sketch. The default is false.
    pub project_coarse: bool,
}

impl<'a> Options<'a> {
    /// The cap on the rank of a Gaussian sketch when only a tolerance is given.
    pub const DEFAULT_RANK_CAP: usize = 256;

    const DEFAULTS: Self = Self {
        rank: None,
        tolerance: None,
        oversampling: 10,
        seed: 0,
        block_rows: None,
        threads: Threads::ONE,
        estimate_error: true,
        coarse_grid: None,
        project_coarse: false,
    };

    /// Asks for a rank.
    pub const fn rank(rank: usize) -> Self {
        Self { rank: Some(rank), ..Self::DEFAULTS }
    }

    /// Asks for a relative Frobenius error.
    pub const fn tolerance(tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..Self::DEFAULTS }
    }

    /// The rows of a block when snapshots have `cols` points. Pushing multiples of it avoids a copy.
    pub const fn block_rows_for(&self, cols: usize) -> usize {
        const LARGE_BLOCK: usize = 1 << 22;
        let width = self.sketch_width(cols);
        match self.block_rows {
            Some(rows) => rows,
            // Long blocks spread the cost of updating l rows of state, but must not dwarf it.
            None if HAS_SIMD => size::max(
                width,
                size::min(
                    size::max(width.saturating_mul(8), 128),
                    LARGE_BLOCK / size::max(cols, 1),
                ),
            ),
            None => 8,
        }
    }

    pub(crate) fn check(&self, cols: usize) -> Result<()> {
        let problem = if cols == 0 {
            "a snapshot must have at least one point"
        } else if self.rank.is_none() && self.tolerance.is_none() {
            "a factorization needs a rank or a tolerance"
        } else if self.rank == Some(0) {
            "the rank must be at least 1"
        } else if self
            .tolerance
            .is_some_and(|tolerance| !(tolerance > 0.0 && tolerance.is_finite()))
        {
            "the tolerance must be a finite number above 0"
        } else if self.block_rows == Some(0) {
            "a block must have at least one row"
        } else {
            return Ok(());
        };
        Err(Error::InvalidArgument(problem))
    }

    pub(crate) fn coarse_grid_for(&self, cols: usize) -> Result<Interpolation<'a>> {
        match self.coarse_grid {
            Some(grid) if grid.fine_len() == cols => Ok(grid),
            Some(_) => Err(Error::InvalidArgument(
                "the coarse grid was built for another number of points than a snapshot has",
            )),
            None => Err(Error::InvalidArgument(
                "this method sub-samples each snapshot; set the coarse_grid option",
            )),
        }
    }

    pub(crate) const fn coarse_len(&self) -> usize {
        if let Some(grid) = &self.coarse_grid { grid.coarse_len() } else { 0 }
    }

    /// The highest rank that may be given to a matrix of this shape.
    pub(crate) const fn max_rank(&self, rows: usize, cols: usize) -> usize {
        size::min(if let Some(rank) = self.rank { rank } else { usize::MAX }, size::min(rows, cols))
    }

    /// The same options, with the cap that a Gaussian sketch needs.
    pub(crate) const fn capped(&self) -> Self {
        Self {
            rank: if self.rank.is_some() { self.rank } else { Some(Self::DEFAULT_RANK_CAP) },
            ..*self
        }
    }

    /// The paper's l.
    pub(crate) const fn sketch_width(&self, cols: usize) -> usize {
        size::min(self.capped().max_rank(usize::MAX, cols).saturating_add(self.oversampling), cols)
    }
}
