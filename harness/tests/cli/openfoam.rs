//! The mesh of an archived case, and archives of cases that someone has tampered with.

use std::fs;

use rankfold_archive::{Dataset, IfExists, Options, Reader, Writer};
use rankfold_formats::mesh::{Domain, Geometry, Location};

use crate::support::Sandbox;

/// A unit cube from this x on, and a field with that value.
fn write_cube(sandbox: &Sandbox, folder: &str, x: usize) {
    let corners = [(0, 0), (1, 0), (1, 1), (0, 1)];
    let points = [x, x + 1].map(|x| corners.map(|(y, z)| format!("({x} {y} {z})")).concat());
    let faces = "6(4(3 2 1 0) 4(4 5 6 7) 4(0 1 5 4) 4(1 2 6 5) 4(2 3 7 6) 4(3 0 4 7))";
    let field = format!("internalField nonuniform List<scalar> 1({x}); boundaryField {{}}");
    for (path, class, body) in [
        ("constant/polyMesh/points", "vectorField", &*format!("8({})", points.concat())),
        ("constant/polyMesh/faces", "faceList", faces),
        ("constant/polyMesh/owner", "labelList", "6{0}"),
        ("constant/polyMesh/neighbour", "labelList", "0()"),
        ("constant/polyMesh/cellProcAddressing", "labelList", &format!("1({x})")),
        ("1/p", "volScalarField", &field),
    ] {
        let path = sandbox.path(folder).join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("FoamFile {{ format ascii; class {class}; }}\n{body}\n")).unwrap();
    }
}

#[test]
fn the_cells_of_a_decomposed_mesh_lie_where_their_values_belong() {
    let sandbox = Sandbox::new();
    write_cube(&sandbox, "case/processor0", 1);
    write_cube(&sandbox, "case/processor1", 0);
    sandbox.run("compress case -o a.rkf --max-error 0").ok();
    let reader = Reader::open(sandbox.path("a.rkf")).unwrap();
    assert_eq!(reader.read::<f64>(&rankfold_archive::Selection::all()).unwrap(), [0.0, 1.0]);
    let geometry = Geometry::of(&reader, "p").unwrap();
    let Domain::Unstructured(mesh) = geometry.domain else { panic!("no mesh") };
    assert_eq!((geometry.location, mesh.cells().len()), (Location::Cells, 2));
    for cell in 0..2 {
        let x = mesh.cells().points.get(cell).iter().map(|&point| mesh.points()[point][0]);
        assert_eq!(x.sum::<f64>() / 8.0, cell as f64 + 0.5);
        assert_eq!(mesh.cells().faces_of(cell).count(), 6);
    }
}

/// The archive of a cube, with these files beside its own.
fn tampered(files: &[(&str, Option<u64>, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    write_cube(&sandbox, "case", 0);
    fs::create_dir(sandbox.path("outside")).unwrap();
    sandbox.run("compress case --var all -o a.rkf --max-error 0").ok();
    let path = sandbox.path("a.rkf");
    let variables = Reader::open(&path).unwrap().dataset().unwrap().variables;
    let mut options = Options::max_error(0.0);
    options.if_exists = IfExists::Append;
    let mut writer = Writer::for_dataset(path, Dataset::new(variables, 0), &options).unwrap();
    for (name, step, content) in files {
        let content = content.replace("OUTSIDE", sandbox.path("outside").to_str().unwrap());
        writer.keep_file(name, *step, &mut content.as_bytes()).unwrap();
    }
    writer.finish().unwrap();
    sandbox
}

#[test]
fn nothing_is_written_through_a_link() {
    let sandbox = tampered(&[
        ("link/a", None, "OUTSIDE"),
        ("case/a/file", None, "text"),
        ("link/b", None, "OUTSIDE"),
        ("link/b/link", None, "text"),
        ("link/c", None, "OUTSIDE/file"),
        ("case/c", None, "text"),
        ("link/d", None, "OUTSIDE"),
        ("folder/d/folder", None, ""),
    ]);
    sandbox.run("decompress a.rkf --format openfoam -o out").ends(0, "links could not be made");
    assert_eq!(fs::read_dir(sandbox.path("outside")).unwrap().count(), 0);
    assert_eq!(fs::read_to_string(sandbox.path("out/a/file")).unwrap(), "text");
}

#[test]
fn a_template_that_does_not_fit_leaves_no_case() {
    let encoding = r#"{"binary":false,"big_endian":false,"label":4,"scalar":8}"#;
    let beyond = format!(
        r#"[[0,{{"values":{{"variable":"p","first":1,"count":1,"item":"scalar","encoding":{encoding},"lines":true}}}}]]"#
    );
    for holes in [&beyond, r#"[[9,"time"]]"#, r#"[[0,"end"]]"#, "none"] {
        let sandbox = tampered(&[("template/1/p", Some(0), &format!("{holes}\n"))]);
        sandbox.run("decompress a.rkf --format openfoam -o out").ends(1, "at 1/p: its template");
        assert_eq!(sandbox.files(), ["a.rkf", "case", "outside"]);
    }
}
