//! The methods by name.

use super::{Options, exact_svd, id, rand_id, rsvd, sbr_svd, single_pass_id, sub_id};

/// A low-rank method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// [`ExactSvd`](crate::ExactSvd).
    Svd,
    /// [`Rsvd`](crate::Rsvd).
    Rsvd,
    /// [`SbrSvd`](crate::SbrSvd).
    SbrSvd,
    /// [`RowId`](crate::RowId).
    Id,
    /// [`RandId`](crate::RandId).
    RandId,
    /// [`SubId`](crate::SubId).
    SubId,
    /// [`SinglePassId`](crate::SinglePassId).
    SinglePassId,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Svd,
        Self::Rsvd,
        Self::SbrSvd,
        Self::Id,
        Self::RandId,
        Self::SubId,
        Self::SinglePassId,
    ];

    /// How many times the rows must be pushed.
    pub const fn passes(self) -> usize {
        if matches!(self, Self::Rsvd | Self::RandId | Self::SubId) { 2 } else { 1 }
    }

    /// Whether the method keeps the whole matrix in memory.
    pub const fn holds_matrix(self) -> bool {
        matches!(self, Self::Svd | Self::Id)
    }

    /// Whether the method needs [`Options::coarse_grid`].
    pub const fn needs_coarse_grid(self) -> bool {
        matches!(self, Self::SubId | Self::SinglePassId)
    }

    /// Values of [lent memory](crate::Memory::lent) that the method needs for up to `max_rows`
    /// rows of `cols` points, its result included.
    pub const fn workspace(self, max_rows: usize, cols: usize, options: &Options<'_>) -> usize {
        match self {
            Self::Svd => exact_svd::workspace(max_rows, cols, options),
            Self::Rsvd => rsvd::workspace(max_rows, cols, options),
            Self::SbrSvd => sbr_svd::workspace(max_rows, cols, cols, options),
            Self::Id => id::workspace(max_rows, cols, options),
            Self::RandId => rand_id::workspace(max_rows, cols, options),
            Self::SubId => sub_id::workspace(max_rows, cols, options),
            Self::SinglePassId => single_pass_id::workspace(max_rows, cols, options),
        }
    }
}
