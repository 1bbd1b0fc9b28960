use std::io::Cursor;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::bytes::{Bytes, Input};

/// The stored position of every element in the order wanted, by plain index arithmetic.
fn expected(shape: &[usize], time: usize, reversed: bool) -> Vec<u32> {
    let mut order: Vec<usize> = (0..shape.len()).filter(|&axis| axis != time).collect();
    if reversed {
        order.reverse();
    }
    order.insert(0, time);
    let position = |mut index: usize| {
        let mut stored = 0;
        for &axis in order.iter().rev() {
            stored += index % shape[axis] * shape[axis + 1..].iter().product::<usize>();
            index /= shape[axis];
        }
        stored as u32
    };
    (0..shape.iter().product()).map(position).collect()
}

fn read_in_blocks(bytes: Bytes, layout: Layout, memory: usize) -> Vec<u32> {
    let mut values = vec![0u32; layout.shape.iter().product()];
    let points = values.len() / layout.shape[layout.time];
    let slab = Box::new(Linear::new(bytes, 0, 4, &layout.shape));
    let mut snapshots = Snapshots::new(slab, layout, &Room::new(memory, 1));
    for (index, block) in values.chunks_mut(3 * points).enumerate() {
        let steps = 3 * index..3 * index + block.len() / points;
        snapshots.read(steps, bytemuck::cast_slice_mut(block)).unwrap();
    }
    values
}

#[test]
fn every_layout_and_budget_gives_the_same_snapshots() {
    let shapes: [&[usize]; 6] =
        [&[7], &[37, 41], &[5, 1300], &[19, 3, 33], &[1, 4, 1, 600], &[3, 700, 2]];
    for shape in shapes {
        let stored: Vec<u8> =
            (0..shape.iter().product::<usize>() as u32).flat_map(u32::to_ne_bytes).collect();
        for time in 0..shape.len() {
            for (reversed, memory) in [(false, 0), (true, 3000), (false, 12_000), (true, 1 << 20)] {
                let layout = || Layout { shape: shape.to_vec(), time, reversed, size: 4 };
                let truth = expected(shape, time, reversed);
                let file = Input::new(Cursor::new(stored.clone())).unwrap();
                let case = format!("{shape:?}, time {time}, {memory} bytes");
                assert!(
                    read_in_blocks(Bytes::Seekable(file.clone()), layout(), memory) == truth,
                    "{case}"
                );

                let opened = Arc::new(AtomicUsize::new(0));
                let counter = opened.clone();
                let stream = Bytes::Sequential(
                    Arc::new(move || {
                        counter.fetch_add(1, Ordering::Relaxed);
                        Box::new(file.at(0))
                    }),
                    stored.len() as u64,
                );
                assert!(read_in_blocks(stream, layout(), memory) == truth, "{case}");
                assert_eq!(opened.load(Ordering::Relaxed), 1, "one pass: {case}");
            }
        }
    }
}
