"""Writes synthetic XDMF, and compares what rankfold restores with what VTK's reader gives."""

from pathlib import Path

import h5py
import numpy as np
from vtk_support import assert_same_cells, at_step
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

POINTS = np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [2, 1, 1]])
TRIANGLES = np.array([[0, 1, 2], [1, 3, 2], [1, 4, 3]], "i4")


def tag(name, *children, **attributes):
    own = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{own}>{''.join(children)}</{name}>\n"


def words(values):
    return " ".join(map(str, np.ravel(values).tolist()))


def item(values, text, **attributes):
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind]
    usual = {"Dimensions": words(values.shape), "NumberType": kind, "Precision": values.itemsize}
    return tag("DataItem", f"\n  {text}\n", **usual | attributes)


def inline(values):
    return item(np.asarray(values), words(values), Format="XML")


def hdf(values, file="data.h5"):
    with h5py.File(file, "a") as opened:
        name = f"/group/{len(opened.require_group('group'))}"
        opened.create_dataset(name, data=values, compression="gzip")
    return item(values, f"{file}:{name}", Format="HDF")


def raw(values, order="Big"):
    with Path("data.bin").open("ab") as opened:
        seek = opened.tell()
        opened.write(values.astype(values.dtype.newbyteorder(order[0])).tobytes())
    return item(values, "data.bin", Format="Binary", Seek=seek, Endian=order)


def hyperslab(whole, start, stride, count):
    runs = inline([start, stride, count])
    return tag("DataItem", runs, whole, ItemType="HyperSlab", Dimensions=words(count))


def attribute(name, data, center="Node", kind="Scalar"):
    return tag("Attribute", data, Name=name, Center=center, AttributeType=kind)


def mesh(store=inline, points=POINTS, cells=TRIANGLES):
    topology = tag("Topology", store(cells), TopologyType="Triangle", NumberOfElements=len(cells))
    return topology + tag("Geometry", store(points), GeometryType="XYZ")


def grid(*children, time=None, name="grid"):
    return tag("Grid", *children, "" if time is None else tag("Time", Value=time), Name=name)


def collection(*children, kind="Temporal", name="all"):
    return tag("Grid", *children, Name=name, GridType="Collection", CollectionType=kind)


def write(*children, path="case.xmf", declarations=""):
    root = tag("Xdmf", tag("Domain", *children), **{"xmlns:xi": "http://www.w3.org/2001/XInclude"})
    head = f'<?xml version="1.0"?>\n<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" [{declarations}]>\n'
    Path(path).write_text(head + root)
    return path


def assert_as_vtk_reads(file, path):
    """The times, and the mesh and the fields of each step, of a file with one mesh."""
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    times = reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS())
    if times:
        np.testing.assert_allclose(file["time"][:], times, rtol=1e-7)
    for step, time in enumerate(times or [0]):
        reader.UpdateTimeStep(time)
        data_set = reader.GetOutputDataObject(0)
        points = [data_set.GetPoint(at) for at in range(data_set.GetNumberOfPoints())]
        if "points" in file.variables:
            found = at_step(file["points"], step)
        else:
            axes = np.meshgrid(*(at_step(file[axis], step) for axis in "zyx"), indexing="ij")
            found = np.stack(axes[::-1], -1)
        np.testing.assert_allclose(found.reshape(-1, 3), points, rtol=1e-7)
        if data_set.IsA("vtkUnstructuredGrid"):
            assert_same_cells(file, data_set, "")
        for data in (data_set.GetPointData(), data_set.GetCellData()):
            for array in map(data.GetArray, range(data.GetNumberOfArrays())):
                expected, found = vtk_to_numpy(array), at_step(file[array.GetName()], step)
                np.testing.assert_array_equal(
                    found.astype(expected.dtype).ravel(), expected.ravel()
                )
