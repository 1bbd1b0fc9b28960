//! How a window's error is spread over its steps, as far as a cut within it needs to know.

use crate::bytes::{Fields, Put};
use crate::energy::Energy;
use crate::error::{Parsed, require};

const MOST_STRETCHES: usize = 16;
/// A stretch costs a byte, which is nothing beside so many entries of factors.
const ENTRIES_A_STRETCH: u64 = 4096;
const FULL: f64 = i8::MAX as f64;

/// For each of some equal stretches of a window: the most by which, within it, the share of the
/// error so far is ahead of the share of the steps. It is the signed square of a code over 127.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lead {
    codes: [i8; MOST_STRETCHES],
    stretches: usize,
}

impl Lead {
    /// Of the errors of two steps or more, which amount to `all`, in a window of so many `entries`.
    pub fn of(steps: &[Energy], all: Energy, entries: u64) -> Self {
        let affordable = (entries / ENTRIES_A_STRETCH).clamp(1, MOST_STRETCHES as u64);
        let mut lead = Self { codes: [i8::MIN; MOST_STRETCHES], stretches: affordable as usize };
        let mut so_far = Energy::ZERO;
        for (count, &error) in (1..steps.len()).zip(steps) {
            so_far += error;
            let ahead = so_far.relative_to(all).powi(2) - count as f64 / steps.len() as f64;
            let code = &mut lead.codes[count * lead.stretches / steps.len()];
            *code = ((ahead.abs().sqrt().copysign(ahead) * FULL).ceil() as i8).max(*code);
        }
        lead
    }

    /// The most of the error that lies in the first `count` of the window's `steps`, and not all.
    pub fn share_of_first(&self, count: u64, steps: u64) -> f64 {
        let code = f64::from(self.codes[(count * self.stretches as u64 / steps) as usize]) / FULL;
        (count as f64 / steps as f64 + code * code.abs()).clamp(0.0, 1.0)
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        payload.put_blob(bytemuck::cast_slice(&self.codes[..self.stretches]));
    }

    pub fn parse(fields: &mut Fields<'_>) -> Parsed<Self> {
        let given: &[i8] = bytemuck::cast_slice(fields.blob()?);
        require((1..=MOST_STRETCHES).contains(&given.len()), "a lead has an impossible length")?;
        let mut codes = [i8::MIN; MOST_STRETCHES];
        codes[..given.len()].copy_from_slice(given);
        Ok(Self { codes, stretches: given.len() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_share_is_too_small_and_stretches_keep_it_close() {
        let errors: [fn(f64) -> f64; 3] = [|t| 1.0 + t, |t| 1.0 / (1.0 + t), |t| (0.3 * t).sin()];
        for error in errors {
            let steps = Vec::from_iter((0..100).map(|step| Energy::square(error(step.into()))));
            let all: Energy = steps.iter().copied().sum();
            for (entries, slack) in [(0, 1.0), (1 << 20, 0.4)] {
                let lead = Lead::of(&steps, all, entries);
                for count in 1..100 {
                    let truth = steps[..count].iter().copied().sum::<Energy>().relative_to(all);
                    let excess = lead.share_of_first(count as u64, 100) - truth * truth;
                    assert!((-1e-12..=slack).contains(&excess), "{count}: {excess}");
                }
            }
        }
    }
}
