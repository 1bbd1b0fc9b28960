"""One XDMF grid: its storage, its meshes, and what is refused."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest
from vtk_support import lists, restored
from xdmf_support import (
    POINTS,
    TRIANGLES,
    assert_as_vtk_reads,
    attribute,
    collection,
    grid,
    hdf,
    hyperslab,
    inline,
    item,
    mesh,
    raw,
    tag,
    words,
    write,
)

same = np.testing.assert_array_equal
MIXED = {"Triangle": (4, 3), "Quadrilateral": (5, 4), "Tetrahedron": (6, 4), "Pyramid": (7, 5)}
MIXED |= {"Wedge": (8, 6), "Hexahedron": (9, 8), "Edge_3": (34, 3), "Quadrilateral_9": (35, 9)}
MIXED |= {"Triangle_6": (36, 6), "Quadrilateral_8": (37, 8), "Tetrahedron_10": (38, 10)}
MIXED |= {"Pyramid_13": (39, 13), "Wedge_15": (40, 15), "Wedge_18": (41, 18)}
MIXED |= {"Hexahedron_20": (48, 20), "Hexahedron_24": (49, 24)}


@pytest.mark.parametrize("store", [inline, hdf, raw, lambda values: raw(values, "Little")])
def test_each_storage_keeps_values_and_types(rankfold, field, store):
    arrays = {"p": field(5), "U": field(3, 3, dtype="f8"), "zone": field(3, dtype="i2")}
    arrays["energy"] = field(2, dtype="f8")
    centers = {"p": "Node", "U": "Cell", "zone": "Cell", "energy": "Grid"}
    own = [attribute(name, store(arrays[name]), centers[name]) for name in arrays]
    file = restored(rankfold, write(grid(mesh(store), *own)))
    for name, values in arrays.items():
        same(np.squeeze(file[name][:]), values, strict=True)
    same(file["points"][:], POINTS, strict=True)
    same(file["connectivity"][:], TRIANGLES, strict=True)
    assert "no item takes" not in rankfold.notes and "no grid takes" not in rankfold.notes


@pytest.mark.parametrize("shape", [(2, 3, 4), (3, 4)])
@pytest.mark.parametrize("kind", ["CoRectMesh", "RectMesh", "SMesh", "SMesh apart"])
def test_grids_have_x_fastest(rankfold, field, kind, shape):
    rank = len(shape)
    origin, spacing = np.array([1.0, 2, 3][-rank:]), np.array([0.5, 0.25, 2][-rank:])
    axes = [origin[at] + spacing[at] * np.arange(shape[at]) for at in range(rank)]
    points = np.stack(np.meshgrid(*axes, indexing="ij")[::-1], -1)
    name, items = {
        "CoRectMesh": ("ORIGIN_DXDYDZ"[: 7 + 2 * rank], [inline(origin), inline(spacing)]),
        "RectMesh": ("VXVYVZ"[: 2 * rank], map(hdf, axes[::-1])),
        "SMesh": ("XYZ"[:rank], [hdf(points)]),
        "SMesh apart": ("X_Y_Z"[: 2 * rank - 1], map(hdf, np.moveaxis(points, -1, 0))),
    }[kind]
    u, p = field(*shape, 3), field(*np.subtract(shape, 1))
    topology = tag("Topology", TopologyType=f"{rank}D{kind.split()[0]}", Dimensions=words(shape))
    arrays = attribute("U", hdf(u), kind="Vector") + attribute("p", hdf(p), "Cell")
    path = write(grid(topology, tag("Geometry", *items, GeometryType=name), arrays))
    file, flat = restored(rankfold, path), (1,) * (4 - rank)
    same(file["U"][:], u.reshape(flat + u.shape))
    same(file["p"][:], p.reshape(flat + p.shape))
    if "SMesh" in kind:
        same(file["points"][:][..., :rank].ravel(), points.ravel())
    else:
        for axis, positions in zip("xyz", axes[::-1], strict=False):
            same(file[axis][:], positions)
    if rank == 3:
        assert_as_vtk_reads(file, path)


def cloud(field, topology, cells):
    arrays = attribute("p", hdf(field(cells)), "Cell")
    return write(grid(topology, tag("Geometry", hdf(field(64, 3))), arrays))


@pytest.mark.parametrize("name", ["Wedge", "Tetrahedron_10", "Hex_20", "Hexahedron_27", "Polygon"])
def test_cells_of_one_type(rankfold, field, name):
    nodes = int(name.partition("_")[2] or 6)
    indices = hdf(np.arange(2 * nodes).reshape(2, nodes))
    topology = tag("Topology", indices, Type=name, NumberOfElements=2, NodesPerElement=nodes)
    path = cloud(field, topology, 2)
    assert_as_vtk_reads(restored(rankfold, path), path)


def test_mixed_cells(rankfold, field):
    cells = [[code, *range(count)] for code, count in MIXED.values()]
    cells += [[1, 1, 7], [2, 3, 4, 5, 6], [3, 5, 0, 1, 2, 3, 4]]
    indices = hdf(np.concatenate(cells))
    path = cloud(field, tag("Topology", indices, Type="Mixed", NumberOfElements=19), 19)
    assert_as_vtk_reads(restored(rankfold, path), path)


def test_polyhedra_and_a_base_offset(rankfold, field):
    faces = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]]
    stream = [4, 5, 6, 7, 16, 4, *(at for face in faces for at in [3, *np.add(face, 1)])]
    topology = tag("Topology", inline(stream), Type="Mixed", BaseOffset=1)
    file = restored(rankfold, cloud(field, topology, 2))
    assert file["cell_types"][:].tolist() == [5, 42]
    assert lists(file, "cell_offsets", "connectivity") == [[4, 5, 6], [0, 1, 2, 3]]
    assert lists(file, "face_offsets", "face_connectivity") == faces


def test_particles_need_no_indices(rankfold, field):
    topology = tag("Topology", Type="Polyvertex", NumberOfElements=64)
    same(restored(rankfold, cloud(field, topology, 64))["connectivity"][:].ravel(), range(64))


@pytest.mark.parametrize("store", [inline, hdf, raw])
def test_hyperslabs_and_joins(rankfold, field, store):
    values, other = field(4, 11, 3), field(5, dtype="f8")
    whole = store(values)
    column = hyperslab(whole, [2, 1, 1], [1, 2, 1], [1, 5, 1])
    join = tag("DataItem", column, store(other), ItemType="Function", Function="JOIN($1, $0, 0*$0)")
    arrays = attribute("a", hyperslab(whole, [1, 0, 0], [2, 2, 2], [1, 5, 2]))
    arrays += attribute("U", join, kind="Vector")
    file = restored(rankfold, write(grid(mesh(), arrays)))
    same(file["a"][0], values[1, 0:10:2, ::2])
    same(file["U"][0], np.stack([other, values[2, 1::2, 1], 0 * other], -1))
    assert {inline: "", hdf: "part of data.h5:/group/0", raw: "in data.bin"}[
        store
    ] in rankfold.notes


def test_a_hyperslab_of_a_large_array_is_read_in_tiles(rankfold):
    values = np.arange(3_000_000, dtype="i4").reshape(1000, 3000)
    picked = hyperslab(raw(values), [3, 5], [240, 1400], [5, 3])
    same(
        restored(rankfold, write(grid(mesh(), attribute("a", picked))))["a"][0],
        values[3::240, 5::1400],
    )


def test_hdf5_is_trusted_for_type_and_growth(rankfold, field):
    values = field(3, 5, dtype="f8")
    with h5py.File("a:b.h5", "w") as file:
        file["u"] = values.astype(">f8")
    arrays = attribute("a", tag("DataItem", "a:b.h5:/u|2 0:1 1:1 5:2 5", Format="HDF"))
    stale = item(values[:1], "/moved/away/a:b.h5:u", Format="HDF", Precision=4)
    arrays += attribute("b", hyperslab(stale, [1, 0], [1, 1], [1, 5]))
    file = restored(rankfold, write(grid(mesh(), arrays)))
    same(file["a"][0], values[2], strict=True)
    same(file["b"][0], values[1], strict=True)
    assert "in its place" in rankfold.notes


def test_all_else_is_kept_or_named(rankfold, field):
    p = hdf(field(5))
    with h5py.File("data.h5", "a") as file:
        file["restart"] = [1]
        file.attrs["Re"] = 180
    others = [
        tag("Information", Name="solver", Value="a &amp; b"),
        tag(
            "Set", inline([0, 2]), attribute("flux", inline([0.5, 1.5])), Name="in", SetType="Node"
        ),
        attribute("area", inline([1.0, 2, 3, 4, 5, 6, 7]), "Face"),
        attribute("twice", tag("DataItem", p, ItemType="Function", Function="2*$0")),
        tag("Map"),
    ]
    path = write(grid(mesh(), attribute("p", p), *others))
    file = restored(rankfold, path)
    assert file["information_solver"][...] == "a & b" and file["area"].xdmf_center == "face"
    same(file["set_in"][:], [0, 2])
    same(file["set_in_flux"][:], [0.5, 1.5])
    for name in ("'twice'", "<Map>", "data.h5:/restart", "data.h5:/Re"):
        assert name in rankfold.notes
    rankfold.refuses(path, "--var", "twice", cause='"2*$0" is not computed')


def test_internal_entities_are_put_in(rankfold, field):
    values = field(5)
    p = hdf(values).replace("data.h5", "&file;").replace('Dimensions="5"', 'Dimensions="&n;"')
    declarations = f"""<!-- it's <x> --><!ENTITY stem "data"><!ENTITY file "&stem;.h5">
        <!ENTITY n "5"><!ENTITY unused SYSTEM "absent.xml"><!ENTITY mesh '{mesh()}'>"""
    path = write(grid("&mesh;<!-- &unused; -->", attribute("p", p)), declarations=declarations)
    same(restored(rankfold, path)["p"][0], values)


def test_no_other_document_is_opened_and_nothing_blows_up(rankfold):
    def refuses(cause, *children, declarations=""):
        rankfold.refuses(write(*children, declarations=declarations), cause=cause)

    def include(pointer):
        return f'<xi:include xpointer="{pointer}"/>'

    # Opening it would block.
    os.mkfifo("other.xml")
    refuses("another document", grid("&e;"), declarations='<!ENTITY e SYSTEM "other.xml">')
    refuses("no other document", '<xi:include href="other.xml"/>')
    refuses("another document", tag("Grid", Reference="other.xml:/Xdmf/Domain/Grid"))
    refuses("not a file", grid(mesh(), attribute("p", item(POINTS, "other.xml", Format="Binary"))))
    refuses("entities loop", "&e;", declarations='<!ENTITY e "&e;">')
    laughs = "".join(f'<!ENTITY e{at + 1} "{f"&e{at};" * 20}">' for at in range(7))
    refuses("entities grow", "&e7;", declarations='<!ENTITY e0 "ha">' + laughs)
    refuses("loops", include("element(/1/1/1)"))
    refuses("grids loop", collection(include("element(/1/1/1)")))
    nested = tag("DataItem", tag("DataItem", Reference="/Xdmf/Domain/DataItem"), Function="$0")
    refuses("items loop", nested, grid(mesh(), attribute("p", nested)))
    doubled = [collection(include(f"element(/1/1/{at})") * 9) for at in range(1, 12)]
    refuses("unfolds", grid(mesh()), *doubled)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</Xdmf>", "", "cut short"),
        ("data.h5:/group/0", "data.h5:/none", "data.h5:/none: there is no such dataset"),
        ("data.h5", "gone.h5", "gone.h5"),
        ('Seek="0"', 'Seek="1"', "data.bin: it is cut short"),
        ('Seek="0"', 'Compression="BZip2"', "bzip2"),
        ('Dimensions="5"', 'Dimensions="4"', "has 5 values, but its Dimensions are 4"),
        ('Center="Cell"', 'Center="Node"', "does not fit the 5 nodes"),
        ('NumberOfElements="3"', 'NumberOfElements="4"', "do not make 4 cells"),
        ("1 4 3", "1 5 3", "names point 5"),
        ("1 4 3", "1 4", "has 8 values"),
        ("1 4 3", "1 4 x", '"x" is not a number'),
        ("Triangle", "Blob", "blob"),
        ("<Grid ", '<Grid Reference="/Xdmf/Domain/Grid[7]" ', "no such element"),
        ("<Grid ", '<Grid Reference="/Xdmf/Domain/Grid[position()>1]" ', "part of XPath"),
    ],
)
def test_damage_is_named(rankfold, field, old, new, cause):
    arrays = attribute("p", hdf(field(5))) + attribute("q", raw(field(3)), "Cell")
    path = Path(write(grid(mesh(), arrays)))
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    rankfold.refuses(path, "--var", "all", cause=cause)


def test_an_output_may_not_replace_a_file_of_values(rankfold, field):
    path = write(grid(mesh(raw), attribute("p", hdf(field(5)))))
    for name in ("data.h5", "data.bin"):
        before = Path(name).read_bytes()
        done = rankfold.run("compress", path, "--tol", 0.1, "-o", name, "--force")
        assert "both input and output" in done.stderr and Path(name).read_bytes() == before
