"""Single VTK files, in every encoding, come back as VTK reads them."""

import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from vtk_support import (
    KINDS,
    add,
    assert_same,
    bare,
    core,
    decompressed,
    ids,
    model,
    read,
    restored,
    sample,
    set_points,
    write,
)

ASCII, INLINE, APPENDED = range(3)
NONE, ZLIB, LZ4, LZMA = range(4)
RAW = {"EncodeAppendedData": False, "CompressorType": NONE}


@pytest.mark.parametrize("extension", KINDS)
def test_every_encoding(rankfold, extension):
    """Each step of one series has an encoding of its own."""
    modes = [(ASCII, True), (INLINE, True), (APPENDED, True), (APPENDED, False)]
    encodings = itertools.product(modes, (NONE, ZLIB, LZ4, LZMA), (0, 1), (32, 64))
    files = [
        write(
            sample(extension, step),
            f"step{step}.{extension}",
            DataMode=mode,
            EncodeAppendedData=encode,
            CompressorType=compressor,
            ByteOrder=order,
            HeaderType=header,
            BlockSize=96,
        )
        for step, ((mode, encode), compressor, order, header) in enumerate(encodings)
    ]
    file = restored(rankfold, *files)
    for step in range(len(files)):
        assert_same(file, sample(extension, step), step)
    assert file["p_point"].dimensions[1:] == file["U"].dimensions[1:-1]
    assert file["U"].vtk_attribute == "Vectors"
    assert "time" not in file["zone"].dimensions


@pytest.mark.parametrize("extension", KINDS)
def test_legacy_versions(rankfold, extension):
    files = [
        write(sample(extension, step), f"step{step}.vtk", FileType=kind, FileVersion=version)
        for step, (kind, version) in enumerate(itertools.product((1, 2), (42, 51)))
    ]
    file = restored(rankfold, *files)
    for step, name in enumerate(files):
        assert_same(file, read(name), step)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("a.vtp", {"DataMode": ASCII}),
        ("a.vtp", {}),
        ("a.vtk", {"FileType": 1}),
        ("a.vtk", {"FileType": 2}),
    ],
)
def test_every_type_and_attribute(rankfold, name, settings):
    def eighths(*shape):
        """Legacy text has too few digits for other fractions."""
        return random.integers(800, size=shape) / 8

    made, random = bare("vtp"), np.random.default_rng(0)
    set_points(made, eighths(12, 3))
    strips = model.vtkCellArray()
    strips.InsertNextCell(ids([5, 6, 7, 8, 9]))
    made.SetStrips(strips)
    data = made.GetPointData()
    for kind in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"):
        add(data, kind, np.resize(np.array([np.iinfo(kind).min, np.iinfo(kind).max], kind), 12))
    roles = {"Scalars": 2, "Normals": 3, "Tensors": 6, "TCoords": 2}
    for role, components in roles.items():
        getattr(data, "Set" + role)(add(data, f"my {role}", eighths(12, components)))
    data.GetNormals().SetComponentName(0, "a <b>")
    data.GetNormals().GetInformation().Set(core.vtkDataArray.UNITS_LABEL(), "m / s")
    bits, words = core.vtkBitArray(), core.vtkStringArray()
    for array, label, values in [
        (bits, "bits", [1, 0, 0] * 4),
        (words, "words", ["é b", "", "c" * 70] * 4),
    ]:
        array.SetName(label)
        for value in values:
            array.InsertNextValue(value)
        data.AddArray(array)
    made.GetFieldData().AddArray(words)
    add(made.GetFieldData(), "none", np.zeros(0))
    for taken in ("points", "time", "a/b"):
        add(made.GetCellData(), taken, eighths(6))
    file = restored(rankfold, write(made, name, **settings))
    assert_same(file, made)
    assert [file[f"my {role}"].vtk_attribute for role in roles] == list(roles)
    assert list(file["my Normals"].component_names) == ["a <b>", "", ""]
    assert file["my Normals"].units == "m / s"


def test_an_image_has_coordinates_unless_it_is_turned(rankfold):
    image = sample("vti")
    file = restored(rankfold, write(image, "a.vti"), var="p")
    assert file["p_point"].shape == (1, 3, 4, 6) and file["p_cell"].shape == (1, 2, 3, 5)
    assert file["x"][:].tolist() == [0, 0.5, 1, 1.5, 2, 2.5]
    assert file["z_cell"][:].tolist() == [6, 8]
    assert "not kept: 'U', 'zone'" in rankfold.notes
    image.SetDirectionMatrix(0, -1, 0, 1, 0, 0, 0, 0, 1)
    file = restored(rankfold, write(image, "a.vti"))
    assert_same(file, image)
    assert "x" not in file.variables


def test_a_flat_axis_may_have_no_position(rankfold):
    flat = sample("vtr", extent=(0, 2, 0, 1, 7, 7))
    text = Path(write(flat, "a.vtr", DataMode=ASCII)).read_text()
    Path("a.vtr").write_text(text.replace(" -7\n", "\n"))
    file = restored(rankfold, "a.vtr")
    assert file["z"][:].tolist() == [0] and file["p_cell"].shape == (1, 1, 1, 2)


def test_a_bare_mesh_is_exact(rankfold):
    mesh = bare("vtu")
    assert rankfold.compress(write(mesh, "a.vtu")).returncode == 0
    assert_same(decompressed(rankfold, "archive.rkf"), mesh)


def test_info_and_the_choice_of_a_field(rankfold):
    described = json.loads(rankfold.run("info", write(sample("vtu"), "a.vtu"), "--json").stdout)
    shapes = {variable["name"]: variable["shape"] for variable in described["variables"]}
    assert shapes == {"points": [12, 3], "p_point": [12], "U": [12, 3], "p_cell": [3], "zone": [3]}
    rankfold.refuses("a.vtu", cause="several fields", code=2)
    rankfold.refuses("a.vtu", "--var", "q", cause="no variable 'q'", code=2)


def test_a_pipe(rankfold):
    data = Path(write(sample("vts"), "a.vtk", FileType=2)).read_bytes()
    command = [rankfold.binary, "compress", "-", "--var", "all", "--max-error", "0", "-o", "a.rkf"]
    subprocess.run(command, input=data, check=True, capture_output=True)
    assert_same(decompressed(rankfold, "a.rkf"), read("a.vtk"))


@pytest.mark.parametrize(
    ("name", "settings"),
    [("a.vtu", RAW), ("a.vtu", {}), ("a.vtu", {"DataMode": INLINE}), ("a.vtk", {"FileType": 2})],
)
def test_cut_files(rankfold, name, settings):
    whole = Path(write(sample("vtu"), name, **settings)).read_bytes()
    for kept in (70, len(whole) // 3, len(whole) - 40):
        Path(name).write_bytes(whole[:kept])
        rankfold.refuses(name, "--var", "all", cause="cut short")


@pytest.mark.parametrize(
    ("name", "settings", "old", "new", "cause"),
    [
        ("a.vtu", {"DataMode": ASCII}, b" 3 9 1", b" 3 9 12", "cell 2 names point 12"),
        ("a.vtu", {"DataMode": ASCII}, b"12 42 5", b"10 42 5", "cell 0 has 8 points"),
        ("a.vtu", {"DataMode": ASCII}, b"8 12 15", b"8 12 14", "the offsets end at 14"),
        ("a.vtu", {"DataMode": ASCII}, b"-1 0 1", b"-1 0", "2 values, where the file calls for 3"),
        ("a.vtu", {"DataMode": ASCII}, b"-1 0 1", b"-1 0 40000", "not a number of type i16"),
        ("a.vtu", RAW, b'Points="12"', b'Points="12000000000"', "header says 144 bytes"),
        ("a.vti", {}, b"-2 3 0 3 1 3", b"0 4000 0 4000 0 4000", "header says 288 bytes"),
        ("a.vti", {}, b"vtkZLib", b"vtkBrotli", "compressor"),
        ("a.vti", {}, b"vtkZLib", b"vtkLZMA", "block 1 of 1 is damaged"),
        ("a.vti", {}, b"ImageData", b"HyperTreeGrid", "HyperTreeGrid is not read"),
        ("a.vti", {}, b'Name="U"', b'Name="&u;"', "has an entity"),
        ("a.vti", {}, b'Name="U"', b'Name="U" TimeStep="0"', "several steps in one file"),
        ("a.vtk", {}, b"POINTS 12", b"POINTS 12000000000", "cut short"),
        ("a.vtk", {}, b"POINTS 12", b"POINTS 11", "where a keyword is due"),
    ],
)
def test_inconsistent_files(rankfold, name, settings, old, new, cause):
    extension = "vti" if name == "a.vti" else "vtu"
    whole = Path(write(sample(extension), name, **settings)).read_bytes()
    assert old in whole
    Path(name).write_bytes(whole.replace(old, new))
    rankfold.refuses(name, "--var", "all", cause=cause)
