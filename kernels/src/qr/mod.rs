//! QR factorizations.

pub(crate) mod householder;
pub(crate) mod reflector;

pub use householder::{qr, qr_workspace};
