//! Parts of an archive equal the same parts of the whole, and cost only their own frames.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rankfold_archive::{Error, Options, Reader, Selection};

use crate::support::{Series, open, with_memory};

#[test]
fn any_selection_equals_that_part_of_the_whole() {
    let series = Series::<f32>::waves(70, &[12, 15, 20])
        .map(|step, point, v| if (step + point) % 53 == 0 { f64::NAN } else { v });
    let mut reader = open(&series.compress(&with_memory(Options::max_error(1e-3), 1 << 20)).0);
    assert!(reader.summary().variables[0].tiles > 1 && reader.summary().window < 35);
    let whole: Vec<f32> = reader.read(&Selection::all()).unwrap();
    reader.set_threads(3).unwrap();
    let cases = [
        (0..70, 1, [0..12, 0..15, 7..8]),
        (69..70, 1, [0..12, 0..15, 0..20]),
        (3..66, 17, [5..11, 2..14, 1..19]),
        (9..9, 1, [0..1, 0..1, 0..1]),
    ];
    for (steps, stride, region) in cases {
        let part: Vec<f32> = reader
            .read(&Selection::all().steps(steps.clone()).stride(stride).region(&region))
            .unwrap();
        let inside = |at: &usize| {
            [at / 300 % 12, at / 20 % 15, at % 20]
                .iter()
                .zip(&region)
                .all(|(i, axis)| axis.contains(i))
        };
        let wanted = steps
            .step_by(stride as usize)
            .flat_map(|step| (step as usize * 3600..).take(3600))
            .filter(inside);
        assert!(part.iter().map(|v| v.to_bits()).eq(wanted.map(|at| whole[at].to_bits())));
    }
}

#[test]
fn impossible_selections_are_refused() {
    let reader = open(&Series::<f32>::waves(10, &[4, 5]).compress(&Options::tolerance(1e-3)).0);
    let all = Selection::all;
    for selection in [
        all().steps(5..11),
        all().stride(0),
        all().variable(1),
        all().region(&[0..4, 0..6]),
        all().region(&[]),
    ] {
        assert!(matches!(reader.read::<f32>(&selection), Err(Error::InvalidArgument(_))));
    }
    assert!(matches!(reader.read::<f64>(&all()), Err(Error::InvalidArgument(_))));
}

struct Counting(Cursor<Vec<u8>>, Arc<AtomicUsize>);

impl Read for Counting {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&count| _ = self.1.fetch_add(count, Ordering::Relaxed))
    }
}

impl Seek for Counting {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}

#[test]
fn one_snapshot_reads_a_small_share_of_the_file() {
    let (bytes, _) = Series::<f32>::white_noise(1000, &[100])
        .compress(&with_memory(Options::tolerance(1e-3), 140_000));
    let (len, count) = (bytes.len(), Arc::new(AtomicUsize::new(0)));
    let reader = Reader::new(Counting(Cursor::new(bytes), count.clone())).unwrap();
    reader.read::<f32>(&Selection::all().steps(500..501)).unwrap();
    assert!(count.load(Ordering::Relaxed) * 10 < len);
}
