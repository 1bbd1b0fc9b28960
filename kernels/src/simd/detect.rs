//! Which instruction set runs.

use core::sync::atomic::{AtomicU8, Ordering};

use crate::matrix::{Error, Result};

/// A family of kernels. The best one that the processor supports runs unless another is forced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// AVX-512 F, DQ, BW and VL, on x86-64.
    Avx512,
    /// AVX2 with FMA, on x86-64.
    Avx2,
    /// NEON, on aarch64.
    Neon,
    /// Plain Rust, on any target.
    Portable,
}

const BEST_FIRST: [InstructionSet; 4] =
    [InstructionSet::Avx512, InstructionSet::Avx2, InstructionSet::Neon, InstructionSet::Portable];

/// An index into `BEST_FIRST`, out of range until the first use. Only supported sets are stored.
static CURRENT: AtomicU8 = AtomicU8::new(u8::MAX);

#[cfg(target_arch = "x86_64")]
cpufeatures::new!(has_avx512, "avx512f", "avx512dq", "avx512bw", "avx512vl");
#[cfg(target_arch = "x86_64")]
cpufeatures::new!(has_avx2, "avx2", "fma", "bmi1", "bmi2", "popcnt");

impl InstructionSet {
    /// The sets that this processor supports, best first.
    pub fn available() -> impl Iterator<Item = Self> {
        BEST_FIRST.into_iter().filter(|set| set.is_supported())
    }

    /// The set in use.
    #[inline]
    pub fn current() -> Self {
        match BEST_FIRST.get(usize::from(CURRENT.load(Ordering::Relaxed))) {
            Some(&set) => set,
            None => Self::detect(),
        }
    }

    /// Makes the whole process use this set, for tests and benchmarks.
    pub fn force(self) -> Result<()> {
        if !self.is_supported() {
            return Err(Error::UnsupportedInstructionSet);
        }
        CURRENT.store(self as u8, Ordering::Relaxed);
        Ok(())
    }

    #[cold]
    fn detect() -> Self {
        let best = Self::available().next().unwrap_or(Self::Portable);
        CURRENT.store(best as u8, Ordering::Relaxed);
        best
    }

    fn is_supported(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => has_avx512::get() && has_avx2::get(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has_avx2::get(),
            Self::Neon => cfg!(all(target_arch = "aarch64", target_feature = "neon")),
            other => other == Self::Portable,
        }
    }
}

/// Runs `work` compiled for the current [`InstructionSet`], so that its plain loops use wide
/// vectors in a default build.
///
/// Only code inlined into the closure gains: mark it, and what it calls, `#[inline(always)]`.
///
/// ```
/// let mut values = [1.0f32; 100];
/// rankfold_kernels::vectorized(
///     #[inline(always)]
///     || values.iter_mut().for_each(|value| *value *= 2.0),
/// );
/// assert_eq!(values, [2.0; 100]);
/// ```
#[inline]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512dq,avx512bw,avx512vl,avx2,fma,bmi1,bmi2,popcnt")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,popcnt")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        match InstructionSet::current() {
            // SAFETY: the current set is always a supported one.
            InstructionSet::Avx512 => return unsafe { with_avx512(work) },
            // SAFETY: as above.
            InstructionSet::Avx2 => return unsafe { with_avx2(work) },
            _ => {}
        }
    }
    work()
}
