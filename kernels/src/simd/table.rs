//! The table of kernels for one type and instruction set, and its safe interface.

use super::InstructionSet;
use crate::matrix::{MatMut, MatRef, Scalar};

/// The most rows of C that one `tile` call updates.
pub(crate) const TILE_ROWS: usize = 6;
/// The most rows of the first operand of `dots`.
pub(crate) const DOT_ROWS: usize = 4;
/// The most rows of the second operand of `dots`.
pub(crate) const DOT_COLS: usize = 3;

/// Memory that a later call will read, to be requested while this one computes.
/// The addresses are only hints and need not be valid.
#[derive(Clone, Copy)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub(crate) struct Prefetch {
    pub start: *const u8,
    /// Bytes to advance at each step of the inner dimension.
    pub step: usize,
}

/// The operands of C = beta C + alpha A B, where the rows of B and C are contiguous.
pub(super) struct Tile<'a, T> {
    pub c: MatMut<'a, T>,
    pub beta: T,
    pub a: MatRef<'a, T>,
    pub b: MatRef<'a, T>,
    pub alpha: T,
    #[cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code))]
    pub prefetch: Prefetch,
}

/// One step of tridiagonalization on an upper triangle S: S -= v w' + w v', then `product` = S u.
pub(crate) struct SymmetricStep<'a, T> {
    pub upper: MatMut<'a, T>,
    pub v: &'a [T],
    pub w: &'a [T],
    pub u: &'a [T],
    pub product: &'a mut [T],
}

type Dots<T> = [[T; DOT_COLS]; DOT_ROWS];

/// Each function needs its instruction set, and the shapes that its safe wrapper asserts.
pub struct Kernels<T> {
    pub(super) tile_cols: usize,
    pub(super) tile: unsafe fn(&mut Tile<'_, T>),
    pub(super) dots: unsafe fn(&[&[T]], MatRef<'_, T>) -> Dots<T>,
    pub(super) dot: unsafe fn(&[T], &[T]) -> T,
    pub(super) axpy: unsafe fn(&mut [T], T, &[T]),
    pub(super) scale: unsafe fn(&mut [T], T),
    pub(super) pack: unsafe fn(&mut [T], MatRef<'_, T>),
    pub(super) transpose: unsafe fn(MatMut<'_, T>, MatRef<'_, T>),
    pub(super) rotate: unsafe fn(MatMut<'_, T>, &[T]),
    pub(super) symmetric_step: unsafe fn(SymmetricStep<'_, T>),
}

impl<T: Scalar> Kernels<T> {
    /// The most columns of C that one `tile` call updates.
    #[inline]
    pub(crate) fn tile_cols(&self) -> usize {
        self.tile_cols
    }

    /// C = beta C + alpha A B on one register tile. A zero `beta` never reads C.
    #[inline]
    pub(crate) fn tile(
        &self,
        c: MatMut<'_, T>,
        beta: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        alpha: T,
        prefetch: Prefetch,
    ) {
        assert!((1..=TILE_ROWS).contains(&c.rows()) && (1..=self.tile_cols).contains(&c.cols()));
        assert!(c.shape() == (a.rows(), b.cols()) && a.cols() == b.rows());
        assert!(c.as_ref().has_contiguous_rows() && b.has_contiguous_rows());
        // SAFETY: only tables of supported sets are handed out, and the shapes were checked.
        unsafe { (self.tile)(&mut Tile { c, beta, a, b, alpha, prefetch }) }
    }

    /// The dot product of each row of `a` with each row of `b`. Other entries are unspecified.
    #[inline]
    pub(crate) fn dots(&self, a: &[&[T]], b: MatRef<'_, T>) -> Dots<T> {
        assert!((1..=DOT_ROWS).contains(&a.len()) && (1..=DOT_COLS).contains(&b.rows()));
        assert!(a.iter().all(|row| row.len() == b.cols()) && b.has_contiguous_rows());
        // SAFETY: as in `tile`.
        unsafe { (self.dots)(a, b) }
    }

    /// The dot product, summed in runs so that long `f32` vectors keep their digits.
    #[inline]
    pub(crate) fn dot(&self, x: &[T], y: &[T]) -> T {
        const RUN: usize = 4096;
        assert!(x.len() == y.len());
        // SAFETY: as in `tile`.
        let run = |(x, y)| unsafe { (self.dot)(x, y) };
        if x.len() <= RUN {
            return run((x, y));
        }
        T::from_f64(x.chunks(RUN).zip(y.chunks(RUN)).map(|pair| run(pair).as_f64()).sum())
    }

    /// y += alpha x.
    #[inline]
    pub(crate) fn axpy(&self, y: &mut [T], alpha: T, x: &[T]) {
        assert!(x.len() == y.len());
        // SAFETY: as in `tile`.
        unsafe { (self.axpy)(y, alpha, x) }
    }

    /// x *= alpha.
    #[inline]
    pub(crate) fn scale(&self, x: &mut [T], alpha: T) {
        // SAFETY: as in `tile`.
        unsafe { (self.scale)(x, alpha) }
    }

    /// Copies `source` into consecutive row-major panels, each `tile_cols` wide.
    #[inline]
    pub(crate) fn pack(&self, panels: &mut [T], source: MatRef<'_, T>) {
        assert!(source.has_contiguous_rows());
        assert!(panels.len() >= source.rows() * source.cols().next_multiple_of(self.tile_cols));
        // SAFETY: as in `tile`.
        unsafe { (self.pack)(panels, source) }
    }

    /// Writes the transpose of `source`. Both have contiguous rows.
    #[inline]
    pub(crate) fn transpose(&self, target: MatMut<'_, T>, source: MatRef<'_, T>) {
        assert!(target.shape() == source.transpose().shape());
        assert!(target.as_ref().has_contiguous_rows() && source.has_contiguous_rows());
        // SAFETY: as in `tile`.
        unsafe { (self.transpose)(target, source) }
    }

    /// For each `(c, s)` of `pairs` in turn, replaces the next two adjacent rows `(x, y)` by
    /// `(c x + s y, c y - s x)`.
    #[inline]
    pub(crate) fn rotate(&self, rows: MatMut<'_, T>, pairs: &[T]) {
        assert!(rows.rows() == pairs.len() / 2 + 1 && rows.as_ref().has_contiguous_rows());
        // SAFETY: as in `tile`.
        unsafe { (self.rotate)(rows, pairs) }
    }

    /// See [`SymmetricStep`]. Entries below the diagonal are neither read nor written.
    #[inline]
    pub(crate) fn symmetric_step(&self, step: SymmetricStep<'_, T>) {
        let n = step.upper.rows();
        assert!(step.upper.cols() == n && step.upper.as_ref().has_contiguous_rows());
        assert!([step.v.len(), step.w.len(), step.u.len(), step.product.len()] == [n; 4]);
        // SAFETY: as in `tile`.
        unsafe { (self.symmetric_step)(step) }
    }
}

/// Finds a type's kernels, and seals [`Scalar`].
pub trait Dispatch: Sized + 'static {
    /// The kernels of `set`.
    ///
    /// # Safety
    /// The processor must support `set`.
    #[doc(hidden)]
    unsafe fn kernels_of(set: InstructionSet) -> &'static Kernels<Self>;

    /// The kernels of the current instruction set.
    #[doc(hidden)]
    #[inline]
    fn kernels() -> &'static Kernels<Self> {
        // SAFETY: the current set is always a supported one.
        unsafe { Self::kernels_of(InstructionSet::current()) }
    }
}

macro_rules! dispatch {
    ($scalar:ty, $table:ident) => {
        impl Dispatch for $scalar {
            unsafe fn kernels_of(set: InstructionSet) -> &'static Kernels<Self> {
                static PORTABLE: Kernels<$scalar> = super::portable::kernels();
                match set {
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx512 => &super::avx512::$table,
                    #[cfg(target_arch = "x86_64")]
                    InstructionSet::Avx2 => &super::avx2::$table,
                    #[cfg(target_arch = "aarch64")]
                    InstructionSet::Neon => &super::neon::$table,
                    _ => &PORTABLE,
                }
            }
        }
    };
}
dispatch!(f32, SINGLE);
dispatch!(f64, DOUBLE);
