//! Flags, masks, labels and counts are kept bit for bit, in less than zlib takes for the integers.

use rankfold_archive::{Element, Options, Selection};

use crate::in_both_types;
use crate::support::{Series, noise, open};

in_both_types!(exact_whole_numbers_are_small, odd_values_among_them_keep_their_bits);

fn exact_bytes<T: Element>(series: &Series<T>) -> usize {
    let (bytes, _) = series.compress(&Options::max_error(0.0));
    let decoded: Vec<T> = open(&bytes).read(&Selection::all()).unwrap();
    assert!(T::wrap(&decoded).as_bytes() == T::wrap(&series.values).as_bytes());
    bytes.len()
}

fn exact_whole_numbers_are_small<T: Element>() {
    let (waves, mut next) = (Series::<T>::waves(40, &[30, 40]), noise(1));
    let cases = [
        (1, waves.clone().map(|_, _, value| f64::from(value > 0.5))),
        (1, waves.clone().map(|_, _, value| (2.0 * value + 2.0).floor() * 37.0)),
        (1, waves.clone().map(|_, _, _| (2.0 * next() + 2.0).floor().exp2())),
        (2, waves.clone().map(|_, point, _| (point * 7919 % 1000) as f64)),
        (2, waves.map(|_, _, value| (value * 20_000.0 + 30_000.0).round())),
    ];
    for (width, series) in cases {
        let bytes = |value: &T| (value.as_f64() as u16).to_le_bytes().into_iter().take(width);
        let integers = Vec::from_iter(series.values.iter().flat_map(bytes));
        let (ours, zlib) =
            (exact_bytes(&series), miniz_oxide::deflate::compress_to_vec(&integers, 6).len());
        // A palette of floats is the price of a thousand labels.
        let palette = if width == 2 { 1000 * size_of::<T>() } else { 0 };
        assert!(ours < zlib + palette, "{ours} bytes against {zlib}");
    }
}

fn odd_values_among_them_keep_their_bits<T: Element>() {
    for scale in [3.0, 1e5] {
        for odd in [f64::NAN, -0.0, 0.5, 4e9, -9999.0] {
            let series = Series::<T>::waves(20, &[20, 30]).map(|step, point, value| {
                if (step + point) % 97 == 0 { odd } else { (scale * (value + 1.0)).round() }
            });
            assert!(exact_bytes(&series) < series.raw_bytes());
        }
    }
}
