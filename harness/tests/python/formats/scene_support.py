"""Reads .pvd and XDMF output with VTK's own readers."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from vtk_support import read
from vtkmodules import vtkCommonCore as core
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

ENDINGS = ["pvd", "xdmf"]


def series(path):
    """The blocks of each step, by its time. Only ParaView has a reader for the list of a .pvd."""
    path, steps = Path(path), {}
    if path.suffix == ".pvd":
        for entry in ElementTree.parse(path).iter("DataSet"):
            block = read(path.parent / entry.get("file"))
            steps.setdefault(float(entry.get("timestep")), []).append(block)
        return steps
    reader = vtkXdmfReader()
    reader.SetFileName(str(path))
    reader.UpdateInformation()
    for time in reader.GetOutputInformation(0).Get(Pipeline.TIME_STEPS()):
        reader.UpdateTimeStep(time)
        output = reader.GetOutputDataObject(0)
        steps[time] = leaves(output)
    return steps


def leaves(output):
    if output.IsA("vtkMultiBlockDataSet"):
        count = output.GetNumberOfBlocks()
        return [leaf for at in range(count) for leaf in leaves(output.GetBlock(at))]
    copy = output.NewInstance()
    copy.DeepCopy(output)
    return [copy]


def points(block):
    return np.array([block.GetPoint(at) for at in range(block.GetNumberOfPoints())])


def values(array):
    if array.IsA("vtkStringArray") or array.IsA("vtkBitArray"):
        return np.array([array.GetValue(at) for at in range(array.GetNumberOfValues())])
    return vtk_to_numpy(array)


def arrays(data):
    every = (data.GetAbstractArray(at) for at in range(data.GetNumberOfArrays()))
    return {array.GetName(): values(array) for array in every}


def cells(block):
    """The type of each, and its points or faces."""
    found = []
    for at in range(block.GetNumberOfCells()):
        kind, own = block.GetCellType(at), core.vtkIdList()
        (block.GetFaceStream if kind == 42 else block.GetCellPoints)(at, own)
        found.append((kind, [own.GetId(at) for at in range(own.GetNumberOfIds())]))
    return found


def assert_same_arrays(found, due, is_xdmf=False):
    found, due = arrays(found), arrays(due)
    assert found.keys() == due.keys()
    for name, array in due.items():
        # VTK's XDMF reader widens integers of 16 bits.
        kinds = [array.dtype, *["i4"] * (is_xdmf and array.dtype == "i2")]
        assert found[name].dtype in kinds and found[name].shape == array.shape, name
        if array.dtype.kind == "f":
            most = 1e-4 * np.nanmax(np.abs(array), initial=0)
            np.testing.assert_allclose(found[name], array, rtol=0, atol=most, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], array, err_msg=name)


def assert_same_block(found, due, is_xdmf=False):
    assert found.GetClassName() == due.GetClassName()
    np.testing.assert_allclose(points(found), points(due), rtol=0, atol=1e-12)
    assert cells(found) == cells(due)
    for place in ("Point", "Cell", "Field"):
        data = (getattr(block, f"Get{place}Data")() for block in (found, due))
        assert_same_arrays(*data, is_xdmf)
