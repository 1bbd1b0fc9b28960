import os
import subprocess

import numpy as np
import pytest
import rankfold
import xarray


def test_a_bare_array_opens_lazily(flow, path, monkeypatch):
    rankfold.compress(flow, path, max_error=0, name="u")
    decoded, decode = [], rankfold.Array._decode
    spy = lambda *arguments: decoded.append(decode(*arguments)) or decoded[-1]  # noqa: E731
    monkeypatch.setattr(rankfold.Array, "_decode", spy)
    with xarray.open_dataset(path) as dataset:
        part = dataset.u.isel(time=[4, 290], dim_0=2, dim_1=[1, 3])
        assert dataset.u.dims == ("time", "dim_0", "dim_1") and not decoded
        np.testing.assert_array_equal(part, flow[[4, 290], 2][:, [1, 3]])
    assert sum(each.size for each in decoded) == 6


@pytest.mark.skipif("RANKFOLD_BIN" not in os.environ, reason="needs the command")
def test_an_archive_opens_as_its_netcdf_file_did(flow, path):
    times = np.datetime64("2020-01-01", "ns") + np.arange(300) * np.timedelta64(6, "h")
    field = ("y", "time", "x"), np.where(flow > 0.9, np.nan, flow).swapaxes(0, 1), {"units": "m/s"}
    coords = {
        "time": times,
        "x": np.arange(20) ** 2,
        "height": 2.5,
        "name": ("y", list("abcdefghijkl")),
    }
    dataset = xarray.Dataset({"u": field}, coords, {"title": "a flow", "levels": [1, 2]})
    dataset.to_netcdf(path.with_suffix(".nc"), encoding={"u": {"_FillValue": -999}})
    command = [os.environ["RANKFOLD_BIN"], "compress", path.with_suffix(".nc"), "-o", path]
    subprocess.run([*command, "--max-error", "0"], check=True)
    xarray.testing.assert_identical(xarray.open_dataset(path), dataset)


@pytest.mark.skipif("RANKFOLD_BIN" not in os.environ, reason="needs the command")
def test_all_of_a_file_opens_and_an_append_costs_it_no_times(flow, path):
    axes, grid = ("time", "y", "x"), np.broadcast_to(flow[0], flow.shape)
    variables = {"u": (axes, flow), "zone": (axes, np.int16(flow * 3)), "h": (axes[1:], flow[1])}
    dataset = xarray.Dataset(variables, {"time": np.arange(300) / 7, "lat": (axes, grid)})
    dataset.to_netcdf(path.with_suffix(".nc"))
    command = [os.environ["RANKFOLD_BIN"], "compress", path.with_suffix(".nc"), "-o", path]
    subprocess.run([*command, "--max-error", "0", "--var", "all"], check=True)
    found = xarray.load_dataset(path)
    xarray.testing.assert_identical(found, dataset)
    assert found.zone.dtype == "i2"

    settings = {"variables": ["zone", "u"], "max_error": 0, "mode": "a"}
    with pytest.warns(UserWarning) as notes:
        writer = rankfold.Writer(path, flow.shape[1:], flow.dtype, **settings)
        with pytest.raises(ValueError, match="none of the integers"):
            writer.push(flow[0], flow[0])
        writer.push(np.ones_like(flow[0]), flow[5])
    assert any("'time', which are left missing" in str(note.message) for note in notes)
    writer.close()
    found = xarray.load_dataset(path)
    np.testing.assert_array_equal(found.time, [*dataset.time.values, np.nan])
    np.testing.assert_array_equal(found.u[-1], flow[5])
