//! The singular value and symmetric eigenvalue decompositions.

mod bidiagonal_qr;
mod bidiagonalize;
mod eigen;
mod rotations;
mod thin;
mod tridiagonal_qr;

pub use eigen::{symmetric_eigen, symmetric_eigen_workspace};
pub use thin::{svd, svd_workspace};
