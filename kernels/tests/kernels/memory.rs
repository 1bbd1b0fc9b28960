//! Peak memory against the paper's RAM table, by a counting allocator.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use rankfold_kernels::*;

use crate::support::*;

thread_local! {
    /// Bytes that this thread holds, and the most it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

fn count(change: isize) {
    let (held, peak) = HELD.get();
    HELD.set((held + change, peak.max(held + change)));
}

// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size as isize - layout.size() as isize);
        // SAFETY: as above.
        unsafe { System.realloc(block, layout, size) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn peak_bytes(work: impl FnOnce()) -> usize {
    HELD.set((0, 0));
    work();
    HELD.get().1 as usize
}

fn memory_stays_within_the_papers_table<T: Scalar>() {
    for (m, n, k, stride) in [(3000, 3000, 40, 8), (400, 16000, 20, 8), (20000, 600, 30, 4)] {
        let a = Matrix::from_fn(m, n, |i, j| T::from_f64((i * j % 1009) as f64));
        let options = on_grid(Options::rank(k), n, stride);
        let (l, coarse, block) =
            (k + 10, options.coarse_grid.unwrap().coarse_len(), options.block_rows_for(n) * n);
        let table = [
            (Method::SbrSvd, l * (m + 2 * n), block),
            (Method::Id, k * (m + n) + m * n, 0),
            (Method::SubId, k * (m + coarse) + m * coarse, block),
            (Method::SinglePassId, k * (m + coarse) + m * coarse + 4 * n, 0),
        ];
        for (method, entries, block) in table {
            let peak = peak_bytes(|| {
                drop(feed(Factorizer::new(method, n, &options).unwrap(), a.as_ref(), 1).unwrap())
            }) / size_of::<T>();
            assert!(
                peak > entries / 2 && peak <= entries * 3 / 2 + block,
                "{method:?} on {m} x {n}: {peak} for {entries} + {block}"
            );
        }
    }
}

#[test]
fn whole_blocks_are_not_copied() {
    let (a, mut options) = (waves::<f32>(600, 2000), Options::rank(2));
    options.block_rows = Some(200);
    let [singly, in_blocks] = [1, 200].map(|step| {
        let factorizer = Factorizer::new(Method::SbrSvd, 2000, &options).unwrap();
        peak_bytes(|| drop(feed(factorizer, a.as_ref(), step).unwrap()))
    });
    assert!(singly - in_blocks >= 200 * 2000 * size_of::<f32>() * 9 / 10, "{singly}, {in_blocks}");
}

fn lent_memory_needs_no_allocator<T: Scalar>() {
    let (a, options) = (waves::<T>(256, 1024), on_grid(Options::rank(8), 1024, 8));
    let mut values =
        vec![
            T::zero();
            Method::ALL.iter().map(|method| method.workspace(256, 1024, &options)).max().unwrap()
        ];
    macro_rules! run {
        ($method:ident $(, $next_pass:ident)?) => {{
            let mut method = $method::new(1024, &options, Memory::lent(&mut values, 256)).unwrap();
            method.push(a.as_ref()).unwrap();
            $(
                let mut method = method.$next_pass().unwrap();
                method.push(a.as_ref()).unwrap();
            )?
            assert!(method.finish().unwrap().report().relative_error.unwrap() < 0.2);
        }};
    }
    let peak = peak_bytes(|| {
        run!(ExactSvd);
        run!(SbrSvd);
        run!(RowId);
        run!(SinglePassId);
        run!(Rsvd, second_pass);
        run!(RandId, second_pass);
        run!(SubId, second_pass);
    });
    assert_eq!(peak, 0);
}

in_both_types!(memory_stays_within_the_papers_table, lent_memory_needs_no_allocator);
