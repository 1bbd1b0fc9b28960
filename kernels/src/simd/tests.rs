//! Each SIMD kernel against its plain twin.
