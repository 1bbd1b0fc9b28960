"""`rankfold.pod` against numpy, on synthetic data. The command's tests hold the hard spectra."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest
import rankfold
import xarray

LAT, LON = np.linspace(-60, 75, 12), np.arange(20) * 18.0


@pytest.fixture
def ocean(flow, path):
    """Has time last, a calendar, and land."""
    sst = rankfold.Variable((12, 20), "f4", axes=("lat", "lon"), units="K", fill_values=[-1])
    clock = {"units": "days since 2001-01-01", "calendar": "360_day"}
    settings = {"coords": {"lat": LAT, "lon": LON}, "time_attrs": clock, "time_axis": 2}
    flow = 290 + flow[:60]
    flow[:, 3:5, :4] = -1
    with rankfold.Writer(path, variables={"sst": sst}, max_error=1e-3, **settings) as writer:
        writer.push(flow, time=30 * np.arange(60))
    return xarray.open_dataset(path).sst.transpose("time", ...).load()


def assert_eofs(found, field, weights):
    data = field.values.astype("f8")
    sea = ~np.isnan(data[0])
    root = np.sqrt(np.broadcast_to(weights, sea.shape)[sea])
    u, values, vt = np.linalg.svd((data - data.mean(0))[:, sea] * root, full_matrices=False)
    rank = len(found.modes)
    signs = np.sign((u[:, :rank] * found.coefficients).sum(0))
    np.testing.assert_allclose(found.singular_values, values[:rank], 1e-6)
    np.testing.assert_allclose(found.energy_share, values[:rank] ** 2 / (values**2).sum(), 1e-8)
    np.testing.assert_allclose(found.coefficients * signs, u[:, :rank], atol=1e-6)
    np.testing.assert_allclose(found.modes[:, sea] * signs[:, None] * root, vt[:rank], atol=1e-6)
    np.testing.assert_allclose(found.mean, data.mean(0), 1e-7)
    assert np.isnan(found.modes[:, ~sea]).all() and not sea.all()


def test_each_form_of_weights(ocean, path):
    cosine = np.cos(np.radians(ocean.lat))
    area = cosine * (1 + ocean.lon)
    for weights, expected in [
        (None, 1),
        ("cos(lat)", cosine.values[:, None]),
        (cosine.values.tolist(), cosine.values[:, None]),
        (area.T, area.values),
        ((cosine, 1 + LON), area.values),
    ]:
        assert_eofs(rankfold.pod(path, rank=3, center=True, weights=weights), ocean, expected)
    for weights, cause in [
        (-cosine, "0 or more"),
        (cosine.where(LAT < 70), "NaN"),
        (np.ma.masked_less(LAT + 90, 40), "NaN"),
        (cosine[::-1], "another order"),
        (ocean, "only the axes"),
        ("area", "lat"),
    ]:
        with pytest.raises(ValueError, match=cause):
            rankfold.pod(path, weights=weights)


def test_xarray_gets_the_coordinates_and_dates(ocean, path):
    with rankfold.open(path) as array:
        found = rankfold.pod(array, rank=12, center=True, steps=np.s_[10:-5])
    np.testing.assert_array_equal(found.times, 30 * np.arange(10, 55))
    eofs = found.to_xarray()
    assert eofs.modes.dims == ("mode", "lat", "lon") and eofs["mean"].units == "K"
    again = eofs["mean"] + (eofs.coefficients * eofs.singular_values).dot(eofs.modes, "mode")
    xarray.testing.assert_allclose(again.transpose(*ocean.dims), ocean[10:-5], rtol=0, atol=3e-3)


def test_a_bare_array_and_its_gaps(flow, path):
    flow[7, 2, 3] = np.nan
    rankfold.compress(flow[:30], path, max_error=0)
    with pytest.raises(ValueError, match="skip_gaps"):
        rankfold.pod(path)
    with pytest.warns(UserWarning, match="1 points"):
        found = rankfold.pod(path, rank=2, skip_gaps=True)
    assert found.mean is found.times is found.weights is None
    assert np.argwhere(np.isnan(found.modes)).tolist() == [[0, 2, 3], [1, 2, 3]]
    assert found.to_xarray().coefficients.dims == ("time", "mode")
    for settings in [{"rank": 0}, {"rank": -1}, {"steps": np.s_[5:2]}, {"steps": np.s_[::2]}]:
        with pytest.raises(ValueError):
            rankfold.pod(path, **settings)


def test_progress_is_told_and_ctrl_c_is_heard(ocean, path):
    told = []
    rankfold.pod(path, rank=1, memory=25 * ocean[0].nbytes, progress=lambda *at: told.append(at))
    assert told[:4] == [(25, 60), (50, 60), (60, 60), (25, 60)]
    with pytest.raises(KeyboardInterrupt):
        rankfold.pod(path, progress=lambda *_: signal.raise_signal(signal.SIGINT))


def test_the_eofs_of_ostia(path):
    if "RANKFOLD_TEST_DATA" not in os.environ:
        pytest.skip("RANKFOLD_TEST_DATA is not set")
    with xarray.open_dataset(Path(os.environ["RANKFOLD_TEST_DATA"], "ostia_monthly.nc")) as source:
        sst = source.surface_temperature.load()
    rankfold.compress(sst.values, path, max_error=0)
    cosine = np.cos(np.radians(sst.latitude.values.astype("f8")))[:, None]
    assert_eofs(rankfold.pod(path, rank=5, center=True, weights=cosine), sst, cosine)
