"""Synthetic OpenFOAM cases in and out. foamlib reads what is written."""

import json
import os
import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from foam_case import Style, collate, contents, field_body, points, write_field, write_mesh
from foamlib import FoamFieldFile, FoamFile

CELLS = 12
TIMES = ["0", "5e-05", "0.5", "2", "10"]
CASE, OUT = Path("case"), Path("out")


@pytest.fixture
def values(field):
    """Numbers that every style writes exactly."""
    return lambda *shape: np.round(field(*shape, dtype="f8") * 8) / 8


def ok(done):
    assert done.returncode == 0, done.stderr
    return done.stderr


def compress(rankfold, *flags, bound=("--max-error", 0)):
    return ok(rankfold.run("compress", CASE, "-o", "a.rkf", *bound, *flags))


def restore(rankfold, *flags):
    return ok(rankfold.run("decompress", "a.rkf", "--format", "openfoam", "-o", OUT, *flags))


def arrays(rankfold):
    ok(rankfold.run("decompress", "a.rkf", "-o", "a.npz", "--force"))
    return dict(np.load("a.npz"))


def round_trip(rankfold):
    """With no error allowed, the case comes back byte for byte. Gives the variables."""
    compress(rankfold, "--var", "all")
    restore(rankfold)
    assert contents(OUT) == contents(CASE)
    ok(rankfold.run("verify", "a.rkf", "--against", CASE))
    return arrays(rankfold)


def refused(rankfold, *causes, flags=("--var", "all")):
    done = rankfold.run("compress", CASE, "-o", "b.rkf", "--tol", 1e-3, *flags)
    assert done.returncode in (1, 2) and all(cause in done.stderr for cause in causes), done.stderr
    assert not Path("b.rkf").exists()


@pytest.fixture
def case(rankfold, values):
    """Fills in a case with U and p, and gives their values."""
    write_mesh(CASE / "constant/polyMesh", CELLS)
    (CASE / "system").mkdir()
    (CASE / "system/controlDict").write_text("application none;\n")
    u, p, walls = values(5, CELLS, 3), values(5, CELLS), values(5, 4 * CELLS)
    for step, time in enumerate(TIMES):
        write_field(CASE / time / "U", u[step], {"walls": ("fixedValue", u[0].repeat(4, 0))})
        patches = {"walls": ("calculated", walls[step]), "inlet": ("calculated", "uniform 0.1")}
        write_field(CASE / time / "p", p[step], patches, dimensions="1 -1 -2 0 0 0 0")
    return {"U": u, "p": p, "p@patches": walls}


STYLES = [
    Style(),
    Style(gz=True),
    Style(binary=True),
    Style(binary=True, label=64, gz=True),
    Style(binary=True, scalar=32, order=">"),
    Style(binary=True, arch=False),
    Style(binary=True, arch=False, label=64, scalar=32),
]


@pytest.mark.parametrize("style", STYLES)
def test_every_class_in_every_style(rankfold, values, style):
    write_mesh(CASE / "constant/polyMesh", CELLS, style)
    shapes = {
        "volScalarField": [CELLS],
        "volVectorField": [CELLS, 3],
        "volSymmTensorField": [CELLS, 6],
        "volTensorField": [CELLS, 9],
        "surfaceScalarField": [CELLS - 1],
        "pointVectorField": [4 * CELLS + 4, 3],
    }
    expected = {kind: values(5, *shape) for kind, shape in shapes.items()}
    for kind, shape in shapes.items():
        expected[f"{kind}@patches"] = outlet = values(5, 1, *shape[1:])
        for step, time in enumerate(TIMES):
            patches = {"outlet": ("calculated", outlet[step])}
            write_field(CASE / time / kind, expected[kind][step], patches, style, kind)
    found = round_trip(rankfold)
    assert found.pop("time").tolist() == [float(time) for time in TIMES]
    assert found.keys() == expected.keys()
    for name, array in found.items():
        assert array.dtype == f"f{style.scalar // 8}"
        np.testing.assert_array_equal(array, expected[name])


def test_bounds_hold_on_patches_and_what_is_fixed_is_exact(rankfold, case):
    compress(rankfold, "--var", "all", bound=("--max-error", "U=2,p=0.25"))
    restore(rankfold)
    for step, time in enumerate(TIMES):
        u, p = (FoamFieldFile(OUT / time / name) for name in "Up")
        assert 0.25 < np.abs(u.internal_field - case["U"][step]).max() <= 2
        assert 0 < np.abs(p.internal_field - case["p"][step]).max() <= 0.25
        assert 0 < np.abs(p.boundary_field["walls"].value - case["p@patches"][step]).max() <= 0.25
        assert p.boundary_field["inlet"].value == 0.1
        np.testing.assert_array_equal(u.boundary_field["walls"].value, case["U"][0].repeat(4, 0))


def test_info_gives_shapes_and_units(rankfold, case):
    (CASE / "x.foam").touch()
    described = json.loads(rankfold.run("info", CASE / "x.foam", "--json").stdout)
    found = {entry["name"]: (entry["shape"], entry["units"]) for entry in described["variables"]}
    units = {"U": "m s-1", "p": "kg m-1 s-2", "p@patches": "kg m-1 s-2"}
    assert found == {name: (list(case[name].shape), units[name]) for name in case}
    with netCDF4.Dataset(rankfold.convert(CASE, to="a.nc")) as file:
        assert file["U"].dimensions == ("time", "cell", "component")


def test_uniform_late_early_and_hand_written_fields(rankfold, case, values):
    late = values(2, CELLS)
    write_field(CASE / "0.5/p", "uniform 3.3")
    write_field(CASE / "2/U", f"nonuniform List<vector> {CELLS}{{(1 0 2)}}", kind="volVectorField")
    write_field(CASE / "0/U", 'uniform (0 $v 0);\n#include "/nowhere"\nx 1', kind="volVectorField")
    code = "#codeStream { code #{ os << '}'; #}; }"
    write_field(CASE / "0/p", case["p"][0], {"inlet": ("fixedValue", code)})
    write_field(CASE / "0/setup", "uniform 1")
    for step, time in enumerate(TIMES[3:]):
        write_field(CASE / time / "pMean", late[step])
        write_field(CASE / TIMES[step] / "early", late[step])
    found = round_trip(rankfold)
    assert (found["p"][2] == 3.3).all() and (found["U"][3] == [1, 0, 2]).all()
    assert np.isnan(found["U"][0]).all() and "setup" not in found
    missing = np.full((3, CELLS), np.nan)
    np.testing.assert_array_equal(found["pMean"], np.vstack([missing, late]))
    np.testing.assert_array_equal(found["early"], np.vstack([late, missing]))
    notes = compress(rankfold, "--var", "all", "--force", bound=("--tol", 0.1))
    assert "0/U" in notes and "0/p" in notes and "pMean" in notes
    restore(rankfold, "--force")
    for path in ["0/U", "0/p", "0/setup", "0.5/p", "2/U"]:
        assert (OUT / path).read_bytes() == (CASE / path).read_bytes()


def test_regions_links_scripts_and_empty_folders(rankfold, case, values):
    heat = values(5, 3)
    write_mesh(CASE / "constant/solid/polyMesh", 3)
    for step, time in enumerate(TIMES):
        write_field(CASE / time / "solid/T", heat[step])
        Style().write(CASE / time / "lagrangian/cloud/d", "scalarField", b"%d{1}" % step)
    write_field(Path("elsewhere/secret"), values(CELLS))
    (CASE / "Allrun").write_text("#!/bin/sh\n")
    (CASE / "Allrun").chmod(0o755)
    (CASE / "postProcessing/empty").mkdir(parents=True)
    (CASE / "0.orig").symlink_to("0")
    (CASE / "20").symlink_to("../elsewhere")
    Style(gz=True).write(CASE / "2/p", "volScalarField", field_body(values(CELLS)))
    found = round_trip(rankfold)
    np.testing.assert_array_equal(found["solid/T"], heat)
    np.testing.assert_array_equal(found["p"], case["p"])
    assert os.access(OUT / "Allrun", os.X_OK) and not os.access(OUT / "0/U", os.X_OK)
    assert "lead out of the case" in compress(rankfold, "--var", "all", "--force")


@pytest.mark.parametrize("collated", [False, True])
def test_decomposed_cells_are_in_the_order_of_the_whole_mesh(rankfold, values, collated):
    style, u = Style(binary=collated), values(5, CELLS, 3)
    shares = np.split(np.random.default_rng(2).permutation(CELLS), [5])
    for rank, share in enumerate(shares):
        mesh = CASE / f"processor{rank}/constant/polyMesh"
        write_mesh(mesh, len(share), style)
        style.write(mesh / "cellProcAddressing", "labelList", style.list(share))
        for step, time in enumerate(TIMES):
            patches = {"outlet": ("processor", u[step, :1])}
            write_field(CASE / f"processor{rank}" / time / "U", u[step, share], patches, style)
    if collated:
        for path in [path for path in (CASE / "processor0").rglob("*") if path.is_file()]:
            name = path.relative_to(CASE / "processor0")
            files = [(CASE / f"processor{rank}" / name).read_bytes() for rank in range(2)]
            kind = files[0].split(b"class ")[1].split(b";")[0].decode()
            bodies = [file.split(b"// * * //\n", 1)[1] for file in files]
            collate(CASE / "processors2" / name, kind, bodies, style)
        shutil.rmtree(CASE / "processor0"), shutil.rmtree(CASE / "processor1")
    write_mesh(CASE / "constant/polyMesh", CELLS)
    write_field(CASE / "10/U", u[4])
    found = round_trip(rankfold)
    np.testing.assert_array_equal(found["U"], u)
    np.testing.assert_array_equal(found["U@reconstructed"][4], u[4])
    if collated:
        path = CASE / "processors2/2/U"
        path.write_bytes(path.read_bytes().split(b"// Processor1")[0])
        refused(rankfold, "processors2/2/U", "1 blocks for 2")
    else:
        (CASE / "processor1/2/U").unlink()
        refused(rankfold, "processor1/2/U", "missing")


def test_moving_points_stay_near_whatever_the_tolerance(rankfold, case):
    moved = {time: points(CELLS) * (1 + step / 8) for step, time in enumerate(TIMES[1:3], 1)}
    for time, places in moved.items():
        Style().write(CASE / time / "polyMesh/points", "vectorField", Style().list(places))
    compress(rankfold, "--var", "U", bound=("--tol", 0.1))
    expected = [points(CELLS), moved["5e-05"], *[moved["0.5"]] * 3]
    np.testing.assert_allclose(arrays(rankfold)["points"], expected, rtol=0, atol=1e-6)
    restore(rankfold, "--steps", "4:")
    assert sorted(os.listdir(OUT)) == ["0.5", "10", "constant"]
    found = FoamFile(OUT / "0.5/polyMesh/points")[None]
    np.testing.assert_allclose(found, moved["0.5"], rtol=0, atol=1e-6)


def test_a_change_of_topology_is_refused(rankfold, case):
    write_mesh(CASE / "0.5/polyMesh", CELLS, Style(binary=True))
    compress(rankfold, "--var", "all")
    write_mesh(CASE / "2/polyMesh", CELLS + 1)
    refused(rankfold, "topology changes at step 3, time 2")


def test_parts_in_and_out(rankfold, case):
    notes = compress(rankfold, "--var", "p")
    assert "left out" in notes and "U" in notes and "system" in notes
    assert "--var all" in restore(rankfold)
    left_out = [f"{time}/U" for time in TIMES] + ["system", "system/controlDict"]
    assert contents(OUT) == {k: v for k, v in contents(CASE).items() if k not in left_out}
    compress(rankfold, "--var", "all", "--force")
    restore(rankfold, "--force", "--steps", "1::2", "--var", "U")
    assert sorted(os.listdir(OUT)) == ["2", "5e-05", "constant", "system"]
    assert contents(OUT / "2") == {"U": (CASE / "2/U").read_bytes()}
    refused(rankfold, "no field 'T'; it has U, p", flags=("--var", "T"))
    refused(rankfold, "plain factors", flags=("--method", "sbr-svd"))


def test_append_takes_the_later_times(rankfold, case, values):
    for time in TIMES[3:]:
        (CASE / time).rename(time)
    compress(rankfold, "--var", "all", "--append")
    for time in TIMES[3:]:
        Path(time).rename(CASE / time)
    write_field(CASE / "10/late", values(CELLS))
    (CASE / "system/controlDict").write_text("application other;\n")
    assert "late" in compress(rankfold, "--var", "all", "--append")
    restore(rankfold)
    assert contents(OUT) == contents(CASE)
    ok(rankfold.run("verify", "a.rkf", "--against", CASE))
    again = ["compress", CASE, "-o", "a.rkf", "--var", "all", "--max-error", 0, "--append"]
    assert "nothing to append" in rankfold.run(*again).stderr

    shutil.rmtree(CASE / "10")
    shutil.copytree(CASE / "2", CASE / "1")
    assert "--from-time 1 " in rankfold.run(*again).stderr
    ok(rankfold.run(*again, "--from-time", 1))
    restore(rankfold, "--force")
    assert contents(OUT) == contents(CASE)

    shutil.copytree(CASE / "2", CASE / "30")
    Style().write(CASE / "constant/polyMesh/points", "vectorField", Style().list(2 * points(CELLS)))
    assert "the mesh or its decomposition is another at time 30" in rankfold.run(*again).stderr


def test_verify_sees_a_changed_file_and_an_archive_may_lie_in_its_case(rankfold, case):
    inside = CASE / "a.rkf"
    for _ in range(2):
        ok(rankfold.run("compress", CASE, "-o", inside, "--var", "all", "--tol", 1e-3, "--force"))
    ok(rankfold.run("verify", inside, "--against", CASE))
    for name in ["system/controlDict", "2/U"]:
        (CASE / name).write_bytes((CASE / name).read_bytes() + b"// more\n")
    done = rankfold.run("verify", inside, "--against", CASE)
    assert done.returncode == 1 and "controlDict" in done.stderr and "2/U" in done.stderr
    before = contents(CASE)
    for command in [
        ("decompress", inside, "--format", "openfoam", "-o", CASE),
        ("compress", CASE, "--tol", 1e-3, "-o", CASE / "2/p"),
    ]:
        assert rankfold.run(*command, "--force").returncode == 2
    assert contents(CASE) == before


def test_an_output_is_whole_or_absent_and_replaces_only_a_case(rankfold, case):
    compress(rankfold, "--var", "all")
    Path("papers").mkdir()
    Path("papers/draft").write_text("mine")
    archive = bytearray(Path("a.rkf").read_bytes())
    archive[len(archive) * 3 // 4] ^= 1
    Path("damaged.rkf").write_bytes(archive)
    before = contents(".")
    for name, flags, cause in [
        ("a.rkf", [CASE], "--force"),
        ("a.rkf", ["papers", "--force"], "no OpenFOAM case"),
        ("a.rkf", [".", "--force"], "name another"),
        ("a.rkf", [OUT, "--region", "0:2"], "--region"),
        ("a.rkf", [OUT, "--steps", "3:9"], "0:5"),
        ("damaged.rkf", [OUT], "damaged"),
        ("damaged.rkf", [CASE, "--force"], "damaged"),
    ]:
        done = rankfold.run("decompress", name, "--format", "openfoam", "-o", *flags)
        assert done.returncode != 0 and cause in done.stderr, done.stderr
        assert contents(".") == before


@pytest.mark.parametrize("style", STYLES[:3])
def test_a_cut_file_is_named(rankfold, case, style):
    (CASE / "10/p").unlink()
    write_field(CASE / "10/p", case["p"][4], {"walls": ("calculated", case["p@patches"][4])}, style)
    (path,) = CASE.glob("10/p*")
    whole = path.read_bytes()
    for length in range(0, len(whole) - 2, 67):
        path.write_bytes(whole[:length])
        refused(rankfold, str(path))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"12\n(\n", b"12\n(\n1\n", "said to have 12 items, but has 13"),
        (b"12\n(\n", b"13\n(\n1\n", "13 cells at step 3, but the mesh has 12"),
        (b"12\n(\n", b"12\n(\nx", "is no number"),
        (b"48\n(\n", b"49\n(\n1\n", "49 values on the patch walls"),
        (b"volScalarField", b"surfaceScalarField", "at other times a volScalarField"),
        (b"List<scalar>", b"List<vector>", "does not fit the file's class"),
        (b'ascii; arch "LSB;label=32;scalar=64', b'binary; arch "scalar=128', "scalar=128"),
    ],
)
def test_an_inconsistent_file_is_named(rankfold, case, old, new, cause):
    path = CASE / "2/p"
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    refused(rankfold, "case/2/p", cause)


def test_a_public_field_with_macros(rankfold, case, public_data):
    shutil.copyfile(public_data / "solvers/openfoam/macros/0.orig/U.gas", CASE / "0/U")
    found = round_trip(rankfold)["U"][0]
    np.testing.assert_array_equal(found, [FoamFieldFile(CASE / "0/U").internal_field] * CELLS)


def test_public_cases(rankfold, public_data):
    samples = [
        path for path in (public_data / "solvers/openfoam").iterdir() if path.name != "macros"
    ]
    assert len(samples) >= 5
    for sample in samples:
        shutil.rmtree(CASE, ignore_errors=True), shutil.rmtree(OUT, ignore_errors=True)
        Path("a.rkf").unlink(missing_ok=True)
        shutil.copytree(sample, CASE, copy_function=shutil.copyfile)
        found = round_trip(rankfold)
        files = [path for path in CASE.glob("[0-9]*/*") if path.is_file()]
        assert files
        for path in files:
            step = found["time"].tolist().index(float(path.parent.name))
            ours = found[path.name.removesuffix(".gz")][step]
            theirs = np.broadcast_to(FoamFieldFile(path).internal_field, ours.shape)
            np.testing.assert_array_equal(ours, theirs)
