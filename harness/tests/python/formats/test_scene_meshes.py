"""Archives of VTK series and OpenFOAM cases, written as .pvd and XDMF and read by VTK."""

import foam_case
import h5py
import meshio
import numpy as np
import pytest
from scene_support import (
    ENDINGS,
    arrays,
    assert_same_arrays,
    assert_same_block,
    cells,
    points,
    series,
)
from vtk_support import KINDS, add, bare, collection, ids, read, sample, set_points, write
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

TIMES = [0.1, 0.25, 1e3]


def convert(rankfold, steps, extension, to, *options):
    files = [write(step, f"in{at}.{extension}") for at, step in enumerate(steps)]
    listed = collection(
        "in.pvd", [(time, 0, file) for time, file in zip(TIMES, files, strict=True)]
    )
    return rankfold.convert(listed, "--var", "all", to=to, options=options), list(map(read, files))


def without_polyhedra(seed):
    """VTK's own XDMF reader knows none; ParaView's does."""
    made = model.vtkUnstructuredGrid()
    set_points(made, np.random.default_rng(0).random((12, 3)))
    for kind, count in [(12, 8), (10, 4), (5, 3), (13, 6), (14, 5), (9, 4)]:
        made.InsertNextCell(kind, ids(range(11, 11 - count, -1)))
    add(made.GetPointData(), "U", np.random.default_rng(seed).random((12, 3)))
    add(made.GetCellData(), "zone", np.arange(6, dtype="i4") + seed)
    return made


def centres(block):
    finder = vtkCellCenters()
    finder.SetInputData(block)
    finder.Update()
    return points(finder.GetOutput())


def volumes(block):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(block)
    sizes.Update()
    return arrays(sizes.GetOutput().GetCellData())["Volume"]


@pytest.mark.parametrize("extension", KINDS)
def test_a_vtk_series_comes_back(rankfold, extension):
    steps = [sample(extension, seed) for seed in range(3)]
    for at, step in enumerate(steps):
        add(step.GetFieldData(), "cycle", np.array([at], "u8"))
        add(step.GetFieldData(), "box", np.arange(6.0).reshape(2, 3)).SetComponentName(1, "north")
        words, bits = core.vtkStringArray(), core.vtkBitArray()
        words.SetName("remark")
        for word in ("é & " + "a" * at, ""):
            words.InsertNextValue(word)
        step.GetFieldData().AddArray(words)
        bits.SetName("wet")
        for point in range(step.GetNumberOfPoints()):
            bits.InsertNextValue((point + at) % 3 == 0)
        step.GetPointData().AddArray(bits)
    output, originals = convert(rankfold, steps, extension, "out.pvd")
    found = series(output)
    assert list(found) == TIMES
    for [block], original in zip(found.values(), originals, strict=True):
        for field in (block.GetFieldData(), original.GetFieldData()):
            assert field.GetArray("box").GetComponentName(1) == "north"
        assert_same_block(block, original)
        assert list(arrays(block.GetPointData())) == ["p", "U", "wet"]
        assert block.GetPointData().GetVectors().GetName() == "U"


@pytest.mark.parametrize("extension", ["vti", "vtr", "vts", "vtu"])
def test_xdmf_has_the_same_mesh_once(rankfold, extension):
    make = without_polyhedra if extension == "vtu" else lambda seed: sample(extension, seed)
    output, originals = convert(rankfold, map(make, range(3)), extension, "out.xdmf")
    found = series(output)
    assert list(found) == TIMES
    for [block], original in zip(found.values(), originals, strict=True):
        assert_same_block(block, original, is_xdmf=True)
    with h5py.File("out.xdmf.h5") as heavy:
        once = {name for name, item in heavy.items() if isinstance(item, h5py.Dataset)}
    due = {"vti": {"zone"}, "vtr": {*"xyz", "zone"}, "vts": {"points", "zone"}}
    assert once == due.get(extension, {"points", "cells"})


@pytest.mark.parametrize(
    ("extension", "extent"),
    [
        ("vtr", (0, 3, 1, 3, 0, 0)),
        ("vtr", (0, 3, 1, 1, 0, 2)),
        ("vti", (0, 3, 1, 3, 0, 0)),
        ("vts", (0, 3, 1, 1, 2, 2)),
    ],
)
def test_xdmf_has_the_cells_of_a_flat_grid_and_any_components(rankfold, field, extension, extent):
    made = sample(extension, extent=extent)
    add(made.GetPointData(), "four", four := field(made.GetNumberOfPoints(), 4))
    output, [original, *_] = convert(rankfold, [made] * 3, extension, "out.xdmf")
    [block] = series(output)[TIMES[1]]
    np.testing.assert_array_equal(points(block), points(original))
    np.testing.assert_allclose(centres(block), centres(original))
    assert_same_arrays(block.GetCellData(), original.GetCellData(), is_xdmf=True)
    found = arrays(block.GetPointData())
    if block.IsA("vtkRectilinearGrid"):
        found["four"] = np.stack([found[f"four_{at}"] for at in range(4)], -1)
    np.testing.assert_allclose(found["four"], four, atol=0.01)


def test_meshio_reads_both(rankfold):
    output, originals = convert(rankfold, map(without_polyhedra, range(3)), "vtu", "out.xdmf")
    with meshio.xdmf.TimeSeriesReader(output) as reader:
        places, blocks = reader.read_points_cells()
        time, on_points, on_cells = reader.read_data(2)
    assert rankfold.run("decompress", "archive.rkf", "-o", "out.pvd").returncode == 0
    last = meshio.read("out.pvd.d/step_2.vtu")
    assert time == TIMES[2] and [len(block) for block in blocks] == [1] * 6
    for own in (places, last.points):
        np.testing.assert_array_equal(own, points(originals[2]))
    for own in (on_points, last.point_data):
        np.testing.assert_allclose(own["U"], arrays(originals[2].GetPointData())["U"], atol=1e-4)
    for own in (on_cells, last.cell_data):
        np.testing.assert_array_equal(np.concatenate(own["zone"]), np.arange(6) + 2)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("extension", ["vti", "vts", "vtu"])
def test_points_move(rankfold, extension, ending):
    steps = [
        without_polyhedra(at) if extension == "vtu" else sample(extension, at) for at in range(3)
    ]
    for at, step in enumerate(steps):
        if extension == "vti":
            step.SetOrigin(at, 0, 0)
            step.SetDirectionMatrix(0, -1, 0, 1, 0, 0, 0, 0, 1)
        else:
            set_points(step, points(step) * (1 + at))
    output, originals = convert(rankfold, steps, extension, f"out.{ending}", "--steps", "0::2")
    found = series(output)
    assert list(found) == TIMES[::2]
    for [block], original in zip(found.values(), originals[::2], strict=True):
        np.testing.assert_allclose(points(block), points(original), atol=1e-3)
        assert_same_arrays(block.GetPointData(), original.GetPointData())


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("extension", ["vti", "vtr", "vts"])
def test_a_region_keeps_its_place(rankfold, extension, ending):
    steps = [sample(extension, seed) for seed in range(3)]
    options = ["--region", "1:3,:,2:5", "--var", "U,zone", "--steps", "1:"]
    output, originals = convert(rankfold, steps, extension, f"out.{ending}", *options)
    [block], original = series(output)[TIMES[1]], originals[1]

    def cut(flat, less=0):
        whole = flat.reshape(3 - less, 4 - less, 6 - less, -1)
        return whole[1 : 3 - less, :, 2 : 5 - less].reshape(-1, *flat.shape[1:])

    np.testing.assert_allclose(points(block), cut(points(original)))
    [(name, found)] = arrays(block.GetPointData()).items()
    np.testing.assert_allclose(found, cut(arrays(original.GetPointData())[name]), atol=1e-4)
    due = cut(arrays(original.GetCellData())["zone"], less=1)
    np.testing.assert_array_equal(arrays(block.GetCellData())["zone"], due)


def test_blocks_keep_their_types_and_arrays(rankfold):
    entries = [
        (time, part, write(sample(extension, at), f"in{at}.{extension}"))
        for at, time in enumerate(TIMES)
        for part, extension in enumerate(["vtr", "vtp"])
    ]
    found = series(rankfold.convert(collection("in.pvd", entries), "--var", "all", to="out.pvd"))
    for time, part, file in entries:
        assert_same_block(found[time][part], read(file))


def test_xdmf_turns_voxels_and_refuses_strips(rankfold):
    made = model.vtkUnstructuredGrid()
    set_points(made, points(bare("vti", (0, 1, 0, 1, 0, 1))))
    made.InsertNextCell(model.VTK_VOXEL, ids(range(8)))
    add(made.GetPointData(), "p", np.arange(8.0))
    output, _ = convert(rankfold, [made] * 3, "vtu", "out.xdmf")
    assert volumes(series(output)[TIMES[0]][0]) == pytest.approx([0.25])
    made.InsertNextCell(model.VTK_TRIANGLE_STRIP, ids(range(4)))
    convert(rankfold, [made] * 3, "vtu", "out.pvd")
    before = set(rankfold.folder.iterdir())
    for options, remedy in [
        (["a.xdmf"], "write .pvd"),
        (["a.pvd", "--region", ":4"], "drop --region"),
    ]:
        done = rankfold.run("decompress", "archive.rkf", "-o", *options)
        assert done.returncode == 2 and remedy in done.stderr, done.stderr
    assert set(rankfold.folder.iterdir()) == before


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_openfoam_case_has_hexahedra(rankfold, field, ending):
    case, velocity, stress = (
        rankfold.folder / "case",
        field(3, 5, 3).round(),
        field(3, 5, 6).round(),
    )
    foam_case.write_mesh(case / "constant/polyMesh", 5)
    for at, time in enumerate(TIMES):
        foam_case.write_field(case / f"{time:g}/U", velocity[at])
        foam_case.write_field(case / f"{time:g}/R", stress[at])
        foam_case.write_field(case / f"{time:g}/phi", stress[at, :4, 0], kind="surfaceScalarField")
    assert rankfold.compress(case, "--var", "all").returncode == 0
    done = rankfold.run("decompress", "archive.rkf", "-o", f"out.{ending}")
    assert done.returncode == 0 and "left out: 'phi'" in done.stderr, done.stderr
    found = series(f"out.{ending}")
    assert list(found) == TIMES
    # VTK's XDMF reader spells a symmetric tensor out.
    order = [0, 3, 5, 1, 4, 2] if ending == "pvd" else [0, 1, 2, 1, 3, 4, 2, 4, 5]
    for at, [block] in enumerate(found.values()):
        assert {kind for kind, _ in cells(block)} == {model.VTK_HEXAHEDRON}
        np.testing.assert_allclose(volumes(block), 1)
        np.testing.assert_allclose(centres(block), [(x + 0.5, 0.5, 0.5) for x in range(5)])
        on_cells = arrays(block.GetCellData())
        np.testing.assert_allclose(on_cells["U"], velocity[at], atol=0.01)
        np.testing.assert_allclose(on_cells["R"], stress[at][:, order], atol=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "box.vtu",
        "chombo3d_1.vti",
        "ex-blow_5_0_0.vtu",
        "multicomb_1.vts",
        "office.binary.vtk",
        "polyhedron2pieces.vtu",
        "wavelet.vti",
    ],
)
def test_public_files_come_back(rankfold, public_data, name):
    path = public_data / "solvers/vtk" / name
    done = rankfold.run("compress", path, "--var", "all", "--max-error", 0, "-o", "a.rkf")
    assert done.returncode == 0, done.stderr
    assert rankfold.run("decompress", "a.rkf", "-o", "a.pvd").returncode == 0
    [[block]] = series("a.pvd").values()
    assert_same_block(block, read(path))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("extension", ["vti", "vtr", "vts", "vtu"])
def test_both_are_read_again(rankfold, extension, ending):
    steps = [sample(extension, seed) for seed in range(3)]
    output, originals = convert(rankfold, steps, extension, f"out.{ending}")
    found = series(rankfold.convert(output, "--var", "all", to="again.pvd"))
    assert list(found) == TIMES
    for [block], original in zip(found.values(), originals, strict=True):
        assert_same_block(block, original)
