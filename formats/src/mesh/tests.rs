use rankfold_archive::metadata::{Coordinate, Data, Field};
use rankfold_archive::{Buffer, Dataset, Dtype, Options, Reader, Variable, Writer};
use tempfile::TempDir;

use super::{Cells, Domain, Geometry, Lists, Location};
use crate::{InputOptions, open};

/// An archive of one step, or as many as the dataset has, with the values that `fill` gives.
fn archive(dataset: Dataset, mut fill: impl FnMut(usize, &mut Buffer)) -> (Reader, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("a.rkf");
    let (variables, steps) = (dataset.variables.clone(), dataset.steps as usize);
    let mut writer = Writer::for_dataset(&path, dataset, &Options::max_error(0.0)).unwrap();
    let zeros = |variable: &Variable| Buffer::zeros(variable.dtype, steps * variable.points());
    let mut buffers = Vec::from_iter(variables.iter().map(zeros));
    buffers.iter_mut().enumerate().for_each(|(at, buffer)| fill(at, buffer));
    writer.push_variables(&Vec::from_iter(buffers.iter().map(Buffer::values))).unwrap();
    writer.finish().unwrap();
    (Reader::open(path).unwrap(), folder)
}

/// The geometry of `v` in a series of legacy files with these data sets.
fn in_vtk(steps: &[&str]) -> Geometry {
    let folder = TempDir::new().unwrap();
    for (at, text) in steps.iter().enumerate() {
        let text = format!("# vtk DataFile Version 3.0\n\nASCII\nDATASET {text}\n");
        std::fs::write(folder.path().join(format!("{at}.vtk")), text).unwrap();
    }
    let mut input = open(&[folder.path().into()], &InputOptions::default(), 1 << 20).unwrap();
    let (reader, _folder) = archive(input.dataset, |at, buffer| {
        let count = steps.len() * input.sources[at].variable().points();
        assert_eq!(input.sources[at].read(buffer.first_mut(count)).unwrap(), steps.len());
    });
    Geometry::of(&reader, "v").unwrap()
}

#[test]
fn cells_of_an_image_have_middles_and_edges() {
    let image = "STRUCTURED_POINTS DIMENSIONS 3 2 1 ORIGIN 1 0 7 SPACING 2 1 1 \
        CELL_DATA 2 VECTORS v float 1 2 3 4 5 6";
    let Geometry { domain: Domain::Rectilinear(axes), location, component_axis, .. } =
        in_vtk(&[image])
    else {
        panic!("not rectilinear")
    };
    assert_eq!((location, component_axis), (Location::Cells, Some(3)));
    let positions = Vec::from_iter(axes.iter().map(|axis| &axis.positions[..]));
    assert_eq!(positions, [&[7.0][..], &[0.5], &[2.0, 4.0]]);
    assert_eq!(axes[2].edges, Some(vec![1.0, 3.0, 5.0]));
}

#[test]
fn a_turned_image_is_curvilinear() {
    let image = "STRUCTURED_POINTS EXTENT 1 2 0 0 0 0 ORIGIN 0 0 7 SPACING 2 1 1 \
        DIRECTION 0 -1 0 1 0 0 0 0 1 POINT_DATA 2 FIELD f 1 v 1 2 float 1 2";
    let points = vec![[0.0, 2.0, 7.0], [0.0, 4.0, 7.0]];
    assert_eq!(in_vtk(&[image]).domain, Domain::Curvilinear { shape: vec![1, 1, 2], points });
}

#[test]
fn a_mesh_that_moves_has_the_points_of_its_first_step() {
    let step = |height: u8| {
        format!(
            "UNSTRUCTURED_GRID POINTS 4 float 0 0 0 1 0 0 0 1 0 0 0 {height} \
            CELLS 2 14 2 3 0 10 2 3 0 1 2 4 0 1 3 2 CELL_TYPES 2 3 42 CELL_DATA 2 FIELD f 1 v 1 2 double 1 2"
        )
    };
    let (fixed, moving) = (in_vtk(&[&step(1), &step(1)]), in_vtk(&[&step(1), &step(2)]));
    assert_eq!((fixed.moving_points, moving.moving_points.as_deref()), (None, Some("points")));
    assert_eq!(fixed.domain, moving.domain);
    let Domain::Unstructured(mesh) = moving.domain else { panic!("no mesh") };
    assert_eq!(mesh.points()[3], [0.0, 0.0, 1.0]);
    assert_eq!(mesh.cells().types, [Cells::LINE, Cells::POLYHEDRON]);
    assert_eq!(mesh.cells().points, Lists::from_iter([vec![3, 0], vec![0, 1, 2, 3]]));
    assert_eq!(Vec::from_iter(mesh.cells().faces_of(1)), [&[0, 1, 2][..], &[0, 1, 3, 2]]);
}

#[test]
fn other_arrays_lie_on_their_coordinates_or_on_indices() {
    let names = |all: &[&str]| Vec::from_iter(all.iter().map(|name| name.to_string()));
    let variables = ["bare", "flat", "curved"].map(|name| Variable::new(name, Dtype::F32, &[1, 2]));
    let (mut dataset, mut field) = (Dataset::new(variables.to_vec(), 1), Field::default());
    field.dimensions = names(&["time", "j", "i"]);
    dataset.metadata.fields.insert("flat".into(), field.clone());
    field.attributes.insert("coordinates".into(), "lat lon".into());
    dataset.metadata.fields.insert("curved".into(), field);
    for (name, skipped, values) in
        [("i", 1, [5.0, 3.0]), ("lat", 0, [50.0, 51.0]), ("lon", 0, [8.0, 9.0])]
    {
        let (shape, values) =
            ([1, 2][skipped..].to_vec(), Data::Floats(Dtype::F64, values.to_vec()));
        let array = Coordinate::new(names(&["j", "i"][skipped..]), shape, values);
        dataset.metadata.coordinates.insert(name.into(), array);
    }
    let (reader, _folder) = archive(dataset, |_, _| {});
    let domain = |name| Geometry::of(&reader, name).unwrap().domain;
    for (name, positions) in [("bare", [0.0, 1.0]), ("flat", [5.0, 3.0])] {
        let Domain::Rectilinear(axes) = domain(name) else { panic!("{name} is not rectilinear") };
        assert_eq!((&axes[1].positions[..], axes[1].are_indices), (&positions[..], name == "bare"));
    }
    let points = vec![[8.0, 50.0, 0.0], [9.0, 51.0, 0.0]];
    assert_eq!(domain("curved"), Domain::Curvilinear { shape: vec![1, 2], points });
    assert!(Geometry::of(&reader, "none").is_err());
}
