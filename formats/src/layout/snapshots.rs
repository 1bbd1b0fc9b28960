//! Reads a stored array snapshot by snapshot, in the cheapest of three ways: straight into the
//! caller's block, through a window of snapshots, or through a spool that is written once.

use std::ops::Range;

use anyhow::{Result, anyhow};

use super::copy::copy;
use super::region::{Region, moved, strides, tile_shape};
use super::room::Room;
use super::slab::Slab;
use super::spool::Spool;

/// Stored bytes are transposed in pieces that stay in the cache.
const STAGE_BYTES: usize = 1 << 19;
/// Elements that the stage should span along the fastest grid axis.
const STAGE_WIDTH: usize = 64;
/// A window takes about this much from each tile of a spool.
const PIECE_BYTES: usize = 1 << 17;
/// A window of more grains than this saves no more calls, and leaves the cache.
const GRAINS_IN_WINDOW: usize = 4;
/// About what an inflater holds while it is open. With less room, a stream is read in one go.
const STREAM_BYTES: usize = 1 << 17;

/// How an array is stored.
pub struct Layout {
    /// In storage order, slowest first. No axis is empty.
    pub shape: Vec<usize>,
    /// The place of time in `shape`.
    pub time: usize,
    /// Whether snapshots are wanted with their axes reversed, as from a column-major file.
    pub reversed: bool,
    /// Bytes in an element.
    pub size: usize,
}

pub struct Snapshots {
    slab: Box<dyn Slab>,
    layout: Layout,
    room: Room,
    /// Snapshots in a full window; 0 if reads go straight to the caller.
    window_steps: usize,
    needs_spool: bool,
    spool: Option<Spool>,
    /// The snapshots `held`, time first, each in storage order.
    window: Vec<u8>,
    held: Range<usize>,
}

impl Snapshots {
    /// Holds what `room` allows, or a snapshot if that is more. A read also takes a stage, of a
    /// sixteenth of that or a chunk.
    pub fn new(slab: Box<dyn Slab>, mut layout: Layout, room: &Room) -> Self {
        let Layout { shape, time, .. } = &layout;
        let steps = shape[*time];
        let snapshot = shape.iter().product::<usize>() / steps * layout.size;
        let slowest = shape[..*time].iter().all(|&len| len == 1);
        let long_axes = (0..shape.len()).filter(|axis| axis != time && shape[*axis] > 1);
        layout.reversed &= long_axes.count() > 1;

        let grain = match slab.is_sequential() && (!slowest || room.held < STREAM_BYTES) {
            true => steps,
            false => slab.grain()[layout.time].clamp(1, steps),
        };
        let fits = (room.held / snapshot).max(1);
        let needs_spool = grain > fits;
        let window_steps = if needs_spool {
            let tiles = (steps * snapshot).div_ceil(room.tile);
            // The spool holds a piece of the window as well.
            (tiles.saturating_mul(PIECE_BYTES) / snapshot).clamp(1, fits.div_ceil(2))
        } else if grain == 1 && slowest && !layout.reversed {
            0
        } else {
            let grains = if slowest { 1 } else { GRAINS_IN_WINDOW };
            (grain * grains).max(STAGE_BYTES / snapshot).min(fits) / grain * grain
        };
        Self {
            slab,
            layout,
            room: room.clone(),
            window_steps,
            needs_spool,
            spool: None,
            window: Vec::new(),
            held: 0..0,
        }
    }

    /// The same for an array that is one snapshot, whose `layout` lacks a time axis.
    pub fn single(slab: Box<dyn Slab>, mut layout: Layout, room: &Room) -> Self {
        layout.shape.insert(0, 1);
        Self::new(Box::new(Single(slab)), layout, room)
    }

    pub fn element_size(&self) -> usize {
        self.layout.size
    }

    /// Fills `out` with the stored bytes of these snapshots.
    pub fn read(&mut self, mut steps: Range<usize>, mut out: &mut [u8]) -> Result<()> {
        let (time, size) = (self.layout.time, self.layout.size);
        if self.window_steps == 0 {
            let region = Region::slice(&self.layout.shape, time, steps.start, steps.len());
            return self.slab.read(&region, out);
        }
        let mut count = moved(&self.layout.shape, time, 0);
        let mut window_strides = strides(&count);
        let snapshot = window_strides[0] * size;
        if self.layout.reversed {
            count[1..].reverse();
            window_strides[1..].reverse();
        }
        while !steps.is_empty() {
            if !self.held.contains(&steps.start) {
                self.load(steps.start / self.window_steps * self.window_steps)?;
            }
            count[0] = steps.end.min(self.held.end) - steps.start;
            let from = &self.window[(steps.start - self.held.start) * snapshot..];
            let (to, rest) = out.split_at_mut(count[0] * snapshot);
            copy(size, &count, (from, &window_strides), (to, &strides(&count)));
            (steps.start, out) = (steps.start + count[0], rest);
        }
        Ok(())
    }

    fn load(&mut self, first: usize) -> Result<()> {
        self.held = 0..0;
        if self.needs_spool && self.spool.is_none() {
            self.spool = Some(self.write_spool()?);
        }
        let Layout { shape, time, size, .. } = &self.layout;
        let count = self.window_steps.min(shape[*time] - first);
        let region = Region::slice(shape, *time, first, count);
        if let Some(spool) = &mut self.spool {
            resize(&mut self.window, region.volume() * size)?;
            spool.read(&region.moved(*time, 0), &mut self.window)?;
        } else {
            self.gather(&region)?;
        }
        self.held = first..first + count;
        Ok(())
    }

    /// Reads the file once, in its own order.
    fn write_spool(&mut self) -> Result<Spool> {
        let Layout { time, size, .. } = self.layout;
        let whole = Region::whole(&self.layout.shape);
        let mut spool = Spool::new(size, &self.room.spool_file)?;
        let shape = tile_shape(&whole.count, &self.slab.grain(), self.room.tile / size);
        for tile in whole.tiles(&shape) {
            self.gather(&tile)?;
            spool.push(tile.moved(time, 0), &self.window)?;
        }
        // A tile may be far larger than a window.
        self.window = Vec::new();
        Ok(spool)
    }

    /// Reads a region of the file into the window, time first.
    fn gather(&mut self, region: &Region) -> Result<()> {
        let Layout { time, size, .. } = self.layout;
        resize(&mut self.window, region.volume() * size)?;
        if region.count[time] == 1 || region.count[..time].iter().all(|&len| len == 1) {
            return self.slab.read(region, &mut self.window);
        }
        let window_strides = moved(&strides(&moved(&region.count, time, 0)), 0, time);
        let grain = self.slab.grain();
        // Enough grains side by side that whole cache lines go to the window.
        let fastest = (0..grain.len()).rfind(|&axis| axis != time).map_or(1, |axis| grain[axis]);
        let wanted = grain.iter().product::<usize>() * STAGE_WIDTH.div_ceil(fastest) * size;
        let budget = wanted.min(self.room.held / 16).max(STAGE_BYTES);
        let shape = tile_shape(&region.count, &grain, budget / size);
        let mut stage = Vec::new();
        for tile in region.tiles(&shape) {
            resize(&mut stage, tile.volume() * size)?;
            self.slab.read(&tile, &mut stage)?;
            let from = (&stage[..], &strides(&tile.count)[..]);
            let to = &mut self.window[tile.offset_in(region, &window_strides) * size..];
            copy(size, &tile.count, from, (to, &window_strides));
        }
        Ok(())
    }
}

/// A buffer holds at least a snapshot or a chunk, and the file says how large those are.
fn resize(buffer: &mut Vec<u8>, len: usize) -> Result<()> {
    buffer.try_reserve_exact(len.saturating_sub(buffer.len())).map_err(|_| {
        anyhow!("reading it takes {len} bytes at once, beyond the limit of this process's memory")
    })?;
    buffer.resize(len, 0);
    Ok(())
}

/// Gives an array a first axis of length 1.
struct Single(Box<dyn Slab>);

impl Slab for Single {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let (start, count) = (region.start[1..].to_vec(), region.count[1..].to_vec());
        self.0.read(&Region { start, count }, out)
    }

    fn grain(&self) -> Vec<usize> {
        [vec![1], self.0.grain()].concat()
    }
}
