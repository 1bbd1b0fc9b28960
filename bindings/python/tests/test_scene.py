"""What the ParaView reader gets from the package, with VTK alone."""

import numpy as np
import pytest
import rankfold
import xarray as xr
from rankfold._scene import Scene
from vtkmodules.util.numpy_support import vtk_to_numpy


def on_points(block, name):
    return vtk_to_numpy(block.GetPointData().GetArray(name))


def test_the_nearest_step_of_the_chosen_arrays(flow, path):
    variables = {name: (("time", "y", "x"), by * flow[:4]) for name, by in [("u", 1), ("v", 2)]}
    rankfold.compress(xr.Dataset(variables, {"time": [8, 4, 2, 1.0]}), path, max_error=1e-4)
    scene = Scene(path)
    assert (scene.times, scene.point_arrays, scene.cell_arrays) == ([1, 2, 4, 8], ["u", "v"], [])
    assert (scene.class_name, scene.extent) == ("vtkImageData", [0, 19, 0, 11, 0, 0])
    assert [scene.position(time) for time in (-5, 2, 2.9, 3.1, 99)] == [0, 1, 1, 2, 3]
    image = scene.read(2, ["v"], [])
    assert image.GetPointData().GetNumberOfArrays() == 1
    np.testing.assert_allclose(on_points(image, "v"), 2 * flow[1].ravel(), atol=1e-4)


def test_each_grid_is_a_named_block(flow, path):
    variables = {"p": (("time", "y", "x"), flow), "u": (("time", "y", "x_face"), flow[..., 1:])}
    rankfold.compress(xr.Dataset(variables), path, max_error=1e-4)
    blocks = Scene(path).read(7, ["p", "u"], [])
    assert [blocks.GetMetaData(at).Get(blocks.NAME()) for at in range(2)] == ["p", "u"]
    np.testing.assert_allclose(
        on_points(blocks.GetBlock(1), "u"), flow[7, :, 1:].ravel(), atol=1e-4
    )


def test_a_step_needs_no_other_window(path):
    noise = np.random.default_rng(0).random((32, 20, 30))
    for window in np.split(noise, 4):
        rankfold.compress(window, path, max_error=1e-4, mode="a")
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) * 7 // 8] ^= 1
    path.write_bytes(damaged)
    scene = Scene(path)
    [name] = scene.point_arrays
    np.testing.assert_allclose(
        on_points(scene.read(3, [name], []), name), noise[3].ravel(), atol=1e-4
    )
    assert scene.read(31, [], []).GetNumberOfPoints() == 600
    with pytest.raises(OSError, match="damaged"):
        scene.read(31, [name], [])


def test_an_archive_with_no_grid_is_refused(path):
    rankfold.compress(np.arange(9.0), path, max_error=1e-4)
    with pytest.raises(ValueError, match="grid or a mesh"):
        Scene(path)
