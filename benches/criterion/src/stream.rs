//! The stream method, there and back.

use criterion::{Criterion, Throughput};
use rankfold_archive::{Element, Options, Reader, Selection, Variable, Writer};

use crate::data::waves;

pub fn all<T: Element>(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group(format!("{}/stream 512x128x128", T::DTYPE));
    let (a, variables) = (waves::<T>(512, 128), [Variable::new("u", T::DTYPE, &[128, 128])]);
    group.throughput(Throughput::Bytes(size_of_val(a.as_slice()) as u64));
    let compress = |writer: rankfold_archive::Result<Writer>| {
        let mut writer = writer.unwrap();
        writer.push(a.as_slice()).unwrap();
        writer.finish().unwrap()
    };
    for (name, options) in
        [("tol", Options::tolerance(1e-3)), ("max-error", Options::max_error(1e-3))]
    {
        group.bench_function(format!("encode {name}"), |bencher| {
            bencher.iter(|| compress(Writer::new(std::io::sink(), &variables, &options)));
        });
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("waves.rkf");
        compress(Writer::create(&path, &variables, &options));
        group.bench_function(format!("decode {name}"), |bencher| {
            bencher.iter(|| Reader::open(&path).unwrap().read::<T>(&Selection::all()).unwrap());
        });
    }
}
