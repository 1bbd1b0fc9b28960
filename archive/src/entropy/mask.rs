//! Codes which values are missing: one adaptive bit each, and almost nothing while the mask stands.

use std::borrow::Borrow;
use std::num::NonZeroU16;

use constriction::stream::model::{DecoderModel, EncoderModel, EntropyModel};
use constriction::stream::stack::DefaultAnsCoder;
use constriction::stream::{Decode, Encode};

use super::predictor::Geometry;
use super::tables::PRECISION;
use super::{bytes_to_words, words_to_bytes};
use crate::error::{Malformed, Parsed, require};

const TOTAL: u32 = 1 << PRECISION;
/// Eleven neighbours make a context; one more serves for "this step repeats the last".
const REPEAT_CONTEXT: usize = 1 << 11;

/// A bit that is clear with this frequency.
#[derive(Clone, Copy)]
struct Odds(u16);

impl EntropyModel<PRECISION> for Odds {
    type Symbol = bool;
    type Probability = u16;
}

impl Odds {
    fn interval(self, set: bool) -> (u16, NonZeroU16) {
        let (start, width) = if set { (self.0, TOTAL as u16 - self.0) } else { (0, self.0) };
        (start, NonZeroU16::new(width).expect("both values of a bit are possible"))
    }
}

impl EncoderModel<PRECISION> for Odds {
    fn left_cumulative_and_probability(&self, set: impl Borrow<bool>) -> Option<(u16, NonZeroU16)> {
        Some(self.interval(*set.borrow()))
    }
}

impl DecoderModel<PRECISION> for Odds {
    fn quantile_function(&self, quantile: u16) -> (bool, u16, NonZeroU16) {
        let (start, width) = self.interval(quantile >= self.0);
        (quantile >= self.0, start, width)
    }
}

/// What a coder is asked for.
enum Question {
    Repeats { step: usize },
    IsMissing { index: usize },
}

/// Builds a mask from the answers of `code`, which both sides thus give in the same contexts.
fn walk(extent: &[usize], steps: usize, mut code: impl FnMut(Question, Odds) -> bool) -> Vec<bool> {
    let Geometry { len, width, slice } = Geometry::of(extent);
    let (up, back) = (width, if slice < len { slice } else { 2 * width });
    let mut counts = vec![[0u32; 2]; REPEAT_CONTEXT + 1];
    let mut ask = |question, context: usize| {
        let [clear, set] = counts[context].map(|count| 4 * u64::from(count) + 1);
        let frequency = (clear * u64::from(TOTAL) / (clear + set)).clamp(1, u64::from(TOTAL) - 1);
        let answer = code(question, Odds(frequency as u16));
        counts[context][usize::from(answer)] += 1;
        answer
    };
    // Clear values stand before the mask, and for those of it that are not yet known.
    let front = len + back + up + 2;
    let mut mask = vec![false; front + steps * len + up];
    let behind = [1, 2, up - 1, up, up + 1, back, len - 1, len, len + 1, len - up, len + up];
    for step in 0..steps {
        let start = front + step * len;
        if ask(Question::Repeats { step }, REPEAT_CONTEXT) {
            mask.copy_within(start - len..start, start);
            continue;
        }
        for at in start..start + len {
            let context = behind.iter().fold(0, |bits, by| bits << 1 | usize::from(mask[at - by]));
            mask[at] = ask(Question::IsMissing { index: at - front }, context);
        }
    }
    mask.truncate(front + steps * len);
    mask.drain(..front);
    mask
}

pub fn encode(mask: &[bool], extent: &[usize]) -> Vec<u8> {
    let len: usize = extent.iter().product();
    let at_step = |step: usize| &mask[step * len..][..len];
    let mut odds = Vec::new();
    walk(extent, mask.len() / len, |question, Odds(frequency)| {
        let answer = match question {
            Question::Repeats { step: 0 } => !at_step(0).contains(&true),
            Question::Repeats { step } => at_step(step) == at_step(step - 1),
            Question::IsMissing { index } => mask[index],
        };
        odds.push(frequency << 1 | u16::from(answer));
        answer
    });
    let mut coder = DefaultAnsCoder::new();
    for packed in odds.into_iter().rev() {
        let coded = coder.encode_symbol(packed & 1 == 1, Odds(packed >> 1));
        coded.expect("both values of a bit are possible");
    }
    let Ok(words) = coder.into_compressed();
    words_to_bytes(&words)
}

pub fn decode(bytes: &[u8], extent: &[usize], steps: usize) -> Parsed<Vec<bool>> {
    let invalid = Malformed("a mask does not match its size");
    let mut coder = DefaultAnsCoder::from_compressed(bytes_to_words(bytes)).map_err(|_| invalid)?;
    let mask = walk(extent, steps, |_, odds| coder.decode_symbol(odds).unwrap_or(false));
    require(coder.is_empty(), invalid.0)?;
    Ok(mask)
}
