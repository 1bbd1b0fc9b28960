//! Range ANS with `STATES` states that take turns and share one stack of words.
//!
//! A symbol waits only for the last one of its own state, so a processor works on several at once.

use std::hint::select_unpredictable;

/// Frequencies are in parts of 2 to this power.
pub const PRECISION: u32 = 15;
pub const TOTAL: u16 = 1 << PRECISION;
/// The states of a long stream. More no longer fit in the registers.
pub const INTERLEAVED: usize = 4;
/// Below this, a state takes a word if one is left.
const FULL: u64 = 1 << 32;
/// Symbols between two looks at the room for words.
const BATCH: usize = 512;

/// A lone state starts empty. Several start full, or one would take the words of another.
const fn origin(states: usize) -> u64 {
    if states == 1 { 0 } else { FULL }
}

/// The quantiles of one symbol, as the encoder needs them.
#[derive(Clone, Copy, Default)]
pub struct Interval {
    reciprocal: u64,
    start: u32,
    frequency: u32,
}

impl Interval {
    pub fn new(start: u16, frequency: u16) -> Self {
        let reciprocal = u64::MAX / u64::from(frequency.max(1));
        Self { reciprocal, start: start.into(), frequency: frequency.into() }
    }
}

/// The stack from which the `symbols` are read in order. None may have an empty interval.
pub fn encode<const STATES: usize>(symbols: &[u16], interval: impl Fn(u16) -> Interval) -> Vec<u8> {
    let (mut states, mut bytes) = ([origin(STATES); STATES], Vec::new());
    let mut words = [[0; 4]; BATCH];
    for batch in symbols.rchunks(BATCH) {
        let mut count = 0;
        for &symbol in batch.iter().rev() {
            let Interval { reciprocal, start, frequency } = interval(symbol);
            let (state, frequency) = (states[STATES - 1], u64::from(frequency));
            let overflows = state >> (u64::BITS - PRECISION) >= frequency;
            words[count % BATCH] = (state as u32).to_le_bytes();
            count += usize::from(overflows);
            let state = select_unpredictable(overflows, state >> 32, state);
            // The product with the reciprocal is the quotient, or one less.
            let rough = ((u128::from(state) * u128::from(reciprocal)) >> 64) as u64;
            let quotient = rough + u64::from(state - rough * frequency >= frequency);
            let next = state + quotient * (u64::from(TOTAL) - frequency) + u64::from(start);
            states = std::array::from_fn(|i| if i == 0 { next } else { states[i - 1] });
        }
        bytes.extend_from_slice(words[..count].as_flattened());
    }
    bytes.extend(states.iter().rev().flat_map(|state| state.to_le_bytes()));
    bytes.truncate(bytes.iter().rposition(|&byte| byte > 0).map_or(0, |last| last + 1));
    bytes
}

/// The words of a stack, above one that stands for none. The last may lack its upper bytes.
pub struct Stack(Vec<[u8; 4]>);

impl Stack {
    pub fn new(bytes: &[u8]) -> Self {
        let mut words = vec![[0; 4]; 1 + bytes.len().div_ceil(4)];
        words[1..].as_flattened_mut()[..bytes.len()].copy_from_slice(bytes);
        Self(words)
    }

    #[inline(always)]
    pub fn decoder<const STATES: usize>(&self) -> Decoder<'_, STATES> {
        let mut decoder = Decoder { words: &self.0, left: self.0.len() - 1, states: [0; STATES] };
        for _ in 0..STATES {
            let upper = decoder.refilled(0);
            decoder.pass_on(upper);
        }
        decoder
    }
}

pub struct Decoder<'a, const STATES: usize> {
    words: &'a [[u8; 4]],
    left: usize,
    /// The one whose turn it is comes first.
    states: [u64; STATES],
}

impl<const STATES: usize> Decoder<'_, STATES> {
    /// Where the next symbol lies.
    #[inline(always)]
    pub fn quantile(&self) -> u16 {
        self.states[0] as u16 % TOTAL
    }

    /// Consumes the symbol whose interval holds the quantile.
    #[inline(always)]
    pub fn advance(&mut self, start: u16, frequency: u16) {
        let within = u64::from(self.quantile() - start);
        self.pass_on((self.states[0] >> PRECISION) * u64::from(frequency) + within);
    }

    /// Whether exactly the symbols that there are have been read.
    #[inline(always)]
    pub fn is_exhausted(&self) -> bool {
        self.left == 0 && self.states.iter().all(|&state| state == origin(STATES))
    }

    #[inline(always)]
    fn pass_on(&mut self, state: u64) {
        let (last, states) = (self.refilled(state), self.states);
        self.states = std::array::from_fn(|i| if i + 1 < STATES { states[i + 1] } else { last });
    }

    #[inline(always)]
    fn refilled(&mut self, state: u64) -> u64 {
        let word = u32::from_le_bytes(self.words[self.left]);
        let takes = (state < FULL) & (self.left > 0);
        self.left -= usize::from(takes);
        select_unpredictable(takes, state << 32 | u64::from(word), state)
    }
}

#[cfg(test)]
mod tests {
    use constriction::stream::model::ContiguousCategoricalEntropyModel;
    use constriction::stream::stack::DefaultAnsCoder;

    use super::*;

    const FREQUENCIES: [u16; 4] = [1, 30_000, 3, 2764];
    const STARTS: [u16; 4] = [0, 1, 30_001, 30_004];

    fn symbols(count: u32) -> Vec<u16> {
        (0..count).map(|i| (i.wrapping_mul(i).wrapping_mul(0x9e37_79b9) >> 30) as u16).collect()
    }

    fn encoded<const STATES: usize>(symbols: &[u16]) -> Vec<u8> {
        let interval = |at: usize| Interval::new(STARTS[at], FREQUENCIES[at]);
        encode::<STATES>(symbols, |symbol| interval(symbol.into()))
    }

    #[test]
    fn one_state_writes_the_stack_of_an_independent_coder() {
        type Model = ContiguousCategoricalEntropyModel<u16, Vec<u16>, { PRECISION as usize }>;
        let model = Model::from_nonzero_fixed_point_probabilities(FREQUENCIES, false).unwrap();
        for symbols in [0, 1, 3, 5000].map(symbols) {
            let mut twin = DefaultAnsCoder::new();
            twin.encode_iid_symbols_reverse(symbols.iter().map(|&s| usize::from(s)), &model)
                .unwrap();
            let ours = Stack::new(&encoded::<1>(&symbols));
            let words = Vec::from_iter(ours.0[1..].iter().map(|&word| u32::from_le_bytes(word)));
            assert_eq!(words, twin.into_compressed().unwrap());
        }
    }

    #[test]
    fn interleaved_states_give_the_symbols_back_and_then_end() {
        for symbols in [1, 2, 7, 5001].map(symbols) {
            let stack = Stack::new(&encoded::<INTERLEAVED>(&symbols));
            let mut decoder = stack.decoder::<INTERLEAVED>();
            for symbol in symbols.into_iter().map(usize::from) {
                assert_eq!(STARTS.iter().rposition(|&at| at <= decoder.quantile()), Some(symbol));
                assert!(!decoder.is_exhausted());
                decoder.advance(STARTS[symbol], FREQUENCIES[symbol]);
            }
            assert!(decoder.is_exhausted());
        }
    }
}
