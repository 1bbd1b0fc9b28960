"""`verify --against` compares what is kept exactly, too."""

import numpy as np
import xarray


def test_other_positions_or_times_fail_the_check(rankfold, field):
    coords = {"time": np.arange(5.0), "x": np.linspace(0, 1, 8)}
    original = xarray.Dataset({"u": (("time", "x"), field(5, 8))}, coords)
    original.to_netcdf("run.nc")
    assert rankfold.compress("run.nc").returncode == 0
    assert rankfold.run("verify", "archive.rkf", "--against", "run.nc").returncode == 0
    for name in coords:
        original.assign_coords({name: 2 * coords[name]}).to_netcdf(f"{name}.nc")
        done = rankfold.run("verify", "archive.rkf", "--against", f"{name}.nc")
        assert done.returncode == 1 and f"'{name}' is not kept" in done.stderr
