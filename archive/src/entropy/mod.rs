//! Entropy coding of quantized planes and of masks.

mod bits;
mod decode;
mod encode;
mod fixed;
pub mod mask;
mod predictor;
mod tables;

pub use decode::decode_planes;
pub use encode::PlaneEncoder;

use crate::error::{Parsed, require};

fn words_to_bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn bytes_to_words(bytes: &[u8]) -> Parsed<Vec<u32>> {
    let (words, rest) = bytes.as_chunks();
    require(rest.is_empty(), "coded data ends inside a word")?;
    Ok(words.iter().map(|&word| u32::from_le_bytes(word)).collect())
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

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn planes_come_back_exactly(
            extent in prop::collection::vec(1usize..12, 0..4),
            planes in 1usize..4,
            pool in prop::collection::vec(integer(), 1..500),
        ) {
            let len: usize = extent.iter().product();
            let values: Vec<f64> = pool.iter().cycle().take(planes * len).copied().collect();
            let mut encoder = PlaneEncoder::new(&extent);
            values.chunks(len).for_each(|plane| encoder.push(plane));
            prop_assert_eq!(decode_planes::<f64>(&encoder.finish(), &extent, planes).unwrap(), values);
        }
    }
}
