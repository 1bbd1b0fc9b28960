//! Decodes planes of whole numbers.

use constriction::stream::Decode;
use constriction::stream::stack::DefaultAnsCoder;
use rankfold_kernels::vectorized;

use super::bits::{BitReader, WIDEST};
use super::predictor::{
    CLASSES, Context, GROUP, Predictor, Row, UNIT_GAIN, flag_class, magnitude_class,
};
use super::tables::{self, ESCAPE, Table};
use super::{Piece, bytes_to_words};
use crate::bytes::Fields;
use crate::error::{Malformed, Parsed, require};

const INVALID: Malformed = Malformed("coded values do not match their count");

/// Decodes the planes of a piece into `values`, which are zeros.
pub fn decode_piece<V: Copy>(
    piece: Piece<'_>,
    extent: &[usize],
    values: &mut [V],
    convert: impl Fn(i64) -> V + Copy,
) -> Parsed<()> {
    let mut fields = Fields(piece.bytes);
    let mut predictor = Predictor::new(extent, piece.context.unwrap_or(Context::Spectral));
    predictor.is_primed = piece.context.is_some();
    let gain = |plane: usize| if predictor.has_gain(plane) { fields.byte() } else { Ok(UNIT_GAIN) };
    let gains: Vec<u8> = (0..piece.planes).map(gain).collect::<Parsed<_>>()?;
    let named = fields.number()?;
    let mut ids = tables::USUAL;
    for class in (0..CLASSES).filter(|class| named >> class & 1 == 1) {
        ids[class] = fields.byte()?;
    }
    let tables = tables::tables(&ids);
    let coder = DefaultAnsCoder::from_compressed(bytes_to_words(fields.blob()?));
    let coder = coder.map_err(|_| INVALID)?;

    let (len, width) = (predictor.geometry.len, predictor.geometry.width);
    let exhausted = vectorized(
        #[inline(always)]
        || {
            let (mut coder, mut bits) = (coder, BitReader::new(fields.0));
            for (plane, &gain) in values.chunks_mut(len).zip(&gains) {
                predictor.start_plane(gain);
                for (index, row) in plane.chunks_mut(width).enumerate() {
                    let context = predictor.row(index * width);
                    if context.recent.is_active() {
                        decode_row::<V, true>(
                            row, convert, context, &tables, &mut coder, &mut bits,
                        );
                    } else {
                        decode_row::<V, false>(
                            row, convert, context, &tables, &mut coder, &mut bits,
                        );
                    }
                }
                predictor.finish_plane();
            }
            coder.is_empty() && bits.is_exhausted()
        },
    );
    require(exhausted, INVALID.0)
}

#[inline(always)]
fn decode_row<V: Copy, const LOOKS_LEFT: bool>(
    values: &mut [V],
    convert: impl Fn(i64) -> V,
    Row { bases, roots, mut recent }: Row<'_>,
    tables: &[Table; CLASSES],
    coder: &mut DefaultAnsCoder,
    bits: &mut BitReader<'_>,
) {
    let mut next_symbol = |class: usize| coder.decode_symbol(&tables[class]).unwrap_or(0);
    let groups = values.chunks_mut(GROUP).zip(bases.chunks(GROUP)).zip(roots.chunks_mut(GROUP));
    for ((values, bases), roots) in groups {
        if flag_class(bases, recent).is_some_and(|class| next_symbol(class) == 0) {
            recent.skip_group();
            continue;
        }
        let mut numbers = [0i64; GROUP];
        for (number, &base) in numbers.iter_mut().zip(bases) {
            let (class, shift) =
                magnitude_class(if LOOKS_LEFT { base + recent.level } else { base });
            let mut high = next_symbol(class) as u64;
            if high == ESCAPE as u64 {
                high += bits.read_gamma() - 1;
            }
            let raw = bits.peek();
            let magnitude =
                ((high << shift | raw & ((1 << shift) - 1)) & ((1 << WIDEST) - 1)) as i64;
            bits.skip(shift + u32::from(magnitude > 0));
            let negative = -((raw >> shift & 1) as i64);
            *number = (magnitude ^ negative) - negative;
            if LOOKS_LEFT {
                recent.observe((magnitude as f32).sqrt());
            }
        }
        copy_group(values, &numbers.map(&convert));
        copy_group(roots, &numbers.map(|number| (number.abs() as f32).sqrt()));
    }
}

/// A whole group has a length that is known when compiling, which saves a call.
#[inline(always)]
fn copy_group<V: Copy>(to: &mut [V], from: &[V; GROUP]) {
    match to.first_chunk_mut() {
        Some(whole) => *whole = *from,
        None => to.copy_from_slice(&from[..to.len()]),
    }
}
