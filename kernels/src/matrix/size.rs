//! `const` arithmetic for workspace sizes. It saturates, so an absurd shape asks for
//! `usize::MAX` values and is refused instead of wrapping round.

/// Values by which a piece of workspace may be moved to start on a cache line.
pub(crate) const ALIGNMENT: usize = 16;

pub(crate) const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

pub(crate) const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

pub(crate) const fn sum(mut parts: &[usize]) -> usize {
    let mut total = 0usize;
    while let [first, rest @ ..] = parts {
        total = total.saturating_add(*first);
        parts = rest;
    }
    total
}

/// Room for `Workspace::take(len)`.
pub(crate) const fn vector(len: usize) -> usize {
    len.saturating_add(ALIGNMENT)
}

/// Room for `Workspace::take_as::<E>(len)`, in values of the smaller float type.
pub(crate) const fn of_type<E>(len: usize) -> usize {
    len.saturating_add(1).saturating_mul(size_of::<E>().div_ceil(size_of::<f32>()))
}

/// Room for `Workspace::take(rows * cols)`.
pub(crate) const fn packed(rows: usize, cols: usize) -> usize {
    vector(rows.saturating_mul(cols))
}

/// Room for `Workspace::matrix(rows, cols)`.
pub(crate) const fn matrix(rows: usize, cols: usize) -> usize {
    vector(rows.saturating_mul(padded_stride(cols)))
}

/// A row stride that keeps long rows on cache lines, and off the multiples of a large power
/// of two that would map them all to the same cache sets.
pub(crate) const fn padded_stride(cols: usize) -> usize {
    if cols < 64 { cols } else { (cols.div_ceil(ALIGNMENT) | 1).saturating_mul(ALIGNMENT) }
}
