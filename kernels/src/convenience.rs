//! One-call wrappers that allocate their results and workspace.

use alloc::{vec, vec::Vec};

use crate::gemm::{gemm, gemm_workspace, gram, gram_workspace};
use crate::matrix::{MatRef, Matrix, Result, Scalar, Threads, WorkspaceBuffer};
use crate::qr::{qr, qr_workspace};
use crate::svd::{
    solve_min_norm, solve_min_norm_workspace, spectral_norm, spectral_norm_workspace, svd,
    svd_workspace, symmetric_eigen, symmetric_eigen_workspace,
};

/// The factors of A = Q R.
#[derive(Clone, Debug)]
pub struct Qr<T> {
    /// Orthonormal columns.
    pub q: Matrix<T>,
    /// Upper triangular.
    pub r: Matrix<T>,
}

/// The factors of A = U diag(`values`) V'.
#[derive(Clone, Debug)]
pub struct Svd<T> {
    /// The left singular vectors, as columns.
    pub u: Matrix<T>,
    /// The singular values, largest first.
    pub values: Vec<T>,
    /// The right singular vectors, as rows.
    pub vt: Matrix<T>,
}

/// The eigenvalues and eigenvectors of a symmetric matrix.
#[derive(Clone, Debug)]
pub struct Eigen<T> {
    /// The eigenvalues, largest first.
    pub values: Vec<T>,
    /// The eigenvectors, as rows.
    pub vectors: Matrix<T>,
}

impl<T: Scalar> MatRef<'_, T> {
    /// An owned row-major copy.
    pub fn to_matrix(self) -> Matrix<T> {
        let mut copy = Matrix::zeros(self.rows(), self.cols());
        copy.as_mut().copy_from(self);
        copy
    }

    /// The product of `self` and `right`.
    pub fn matmul(self, right: MatRef<'_, T>, threads: Threads) -> Result<Matrix<T>> {
        let mut product = Matrix::zeros(self.rows(), right.cols());
        let len = gemm_workspace(self.rows(), right.cols(), self.cols(), threads);
        gemm(
            product.as_mut(),
            T::zero(),
            self,
            right,
            T::one(),
            threads,
            &mut WorkspaceBuffer::new().workspace(len),
        )?;
        Ok(product)
    }

    /// The product of `self` and its transpose.
    pub fn gram(self, threads: Threads) -> Result<Matrix<T>> {
        let mut product = Matrix::zeros(self.rows(), self.rows());
        let len = gram_workspace(self.rows(), self.cols(), threads);
        gram(product.as_mut(), self, threads, &mut WorkspaceBuffer::new().workspace(len))?;
        Ok(product)
    }

    /// The thin QR factorization.
    pub fn qr(self, threads: Threads) -> Result<Qr<T>> {
        let (rows, cols) = self.shape();
        let mut columns = self.transpose().to_matrix();
        let (mut q, mut r) =
            (Matrix::zeros(rows, rows.min(cols)), Matrix::zeros(rows.min(cols), cols));
        let len = qr_workspace(rows, cols, threads);
        qr(
            columns.as_mut().transpose(),
            q.as_mut(),
            r.as_mut(),
            threads,
            &mut WorkspaceBuffer::new().workspace(len),
        )?;
        Ok(Qr { q, r })
    }

    /// The thin singular value decomposition.
    pub fn svd(self, threads: Threads) -> Result<Svd<T>> {
        self.leading_svd(self.rows().min(self.cols()), threads)
    }

    /// The singular values, largest first.
    pub fn singular_values(self, threads: Threads) -> Result<Vec<T>> {
        Ok(self.leading_svd(0, threads)?.values)
    }

    /// An estimate of the largest singular value. See [`spectral_norm`].
    pub fn spectral_norm(self, threads: Threads) -> Result<f64> {
        let len = spectral_norm_workspace(self.rows(), self.cols(), threads);
        spectral_norm(self, threads, &mut WorkspaceBuffer::new().workspace(len))
    }

    /// The least-squares solution of least norm of `self` X = `b`. See [`solve_min_norm`].
    pub fn solve_min_norm(self, b: MatRef<'_, T>, threads: Threads) -> Result<Matrix<T>> {
        let mut x = Matrix::zeros(self.cols(), b.cols());
        let len = solve_min_norm_workspace(self.rows(), self.cols(), b.cols(), threads);
        solve_min_norm(x.as_mut(), self, b, threads, &mut WorkspaceBuffer::new().workspace(len))?;
        Ok(x)
    }

    fn leading_svd(self, vectors: usize, threads: Threads) -> Result<Svd<T>> {
        let (rows, cols) = self.shape();
        let mut wide = if rows > cols { self.transpose() } else { self }.to_matrix();
        let a = if rows > cols { wide.as_mut().transpose() } else { wide.as_mut() };
        let (mut u, mut vt) = (Matrix::zeros(rows, vectors), Matrix::zeros(vectors, cols));
        let mut values = vec![T::zero(); rows.min(cols)];
        let len = svd_workspace(rows, cols, threads);
        svd(
            a,
            u.as_mut(),
            &mut values,
            vt.as_mut(),
            threads,
            &mut WorkspaceBuffer::new().workspace(len),
        )?;
        Ok(Svd { u, values, vt })
    }

    /// The eigenvalue decomposition of the symmetric matrix with this upper triangle.
    pub fn symmetric_eigen(self, threads: Threads) -> Result<Eigen<T>> {
        let n = self.rows();
        let (mut values, mut vectors) = (vec![T::zero(); n], Matrix::zeros(n, n));
        let len = symmetric_eigen_workspace(n, threads);
        symmetric_eigen(
            self,
            &mut values,
            vectors.as_mut(),
            threads,
            &mut WorkspaceBuffer::new().workspace(len),
        )?;
        Ok(Eigen { values, vectors })
    }
}
