"""Plain and netCDF arrays, written as .pvd and XDMF and read by VTK; and the files of both."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
from scene_support import ENDINGS, arrays, points, series

pytestmark = pytest.mark.parametrize("ending", ENDINGS)


def netcdf(axes, variables):
    """`axes` gives positions or a length; `variables` dimensions, values and attributes."""
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, positions in axes.items():
            file.createDimension(name, positions if np.isscalar(positions) else len(positions))
            if not np.isscalar(positions):
                file.createVariable(name, "f8", name)[:] = positions
        for name, (dimensions, values, attributes) in variables.items():
            fill = -9999 if np.ma.is_masked(values) else None
            variable = file.createVariable(name, values.dtype, dimensions.split(), fill_value=fill)
            variable.setncatts(attributes)
            variable[:] = values
    return "in.nc"


def wave(t, x, y, z):
    return 10 + t + np.sin(x) + 2 * np.cos(y / 7) + z / 3


def listing(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("shape", "grid"),
    [
        ((7,), (1, 1, 7)),
        ((5, 7), (1, 5, 7)),
        ((3, 4, 5), (3, 4, 5)),
        ((9, 8, 3), (1, 9, 8)),
        ((4, 5, 6, 3), (4, 5, 6)),
        ((3, 4, 5, 6), (4, 5, 6)),
    ],
)
def test_plain_arrays_lie_at_their_indices(rankfold, field, shape, grid, ending):
    np.save("in.npy", stored := field(6, *shape))
    found = series(rankfold.convert("in.npy", to=f"out.{ending}", options=["--steps", "1::2"]))
    assert list(found) == [1, 3, 5]
    if shape == (3, 4, 5, 6):
        stored = np.moveaxis(stored, 1, -1)
    for time, [block] in found.items():
        np.testing.assert_array_equal(points(block), np.indices(grid).reshape(3, -1)[::-1].T)
        [values] = arrays(block.GetPointData()).values()
        assert values.dtype == "f4"
        np.testing.assert_allclose(
            values, stored[int(time)].reshape(np.prod(grid), -1).squeeze(), atol=0.01
        )


@pytest.mark.parametrize("region", [None, "1:4,:,2:"])
def test_stretched_reversed_turned_and_staggered_grids(rankfold, region, ending):
    axes = {
        "time": [0.5, 0.75, 2],
        "x": np.arange(5.0) ** 2,
        "x_face": np.arange(6.0) ** 2 - 0.5,
        "lat": [60, 30, 20, -10],
        "z": [0, 1, 3, 7],
    }
    variables = {}
    for name, x in [("p", "x"), ("u", "x_face"), ("q", "x")]:
        own = np.meshgrid(*(axes[axis] for axis in ("time", x, "lat", "z")), indexing="ij")
        variables[name] = (f"time {x} lat z", wave(*own), {"units": "m <s>"})
    options = ["--region", region] if region else []
    output = rankfold.convert(
        netcdf(axes, variables), "--var", "all", to=f"out.{ending}", options=options
    )
    found = series(output)
    assert list(found) == axes["time"]
    for time, blocks in found.items():
        assert sorted(sorted(arrays(block.GetPointData())) for block in blocks) == [
            ["p", "q"],
            ["u"],
        ]
        assert sorted(block.GetNumberOfPoints() for block in blocks) == (
            [24, 24] if region else [80, 96]
        )
        for block in blocks:
            assert block.FindPoint((2, 25, 5)) >= 0
            for values in arrays(block.GetPointData()).values():
                np.testing.assert_allclose(values, wave(time, *points(block).T), atol=1e-3)


def test_a_curvilinear_grid_with_gaps_labels_and_a_scalar(rankfold, ending):
    j, i = np.indices((4, 5), float)
    lon, lat, times = i + j / 2, j - i / 4, np.arange(3.0)
    sea = np.ma.masked_where(
        np.broadcast_to(i == j, (3, 4, 5)), wave(times[:, None, None], lon, lat, 0)
    )
    zone = (i + 10 * j).astype("i4")
    variables = {
        "lon": ("j i", lon, {"units": "degrees_east"}),
        "lat": ("j i", lat, {"units": "degrees_north"}),
        "sst": ("time j i", sea, {"coordinates": "lon lat"}),
        "zone": ("j i", zone, {}),
        "flag": ("time j i", np.stack([zone, -zone, 2 * zone]), {"coordinates": "lon lat"}),
        "energy": ("time", times + 5, {}),
    }
    file = netcdf({"time": times, "j": 4, "i": 5}, variables)
    [block] = series(rankfold.convert(file, "--var", "all", to=f"out.{ending}"))[1]
    np.testing.assert_array_equal(points(block), np.stack([lon, lat, 0 * i], -1).reshape(-1, 3))
    found = arrays(block.GetPointData())
    np.testing.assert_allclose(found["sst"], sea[1].filled(np.nan).ravel(), atol=1e-3)
    np.testing.assert_array_equal(found["zone"], zone.ravel(), strict=True)
    np.testing.assert_array_equal(found["flag"], -zone.ravel(), strict=True)
    assert arrays(block.GetFieldData())["energy"] == pytest.approx([6], abs=1e-3)


def test_a_repeated_time_hides_no_step(rankfold, field, ending):
    file = netcdf({"time": [1, 2, 2, 3], "x": 6}, {"u": ("time x", field(4, 6), {})})
    assert rankfold.compress(file).returncode == 0
    done = rankfold.run("decompress", "archive.rkf", "-o", f"out.{ending}")
    assert "repeats a time" in done.stderr
    assert list(series(f"out.{ending}")) == [0, 1, 2, 3]


def test_too_many_axes_get_a_remedy_that_works(rankfold, field, ending):
    np.save("in.npy", stored := field(3, 10, 2, 3, 11))
    assert rankfold.compress("in.npy").returncode == 0
    done = rankfold.run("decompress", "archive.rkf", "-o", f"out.{ending}")
    assert done.returncode == 2 and "--region" in done.stderr, done.stderr
    rankfold.run("decompress", "archive.rkf", "-o", f"out.{ending}", "--region", "4,:,:,:")
    [values] = arrays(series(f"out.{ending}")[2][0].GetPointData()).values()
    np.testing.assert_allclose(values, stored[2, 4].ravel(), atol=0.01)


def test_names_stay_names(rankfold, field, ending):
    names = ["../../up", '<b a="&amp;">\'', "é:/ü", "é__ü", "."]
    np.savez("in.npz", **(stored := {name: field(3, 4, 5) for name in names}))
    Path("deep/er").mkdir(parents=True)
    output = rankfold.convert("in.npz", "--var", "all", to=f"deep/er/a:b & c.{ending}")
    made = {path for path in rankfold.folder.rglob("*") if output.parent not in path.parents}
    assert {path.name for path in made} == {"in.npz", "archive.rkf", "deep", "er"}
    found = arrays(series(output)[2][0].GetPointData())
    for name in names:
        np.testing.assert_allclose(found[name], stored[name][2].ravel(), atol=0.01)


def test_nothing_is_replaced_unasked_or_left_half_made(rankfold, field, ending):
    np.save("in.npy", field(40, 30, 20))
    output = rankfold.convert("in.npy", to=f"out.{ending}")

    def refused(cause, *options, archive="archive.rkf", to=output):
        before = listing(rankfold.folder)
        done = rankfold.run("decompress", archive, "-o", to, *options)
        assert done.returncode != 0 and cause in done.stderr, done.stderr
        assert listing(rankfold.folder) == before

    refused("--force")
    damaged = bytearray(Path("archive.rkf").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("damaged.rkf").write_bytes(damaged)
    refused("rankfold verify", "--force", archive="damaged.rkf")
    refused("pipe", "--format", ending, to="-")
    refused("no variable 'w'", "--force", "--var", "w")
    refused("0:40", "--force", "--steps", "0:41")
    output.unlink()
    refused("--force")
    done = rankfold.run("decompress", "archive.rkf", "-o", output, "--force", "--steps", ":2")
    assert done.returncode == 0 and list(series(output)) == [0, 1]
    if ending == "pvd":
        assert len(list(Path("out.pvd.d").iterdir())) == 2
        Path("out.pvd.d/thesis.tex").write_text("mine")
        refused("never replaced", "--force")
