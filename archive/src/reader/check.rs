//! Looks at every byte of an archive for damage.

use rayon::prelude::*;

use super::Reader;
use crate::container::record::Record;
use crate::error::{Damage, Error, Result};
use crate::tiling::{Region, extent};
use crate::values::Dtype;

impl Reader {
    /// Checks every checksum and decodes every frame. The list is empty for a sound archive; all
    /// steps that it does not name can be read.
    pub fn check(&self) -> Result<Vec<Damage>> {
        let mut found = self.catalog.gaps.clone();
        for record in &self.catalog.bookkeeping {
            found.extend(damage_of(self.storage.payload(record))?);
        }
        let metadata = damage_of(self.metadata())?.filter(|damage| !found.contains(damage));
        found.extend(metadata);
        for (variable, tiling) in self.catalog.schema.tilings.iter().enumerate() {
            for (tile, region) in tiling.tiles().enumerate() {
                let (mut frames, mut step) = (Vec::new(), 0);
                while step < self.catalog.steps {
                    step = match self.catalog.frame(variable, tile, step) {
                        Ok(record) => {
                            frames.push(record);
                            record.address.steps.end
                        }
                        Err(next) => {
                            found.push(self.absence(variable, step..next));
                            next
                        }
                    };
                }
                let check = |record: &&Record| self.check_frame(record, &region);
                let results: Result<Vec<_>> =
                    self.pool.install(|| frames.par_iter().map(check).collect());
                found.extend(results?.into_iter().flatten());
            }
        }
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

    fn check_frame(&self, record: &Record, region: &Region) -> Result<Option<Damage>> {
        match self.catalog.schema.variables[record.address.variable].dtype {
            Dtype::F32 => damage_of(self.frame::<f32>(record, &extent(region), false)),
            Dtype::F64 => damage_of(self.frame::<f64>(record, &extent(region), false)),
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
