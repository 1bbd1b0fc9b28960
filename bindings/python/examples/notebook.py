"""Compresses a synthetic wave from xarray, continues it, and reads it with and without xarray."""

import tempfile
from pathlib import Path

import numpy as np
import rankfold
import xarray

days = xarray.date_range("2000-01-01", periods=90, calendar="360_day", use_cftime=True)
x = np.linspace(0, 2 * np.pi, 200)
height = np.sin(np.add.outer(x, -0.1 * np.arange(len(days))))
wave = xarray.Dataset({"h": (("x", "time"), height, {"units": "m"})}, {"x": x, "time": days})

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "wave.rkf")
    rankfold.compress(wave.isel(time=slice(60)), path, max_error={"h": 1e-4})
    march = wave.sel(time="2000-03")
    summary = rankfold.compress(march, path, max_error={"h": 1e-4}, mode="a")
    print(f"{summary.steps} steps, {summary.ratio:.0f} times smaller")

    with xarray.open_dataset(path) as back:
        print("largest error:", float(abs(back.h - wave.h).max()))

    with rankfold.open(path) as h:
        if h.times is not None and h.time_name is not None:
            print("last time:", h.times[-1], h.coords[h.time_name].attrs["units"])
        print(f"{h.dims}: {h[0, -1]:.3f} {h.attrs['units']}")
