"""Writes synthetic data sets with VTK, and compares what rankfold restores with what VTK reads."""

from pathlib import Path

import netCDF4
import numpy as np
from vtkmodules import vtkCommonCore as core
from vtkmodules import vtkCommonDataModel as model
from vtkmodules import vtkIOLegacy as legacy
from vtkmodules import vtkIOXML as xml
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

KINDS = {
    "vti": "ImageData",
    "vtr": "RectilinearGrid",
    "vts": "StructuredGrid",
    "vtu": "UnstructuredGrid",
    "vtp": "PolyData",
}
EXTENT = (-2, 3, 0, 3, 1, 3)
TETRAHEDRON = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]]


def add(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)
    return array


def set_points(data_set, values):
    points = core.vtkPoints()
    points.SetData(numpy_to_vtk(np.ascontiguousarray(values), deep=True))
    data_set.SetPoints(points)


def ids(values):
    found = core.vtkIdList()
    for value in values:
        found.InsertNextId(value)
    return found


def bare(extension, extent=EXTENT):
    """A data set with no arrays. A grid's points depend on their indices alone."""
    made = getattr(model, "vtk" + KINDS[extension])()
    x, y, z = (np.arange(extent[at], extent[at + 1] + 1.0) for at in (0, 2, 4))
    if extension in ("vti", "vtr", "vts"):
        made.SetExtent(extent)
    else:
        set_points(made, np.random.default_rng(0).random((12, 3)).astype("f4"))
    if extension == "vti":
        made.SetOrigin(1, 2, 3)
        made.SetSpacing(0.5, 0.25, 2)
    elif extension == "vtr":
        for name, values in zip("XYZ", (x**3, (y / 4).astype("f4"), -z), strict=True):
            getattr(made, f"Set{name}Coordinates")(numpy_to_vtk(values, deep=True))
    elif extension == "vts":
        z, y, x = np.meshgrid(z, y, x, indexing="ij")
        set_points(made, np.stack([x + y / 8, y, z + x / 4], -1).reshape(-1, 3))
    elif extension == "vtu":
        made.InsertNextCell(model.VTK_HEXAHEDRON, ids(range(8)))
        faces = [index for face in TETRAHEDRON for index in [3, *(8 + at for at in face)]]
        made.InsertNextCell(model.VTK_POLYHEDRON, ids([4, *faces]))
        made.InsertNextCell(model.VTK_TRIANGLE, ids([3, 9, 1]))
    else:
        sections = {"Verts": [[0], [1, 2]], "Lines": [[3, 4]], "Polys": [[0, 1, 2], [4, 5, 6, 7]]}
        for name, cells in sections.items():
            listed = model.vtkCellArray()
            for cell in cells:
                listed.InsertNextCell(ids(cell))
            getattr(made, f"Set{name}")(listed)
    return made


def sample(extension, seed=0, extent=EXTENT):
    made, random = bare(extension, extent), np.random.default_rng(seed)
    points, cells = made.GetNumberOfPoints(), made.GetNumberOfCells()
    add(made.GetPointData(), "p", random.random(points).astype("f4"))
    made.GetPointData().SetVectors(add(made.GetPointData(), "U", random.random((points, 3))))
    add(made.GetCellData(), "p", random.random(cells))
    add(made.GetCellData(), "zone", np.arange(cells, dtype="i2") - 1)
    return made


def write(data_set, path, **settings):
    """Each setting `Name=value` is the writer's `SetName(value)`."""
    extension = Path(path).suffix[1:]
    if extension == "vtk":
        writer = legacy.vtkDataSetWriter()
    else:
        writer = getattr(xml, f"vtkXML{KINDS[extension]}Writer")()
    writer.SetInputData(data_set)
    writer.SetFileName(str(path))
    for name, value in settings.items():
        getattr(writer, "Set" + name)(value)
    assert writer.Write()
    return path


def read(path):
    extension = Path(path).suffix[1:]
    if extension == "vtk":
        reader = legacy.vtkDataSetReader()
        for kind in (
            "Scalars",
            "ColorScalars",
            "Vectors",
            "Normals",
            "Tensors",
            "TCoords",
            "Fields",
        ):
            getattr(reader, f"ReadAll{kind}On")()
    else:
        name = "P" * (len(extension) - 3) + KINDS[extension[-3:]]
        reader = getattr(xml, f"vtkXML{name}Reader")()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def collection(path, entries):
    """Writes a .pvd of (time, part, file)."""
    lines = [f'<DataSet timestep="{t}" part="{part}" file="{file}"/>' for t, part, file in entries]
    text = f'<VTKFile type="Collection"><Collection>{"".join(lines)}</Collection></VTKFile>'
    Path(path).write_text(text)
    return path


def restored(rankfold, *inputs, var="all"):
    """The input, compressed with no error and restored as netCDF."""
    done = rankfold.run(
        "compress", *inputs, "--var", var, "--max-error", 0, "-o", "exact.rkf", "--force"
    )
    assert done.returncode == 0, done.stderr
    rankfold.notes = done.stderr
    return decompressed(rankfold, "exact.rkf")


def decompressed(rankfold, archive):
    done = rankfold.run("decompress", archive, "-o", "exact.nc", "--force")
    assert done.returncode == 0, done.stderr
    file = netCDF4.Dataset("restored", memory=(rankfold.folder / "exact.nc").read_bytes())
    file.set_auto_mask(False)
    return file


def at_step(variable, step):
    return np.asarray(variable[step] if "time" in variable.dimensions else variable[...])


def lists(file, ends, items):
    return [part.tolist() for part in np.split(file[items][:].ravel(), file[ends][:-1])]


def assert_same(file, data_set, step=0, prefix=""):
    """The restored step has the mesh and every array of the data set, in their types."""
    assert_same_mesh(file, data_set, step, prefix)
    found = {
        (variable.location, getattr(variable, "vtk_name", name)): variable
        for name, variable in file.variables.items()
        if getattr(variable, "mesh", None) == prefix + "mesh" and name != prefix + "points"
    }
    for location in ("point", "cell", "field"):
        data = getattr(data_set, f"Get{location.title()}Data")()
        for array in map(data.GetAbstractArray, range(data.GetNumberOfArrays())):
            if location != "field" and array.GetNumberOfValues() == 0:
                continue
            values = at_step(found[location, array.GetName()], step)
            if array.IsA("vtkStringArray") or array.IsA("vtkBitArray"):
                expected = np.array([array.GetValue(at) for at in range(array.GetNumberOfValues())])
            else:
                expected = vtk_to_numpy(array)
                assert values.dtype == expected.dtype or array.IsA("vtkIdTypeArray")
                assert expected.ndim == 1 or values.shape[-1] == expected.shape[1]
            np.testing.assert_array_equal(values.ravel(), expected.ravel(), array.GetName())


def assert_same_mesh(file, data_set, step, prefix):
    def get(name):
        return at_step(file[prefix + name], step)

    kind = file[prefix + "mesh"].vtk_type
    assert data_set.IsA("vtk" + kind)
    if kind not in ("UnstructuredGrid", "PolyData"):
        assert tuple(get("extent")) == data_set.GetExtent()
    if kind == "ImageData":
        assert tuple(get("origin")) == data_set.GetOrigin()
        assert tuple(get("spacing")) == data_set.GetSpacing()
        assert tuple(get("direction")) == data_set.GetDirectionMatrix().GetData()
    elif kind == "RectilinearGrid":
        for axis in "xyz":
            expected = vtk_to_numpy(getattr(data_set, f"Get{axis.upper()}Coordinates")())
            np.testing.assert_array_equal(get(axis), expected, strict=True)
    else:
        expected = vtk_to_numpy(data_set.GetPoints().GetData())
        np.testing.assert_array_equal(get("points").reshape(-1, 3), expected, strict=True)
    if kind in ("UnstructuredGrid", "PolyData") and data_set.GetNumberOfCells():
        assert_same_cells(file, data_set, prefix)


def assert_same_cells(file, data_set, prefix):
    def listed(get, cell):
        found = core.vtkIdList()
        get(cell, found)
        return [found.GetId(at) for at in range(found.GetNumberOfIds())]

    types = [data_set.GetCellType(cell) for cell in range(data_set.GetNumberOfCells())]
    assert file[prefix + "cell_types"][:].tolist() == types
    if model.VTK_POLYHEDRON in types:
        faces = lists(file, prefix + "face_offsets", prefix + "face_connectivity")
        cell_faces = lists(file, prefix + "polyhedron_offsets", prefix + "polyhedron_faces")
    for cell, points in enumerate(lists(file, prefix + "cell_offsets", prefix + "connectivity")):
        if types[cell] != model.VTK_POLYHEDRON:
            assert points == listed(data_set.GetCellPoints, cell)
            continue
        assert sorted(points) == sorted(listed(data_set.GetCellPoints, cell))
        stream = [index for at in cell_faces[cell] for index in [len(faces[at]), *faces[at]]]
        assert [len(cell_faces[cell]), *stream] == listed(data_set.GetFaceStream, cell)
