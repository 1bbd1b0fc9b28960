//! The processor's floating-point mode, which a host program may have changed.

use core::marker::PhantomData;

/// Gives this thread standard IEEE 754 arithmetic until it is dropped, and then the mode that it
/// had: subnormals are kept, results round to nearest, and nothing traps. Threads that are started
/// meanwhile keep the standard mode.
///
/// Programs built with `-ffast-math` or by Intel's compilers flush subnormals to zero. The
/// routines of rankfold take this guard themselves. It acts on x86-64 and AArch64.
///
/// ```
/// let _mode = rankfold_kernels::FloatMode::standard();
/// assert!(std::hint::black_box(f32::MIN_POSITIVE) / 2.0 > 0.0);
/// ```
#[derive(Debug)]
#[must_use = "the host's mode returns when this is dropped"]
pub struct FloatMode {
    host: Option<register::Bits>,
    /// The mode belongs to one thread.
    thread: PhantomData<*const ()>,
}

impl FloatMode {
    /// Costs one read of a register if the mode is standard already.
    #[inline]
    pub fn standard() -> Self {
        let found = register::read();
        let host = (found & register::CONTROLS != register::STANDARD).then_some(found);
        if host.is_some() {
            register::write(found & !register::CONTROLS | register::STANDARD);
        }
        Self { host, thread: PhantomData }
    }

    /// Drops the guard once `result` is computed. The compiler keeps what touches memory within a
    /// guard, but could put off arithmetic on a number that is only returned.
    #[inline]
    pub fn end<R>(self, result: R) -> R {
        core::hint::black_box(result)
    }
}

impl Drop for FloatMode {
    #[inline]
    fn drop(&mut self) {
        if let Some(host) = self.host {
            register::write(host);
        }
    }
}

/// MXCSR.
#[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
mod register {
    use core::arch::asm;

    pub type Bits = u32;
    /// Denormals-are-zero, the masks of the six traps, the rounding mode and flush-to-zero.
    pub const CONTROLS: Bits = 0xFFC0;
    /// Only the masks.
    pub const STANDARD: Bits = 0x1F80;

    #[inline]
    pub fn read() -> Bits {
        let mut bits = 0;
        // SAFETY: it writes the four bytes of `bits` and nothing else.
        unsafe { asm!("stmxcsr [{}]", in(reg) &mut bits, options(nostack, preserves_flags)) };
        bits
    }

    #[inline]
    pub fn write(bits: Bits) {
        // SAFETY: the reserved bits are as they were read, and the mode is either the one that the
        // compiler assumes or the one that the caller came with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &bits, options(nostack)) };
    }
}

/// FPCR.
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod register {
    use core::arch::asm;

    pub type Bits = u64;
    /// Flushing of inputs and of results, other NaNs, the traps and the rounding mode.
    pub const CONTROLS: Bits = 0x03C0_9F07;
    pub const STANDARD: Bits = 0;

    #[inline]
    pub fn read() -> Bits {
        let bits;
        // SAFETY: any program may read this register.
        unsafe { asm!("mrs {}, fpcr", out(reg) bits, options(nostack, preserves_flags)) };
        bits
    }

    #[inline]
    pub fn write(bits: Bits) {
        // SAFETY: the reserved bits are as they were read, and the mode is either the one that the
        // compiler assumes or the one that the caller came with.
        unsafe { asm!("msr fpcr, {}", in(reg) bits, options(nostack)) };
    }
}

#[cfg(not(any(
    all(target_arch = "x86_64", target_feature = "sse"),
    all(target_arch = "aarch64", target_feature = "neon")
)))]
mod register {
    pub type Bits = u8;
    pub const CONTROLS: Bits = 1;
    pub const STANDARD: Bits = 0;

    pub fn read() -> Bits {
        STANDARD
    }

    pub fn write(_: Bits) {}
}
