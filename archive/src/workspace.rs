//! Large buffers, whose first touch would otherwise take a fifth of the time.

use std::mem::MaybeUninit;

use rayon::prelude::*;

use crate::lanes::TASK_VALUES;

/// `count` zeros. Like any zeros from the allocator, they take memory only once they are written.
pub fn zeros<T: bytemuck::Zeroable>(count: usize) -> Vec<T> {
    let mut values = bytemuck::zeroed_vec(count);
    prefer_huge_pages(&mut values);
    values
}

/// An empty vector with room for `count` values.
pub fn reserved<T>(count: usize) -> Vec<T> {
    let mut values = Vec::with_capacity(count);
    prefer_huge_pages(values.spare_capacity_mut());
    values
}

/// As `extend_from_slice`, on the threads of the current pool.
#[allow(unsafe_code)]
pub fn extend<T: Copy + Send + Sync>(values: &mut Vec<T>, more: &[T]) {
    values.reserve(more.len());
    let room = values.spare_capacity_mut()[..more.len()].par_chunks_mut(TASK_VALUES);
    room.zip(more.par_chunks(TASK_VALUES)).for_each(|(room, more)| {
        room.iter_mut().zip(more).for_each(|(slot, &value)| *slot = MaybeUninit::new(value));
    });
    // SAFETY: so many values after the old end have just been written.
    unsafe { values.set_len(values.len() + more.len()) };
}

/// One fault then brings in 512 pages at once.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(values: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range lies within `values`, and this advice changes none of its bytes.
        // A kernel that refuses it is merely slower.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_: &mut [T]) {}

#[cfg(test)]
mod tests {
    #[test]
    fn a_buffer_of_several_huge_pages_is_all_zeros() {
        assert!(super::zeros::<u64>(700_000) == vec![0; 700_000]);
    }

    #[test]
    fn extending_keeps_the_order_across_tasks() {
        let mut values = vec![0, 1, 2];
        super::extend(&mut values, &Vec::from_iter(3..200_000));
        assert!(values.into_iter().eq(0..200_000));
    }
}
