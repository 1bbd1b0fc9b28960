"""VTK files in pieces, in blocks and in time."""

import json
import resource
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from vtk_support import (
    EXTENT,
    KINDS,
    add,
    assert_same,
    bare,
    collection,
    decompressed,
    ids,
    model,
    read,
    restored,
    sample,
    set_points,
    vtk_to_numpy,
    write,
)


def text(extent):
    return " ".join(map(str, extent))


def parallel(path, pieces):
    """Writes a parallel file of (file, extent), with the arrays of the first piece."""
    kind, first = "P" + KINDS[path[-3:]], ET.parse(pieces[0][0]).find("*/Piece")
    root = ET.Element("VTKFile", type=kind)
    whole = ET.SubElement(root, kind, WholeExtent=text(EXTENT), Origin="1 2 3", Spacing=".5 .25 2")
    for name in ("PointData", "CellData", "Points", "Coordinates"):
        for section in first.findall(name):
            listed = ET.SubElement(whole, "P" + name, {"Scalars": "v"})
            for array in section:
                ET.SubElement(listed, "PDataArray", array.attrib)
    for file, extent in pieces:
        ET.SubElement(whole, "Piece", Source=file, Extent=text(extent))
    ET.ElementTree(root).write(path)
    return path


def grid_piece(extension, extent, stale_from=None):
    """Values that depend on their indices alone, but for ghost cells from x = `stale_from` on."""
    made = bare(extension, extent)
    for data, more in ((made.GetPointData(), 1), (made.GetCellData(), 0)):
        z, y, x = np.mgrid[tuple(slice(extent[at], extent[at + 1] + more) for at in (4, 2, 0))]
        values = np.stack([x + 10.0 * y + 100 * z, x * 0.5], -1).reshape(-1, 2)
        if stale_from is not None and not more:
            ghosts = x.ravel() >= stale_from
            values[ghosts] = -1
            add(data, "vtkGhostType", ghosts.astype("u1"))
        add(data, "v", values)
    return made


def grid_pieces(extension, extents):
    names = [f"piece{at}.{extension}" for at in range(len(extents))]
    for name, extent in zip(names, extents, strict=True):
        write(grid_piece(extension, extent), name, DataMode=1)
    return list(zip(names, extents, strict=True))


THIRDS = [(0, 3, 0, 3, 1, 3), (-2, 0, 1, 3, 1, 3), (-2, 0, 0, 1, 1, 3)]


@pytest.mark.parametrize("extension", ["vti", "vtr", "vts"])
def test_the_pieces_of_a_grid_are_assembled(rankfold, extension):
    pieces = grid_pieces(extension, THIRDS)
    file = restored(rankfold, parallel(f"a.p{extension}", pieces))
    assert_same(file, grid_piece(extension, EXTENT))
    assert_same(file, read(f"a.p{extension}"))
    assert "overlap" not in rankfold.notes and file["v_cell"].vtk_attribute == "Scalars"
    rankfold.refuses(parallel(f"a.p{extension}", pieces[:2]), "--var", "v", cause="do not cover")


def test_ghosts_give_way_and_other_overlaps_are_told(rankfold):
    pieces = [("right.vti", (0, 3, 0, 3, 1, 3)), ("left.vti", (-2, 1, 0, 3, 1, 3))]
    for (name, extent), stale_from in zip(pieces, (9, 0), strict=True):
        write(grid_piece("vti", extent, stale_from), name, DataMode=1)
    assert_same(restored(rankfold, parallel("a.pvti", pieces)), grid_piece("vti", EXTENT, 9))
    assert "overlap" not in rankfold.notes
    for name, _ in pieces:
        Path(name).write_text(Path(name).read_text().replace("vtkGhostType", "other"))
    restored(rankfold, parallel("a.pvti", pieces), var="v")
    assert "overlap with different values of 'v_cell'" in rankfold.notes


@pytest.mark.parametrize("extension", ["vtu", "vtp"])
def test_the_pieces_of_a_mesh_are_joined(rankfold, extension):
    made = [sample(extension, 0), getattr(model, "vtk" + KINDS[extension])(), sample(extension, 1)]
    names = [write(piece, f"p{at}.{extension}", DataMode=1) for at, piece in enumerate(made)]
    expected = read(parallel(f"a.p{extension}", [(name, EXTENT) for name in names[::2]]))
    one = ET.parse(names[0])
    one.find("*").extend(ET.parse(name).find("*/Piece") for name in names[1:])
    one.write(f"one.{extension}")
    for name in (
        parallel(f"a.p{extension}", [(name, EXTENT) for name in names]),
        collection("a.pvd", [(0, part, names[part]) for part in (2, 0, 1)]),
        f"one.{extension}",
    ):
        file = restored(rankfold, name)
        assert_same(file, expected)
        assert file["piece_points"][:].tolist() == [12, 12]


def test_unlike_parts_are_blocks(rankfold):
    parts = {"vtu": "fluid", "vtp": "wall"}
    for step in range(2):
        names = [write(sample(kind, step), f"{name}{step}.{kind}") for kind, name in parts.items()]
        Path(f"{step}.vtm").write_text(
            '<VTKFile type="vtkMultiBlockDataSet"><vtkMultiBlockDataSet>'
            f'<DataSet name="fluid" file="{names[0]}"/><Block name="sides">'
            f'<DataSet name="wall" file="{names[1]}"/></Block></vtkMultiBlockDataSet></VTKFile>'
        )
    listed = [
        (step, part, f"{name}{step}.{kind}")
        for step in range(2)
        for part, (kind, name) in enumerate(parts.items())
    ]
    for name, prefixes in [
        (collection("a.pvd", listed), ["part0_", "part1_"]),
        ("*.vtm", ["fluid_", "sides_wall_"]),
    ]:
        file = restored(rankfold, name)
        for kind, prefix in zip(parts, prefixes, strict=True):
            assert_same(file, sample(kind, 1), 1, prefix)


def steps(change=lambda made, step: None, count=3, extension="vtu"):
    made = [sample(extension, step) for step in range(count)]
    for step, own in enumerate(made):
        change(own, step)
    return made, [write(own, f"s{step}.{extension}") for step, own in enumerate(made)]


def test_times_and_their_order(rankfold):
    Path("run").mkdir()
    made = [sample("vtu", step) for step in range(3)]
    for step, own in enumerate(made):
        add(own.GetFieldData(), "TimeValue", [[0.5, 0.25, 2.0][step]])
        write(own, f"run/s{step}.vtu")
    file = restored(rankfold, "run")
    assert file["time"][:].tolist() == [0.25, 0.5, 2]
    assert_same(file, made[0], 1)
    collection("run/a.pvd", [(7, 0, "s0.vtu"), (-1, 0, "s2.vtu"), (7, 0, "s0.vtu")])
    Path("a.series").write_text(
        '{"files": [{"name": "run/s2.vtu", "time": -1}, {"name": "run/s0.vtu", "time": 7},]}'
    )
    for name in ("a.series", "run/a.pvd", "run"):
        file = restored(rankfold, name)
        assert file["time"][:].tolist() == [-1, 7]
        assert_same(file, made[0], 1)
    assert "s1.vtu" in rankfold.notes
    collection("run/a.pvd", [(0, 0, "misnamed")])
    assert restored(rankfold, "run")["time"][:].tolist() == [0.25, 0.5, 2]
    assert "a.pvd" in rankfold.notes


def move(made, step):
    if step == 2:
        set_points(made, vtk_to_numpy(made.GetPoints().GetData()) + 1)
    add(made.GetCellData(), "state", np.full(3, 2**40 + step // 2))
    add(made.GetCellData(), "hash", np.full(3, 2**60 + step))
    add(made.GetFieldData(), "CYCLE", [step // 2])


def test_what_changes_is_kept_for_each_step(rankfold):
    made, names = steps(move)
    file = restored(rankfold, *names)
    for step, own in enumerate(made):
        assert_same(file, own, step)
    assert restored(rankfold, *names, var="U")["points"].shape == (3, 12, 3)
    rankfold.compress(*names, "--var", "all")
    assert decompressed(rankfold, "archive.rkf")["state"][2].tolist() == [2**40 + 1] * 3


def test_an_image_that_moves(rankfold):
    made, names = steps(lambda made, step: made.SetOrigin(step, 0, 0), extension="vti")
    file = restored(rankfold, *names)
    assert_same(file, made[2], 2)
    assert file["x"][:, 0].tolist() == [-1, 0, 1]


def test_a_field_may_begin_late_but_not_end(rankfold):
    _, names = steps(lambda made, step: step or made.GetPointData().RemoveArray("U"))
    assert np.isnan(restored(rankfold, *names)["U"][:]).all(axis=(1, 2)).tolist() == [1, 0, 0]
    assert "'U' begins at step 1" in rankfold.notes
    for order, cause in [((1, 0), "has 'U', which step 1"), ((1, 0, 2), "lacks 'U'")]:
        collection("a.pvd", [(time, 0, names[step]) for time, step in enumerate(order)])
        rankfold.refuses("a.pvd", "--var", "all", cause=cause)


def test_a_change_of_topology_names_its_step(rankfold):
    def rewire(made, step):
        made.GetCells().ReplaceCellAtId(2, ids([3, 9, 1 + step // 2]))

    names = steps(rewire, 4)[1]
    collection("a.pvd", [(time, 0, name) for time, name in enumerate(names)])
    rankfold.refuses("a.pvd", "--var", "U", cause="changes at step 2 (s2.vtu): cell 2")
    write(sample("vtp"), "s1.vtp")
    collection("a.pvd", [(0, 0, "s0.vtu"), (1, 0, "s1.vtp"), (2, 0, "s1.vtp")])
    rankfold.refuses("a.pvd", "--var", "U", cause="changes at step 1 (s1.vtp)")
    assert rankfold.compress("s0.vtu", "--var", "U").returncode == 0
    done = rankfold.run(
        "compress", "s2.vtu", "--var", "U", "-o", "archive.rkf", "--append", "--tol", 1e-5
    )
    assert done.returncode == 1 and "s2.vtu" in done.stderr and "connectivity" in done.stderr


@pytest.mark.parametrize(("first", "var"), [(1, "all,points"), (2, "all,points"), (3, "all")])
def test_append_and_verify(rankfold, first, var):
    def change(made, step):
        move(made, step)
        add(made.GetFieldData(), "TIME", [step / 4])

    made, names = steps(change, 4)
    for files in [names[:first], *([name] for name in names[first:])]:
        done = rankfold.run(
            "compress", *files, "--var", var, "--max-error", 0, "-o", "a.rkf", "--append"
        )
        assert done.returncode == 0, done.stderr
    file = decompressed(rankfold, "a.rkf")
    assert file["time"][:].tolist() == [0, 0.25, 0.5, 0.75]
    for step, own in enumerate(made):
        assert_same(file, own, step)
    assert rankfold.run("verify", "a.rkf", "--against", *names).returncode == 0
    add(made[1].GetPointData(), "U", np.zeros((12, 3)))
    write(made[1], names[1])
    done = rankfold.run("verify", "a.rkf", "--against", *names)
    assert done.returncode == 1 and "'U'" in done.stderr


def test_named_files_are_not_overwritten_and_must_exist(rankfold):
    collection("a.pvd", [(0, 0, parallel("a.pvti", grid_pieces("vti", THIRDS)))])
    before = Path("piece2.vti").read_bytes()
    done = rankfold.run(
        "compress", "a.pvd", "--var", "v", "--tol", 0.1, "-o", "piece2.vti", "--force"
    )
    assert done.returncode == 2 and "both input and output" in done.stderr
    assert Path("piece2.vti").read_bytes() == before
    Path("piece2.vti").unlink()
    rankfold.refuses("a.pvd", "--var", "v", cause="cannot read piece2.vti")
    rankfold.refuses(collection("b.pvd", [(0, 0, "b.pvd")]), cause="names other files")


def test_many_steps_need_few_open_files(rankfold):
    data = Path(write(sample("vtu"), "s0.vtu")).read_bytes()
    for step in range(300):
        Path(f"s{step}.vtu").write_bytes(data)
    done = subprocess.run(
        [rankfold.binary, "compress", ".", "--var", "all", "--tol", "1e-3", "-o", "a.rkf"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16)),
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr
    assert decompressed(rankfold, "a.rkf")["U"].shape == (300, 12, 3)


def listed_steps(path):
    """The times and the files of a public sample."""
    if path.suffix == ".pvd":
        entries = ET.parse(path).iter("DataSet")
        return [
            (float(entry.get("timestep")), path.parent / entry.get("file")) for entry in entries
        ]
    if path.suffix == ".series":
        entries = json.loads(path.read_text())["files"]
        return [(entry["time"], path.parent / entry["name"]) for entry in entries]
    return [(None, path)]


def test_public_files(rankfold, public_data):
    paths = [
        path
        for path in sorted(public_data.glob("solvers/vtk/**/*"))
        if path.suffix.lstrip(".p") in {*KINDS, "vtk", "vd", "series"}
    ]
    assert paths
    for path in paths:
        print(path)
        file = restored(rankfold, path)
        for step, (time, name) in enumerate(listed_steps(path)):
            assert_same(file, read(name), step)
            assert time is None or file["time"][step] == time
