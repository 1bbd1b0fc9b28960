//! Linear algebra and pass-efficient low-rank factorizations, without std or an allocator.
#![no_std]
