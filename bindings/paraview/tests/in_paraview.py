"""Run by pvpython: loads the plugin, opens each file, and writes what ParaView found as JSON.

Arguments: PLUGIN REPORT FILE... The first file is also drawn, to REPORT.png.
"""

import inspect
import json
import sys

from paraview import simple
from vtkmodules.util.numpy_support import vtk_to_numpy


def leaves(data):
    if not data.IsA("vtkMultiBlockDataSet"):
        return [data]
    return [leaf for at in range(data.GetNumberOfBlocks()) for leaf in leaves(data.GetBlock(at))]


def described(block):
    found = {
        "points": [block.GetPoint(at) for at in range(block.GetNumberOfPoints())],
        "cells": [block.GetCellType(at) for at in range(block.GetNumberOfCells())],
        "arrays": {},
    }
    for data in (block.GetPointData(), block.GetCellData()):
        for array in map(data.GetArray, range(data.GetNumberOfArrays())):
            found["arrays"][array.GetName()] = vtk_to_numpy(array).tolist()
    return found


def blocks(source, time):
    source.UpdatePipeline(time)
    return [described(leaf) for leaf in leaves(source.GetClientSideObject().GetOutputDataObject(0))]


def draw(source, array, path):
    view = simple.CreateRenderView(ViewSize=[200, 200], OrientationAxesVisibility=0)
    view.ViewTime = source.TimestepValues[-1]
    display = simple.Show(source, view)
    display.SetRepresentationType("Surface")
    simple.ColorBy(display, ("POINTS", array))
    display.RescaleTransferFunctionToDataRange()
    simple.ResetCamera(view)
    simple.SaveScreenshot(path, view)


plugin, report, *files = sys.argv[1:]
# ParaView 5.11 loads no Python plugin on Python 3.11 without this.
vars(inspect).setdefault("getargspec", inspect.getfullargspec)
simple.LoadPlugin(plugin, ns=globals())
results = {}
for file in files:
    source = (
        simple.Xdmf3ReaderT(FileName=[file]) if file.endswith("xdmf") else simple.OpenDataFile(file)
    )
    source.UpdatePipelineInformation()
    times = list(source.TimestepValues)
    results[file] = {"times": times, "steps": [blocks(source, time) for time in times]}
    if file.endswith("rkf"):
        offered = [list(own.Available) for own in (source.PointArrays, source.CellArrays)]
        if file == files[0]:
            draw(source, offered[0][0], report + ".png")
        source.PointArrays, source.CellArrays = offered[0][:1], []
        results[file] |= {"offered": offered, "chosen": blocks(source, times[1])}
with open(report, "w") as output:
    json.dump(results, output)
