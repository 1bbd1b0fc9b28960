//! The singular value and symmetric eigenvalue decompositions.

mod bidiagonal_qr;
mod bidiagonalize;
mod eigen;
mod min_norm;
mod rotations;
mod spectral_norm;
mod thin;
mod tridiagonal_qr;

pub use eigen::{symmetric_eigen, symmetric_eigen_workspace};
pub use min_norm::{solve_min_norm, solve_min_norm_workspace};
pub use spectral_norm::{spectral_norm, spectral_norm_workspace};
pub(crate) use thin::FactoredSvd;
pub use thin::{svd, svd_workspace};
