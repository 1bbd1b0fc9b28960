//! Matrix products that keep their workspace from one to the next.

use rankfold_kernels::{
    MatMut, MatRef, Result, Scalar, Threads, WorkspaceBuffer, gemm, gemm_workspace,
};

/// The threads of the pool that the caller runs in.
pub fn pool_threads() -> Threads {
    Threads::new(rayon::current_num_threads())
}

pub struct Multiplier<T> {
    threads: Threads,
    buffer: WorkspaceBuffer<T>,
}

impl<T: Scalar> Multiplier<T> {
    pub fn new(threads: Threads) -> Self {
        Self { threads, buffer: WorkspaceBuffer::new() }
    }

    /// C = A B.
    pub fn assign(&mut self, c: MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) -> Result<()> {
        self.run(c, T::zero(), a, b, T::one())
    }

    /// C += alpha A B.
    pub fn add(
        &mut self,
        c: MatMut<'_, T>,
        alpha: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> Result<()> {
        self.run(c, T::one(), a, b, alpha)
    }

    fn run(
        &mut self,
        c: MatMut<'_, T>,
        beta: T,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        alpha: T,
    ) -> Result<()> {
        let len = gemm_workspace(a.rows(), b.cols(), a.cols(), self.threads);
        gemm(c, beta, a, b, alpha, self.threads, &mut self.buffer.workspace(len))
    }
}
