//! Entropy coding of planes of whole numbers, and of masks.
//!
//! Planes are coded in pieces that share nothing, so that threads can take one each.

mod ans;
mod bits;
mod classes;
mod decode;
mod encode;
mod fixed;
pub mod mask;
mod predictor;
mod tables;

use std::ops::Range;

use rayon::prelude::*;

pub use predictor::Context;

use crate::bytes::{Fields, Put};
use crate::error::{Parsed, require};
use crate::values::Element;
use crate::workspace;
use encode::PlaneEncoder;

/// Each piece starts with no history and its own tables. Beyond these sizes that costs under 0.5%.
const PIECE_VALUES: usize = 1 << 19;
const PIECE_PLANES: usize = 6;

/// Appends planes of this extent, which hold whole numbers below 2^55.
pub fn write_planes<W: Element>(
    payload: &mut Vec<u8>,
    planes: &[W],
    extent: &[usize],
    context: Context,
) {
    let fill = |span: Range<usize>, out: &mut [W]| out.copy_from_slice(&planes[span]);
    write_planes_of(payload, planes.len(), extent, context, fill);
}

/// As [`write_planes`] for so many numbers, where `fill` makes the plane at a span of them.
pub fn write_planes_of<W: Element>(
    payload: &mut Vec<u8>,
    numbers: usize,
    extent: &[usize],
    context: Context,
    fill: impl Fn(Range<usize>, &mut [W]) + Sync,
) {
    if numbers == 0 {
        return;
    }
    let len: usize = extent.iter().product();
    let count = numbers / len;
    let pieces = (count / PIECE_VALUES.div_ceil(len).max(PIECE_PLANES)).max(1);
    let code = |planes: &[usize]| {
        let mut encoder = PlaneEncoder::new(extent, context);
        for plane in planes {
            fill(plane * len..(plane + 1) * len, encoder.next_plane());
            encoder.push();
        }
        (planes.len(), encoder.finish())
    };
    let planes = Vec::from_iter(0..count);
    let coded = planes.par_chunks(count.div_ceil(pieces)).with_max_len(1).map(code);
    for (planes, bytes) in Vec::from_par_iter(coded) {
        payload.put_count((planes - 1) * Context::ALL.len() + context as usize);
        payload.put_blob(&bytes);
    }
}

/// Some planes that were coded together.
#[derive(Clone, Copy)]
struct Piece<'a> {
    planes: usize,
    /// Format 1 has none, and other side information.
    context: Option<Context>,
    bytes: &'a [u8],
}

/// Coded planes, found in a payload and not yet decoded.
pub struct Planes<'a>(Vec<Piece<'a>>);

impl<'a> Planes<'a> {
    pub fn parse(fields: &mut Fields<'a>, mut count: usize) -> Parsed<Self> {
        let (mut pieces, kinds) = (Vec::new(), Context::ALL.len());
        while count > 0 {
            let code = fields.count(count * kinds - 1)?;
            let (planes, context) = (code / kinds + 1, Some(Context::ALL[code % kinds]));
            pieces.push(Piece { planes, context, bytes: fields.blob()? });
            count -= planes;
        }
        Ok(Self(pieces))
    }

    pub fn of_format_1(bytes: &'a [u8], planes: usize) -> Parsed<Self> {
        require(planes > 0 || bytes.is_empty(), "a record is longer than its fields")?;
        Ok(Self(Vec::from_iter((planes > 0).then_some(Piece { planes, context: None, bytes }))))
    }

    pub fn decode<W: Element>(&self, extent: &[usize]) -> Parsed<Vec<W>> {
        self.decode_scaled(extent, W::one())
    }

    /// The numbers, each rounded to `W` and multiplied by `scale`.
    pub fn decode_scaled<W: Element>(&self, extent: &[usize], scale: W) -> Parsed<Vec<W>> {
        self.decode_as(extent, move |number| W::from_f64(number as f64) * scale)
    }

    /// The numbers as `convert` has them, which must take 0 to the default.
    pub fn decode_as<V: bytemuck::Pod + Send>(
        &self,
        extent: &[usize],
        convert: impl Fn(i64) -> V + Copy + Sync,
    ) -> Parsed<Vec<V>> {
        let len: usize = extent.iter().product();
        let count: usize = self.0.iter().map(|piece| piece.planes).sum();
        let mut values = workspace::zeros(count * len);
        let mut rest = &mut values[..];
        let share = |piece: &Piece<'a>| {
            (*piece, rest.split_off_mut(..piece.planes * len).unwrap_or_default())
        };
        let shares = Vec::from_iter(self.0.iter().map(share));
        let decode = |(piece, out)| decode::decode_piece(piece, extent, out, convert);
        shares.into_par_iter().with_max_len(1).try_for_each(decode)?;
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn integer() -> impl Strategy<Value = f64> {
        let wide = (any::<i32>(), 0..24).prop_map(|(n, shift)| f64::from(n) * 2f64.powi(shift));
        prop_oneof![20 => Just(0.0), 5 => (-40..40).prop_map(f64::from), 1 => wide]
    }

    fn round_trip(values: &[f64], extent: &[usize], context: Context) -> (Vec<f64>, usize, usize) {
        let (mut payload, count) = (Vec::new(), values.len() / extent.iter().product::<usize>());
        write_planes(&mut payload, values, extent, context);
        let planes = Planes::parse(&mut Fields(&payload), count).unwrap();
        (planes.decode(extent).unwrap(), planes.0.len(), payload.len())
    }

    #[test]
    fn many_planes_come_back_from_several_pieces_near_their_entropy() {
        use rand_core::{Rng, SeedableRng};
        let mut random = rand_xoshiro::SplitMix64::seed_from_u64(1);
        // Sixteen tosses of a coin have an entropy of 3.047 bits.
        let tosses = |_| f64::from((random.next_u32() & 0xffff).count_ones()) - 8.0;
        let values = Vec::from_iter((0..70 << 14).map(tosses));
        let (decoded, pieces, bytes) = round_trip(&values, &[128, 128], Context::Spectral);
        assert!(decoded == values && pieces == 2);
        assert!((3.04..3.08).contains(&(8.0 * bytes as f64 / values.len() as f64)), "{bytes}");
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn planes_come_back_exactly(
            extent in prop::collection::vec(1usize..12, 0..4),
            planes in 1usize..4,
            pool in prop::collection::vec(integer(), 1..500),
            context in prop::sample::select(&Context::ALL[..]),
        ) {
            let len: usize = extent.iter().product();
            let values: Vec<f64> = pool.iter().cycle().take(planes * len).copied().collect();
            prop_assert_eq!(round_trip(&values, &extent, context).0, values);
        }
    }
}
