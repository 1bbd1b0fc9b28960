"""The plugin, .pvd and XDMF in a headless ParaView, on synthetic data.

RANKFOLD_BIN names the binary, and the rankfold package must be installed.
"""

import json
import os
import shutil
import subprocess
from pathlib import Path

import meshio
import netCDF4
import numpy as np
import pytest
import rankfold
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

HERE = Path(__file__).parent
TIMES = [0.5, 1.0, 4.0]
CASES = {"image": 1, "staggered": 2, "polyhedra": 1}
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1.0]])
FACES = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]]


def wave(time, x, y):
    return time * np.sin(x / 3) + np.cos(y / 2)


def write_grids(path, x, shifts):
    with netCDF4.Dataset(path, "w") as file:
        axes = {"time": TIMES, "y": np.arange(9.0)} | {
            f"x_{name}": x + by for name, by in shifts.items()
        }
        for name, positions in axes.items():
            file.createDimension(name, len(positions))
            file.createVariable(name, "f8", name)[:] = positions
        for name in shifts:
            time, y, x = np.meshgrid(TIMES, axes["y"], axes[f"x_{name}"], indexing="ij")
            file.createVariable(name, "f8", ("time", "y", f"x_{name}"))[:] = wave(time, x, y)
    return path


def write_polyhedra(folder):
    entries = ""
    for at, time in enumerate(TIMES):
        cells = [("polyhedron4", [[np.array(face) for face in FACES]])]
        on_points = {"p": wave(time, *CORNERS.T[:2])}
        meshio.write(
            folder / f"{at}.vtu", meshio.Mesh(CORNERS, cells, on_points, {"zone": [np.array([7])]})
        )
        entries += f'<DataSet timestep="{time}" file="{at}.vtu"/>'
    path = folder / "in.pvd"
    path.write_text(f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>')
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds the report of one run of ParaView, with the package beside the plugin."""
    folder = tmp_path_factory.mktemp("paraview")
    inputs = [
        write_grids(folder / "image.nc", 2 * np.arange(8.0), {"p": 3, "q": 3}),
        write_grids(folder / "staggered.nc", np.arange(6.0) ** 1.5, {"p": 0, "q": 0.5}),
        write_polyhedra(folder),
    ]
    files, binary = [], os.environ["RANKFOLD_BIN"]
    for name, source in zip(CASES, inputs, strict=True):
        archive, *outputs = (folder / f"{name}.{ending}" for ending in ("rkf", "pvd", "xdmf"))
        options = ["--var", "all", "--max-error", "1e-6"]
        subprocess.run([binary, "compress", source, *options, "-o", archive], check=True)
        for output in outputs:
            subprocess.run([binary, "decompress", archive, "-o", output], check=True)
        files += [archive, *outputs]
    plugin = shutil.copy(HERE.parent / "rankfold_reader.py", folder)
    shutil.copytree(Path(rankfold.__file__).parent, folder / "rankfold")
    # ParaView finds its Python by the PATH, on which a virtual environment may come first.
    paraview = Path(shutil.which("pvpython"))
    # ParaView connects several times, and fails if it meets the X server in a reset.
    screen = ["xvfb-run", "-a", "-s", "-screen 0 640x480x24 -noreset"]
    command = [*screen, paraview, HERE / "in_paraview.py", plugin, folder / "report", *files]
    environment = {"PATH": f"{paraview.parent}:{os.defpath}", "HOME": str(folder)}
    subprocess.run(command, check=True, env=environment, timeout=600)
    return folder


def report(folder, file):
    return json.loads((folder / "report").read_text())[str(folder / file)]


@pytest.mark.parametrize("ending", ["rkf", "pvd", "xdmf"])
@pytest.mark.parametrize("name", CASES)
def test_times_places_and_values(folder, name, ending):
    found = report(folder, f"{name}.{ending}")
    assert found["times"] == TIMES
    for time, blocks in zip(TIMES, found["steps"], strict=True):
        assert len(blocks) == CASES[name]
        if name == "polyhedra":
            assert (blocks[0]["cells"], blocks[0]["arrays"].pop("zone")) == ([42], [7])
        names = sorted(own for block in blocks for own in block["arrays"])
        assert names == (["p"] if name == "polyhedra" else ["p", "q"])
        for block in blocks:
            x, y, _ = np.transpose(block["points"])
            for values in block["arrays"].values():
                np.testing.assert_allclose(values, wave(time, x, y), atol=2e-6)


def test_arrays_are_offered_and_chosen(folder):
    for name, offered in [("image", [["p", "q"], []]), ("polyhedra", [["p"], ["zone"]])]:
        found = report(folder, f"{name}.rkf")
        assert found["offered"] == offered
        assert list(found["chosen"][0]["arrays"]) == ["p"]


def test_the_picture_has_both_ends_of_the_colours(folder):
    reader = vtkPNGReader()
    reader.SetFileName(str(folder / "report.png"))
    reader.Update()
    red, _, blue = vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars()).T[:3].astype(int)
    assert np.mean(red - blue > 60) > 0.02 and np.mean(blue - red > 60) > 0.02
