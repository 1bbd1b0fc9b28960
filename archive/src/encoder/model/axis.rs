//! Chooses the basis of one axis by trying each on a sample of its lines.

use rayon::prelude::*;

use super::directions::Directions;
use crate::encoder::cost;
use crate::encoder::study::sample::Lines;
use crate::encoder::study::spectrum::Spectrum;
use crate::frame::model::AxisModel;
use crate::transform::lines::map_lines;
use crate::transform::{Basis, Direction};
use crate::values::Element;

/// A transform takes time, so it has to beat the identity by this factor.
const TRANSFORM_HANDICAP: f64 = 1.005;
/// The wavelet is not quite orthonormal: it adds 4% to the squared error, worth 1% of the bits.
const WAVELET_HANDICAP: f64 = 1.015;

/// The fixed basis in which `lines` cost least, with that cost for the whole array.
pub fn best_fixed<W: Element>(lines: &Lines<W>, repeats: Option<u8>, step: f64) -> (Basis, f64) {
    let cost = |basis: Basis| {
        let mut values = lines.values.clone();
        basis.apply(&mut values, lines.axis(), Direction::Forward);
        let handicap = match basis {
            Basis::Identity => 1.0,
            Basis::Wavelet => WAVELET_HANDICAP,
            _ => TRANSFORM_HANDICAP,
        };
        (basis, cost::rough_bits(&values, step) * lines.weight * handicap)
    };
    let costs =
        Vec::from_par_iter(Basis::candidates(lines.axis().len, repeats).into_par_iter().map(cost));
    costs.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((Basis::Identity, 0.0))
}

/// A whole basis whose first functions are the worthwhile directions, and what storing it costs.
pub fn learn(spectrum: &Spectrum, step: f64) -> (AxisModel, f64) {
    // It is applied by its transpose, so it must be orthonormal.
    let (count, bases) = (Directions::worthwhile(spectrum, step), [Basis::Identity, Basis::Cosine]);
    let directions = Directions::cheapest(spectrum, count, &bases, step);
    let rotation = directions.quantize(step);
    let (bits, fixed) =
        (cost::rotation_bits(&rotation), AxisModel::fixed(directions.len, directions.basis));
    (AxisModel { learned: Some(rotation), ..fixed }, bits)
}

/// The best basis for `lines`. With a spectrum a learned one competes, at this handicap.
pub fn choose<W: Element>(
    lines: &Lines<W>,
    repeats: Option<u8>,
    learning: Option<(&Spectrum, f64)>,
    step: f64,
) -> AxisModel {
    let (basis, fixed_bits) = best_fixed(lines, repeats, step);
    let learned = learning.and_then(|(spectrum, handicap)| {
        let ((model, side_bits), mut values) = (learn(spectrum, step), lines.values.clone());
        map_lines(&mut values, lines.axis(), &*model.map(Direction::Forward)?);
        let bits = cost::rough_bits(&values, step) * lines.weight + side_bits;
        (bits * handicap < fixed_bits).then_some(model)
    });
    learned.unwrap_or_else(|| AxisModel::fixed(lines.axis().len, basis))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use super::*;
    use crate::transform::lines::Axis;

    fn chosen(value: impl Fn(f64, f64) -> f64) -> (Basis, bool) {
        let values =
            Vec::from_iter((0..64 * 300).map(|at| value(f64::from(at / 300), f64::from(at % 300))));
        let axis = Axis { len: 64, inner: 300 };
        let spectrum = Spectrum::of(&values, 1.0, axis, 1e-3).unwrap();
        let model =
            choose(&Lines::of(&values, axis, 64, 1e-3), None, Some((&spectrum, 1.01)), 1e-3);
        (model.basis, model.learned.is_some())
    }

    #[test]
    fn each_kind_of_line_gets_its_basis() {
        let sum = |term: &dyn Fn(f64) -> f64| (1..20).map(|k| term(k.into())).sum::<f64>();
        let noise = |a: f64, b: f64| sum(&|k| ((k * 1e5 + a * 300.0 + b).sin() * 1e5).sin());
        assert_eq!(chosen(noise), (Basis::Identity, false));
        assert_eq!(
            chosen(|j, line| sum(&|k| noise(k, line) * (PI * k * (j + 0.5) / 64.0).cos())),
            (Basis::Cosine, false)
        );
        assert_eq!(
            chosen(|j, line| sum(&|k| (TAU * k * j / 64.0 + 9.0 * noise(k, line)).cos())),
            (Basis::Fourier { repeats: 0 }, false)
        );
        assert_eq!(chosen(|j, line| (2.0 * (j - line / 5.0)).tanh()), (Basis::Wavelet, false));
        assert!(chosen(|j, line| sum(&|k| noise(k, line) * noise(j + 50.0, k))).1);
    }
}
