//! The fixed families of distributions from which a stream picks one for each class.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use super::ans::{Interval, PRECISION, TOTAL};
use super::classes::{CLASSES, FIRST_SHIFTED_CLASS, MAGNITUDE_CLASSES};
use super::fixed::{self, ONE};

pub const SYMBOLS: usize = 32;
/// The symbol for all magnitudes from here up.
pub const ESCAPE: u32 = SYMBOLS as u32 - 1;
/// Quantiles that share an entry of the decoder's first guess.
const BUCKET: u16 = 64;

/// The powers of the generalized Gaussians, in tenths.
const SHAPES: [i128; 4] = [20, 15, 11, 7];
const WIDTHS: u8 = 64;

/// The table of each class, unless a piece names another.
pub const USUAL: [u8; CLASSES] = [
    132, 134, 135, 136, 138, 139, 140, 141, 143, 145, 147, 149, 151, 154, 157, 160, 163, 167, 172,
    166, 170, 166, 171, 165, // magnitudes
    100, 120, 130, 135, 143, 150, 154, 158, 166, 172, 178, // flags
];
/// What naming one costs: its byte, and about its share of the list of classes.
const NAME_BITS: f32 = 12.0;
/// So few symbols hardly ever pay for that, and are not worth the search.
const FEWEST_TO_FIT: u32 = 8;

/// The search among widths or odds starts with one in so many. Their costs change smoothly.
const SPACING: u8 = 8;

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

    fn member(self, id: u8) -> &'static Table {
        static MEMBERS: [[OnceLock<Box<Table>>; 256]; 3] =
            [const { [const { OnceLock::new() }; 256] }; 3];
        let compute = || Box::new(Table::new(&self.frequencies(id)));
        MEMBERS[self as usize][usize::from(id)].get_or_init(compute)
    }

    fn frequencies(self, id: u8) -> Frequencies {
        let symbols = if matches!(self, Self::Flag) { 2 } else { SYMBOLS };
        let weights: Vec<u128> = (0..symbols).map(|symbol| self.weight(id, symbol)).collect();
        let (sum, spare) = (weights.iter().sum::<u128>(), u128::from(TOTAL) - symbols as u128);
        let mut frequencies = [0; SYMBOLS];
        for (frequency, weight) in frequencies.iter_mut().zip(weights) {
            *frequency = 1 + (weight * spare / sum) as u16;
        }
        frequencies[0] += TOTAL - frequencies.iter().sum::<u16>();
        frequencies
    }

    /// A generalized Gaussian with one of 4 shapes and 64 widths, or one of 256 odds.
    fn weight(self, id: u8, symbol: usize) -> u128 {
        let (shape, width) = (SHAPES[usize::from(id / WIDTHS)], i128::from(id % WIDTHS));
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

/// The member of `class`'s family that codes these counts in the fewest bits, its name included.
pub fn choose(class: usize, counts: &[u32; SYMBOLS]) -> u8 {
    let (family, usual) = (Family::of(class), USUAL[class]);
    if counts.iter().sum::<u32>() < FEWEST_TO_FIT {
        return usual;
    }
    let used = counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1);
    let cost = |id: u8| family.member(id).bits(&counts[..used]);
    let per_shape = if matches!(family, Family::Flag) { 256 } else { WIDTHS.into() };
    let of_shape = |first: usize| cheapest(cost, first as u8..=(first + per_shape - 1) as u8);
    let others = (0..256).step_by(per_shape).map(of_shape);
    others.fold((usual, cost(usual) - NAME_BITS), cheaper).0
}

fn cheaper(first: (u8, f32), second: (u8, f32)) -> (u8, f32) {
    if second.1 < first.1 { second } else { first }
}

/// About the cheapest id in a range, with its cost: the best of a few, and from there downhill.
fn cheapest(cost: impl Fn(u8) -> f32, range: RangeInclusive<u8>) -> (u8, f32) {
    let spaced = range.clone().step_by(SPACING.into()).map(|id| (id, cost(id)));
    let (mut best, mut stride) = (spaced.fold((0, f32::INFINITY), cheaper), SPACING / 2);
    while stride > 0 {
        let near = [best.0.checked_sub(stride), best.0.checked_add(stride)];
        let near = near.into_iter().flatten().filter(|id| range.contains(id));
        match near.map(|id| (id, cost(id))).find(|other| other.1 < best.1) {
            Some(better) => best = better,
            None => stride /= 2,
        }
    }
    best
}

/// One distribution, ready for coding.
pub struct Table {
    /// The start and the frequency of each symbol. With room for any byte, no index is checked.
    spans: [[u16; 2]; 256],
    /// The symbol at the start of each bucket of quantiles.
    guesses: [u8; (TOTAL / BUCKET) as usize],
    pub intervals: [Interval; SYMBOLS],
    bits: [f32; SYMBOLS],
}

/// The table of each class.
pub fn tables(ids: &[u8; CLASSES]) -> [&'static Table; CLASSES] {
    std::array::from_fn(|class| Family::of(class).member(ids[class]))
}

impl Table {
    fn new(frequencies: &Frequencies) -> Self {
        let bits = frequencies.map(|count| PRECISION as f32 - libm::log2f(count.max(1).into()));
        let intervals = [Interval::default(); SYMBOLS];
        let mut table = Self { spans: [[0; 2]; _], guesses: [0; _], intervals, bits };
        let mut end = 0;
        for (symbol, &frequency) in frequencies.iter().enumerate() {
            let start = end;
            (table.spans[symbol], end) = ([start, frequency], start + frequency);
            table.intervals[symbol] = Interval::new(start, frequency);
            let buckets = usize::from(start.div_ceil(BUCKET))..usize::from(end.div_ceil(BUCKET));
            table.guesses[buckets].fill(symbol as u8);
        }
        table
    }

    /// The symbol that holds a quantile, with its start and its frequency.
    #[inline(always)]
    pub fn find(&self, quantile: u16) -> (u32, u16, u16) {
        let mut symbol = self.guesses[usize::from(quantile % TOTAL / BUCKET)];
        loop {
            let [start, frequency] = self.spans[usize::from(symbol)];
            if quantile - start < frequency {
                return (symbol.into(), start, frequency);
            }
            symbol += 1;
        }
    }

    /// What coding these counts of each symbol takes.
    pub fn bits(&self, counts: &[u32]) -> f32 {
        self.bits.iter().zip(counts).map(|(bits, &count)| bits * count as f32).sum()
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
            families.into_iter().flat_map(|family| (0..=255).map(move |id| family.frequencies(id)));
        let bytes = members.flatten().flat_map(u16::to_le_bytes);
        assert_eq!(crc32fast::hash(&Vec::from_iter(bytes)), 0x4749_3dce);
    }

    #[test]
    fn the_search_finds_the_table_that_the_counts_were_drawn_from() {
        for (class, id) in [(3, 20), (12, 100), (12, 215), (21, 40), (21, 165), (30, 90), (24, 190)]
        {
            let frequencies = Family::of(class).frequencies(id);
            assert_eq!(choose(class, &frequencies.map(|count| 10 * u32::from(count))), id);
        }
    }
}
