"""docs/format.md says enough to decode the arrays that are kept exactly."""

import os
import subprocess

import numpy as np
import xarray as xr
from spec_metadata import exact_arrays


def test_the_specification_decodes_the_coordinates_of_two_runs(tmp_path):
    generator, (y, x) = np.random.default_rng(0), np.mgrid[-10:10, :30]
    coordinates = {
        "time": np.cumsum(generator.random(12)),
        "x": np.arange(30) / 10,
        "lat": (("y", "x"), np.float32(y + np.sin(x / 9))),
        "cell": (("y", "x"), np.int16(x * y * 100)),
        "hash": ("x", generator.integers(0, 2**64, 30, "u8")),
        "name": ("y", [f"row {row}" for row in range(20)]),
    }
    whole = xr.Dataset({"u": (("time", "y", "x"), np.ones((12, 20, 30)))}, coordinates)
    for run in (slice(5), slice(5, 12)):
        whole.isel(time=run).to_netcdf(tmp_path / "run.nc")
        flags = [tmp_path / "run.nc", "-o", tmp_path / "a.rkf", "--tol", "0.1", "--append"]
        subprocess.run([os.environ["RANKFOLD_BIN"], "compress", *flags], check=True)
    found, met = exact_arrays((tmp_path / "a.rkf").read_bytes())
    assert met == {"kept", "differences", "json"}
    assert set(found) == set(coordinates)
    for name, values in found.items():
        assert values.tolist() == whole[name].values.tolist(), name
