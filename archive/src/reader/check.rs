//! Looks at every byte of an archive for damage.

use rayon::prelude::*;

use super::Reader;
use crate::container::index::{Frame, Window};
use crate::error::{Damage, Error, Result};
use crate::tiling::fill_exactly;
use crate::values::Dtype;

impl Reader {
    /// Checks every checksum and decodes every frame. The list is empty for a sound archive; all
    /// steps that it does not name can be read.
    pub fn check(&self) -> Result<Vec<Damage>> {
        let mut found = self.catalog.gaps.clone();
        for record in &self.catalog.bookkeeping {
            found.extend(damage_of(self.storage.payload(record))?);
        }
        for damage in [damage_of(self.metadata())?, damage_of(self.find_all_files())?] {
            let damage = damage.filter(|damage| !found.contains(damage));
            found.extend(damage);
        }
        let mut losses = Vec::new();
        for variable in 0..self.catalog.schema.variables.len() {
            let (axes, mut step) = (self.catalog.schema.axes(variable), 0);
            while step < self.catalog.steps {
                let window = self.catalog.frames.window(variable, step);
                let end = window
                    .map_or_else(|next| next.unwrap_or(self.catalog.steps), |held| held.steps.end);
                let frames = window.map_or(&[][..], |Window { frames, .. }| frames);
                if !fill_exactly(frames.iter().map(|frame| &frame.region), &axes) {
                    losses.push(self.absence(variable, step..end));
                }
                for batch in frames.chunks(self.pool.current_num_threads()) {
                    let check = || batch.par_iter().map(|frame| self.check_frame(frame)).collect();
                    let results: Result<Vec<_>> = self.pool.install(check);
                    losses.extend(results?.into_iter().flatten());
                }
                step = end;
            }
        }
        losses.sort_by_key(|damage| damage.bytes.as_ref().map(|bytes| bytes.start));
        found.extend(losses);
        // One damaged frame fails all that build on it: say so once.
        found.dedup_by(|later, earlier| {
            let alike = later.bytes == earlier.bytes && later.variable == earlier.variable;
            let joined =
                alike && (earlier.steps.start..=earlier.steps.end).contains(&later.steps.start);
            if joined {
                earlier.steps.end = earlier.steps.end.max(later.steps.end);
            }
            joined
        });
        Ok(found)
    }

    fn check_frame(&self, frame: &Frame) -> Result<Option<Damage>> {
        match self.catalog.schema.variables[frame.record.address.variable].dtype {
            Dtype::F32 => damage_of(self.frame::<f32>(frame, false)),
            Dtype::F64 => damage_of(self.frame::<f64>(frame, false)),
        }
    }
}

fn damage_of<T>(result: Result<T>) -> Result<Option<Damage>> {
    match result {
        Ok(_) => Ok(None),
        Err(Error::Damaged(damage)) => Ok(Some(damage)),
        Err(other) => Err(other),
    }
}
