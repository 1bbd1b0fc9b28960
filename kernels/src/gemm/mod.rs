//! Matrix products.

mod blocked;
mod dots;
mod gram;
mod small;

pub(crate) use gram::multiply_by_transpose;
pub use gram::{gram, gram_workspace};

use crate::matrix::{MatMut, MatRef, Result, Scalar, Threads, Workspace, check_shape, size};
use crate::simd::{FloatMode, TILE_ROWS};
use blocked::Blocking;

/// Values of workspace that [`gemm`] needs when C is `rows` x `cols` and A has `depth` columns.
///
/// The size grows with each argument, up to a fixed amount a thread.
pub const fn gemm_workspace(rows: usize, cols: usize, depth: usize, threads: Threads) -> usize {
    blocked::workspace(size::max(rows, cols), depth).saturating_mul(threads.count())
}

/// C = beta C + alpha A B, for any strides.
///
/// A zero `beta` never reads C. Non-finite entries spread as in IEEE arithmetic.
pub fn gemm<T: Scalar>(
    c: MatMut<'_, T>,
    beta: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    alpha: T,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) -> Result<()> {
    let _mode = FloatMode::standard();
    check_shape("the right factor", b.shape(), (a.cols(), b.cols()))?;
    check_shape("the product", c.shape(), (a.rows(), b.cols()))?;
    workspace.require(gemm_workspace(c.rows(), c.cols(), a.cols(), threads))?;
    Product { c, beta, a, b, alpha }.run(threads, workspace);
    Ok(())
}

/// C = A B, for callers that have checked the shapes and the workspace.
pub(crate) fn multiply<T: Scalar>(
    c: MatMut<'_, T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    Product { c, beta: T::zero(), a, b, alpha: T::one() }.run(threads, workspace);
}

/// C += A B, for callers that have checked the shapes and the workspace.
pub(crate) fn add_product<T: Scalar>(
    c: MatMut<'_, T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    Product { c, beta: T::one(), a, b, alpha: T::one() }.run(threads, workspace);
}

/// C -= A B, for callers that have checked the shapes and the workspace.
pub(crate) fn subtract_product<T: Scalar>(
    c: MatMut<'_, T>,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    threads: Threads,
    workspace: &mut Workspace<'_, T>,
) {
    Product { c, beta: T::one(), a, b, alpha: -T::one() }.run(threads, workspace);
}

/// The operands of C = beta C + alpha A B.
struct Product<'a, T> {
    c: MatMut<'a, T>,
    beta: T,
    a: MatRef<'a, T>,
    b: MatRef<'a, T>,
    alpha: T,
}

impl<T: Scalar> Product<'_, T> {
    /// The same product as C' = beta C' + alpha B' A'.
    fn transpose(self) -> Self {
        Self { c: self.c.transpose(), a: self.b.transpose(), b: self.a.transpose(), ..self }
    }

    #[inline]
    fn run(self, threads: Threads, workspace: &mut Workspace<'_, T>) {
        assert!(self.c.shape() == (self.a.rows(), self.b.cols()) && self.a.cols() == self.b.rows());
        if self.a.cols() > 0 && small::suits(&self) {
            small::multiply(self)
        } else {
            self.run_in_blocks(threads, workspace)
        }
    }

    /// The path is chosen before the work is split, so the result does not depend on the threads.
    #[inline(never)]
    fn run_in_blocks(mut self, threads: Threads, workspace: &mut Workspace<'_, T>) {
        if self.c.as_ref().is_empty() {
            return;
        }
        if self.a.cols() == 0 {
            return if self.beta == T::zero() {
                self.c.fill(T::zero())
            } else {
                self.c.scale(self.beta)
            };
        }
        // A thin product is bound by memory, so it counts as a wider one.
        let work =
            self.c.rows().max(4).saturating_mul(self.c.cols().max(4)).saturating_mul(self.a.cols());
        let threads = threads.for_work(work);
        if dots::suits(&self) {
            let product = if self.c.rows() > self.c.cols() { self.transpose() } else { self };
            return product.split(threads, workspace, |part, _| dots::multiply(part));
        }
        let product = if self.c.as_ref().prefers_columns() { self.transpose() } else { self };
        let blocking = Blocking::new(&product);
        product.split(threads, workspace, |part, workspace| blocking.multiply(part, workspace));
    }

    /// Gives each thread a band of C, across its longer side.
    fn split(
        self,
        threads: Threads,
        workspace: &mut Workspace<'_, T>,
        job: impl Fn(Product<'_, T>, &mut Workspace<'_, T>) + Sync,
    ) {
        if threads == Threads::ONE {
            return job(self, workspace);
        }
        let Self { c, beta, a, b, alpha } = self;
        if c.rows() > c.cols() {
            threads.for_row_bands(c, TILE_ROWS, workspace, |first, c, workspace| {
                let a = a.submatrix(first..first + c.rows(), ..);
                job(Product { c, beta, a, b, alpha }, workspace);
            });
        } else {
            threads.for_row_bands(c.transpose(), 16, workspace, |first, band, workspace| {
                let b = b.submatrix(.., first..first + band.rows());
                job(Product { c: band.transpose(), beta, a, b, alpha }, workspace);
            });
        }
    }
}
