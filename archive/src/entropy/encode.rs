//! Codes planes of whole numbers.

use constriction::stream::Encode;
use constriction::stream::stack::DefaultAnsCoder;
use rankfold_kernels::vectorized;

use super::bits::BitWriter;
use super::predictor::{
    CLASSES, Context, GROUP, Predictor, Row, UNIT_GAIN, flag_class, magnitude_class,
};
use super::tables::{self, ESCAPE, SYMBOLS};
use super::words_to_bytes;
use crate::bytes::Put;
use crate::values::Element;

/// Gathers the symbols of its planes, then codes them with the tables that fit them best.
pub struct PlaneEncoder {
    predictor: Predictor,
    roots: Vec<f32>,
    gains: Vec<u8>,
    /// Each is `class * SYMBOLS + symbol`.
    symbols: Vec<u16>,
    bits: BitWriter,
}

impl PlaneEncoder {
    pub fn new(extent: &[usize], context: Context) -> Self {
        let predictor = Predictor::new(extent, context);
        let roots = vec![0.0; predictor.geometry.len];
        Self {
            predictor,
            roots,
            gains: Vec::new(),
            symbols: Vec::new(),
            bits: BitWriter::default(),
        }
    }

    /// Adds a plane of whole numbers below 2^55.
    pub fn push<W: Element>(&mut self, plane: &[W]) {
        vectorized(
            #[inline(always)]
            || {
                for (root, value) in self.roots.iter_mut().zip(plane) {
                    *root = (value.abs().as_f64() as f32).sqrt();
                }
                let gain = self
                    .predictor
                    .has_gain(self.predictor.planes)
                    .then(|| self.predictor.fit_gain(&self.roots));
                self.gains.extend(gain);
                self.predictor.start_plane(gain.unwrap_or(UNIT_GAIN));
                let width = self.predictor.geometry.width;
                let mut bits = std::mem::take(&mut self.bits);
                for start in (0..plane.len()).step_by(width) {
                    let row = self.predictor.row(start);
                    row.roots.copy_from_slice(&self.roots[start..][..width]);
                    model_row(&plane[start..][..width], &row, &mut self.symbols, &mut bits);
                }
                self.bits = bits;
                self.predictor.finish_plane();
            },
        );
    }

    pub fn finish(self) -> Vec<u8> {
        let mut counts = vec![0u32; CLASSES * SYMBOLS];
        self.symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        let ids = std::array::from_fn(|class| {
            tables::choose(class, &counts[class * SYMBOLS..][..SYMBOLS])
        });
        let named = || (0..CLASSES).filter(|&class| ids[class] != tables::USUAL[class]);
        let tables = tables::tables(&ids);
        let mut coder = DefaultAnsCoder::new();
        for symbol in self.symbols.iter().rev().map(|&symbol| usize::from(symbol)) {
            let coded = coder.encode_symbol(symbol % SYMBOLS, &tables[symbol / SYMBOLS]);
            coded.expect("every symbol has a frequency");
        }
        let Ok(words) = coder.into_compressed();

        let mut bytes = self.gains;
        bytes.put_number(named().map(|class| 1 << class).sum());
        bytes.extend(named().map(|class| ids[class]));
        let stack = words_to_bytes(&words);
        bytes.put_blob(
            &stack[..stack.iter().rposition(|&byte| byte > 0).map_or(0, |last| last + 1)],
        );
        bytes.extend(self.bits.finish());
        bytes
    }
}

#[inline(always)]
fn model_row<W: Element>(
    values: &[W],
    row: &Row<'_>,
    symbols: &mut Vec<u16>,
    bits: &mut BitWriter,
) {
    let (mut recent, looks_left) = (row.recent, row.recent.is_active());
    let groups = values.chunks(GROUP).zip(row.bases.chunks(GROUP)).zip(row.roots.chunks(GROUP));
    for ((values, bases), roots) in groups {
        if let Some(class) = flag_class(bases, recent) {
            let occupied = roots.iter().fold(0, |any, root| any | root.to_bits()) != 0;
            symbols.push((class * SYMBOLS + usize::from(occupied)) as u16);
            if !occupied {
                recent.skip_group();
                continue;
            }
        }
        let mut group = [0; GROUP];
        for (((slot, value), &base), &root) in group.iter_mut().zip(values).zip(bases).zip(roots) {
            let (class, shift) =
                magnitude_class(if looks_left { base + recent.level } else { base });
            let signed = value.as_f64() as i64;
            let magnitude = signed.unsigned_abs();
            let high = magnitude >> shift;
            if high >= ESCAPE as u64 {
                bits.write_gamma(high - ESCAPE as u64 + 1);
            }
            let low = magnitude & ((1 << shift) - 1);
            bits.write(low | u64::from(signed < 0) << shift, shift + u32::from(magnitude > 0));
            *slot = (class * SYMBOLS) as u16 + high.min(ESCAPE as u64) as u16;
            if looks_left {
                recent.observe(root);
            }
        }
        let len = symbols.len() + values.len();
        symbols.extend_from_slice(&group);
        symbols.truncate(len);
    }
}
