//! The fixed families of distributions from which a stream picks one for each class.

use std::borrow::Borrow;
use std::num::NonZeroU16;
use std::sync::OnceLock;

use constriction::stream::model::{DecoderModel, EncoderModel, EntropyModel};

use super::fixed::{self, ONE};
use super::predictor::{CLASSES, FIRST_SHIFTED_CLASS, MAGNITUDE_CLASSES};

pub const PRECISION: usize = 15;
const TOTAL: u16 = 1 << PRECISION;
pub const SYMBOLS: usize = 32;
/// The symbol for all magnitudes from here up.
pub const ESCAPE: usize = SYMBOLS - 1;
/// Quantiles that share an entry of the decoder's first guess.
const BUCKET: u16 = 64;

/// The powers of the generalized Gaussians, in tenths.
const SHAPES: [i128; 4] = [20, 15, 11, 7];

/// The table of each class, unless a piece names another.
pub const USUAL: [u8; CLASSES] = [
    132, 134, 135, 136, 138, 139, 140, 141, 143, 145, 147, 149, 151, 154, 157, 160, 163, 167, 172,
    166, 170, 166, 171, 165, // magnitudes
    100, 120, 130, 135, 143, 150, 154, 158, 166, 172, 178, // flags
];
/// What naming one costs: its byte, and about its share of the list of classes.
const NAME_BITS: f64 = 12.0;
/// So few symbols hardly ever pay for that, and are not worth the search.
const FEWEST_TO_FIT: u32 = 8;

type Frequencies = [u16; SYMBOLS];

#[derive(Clone, Copy)]
enum Family {
    /// Whole magnitudes: each but zero stands for two signs.
    Whole,
    /// Magnitudes without their low bits: each stands for an interval.
    Shifted,
    /// Whether a group has anything but zeros.
    Flag,
}

impl Family {
    fn of(class: usize) -> Self {
        match class {
            ..FIRST_SHIFTED_CLASS => Self::Whole,
            FIRST_SHIFTED_CLASS..MAGNITUDE_CLASSES => Self::Shifted,
            _ => Self::Flag,
        }
    }

    fn member(self, id: u8) -> &'static Member {
        static MEMBERS: [[OnceLock<Member>; 256]; 3] =
            [const { [const { OnceLock::new() }; 256] }; 3];
        MEMBERS[self as usize][usize::from(id)].get_or_init(|| self.compute(id))
    }

    fn compute(self, id: u8) -> Member {
        let symbols = if matches!(self, Self::Flag) { 2 } else { SYMBOLS };
        let weights: Vec<u128> = (0..symbols).map(|symbol| self.weight(id, symbol)).collect();
        let (sum, spare) = (weights.iter().sum::<u128>(), u128::from(TOTAL) - symbols as u128);
        let mut frequencies = [0; SYMBOLS];
        for (frequency, weight) in frequencies.iter_mut().zip(weights) {
            *frequency = 1 + (weight * spare / sum) as u16;
        }
        frequencies[0] += TOTAL - frequencies.iter().sum::<u16>();
        let bits = frequencies.map(|count| PRECISION as f32 - libm::log2f(count.max(1).into()));
        Member { frequencies, bits }
    }

    /// A generalized Gaussian with one of 4 shapes and 64 widths, or one of 256 odds.
    fn weight(self, id: u8, symbol: usize) -> u128 {
        let (shape, width) = (SHAPES[usize::from(id / 64)], i128::from(id % 64));
        let density = |halves: usize| {
            let power = (18 - width) * ONE / 6 + (fixed::log2(halves as u64) - ONE) * shape / 10;
            fixed::exp_of_minus(fixed::exp2(power))
        };
        (match (self, symbol) {
            (Self::Whole | Self::Flag, 0) => ONE,
            (Self::Whole, _) => 2 * density(2 * symbol),
            (Self::Shifted, _) => density(2 * symbol + 1),
            (Self::Flag, _) => fixed::exp2((i128::from(id) - 160) * ONE / 10),
        }) as u128
    }
}

struct Member {
    frequencies: Frequencies,
    bits: [f32; SYMBOLS],
}

/// The member of `class`'s family that codes these counts in the fewest bits, its name included.
pub fn choose(class: usize, counts: &[u32]) -> u8 {
    if counts.iter().sum::<u32>() < FEWEST_TO_FIT {
        return USUAL[class];
    }
    let counts: Vec<f32> = counts.iter().map(|&count| count as f32).collect();
    let cost = |id: u8| {
        let bits =
            crate::lanes::sum_pairs(&Family::of(class).member(id).bits, &counts, |a, b| a * b);
        bits + if id == USUAL[class] { 0.0 } else { NAME_BITS }
    };
    let costs = (0..=255).map(|id| (id, cost(id)));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(id, _)| id)
}

/// One distribution, ready for coding.
pub struct Table {
    /// Where each symbol's quantiles start.
    starts: [u16; SYMBOLS + 1],
    /// The symbol at the start of each bucket of quantiles.
    guesses: [u8; (TOTAL / BUCKET) as usize],
}

/// The table of each class.
pub fn tables(ids: &[u8; CLASSES]) -> Box<[Table; CLASSES]> {
    Box::new(std::array::from_fn(|class| {
        Table::new(&Family::of(class).member(ids[class]).frequencies)
    }))
}

impl Table {
    fn new(frequencies: &Frequencies) -> Self {
        let mut table = Self { starts: [0; SYMBOLS + 1], guesses: [0; _] };
        for (symbol, frequency) in frequencies.iter().enumerate() {
            let (start, end) = (table.starts[symbol], table.starts[symbol] + frequency);
            table.starts[symbol + 1] = end;
            let buckets = usize::from(start.div_ceil(BUCKET))..usize::from(end.div_ceil(BUCKET));
            table.guesses[buckets].fill(symbol as u8);
        }
        table
    }
}

impl EntropyModel<PRECISION> for Table {
    type Symbol = usize;
    type Probability = u16;
}

impl EncoderModel<PRECISION> for Table {
    #[inline(always)]
    fn left_cumulative_and_probability(
        &self,
        symbol: impl Borrow<usize>,
    ) -> Option<(u16, NonZeroU16)> {
        let symbol = symbol.borrow() % SYMBOLS;
        let start = self.starts[symbol];
        Some((start, NonZeroU16::new(self.starts[symbol + 1] - start)?))
    }
}

impl DecoderModel<PRECISION> for Table {
    #[inline(always)]
    fn quantile_function(&self, quantile: u16) -> (usize, u16, NonZeroU16) {
        let mut symbol =
            usize::from(self.guesses[usize::from(quantile % TOTAL / BUCKET)]) % SYMBOLS;
        while self.starts[symbol + 1] <= quantile {
            symbol = (symbol + 1) % SYMBOLS;
        }
        let start = self.starts[symbol];
        let width = NonZeroU16::new(self.starts[symbol + 1] - start);
        (symbol, start, width.expect("a symbol that holds a quantile is not empty"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Format 1 defined the tables in floating point; this is the checksum of what it computed.
    #[test]
    fn the_tables_are_those_that_were_released() {
        let families = [Family::Whole, Family::Shifted, Family::Flag];
        let members =
            families.into_iter().flat_map(|family| (0..=255).map(move |id| family.member(id)));
        let bytes = members.flat_map(|member| member.frequencies).flat_map(u16::to_le_bytes);
        assert_eq!(crc32fast::hash(&Vec::from_iter(bytes)), 0x4749_3dce);
    }
}
