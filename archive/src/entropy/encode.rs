//! Codes planes of whole numbers.

use rankfold_kernels::vectorized;

use super::ans::{self, INTERLEAVED};
use super::bits::BitWriter;
use super::classes::{self, BUNDLE, CLASSES, FLOOR, GROUP, Group, LONGEST_BUNDLED_SHIFT};
use super::predictor::{Context, Predictor, Row, UNIT_GAIN};
use super::tables::{self, ESCAPE, SYMBOLS};
use crate::bytes::Put;
use crate::lanes;
use crate::values::Element;

/// Several states cost some 25 bytes, which is little where the symbols take so many bits.
const FEWEST_BITS_TO_INTERLEAVE: f32 = 40_000.0;
/// Adding this to a smaller whole number leaves it in the low bits, with no slow conversion.
const WHOLE: f32 = (1 << 23) as f32;

/// Gathers the symbols of its planes, then codes them with the tables that fit them best.
pub struct PlaneEncoder<W> {
    predictor: Predictor,
    /// The next plane and its roots, each with room for the last row to end in a whole group.
    numbers: Vec<W>,
    roots: Vec<f32>,
    gains: Vec<u8>,
    sink: Sink,
}

#[derive(Default)]
struct Sink {
    /// Each is `class * SYMBOLS + symbol`.
    symbols: Vec<u16>,
    bits: BitWriter,
}

impl<W: Element> PlaneEncoder<W> {
    pub fn new(extent: &[usize], context: Context) -> Self {
        let predictor = Predictor::new(extent, context);
        let room = predictor.geometry.len + GROUP;
        let (numbers, roots) = (vec![W::zero(); room], vec![0.0; room]);
        Self { predictor, numbers, roots, gains: Vec::new(), sink: Sink::default() }
    }

    /// To be filled with whole numbers below 2^55, before [`Self::push`].
    pub fn next_plane(&mut self) -> &mut [W] {
        &mut self.numbers[..self.predictor.geometry.len]
    }

    pub fn push(&mut self) {
        let Self { predictor, numbers, roots, gains, .. } = self;
        let (len, width) = (predictor.geometry.len, predictor.geometry.width);
        let sink = std::mem::take(&mut self.sink);
        self.sink = vectorized(
            #[inline(always)]
            move || {
                let mut sink = sink;
                for (root, value) in roots.iter_mut().zip(&*numbers) {
                    *root = (value.abs().as_f64() as f32).sqrt();
                }
                let has_gain = predictor.has_gain(predictor.planes);
                let gain = has_gain.then(|| predictor.fit_gain(&roots[..len]));
                gains.extend(gain);
                predictor.start_plane(gain.unwrap_or(UNIT_GAIN));
                for start in (0..len).step_by(width) {
                    sink.row((&numbers[start..], &roots[start..]), width, predictor.next_row());
                }
                predictor.finish_plane();
                sink
            },
        );
    }

    pub fn finish(self) -> Vec<u8> {
        let Sink { symbols, bits } = self.sink;
        let counts = count(&symbols);
        let ids = std::array::from_fn(|class| tables::choose(class, &counts[class]));
        let named = || (0..CLASSES).filter(|&class| ids[class] != tables::USUAL[class]);
        let tables = tables::tables(&ids);
        let size: f32 = tables.iter().zip(&counts).map(|(table, counts)| table.bits(counts)).sum();
        let interleaves = size >= FEWEST_BITS_TO_INTERLEAVE;
        let stack = if interleaves {
            let intervals = tables.map(|table| table.intervals);
            ans::encode::<INTERLEAVED>(&symbols, |at| intervals.as_flattened()[usize::from(at)])
        } else {
            let interval = |at: usize| tables[at / SYMBOLS].intervals[at % SYMBOLS];
            ans::encode::<1>(&symbols, |at| interval(at.into()))
        };

        let mut bytes = self.gains;
        let list: u64 = named().map(|class| 1 << class).sum();
        bytes.put_number(list | u64::from(interleaves) << CLASSES);
        bytes.extend(named().map(|class| ids[class]));
        bytes.put_blob(&stack);
        bytes.extend(bits.finish());
        bytes
    }
}

fn count(symbols: &[u16]) -> [[u32; SYMBOLS]; CLASSES] {
    // Neighbours are often equal, and would wait for each other at one counter.
    let [mut even, mut odd] = [[[0; SYMBOLS]; CLASSES]; 2];
    let (pairs, last) = symbols.as_chunks();
    for &[first, second] in pairs {
        even.as_flattened_mut()[usize::from(first)] += 1;
        odd.as_flattened_mut()[usize::from(second)] += 1;
    }
    last.iter().for_each(|&symbol| even.as_flattened_mut()[usize::from(symbol)] += 1);
    even.as_flattened_mut().iter_mut().zip(odd.as_flattened()).for_each(|(sum, more)| *sum += more);
    even
}

impl Sink {
    /// The row is the first `width` of the numbers and of their roots.
    #[inline(always)]
    fn row<W: Element>(&mut self, (numbers, roots): (&[W], &[f32]), width: usize, row: Row<'_>) {
        let Row { bases, roots: known, mut recent } = row;
        let groups = numbers.as_chunks::<GROUP>().0.iter().zip(roots.as_chunks::<GROUP>().0);
        for (index, ((bases, known), (numbers, roots))) in
            bases.iter().zip(known).zip(groups).enumerate()
        {
            let count = GROUP.min(width - index * GROUP);
            let roots = classes::padded(roots, count, 0.0);
            if let Some(class) = classes::of_flag(bases, recent.level) {
                let occupied = roots.iter().fold(0, |any, root| any | root.to_bits()) != 0;
                self.symbols.push((class * SYMBOLS as u32 + u32::from(occupied)) as u16);
                if !occupied {
                    recent.skip_group();
                    continue;
                }
            }
            *known = roots;
            let (mut predictions, mut with_left) = (bases, [FLOOR; GROUP]);
            if recent.is_active() {
                for i in 0..count {
                    with_left[i] = bases[i] + recent.level;
                    recent.observe(known[i]);
                }
                predictions = &with_left;
            }
            self.group(numbers, count, predictions);
        }
    }

    /// Codes the first `count` numbers.
    #[inline(always)]
    fn group<W: Element>(&mut self, numbers: &Group<W>, count: usize, predictions: &Group<f32>) {
        let (classes, shifts) = classes::of_magnitudes(predictions);
        let signed = classes::padded(&lanes::each(|i| numbers[i].as_f64() as f32), count, 0.0);
        // A larger number comes out as another large one, and so escapes.
        let magnitudes: Group<u32> =
            lanes::stored(|i| (signed[i].abs() + WHOLE).to_bits() - WHOLE.to_bits());
        let mut highs: Group<u32> = lanes::stored(|i| magnitudes[i].wrapping_shr(shifts[i]));
        let negative: Group<u32> = lanes::stored(|i| u32::from(signed[i] < 0.0));
        if lanes::any(&highs, |high| high >= ESCAPE)
            | lanes::any(&shifts, |shift| shift > LONGEST_BUNDLED_SHIFT)
        {
            for i in 0..count {
                highs[i] = self.raw_bits(numbers[i].as_f64() as i64, shifts[i]);
            }
        } else if lanes::any(&shifts, |shift| shift > 0) {
            let widths: Group<u32> = lanes::stored(|i| shifts[i] + u32::from(magnitudes[i] > 0));
            let raws: Group<u32> = lanes::stored(|i| {
                magnitudes[i] & ((1 << shifts[i]) - 1) | negative[i] << shifts[i]
            });
            for first in (0..GROUP).step_by(BUNDLE) {
                let (mut bundle, mut used) = (0, 0);
                for i in first..first + BUNDLE {
                    (bundle, used) = (bundle | u64::from(raws[i]) << used, used + widths[i]);
                }
                self.bits.write(bundle, used);
            }
        } else {
            let (places, count) = classes::sign_places(&magnitudes);
            let signs: Group<u32> = lanes::stored(|i| negative[i] << places[i]);
            self.bits.write(signs.iter().fold(0, |all, sign| all | sign).into(), count);
        }
        let symbols: Group<u16> =
            lanes::stored(|i| (classes[i] * SYMBOLS as u32 + highs[i]) as u16);
        let len = self.symbols.len() + count;
        self.symbols.extend_from_slice(&symbols);
        self.symbols.truncate(len);
    }

    /// Writes what the symbol of any number leaves out, and returns the symbol.
    #[inline(always)]
    fn raw_bits(&mut self, number: i64, shift: u32) -> u32 {
        let (magnitude, escape) = (number.unsigned_abs(), u64::from(ESCAPE));
        let (high, low) = (magnitude >> shift, magnitude & ((1 << shift) - 1));
        if high >= escape {
            self.bits.write_gamma(high - escape + 1);
        }
        self.bits.write(low | u64::from(number < 0) << shift, shift + u32::from(magnitude > 0));
        high.min(escape) as u32
    }
}
