//! The innermost loops, once for each instruction set, behind safe functions.
//!
//! `generic` writes each loop over a `Vector`; `avx512`, `avx2` and `neon` supply the vectors;
//! `portable` is the plain twin that they are tested against. A table of function pointers
//! is compiled here once, so callers get tuned code whatever their own optimization level.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod detect;
mod entrywise;
mod float_mode;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod generic;
#[cfg(target_arch = "aarch64")]
mod neon;
mod norm;
mod portable;
mod table;
#[cfg(test)]
mod tests;

pub use detect::{InstructionSet, vectorized};
pub use float_mode::FloatMode;
pub(crate) use norm::{has_headroom, power_of_two_scale};
pub use table::Dispatch;
pub(crate) use table::{DOT_COLS, DOT_ROWS, Kernels, Prefetch, SymmetricStep, TILE_ROWS};

/// Whether the target has SIMD kernels, and so the caches and memory that large blocks assume.
pub(crate) const HAS_SIMD: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
