//! QR factorizations.

pub(crate) mod householder;
pub(crate) mod pivoted;
pub(crate) mod reflector;
pub(crate) mod triangular;

pub use householder::{qr, qr_workspace};
pub use pivoted::{Pivoted, pivoted_qr, pivoted_qr_workspace};
pub use triangular::{Triangle, solve_triangular, solve_triangular_workspace};
