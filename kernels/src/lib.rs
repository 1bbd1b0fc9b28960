//! Linear algebra and pass-efficient low-rank factorizations, for `f32` and `f64`.
//!
//! The crate is `no_std` and needs no allocator: every routine works on strided views
//! ([`MatRef`], [`MatMut`]) and a [`Workspace`], whose size its `*_workspace` twin gives
//! beforehand as a `const fn`. The `alloc` feature adds owned matrices and one-call wrappers,
//! and `threads` runs large products on the caller's rayon pool.
//!
//! ```
//! use rankfold_kernels::{MatMut, MatRef, Threads, Workspace, gemm, gemm_workspace};
//!
//! let a = MatRef::from_rows(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0], 2, 3)?;
//! let mut product = [0.0f32; 4];
//! let mut scratch = [0.0; gemm_workspace(2, 2, 3, Threads::ONE)];
//! let c = MatMut::from_rows(&mut product, 2, 2)?;
//! gemm(c, 0.0, a, a.transpose(), 1.0, Threads::ONE, &mut Workspace::new(&mut scratch))?;
//! assert_eq!(product, [14.0, 32.0, 32.0, 77.0]);
//! # Ok::<(), rankfold_kernels::Error>(())
//! ```
#![no_std]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(test)]
extern crate std;

#[cfg(feature = "alloc")]
mod convenience;
mod gemm;
mod interp;
mod lowrank;
mod matrix;
mod qr;
mod random;
mod simd;
mod svd;

#[cfg(feature = "alloc")]
pub use convenience::{Eigen, Qr, Svd};
pub use gemm::{gemm, gemm_workspace, gram, gram_workspace};
pub use interp::{Axis, Interpolation, Order};
pub use lowrank::{
    Collective, ErrorKind, ExactSvd, LowRank, Memory, Method, Options, RandId, Report, RowId, Rsvd,
    RsvdSecondPass, SbrSvd, SinglePassId, SkeletonPass, SubId, bounds,
};
#[cfg(feature = "alloc")]
pub use lowrank::{Factorization, Factorizer, Factors, Id, Pass, factorize};
pub use matrix::{Error, MatMut, MatRef, Result, Scalar, Threads, Workspace};
#[cfg(feature = "alloc")]
pub use matrix::{Matrix, WorkspaceBuffer};
pub use qr::{
    Pivoted, Triangle, pivoted_qr, pivoted_qr_workspace, qr, qr_workspace, solve_triangular,
    solve_triangular_workspace,
};
pub use random::fill_gaussian;
pub use simd::{FloatMode, InstructionSet, vectorized};
pub use svd::{
    solve_min_norm, solve_min_norm_workspace, spectral_norm, spectral_norm_workspace, svd,
    svd_workspace, symmetric_eigen, symmetric_eigen_workspace,
};
