//! Decodes planes of whole numbers.

use rankfold_kernels::vectorized;

use super::Piece;
use super::ans::{Decoder, INTERLEAVED, Stack};
use super::bits::{BitReader, WIDEST};
use super::classes::{self, BUNDLE, CLASSES, GROUP, Group, LONGEST_BUNDLED_SHIFT};
use super::predictor::{Context, Predictor, Row, UNIT_GAIN};
use super::tables::{self, ESCAPE, Table};
use crate::bytes::Fields;
use crate::error::{Parsed, require};
use crate::lanes;

/// Decodes the planes of a piece into `values`, which are zeros.
pub fn decode_piece<V: Copy>(
    piece: Piece<'_>,
    extent: &[usize],
    values: &mut [V],
    convert: impl Fn(i64) -> V + Copy,
) -> Parsed<()> {
    let mut fields = Fields(piece.bytes);
    let mut predictor = Predictor::new(extent, piece.context.unwrap_or(Context::Spectral));
    predictor.is_format_1 = piece.context.is_none();
    let gain = |plane: usize| if predictor.has_gain(plane) { fields.byte() } else { Ok(UNIT_GAIN) };
    let gains: Vec<u8> = (0..piece.planes).map(gain).collect::<Parsed<_>>()?;
    let named = fields.number()?;
    let mut ids = tables::USUAL;
    for class in (0..CLASSES).filter(|class| named >> class & 1 == 1) {
        ids[class] = fields.byte()?;
    }
    let (tables, stack) = (tables::tables(&ids), Stack::new(fields.blob()?));
    let streams = Streams { gains: &gains, tables: &tables, stack: &stack, raw: fields.0 };
    let exhausted = match !predictor.is_format_1 && named >> CLASSES & 1 == 1 {
        true => streams.decode::<V, INTERLEAVED>(predictor, values, convert),
        false => streams.decode::<V, 1>(predictor, values, convert),
    };
    require(exhausted, "coded values do not match their count")
}

struct Streams<'a> {
    gains: &'a [u8],
    tables: &'a [&'static Table; CLASSES],
    stack: &'a Stack,
    raw: &'a [u8],
}

impl Streams<'_> {
    /// Returns whether they end with the values.
    fn decode<V: Copy, const STATES: usize>(
        &self,
        mut predictor: Predictor,
        values: &mut [V],
        convert: impl Fn(i64) -> V + Copy,
    ) -> bool {
        let (len, width) = (predictor.geometry.len, predictor.geometry.width);
        vectorized(
            #[inline(always)]
            || {
                let (coder, bits) = (self.stack.decoder::<STATES>(), BitReader::new(self.raw));
                let mut source = Source { tables: self.tables, coder, bits };
                for (plane, &gain) in values.chunks_mut(len).zip(self.gains) {
                    predictor.start_plane(gain);
                    for row in plane.chunks_mut(width) {
                        source.row(row, predictor.next_row(), convert);
                    }
                    predictor.finish_plane();
                }
                source.coder.is_exhausted() && source.bits.is_exhausted()
            },
        )
    }
}

struct Source<'a, const STATES: usize> {
    tables: &'a [&'static Table; CLASSES],
    coder: Decoder<'a, STATES>,
    bits: BitReader<'a>,
}

impl<const STATES: usize> Source<'_, STATES> {
    #[inline(always)]
    fn row<V: Copy>(&mut self, values: &mut [V], row: Row<'_>, convert: impl Fn(i64) -> V) {
        let Row { bases, roots, mut recent } = row;
        for ((values, bases), roots) in values.chunks_mut(GROUP).zip(bases).zip(roots) {
            if let Some(class) = classes::of_flag(bases, recent.level)
                && self.symbol(class) == 0
            {
                recent.skip_group();
                continue;
            }
            if recent.is_active() {
                for ((value, &base), root) in values.iter_mut().zip(bases).zip(roots) {
                    let (class, shift) = classes::of_magnitude(base + recent.level);
                    let high = self.symbol(class);
                    let number = self.number(high, shift);
                    (*value, *root) = (convert(number), (number.abs() as f32).sqrt());
                    recent.observe(*root);
                }
                continue;
            }
            let (classes, shifts) = classes::of_magnitudes(bases);
            let highs = self.symbols(&classes, values.len());
            if lanes::any(&highs, |high| high == ESCAPE)
                | lanes::any(&shifts, |shift| shift > LONGEST_BUNDLED_SHIFT)
            {
                for (i, (value, root)) in values.iter_mut().zip(roots).enumerate() {
                    let number = self.number(highs[i], shifts[i]);
                    (*value, *root) = (convert(number), (number.abs() as f32).sqrt());
                }
                continue;
            }
            let is_shifted = lanes::any(&shifts, |shift| shift > 0);
            let numbers =
                if is_shifted { self.bundled(&highs, &shifts) } else { self.signed(&highs) };
            *roots = lanes::stored(|i| (numbers[i].abs() as f32).sqrt());
            let converted: Group<V> = lanes::stored(|i| convert(numbers[i].into()));
            match values.first_chunk_mut() {
                // A whole group has a length that is known when compiling, which saves a call.
                Some(whole) => *whole = converted,
                None => values.copy_from_slice(&converted[..values.len()]),
            }
        }
    }

    #[inline(always)]
    fn symbol(&mut self, class: u32) -> u32 {
        let (symbol, start, frequency) = self.tables[class as usize].find(self.coder.quantile());
        self.coder.advance(start, frequency);
        symbol
    }

    /// The symbols of the first `count` classes, and then zeros.
    #[inline(always)]
    fn symbols(&mut self, classes: &Group<u32>, count: usize) -> Group<u32> {
        let mut symbols = [0; GROUP];
        // After a round the states are back in their registers.
        let (rounds, rest) = symbols[..count].as_chunks_mut::<INTERLEAVED>();
        for (round, &[a, b, c, d]) in rounds.iter_mut().zip(classes.as_chunks().0) {
            round[0] = self.symbol(a);
            round[1] = self.symbol(b);
            round[2] = self.symbol(c);
            round[3] = self.symbol(d);
        }
        for (symbol, &class) in rest.iter_mut().zip(&classes[count - count % INTERLEAVED..]) {
            *symbol = self.symbol(class);
        }
        symbols
    }

    /// Any number, from its symbol and its raw bits.
    #[inline(always)]
    fn number(&mut self, high: u32, shift: u32) -> i64 {
        let beyond = if high == ESCAPE { self.bits.read_gamma() - 1 } else { 0 };
        let (number, width) = join(u64::from(high) + beyond, shift, self.bits.peek());
        self.bits.skip(width);
        number
    }

    /// Numbers that have few raw bits each.
    #[inline(always)]
    fn bundled(&mut self, highs: &Group<u32>, shifts: &Group<u32>) -> Group<i32> {
        let mut numbers = [0; GROUP];
        for first in (0..GROUP).step_by(BUNDLE) {
            let (raw, mut used) = (self.bits.peek(), 0);
            for i in first..first + BUNDLE {
                let (number, width) = join(highs[i].into(), shifts[i], raw >> used);
                (numbers[i], used) = (number as i32, used + width);
            }
            self.bits.skip(used);
        }
        std::hint::black_box(&mut numbers);
        numbers
    }

    /// Numbers whose only raw bits are their signs.
    #[inline(always)]
    fn signed(&mut self, magnitudes: &Group<u32>) -> Group<i32> {
        let ((places, count), raw) = (classes::sign_places(magnitudes), self.bits.peek() as u32);
        self.bits.skip(count);
        lanes::stored(|i| {
            let negative = -((raw >> places[i] & 1) as i32);
            (magnitudes[i] as i32 ^ negative) - negative
        })
    }
}

/// The number with this high part whose raw bits start `raw`, and how many those are.
#[inline(always)]
fn join(high: u64, shift: u32, raw: u64) -> (i64, u32) {
    let magnitude = ((high << shift | raw & ((1 << shift) - 1)) & ((1 << WIDEST) - 1)) as i64;
    let negative = -((raw >> shift & 1) as i64);
    ((magnitude ^ negative) - negative, shift + u32::from(magnitude > 0))
}
