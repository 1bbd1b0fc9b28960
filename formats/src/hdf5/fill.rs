//! What stands where nothing was written.

use anyhow::Result;

use super::types::Type;
use crate::layout::{Region, Slab, copy, linear_grain, strides};

/// One element, repeated along all axes of a dataset.
#[derive(Clone)]
pub struct Fill {
    element: Vec<u8>,
    pub unit: usize,
    strides: Vec<usize>,
}

impl Fill {
    /// Zeros if there is no `value`.
    pub fn new(value: Option<&[u8]>, element: &Type, rank: usize) -> Self {
        let (axes, unit) = element.units();
        let within = if value.is_some() { strides(&axes) } else { vec![0; axes.len()] };
        let element = value.map_or(vec![0; unit], <[u8]>::to_vec);
        Self { element, unit, strides: [vec![0; rank], within].concat() }
    }

    /// Fills `part` of the buffer `out`, which holds `region`.
    pub fn paint(&self, part: &Region, region: &Region, out: &mut [u8]) {
        let first: usize = part.start.iter().zip(&self.strides).map(|(at, step)| at * step).sum();
        let out_strides = strides(&region.count);
        let to = &mut out[part.offset_in(region, &out_strides) * self.unit..];
        let from = &self.element[first * self.unit..];
        copy(self.unit, &part.count, (from, &self.strides), (to, &out_strides));
    }
}

/// Copies `part` from a buffer that holds one region to a buffer that holds another.
pub fn transfer(
    unit: usize,
    part: &Region,
    (from, held): (&[u8], &Region),
    (to, region): (&mut [u8], &Region),
) {
    let (from_strides, to_strides) = (strides(&held.count), strides(&region.count));
    let from = &from[part.offset_in(held, &from_strides) * unit..];
    let to = &mut to[part.offset_in(region, &to_strides) * unit..];
    copy(unit, &part.count, (from, &from_strides), (to, &to_strides));
}

/// An array of which only a corner is stored, or nothing.
pub struct Padded {
    pub shape: Vec<usize>,
    pub stored: Option<(Box<dyn Slab>, Region)>,
    pub fill: Fill,
}

impl Slab for Padded {
    fn read(&mut self, region: &Region, out: &mut [u8]) -> Result<()> {
        let stored = (self.stored.as_mut())
            .and_then(|(slab, corner)| Some((slab, corner.intersection(region)?)));
        match stored {
            Some((slab, part)) if part == *region => slab.read(region, out)?,
            Some((slab, part)) => {
                let mut bytes = vec![0; part.volume() * self.fill.unit];
                slab.read(&part, &mut bytes)?;
                self.fill.paint(region, region, out);
                transfer(self.fill.unit, &part, (&bytes, &part), (out, region));
            }
            None => self.fill.paint(region, region, out),
        }
        Ok(())
    }

    fn grain(&self) -> Vec<usize> {
        match &self.stored {
            Some((slab, _)) => slab.grain(),
            None => linear_grain(&self.shape, self.fill.unit),
        }
    }
}
