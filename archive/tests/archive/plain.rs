//! Plain factors come back as they went in.

use std::fs;

use rankfold_archive::{
    CoarseAxis, CoarseGrid, Element, Error, FactorOptions, FactorWriter, Method, RelativeTo,
    Selection,
};
use rankfold_kernels::{self as kernels, Factors, MatRef, Order};

use crate::in_both_types;
use crate::support::{Series, Shared, open};

in_both_types!(every_method_decodes_to_the_error_that_it_reports);

fn every_method_decodes_to_the_error_that_it_reports<T: Element>() {
    let series = Series::<T>::waves(90, &[15, 20]);
    let a = MatRef::from_rows(&series.values, 90, 300).unwrap();
    let tensor =
        CoarseGrid::new(vec![CoarseAxis::new(15, 2), CoarseAxis::new(20, 3)], Order::Cubic);
    let pairs = Vec::from_iter((0..300).map(|point| point / 2));
    let nearest = CoarseGrid::sparse(
        (0..300).step_by(2).collect(),
        (0..=300).collect(),
        pairs,
        vec![1.0; 300],
    );
    for (&method, grid) in Method::ALL[1..]
        .iter()
        .map(|method| (method, &tensor))
        .chain([(&Method::SinglePassId, &nearest)])
    {
        let mut options = kernels::Options::rank(6);
        options.coarse_grid = Some(grid.interpolation().unwrap());
        let result = kernels::factorize(method.factorization().unwrap(), a, &options).unwrap();
        let sink = Shared::default();
        let mut writer = FactorWriter::new(
            sink.clone(),
            std::slice::from_ref(&series.variable),
            &FactorOptions::new(method),
        )
        .unwrap();
        writer.push(&result, Some(grid)).unwrap();
        writer.finish().unwrap();

        let reader = open(&sink.bytes());
        let (error, _) =
            series.errors(&reader.read(&Selection::all()).unwrap(), RelativeTo::Values);
        let said = reader.summary().variables[0].relative_error.unwrap();
        let slack =
            if result.report.error_kind == kernels::ErrorKind::Measured { 0.01 } else { 0.4 };
        assert!((said / error - 1.0).abs() < slack, "{method}: said {said}, made {error}");
        match (reader.factors::<T>(0, 0).unwrap(), result.factors) {
            (Factors::Svd(read), Factors::Svd(made)) => assert_eq!(read.values, made.values),
            (Factors::Id(read), Factors::Id(made)) => assert_eq!(read.indices, made.indices),
            _ => panic!("{method} came back as the other kind"),
        }
    }
}

#[test]
fn a_file_appears_whole_or_not_at_all() {
    let series = Series::<f64>::waves(10, &[8]);
    let a = MatRef::from_rows(&series.values, 10, 8).unwrap();
    let half =
        kernels::factorize(kernels::Method::Svd, a.submatrix(.., ..4), &kernels::Options::rank(2))
            .unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.rkf");
    fs::write(&path, "earlier").unwrap();
    let mut options = FactorOptions::new(Method::Svd);
    let create = |options: &FactorOptions| {
        FactorWriter::create(&path, std::slice::from_ref(&series.variable), options)
    };
    assert!(matches!(create(&options), Err(Error::Exists(_))));
    options.replace = true;
    assert!(matches!(create(&options).unwrap().push(&half, None), Err(Error::InvalidArgument(_))));
    options.tile_columns = Some(4);
    let mut writer = create(&options).unwrap();
    writer.push(&half, None).unwrap();
    assert!(matches!(writer.finish(), Err(Error::InvalidArgument(_))));
    assert_eq!(fs::read(&path).unwrap(), b"earlier");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
