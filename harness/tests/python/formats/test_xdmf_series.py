"""XDMF's collections, times and pointers, and the public samples."""

import json
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from vtk_support import at_step, decompressed, restored
from xdmf_support import (
    POINTS,
    TRIANGLES,
    assert_as_vtk_reads,
    attribute,
    collection,
    grid,
    hdf,
    inline,
    mesh,
    tag,
    write,
)

same = np.testing.assert_array_equal


def steps(name, values, times, on=None):
    own = (attribute(name, hdf(step)) for step in values)
    return [grid(on or mesh(), array, time=time) for array, time in zip(own, times, strict=True)]


@pytest.mark.parametrize(
    ("kind", "numbers", "times"),
    [
        ("List", [0.1, 0.2, 0.7], [0.1, 0.2, 0.7]),
        ("HyperSlab", [1, 0.5, 3], [1, 1.5, 2]),
        ("HyperSlab", [1, 0.5], [1, 1.5, 2]),
        ("HyperSlab", [1, 2, 4, 8], [1, 2, 4]),
        ("Range", [1, 3], [1, 2, 3]),
    ],
)
def test_a_collection_gives_its_steps_times(rankfold, field, kind, numbers, times):
    values, given = field(3, 5), tag("Time", inline(numbers), TimeType=kind)
    file = restored(rankfold, write(collection(given, *steps("p", values, [None] * 3))))
    same(file["time"][:], times)
    same(file["p"][:], values)


def test_too_few_times_are_refused(rankfold, field):
    given = tag("Time", inline([0.0, 1]), TimeType="List")
    path = write(collection(given, *steps("p", field(3, 5), [None] * 3)))
    rankfold.refuses(path, cause="2 times for 3 grids")


@pytest.mark.parametrize(
    "pointer",
    [
        """<q:include xmlns:q="http://www.w3.org/2003/XInclude"
            xpointer=
        "xpointer(//Grid[@Name=&quot;a/b&quot;]/*[self::Topology or self::Geometry])"/>""",
        """<xi:include xpointer="xpointer(/Xdmf/Domain/Grid[@Name='a/b'][1]/*)"/>""",
        '<xi:include xpointer="element(/1/1/2/1)"/><xi:include xpointer="element(/1/1/2/2)"/>',
        """<Topology Reference="/Xdmf/Domain/Grid[last()]/Topology[1]"/>
           <Geometry Reference="XML"> /Xdmf/Domain/Grid[2]/Geometry </Geometry>""",
    ],
)
def test_a_mesh_comes_from_later_in_the_file(rankfold, field, pointer):
    values = field(2, 5)
    path = write(collection(*steps("p", values, [0, 1], pointer)), grid(mesh(hdf), name="a/b"))
    file = restored(rankfold, path)
    same(file["p"][:], values)
    same(file["points"][:], POINTS)
    same(file["connectivity"][:], TRIANGLES)


def test_collections_of_fields_share_equal_meshes(rankfold, field):
    p, q, fixed = field(4, 5), field(2, 5), field(3)
    own = [
        collection(*steps("p", p, [0, 1, 2, 3], mesh(hdf))),
        collection(*steps("q", q, [0, 2], mesh(hdf))),
        grid(mesh(), attribute("fixed", hdf(fixed), "Cell")),
    ]
    file = restored(rankfold, write(*own))
    same(file["p"][:], p)
    same(file["q"][::2], q)
    same(file["fixed"][:], [fixed] * 4)
    assert np.isnan(file["q"][1::2]).all() and "2 of the 4 times" in rankfold.notes
    assert rankfold.run("verify", "exact.rkf", "--against", "case.xmf").returncode == 0
    file = restored(rankfold, "case.xmf", var="q")
    same(file["time"][:], [0, 2])
    same(file["q"][:], q)
    assert rankfold.run("verify", "exact.rkf", "--against", "case.xmf").returncode == 0


def test_grids_with_one_time_are_one_step(rankfold, field):
    p, q = field(2, 5), field(2, 5)
    own = [
        it for pair in zip(steps("p", p, [0, 1]), steps("q", q, [0, 1]), strict=True) for it in pair
    ]
    for whole in ([collection(*own)], own):
        file = restored(rankfold, write(*whole))
        same([file["p"][:], file["q"][:]], [p, q])


def test_a_file_for_each_field(rankfold, field):
    values = {"p": field(2, 5), "q": field(2, 5)}
    paths = [write(collection(*steps(k, v, [0, 1])), path=f"{k}.xdmf") for k, v in values.items()]
    file = restored(rankfold, *paths)
    same([file["p"][:], file["q"][:]], list(values.values()))


@pytest.mark.parametrize("time_is_outer", [True, False])
def test_a_spatial_collection_is_pieces_of_one_mesh(rankfold, field, time_is_outer):
    values = field(2, 3, 5)
    ranks = [steps("p", values[at], [0, 1, 2], mesh(points=POINTS + at)) for at in range(2)]
    if time_is_outer:
        whole = collection(*(collection(*own, kind="Spatial") for own in zip(*ranks, strict=True)))
    else:
        whole = collection(*(collection(*own) for own in ranks), kind="Spatial")
    file = restored(rankfold, write(whole))
    same(file["p"][:], np.hstack(values))
    same(file["points"][:], np.vstack([POINTS, POINTS + 1]))
    same(file["connectivity"][:], np.vstack([TRIANGLES, TRIANGLES + 5]))


def test_grids_side_by_side_are_blocks(rankfold, field):
    def block(at, step):
        topology = tag("Topology", TopologyType="2DCoRectMesh", Dimensions="2 3")
        frame = tag("Geometry", inline([0.0, 2 * at]), inline([1.0, 1]), Type="ORIGIN_DXDY")
        return grid(topology, frame, attribute("p", hdf(values[at, step])), name="ab"[at])

    values = field(2, 2, 2, 3)
    first = collection(tag("Time", Value=0), block(0, 0), block(1, 0), kind="Spatial")
    second = collection(tag("Time", Value=1), block(1, 1), block(0, 1), kind="Spatial")
    file = restored(rankfold, write(collection(first, second)), var="p")
    same([file["a_p"][:, 0], file["b_p"][:, 0]], values)
    same(file["b_x"][:], [2, 3, 4])


def test_points_may_move_but_cells_may_not(rankfold, field):
    def series(meshes):
        own = [grid(on, attribute("p", hdf(field(5))), time=at) for at, on in enumerate(meshes)]
        return write(collection(*own))

    path = series([mesh(hdf, POINTS * at) for at in (1, 2, 3)])
    file = restored(rankfold, path)
    assert file["points"].shape == (3, 5, 3)
    assert_as_vtk_reads(file, path)
    path = series([mesh(hdf)] * 2 + [mesh(hdf, cells=TRIANGLES[::-1])])
    rankfold.refuses(path, cause="the mesh changes at step 2")


def test_files_of_one_step_are_listed_appended_and_verified(rankfold, field):
    values, times = field(3, 5), [0.5, 1.5, 2.5]
    for at, (step, time) in enumerate(zip(values, times, strict=True)):
        write(grid(mesh(), attribute("p", hdf(step, f"s{at}.h5")), time=time), path=f"s{at}.xmf")
    for inputs in (["."], ["s*.xmf"], ["s*"]):
        file = restored(rankfold, *inputs)
        same(file["p"][:], values)
        same(file["time"][:], times)
    for at in range(3):
        flags = ["--var", "all", "--max-error", 0, "-o", "grown.rkf", "--append"]
        done = rankfold.run("compress", f"s{at}.xmf", *flags)
        assert done.returncode == 0, done.stderr
    file = decompressed(rankfold, "grown.rkf")
    same(file["p"][:], values)
    same(file["time"][:], times)
    assert rankfold.run("verify", "grown.rkf", "--against", "s*.xmf").returncode == 0
    with h5py.File("s1.h5", "a") as changed:
        changed["group/0"][2] += 1
    assert rankfold.run("verify", "grown.rkf", "--against", "s*.xmf").returncode != 0
    described = json.loads(rankfold.run("info", "s0.xmf", "--json").stdout)
    assert (described["format"], described["default_variable"]) == ("XDMF", "p")


def by_h5py(folder, data_item):
    name, _, rest = data_item.text.strip().partition(":")
    dataset, _, suffix = rest.partition("|")
    with h5py.File(folder / name) as file:
        return file[dataset][int(suffix.split()[0]) if suffix else ()]


@pytest.mark.parametrize("sample", ["dolfin", "dolfinx", "meshio", "ogs_elder"])
def test_public_samples(rankfold, public_data, sample):
    folder = public_data / "solvers/xdmf" / sample
    [path] = folder.glob("*.xdmf")
    file, root = restored(rankfold, path), ElementTree.parse(path)
    grids = [own for own in root.iter("Grid") if own.find("Time") is not None]
    times = [float(own.find("Time").get("Value")) for own in grids]
    same(file["time"][:], np.unique(times))
    for own, time in zip(grids, times, strict=True):
        step = file["time"][:].tolist().index(time)
        for array in own.iter("Attribute"):
            found = at_step(file[array.get("Name")], step)
            same(found.ravel(), by_h5py(folder, array[0]).ravel())
    points, cells = (by_h5py(folder, root.find(f".//{it}/*")) for it in ("Geometry", "Topology"))
    same(file["points"][:, : points.shape[1]], points)
    same(file["connectivity"][:], cells.reshape(-1, 5)[:, 1:] if sample == "ogs_elder" else cells)


def test_public_xcompact3d_with_synthetic_values(rankfold, public_data, field):
    path = shutil.copy(public_data / "solvers/xdmf/xcompact3d/snapshots_istret_0.xdmf", ".")
    Path("data").mkdir()
    for name in re.findall(r"\./data/\S+", Path(path).read_text()):
        field(17, 17, 17, dtype="<f8").tofile(name)
    file = restored(rankfold, path, var="ux")
    same(
        file["ux"][:], [np.fromfile(f"data/ux-{at:03}.bin").reshape(17, 17, 17) for at in range(11)]
    )
    same(file["time"][:], range(11))
    same(file["z"][:], np.arange(17) / 16)
