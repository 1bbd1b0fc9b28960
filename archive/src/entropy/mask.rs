//! Codes which values are missing: one adaptive bit each, and almost nothing while the mask stands.

use super::ans::{self, Interval, Stack, TOTAL};
use super::predictor::Geometry;
use crate::error::{Parsed, require};

/// Eleven neighbours make a context; one more serves for "this step repeats the last".
const REPEAT_CONTEXT: usize = 1 << 11;

/// A bit that is clear with this frequency.
#[derive(Clone, Copy)]
struct Odds(u16);

impl Odds {
    /// The start and the frequency of a value of the bit.
    fn interval(self, set: bool) -> (u16, u16) {
        if set { (self.0, TOTAL - self.0) } else { (0, self.0) }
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
    ans::encode::<1>(&odds, |packed| {
        let (start, frequency) = Odds(packed >> 1).interval(packed & 1 == 1);
        Interval::new(start, frequency)
    })
}

pub fn decode(bytes: &[u8], extent: &[usize], steps: usize) -> Parsed<Vec<bool>> {
    let stack = Stack::new(bytes);
    let mut coder = stack.decoder::<1>();
    let mask = walk(extent, steps, |_, odds| {
        let set = coder.quantile() >= odds.0;
        let (start, frequency) = odds.interval(set);
        coder.advance(start, frequency);
        set
    });
    require(coder.is_exhausted(), "a mask does not match its size").map(|()| mask)
}
