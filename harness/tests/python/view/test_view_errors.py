"""The errors of steps, the spectra and the gradients, against numpy and SciPy."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.signal import periodogram


def assert_sizes(logarithms, truth):
    np.testing.assert_allclose(10 ** np.array(logarithms, float), truth, rtol=1e-4)


def mean_spectrum(values, axis, spacing, window):
    wavenumbers, power = periodogram(values, 1 / spacing, window, axis=axis)
    return wavenumbers[1:], np.moveaxis(power, axis, 0).reshape(len(wavenumbers), -1).mean(1)[1:]


def test_a_channel_periodic_in_x_cut_off_in_z_and_stretched_in_y(viewer, noise):
    t, z = np.arange(10) * 0.2, np.arange(15) * 0.1
    y, x = np.cos(np.linspace(0, np.pi, 9)), np.arange(16) * np.pi / 8
    time, depth, height, length = np.meshgrid(t, z, y, x, indexing="ij")
    values = np.sin(2 * length - time) * np.exp(depth) + height**3 + noise(*time.shape) / 1e3
    coords = {"time": t, "z": z, "y": y, "x": x}
    xr.Dataset({"u": (tuple(coords), values)}, coords).to_netcdf("u.nc")
    viewer.compress("u.nc")
    error, shown = viewer.decoded() - values, viewer.show("--against", "u.nc")
    found = shown.errors()

    norms = [np.linalg.norm(array.reshape(10, -1), axis=1) for array in (error, values)]
    assert_sizes(found["steps"]["relative"], norms[0] / norms[1])
    assert_sizes(found["steps"]["largest"], np.abs(error).max((1, 2, 3)))
    table = {row[0]: row for row in shown.rows("gradients")}
    ways = [(0.2, "hann"), (0.1, "hann"), (1, "hann"), (np.pi / 8, "boxcar")]
    for axis, (along, way) in enumerate(zip([found["time"], *found["axes"]], ways, strict=True)):
        curves, positions, overall = along["components"][0], coords[along["name"]], []
        for side, array in enumerate([values, error]):
            wavenumbers, power = mean_spectrum(array, axis, *way)
            np.testing.assert_allclose(along["wavenumbers"], wavenumbers, rtol=1e-6)
            assert_sizes(curves["spectrum"][side], power)
            squares = np.moveaxis(np.gradient(array, positions, axis=axis) ** 2, axis, 0)
            assert_sizes(curves["profile"][side], np.sqrt(squares.mean((1, 2, 3))))
            overall.append(np.sqrt(squares.mean()))
        figures = [float(cell) for cell in table[along["name"]][1:4]]
        assert figures == pytest.approx([*overall, overall[1] / overall[0]], rel=6e-3)
    along_x, along_y, along_z, _ = shown.page.locator("#spectra figcaption").all_text_contents()
    assert "no window" in along_x and "uneven" in along_y and "Hann" in along_z


def test_gaps_are_bridged_in_spectra_and_passed_over_in_gradients(viewer, noise):
    values = np.cumsum(noise(3, 2, 20), axis=2)
    values[:, 0, [0, 7, 8, 19]], values[0, 1, 2:] = np.nan, np.nan
    np.save("u.npy", values)
    viewer.compress("u.npy")
    shown = viewer.show("--against", "u.npy")
    curves, at = shown.errors()["axes"][0]["components"][0], np.arange(20)
    lines = [line for line in values.reshape(-1, 20) if np.isnan(line).sum() <= 10]
    bridged = [np.interp(at, at[~np.isnan(line)], line[~np.isnan(line)]) for line in lines]
    assert_sizes(curves["spectrum"][0], mean_spectrum(np.array(bridged), 1, 1, "hann")[1])
    slopes = np.gradient(values, axis=2) + 0 * values
    assert_sizes(curves["gradient"][0], np.sqrt(np.nanmean(slopes**2)))
    assert "Gaps (12%)" in shown.text("#spectra")


def test_a_long_series_is_thinned_but_keeps_its_worst_step(viewer, noise):
    values = noise(10_000, 2)
    values[7001] *= 1e-3
    np.save("u.npy", values)
    viewer.compress("u.npy")
    error, shown = viewer.decoded() - values, viewer.show("--against", "u.npy")
    steps = shown.page.evaluate("currentPlan().steps")
    assert f"holds {len(steps)} of 10000 steps" in shown.text("#thinning")
    assert {0, 7001, 9999} < set(steps) and "worst of 10 steps" in shown.text("#steps")
    relative = np.linalg.norm(error, axis=1) / np.linalg.norm(values, axis=1)
    assert_sizes(shown.errors()["steps"]["relative"], relative.reshape(-1, 10).max(1))
    in_time = shown.errors()["time"]
    density = 10 ** np.array(in_time["components"][0]["spectrum"][1])
    assert np.trapezoid(density, in_time["wavenumbers"]) == pytest.approx(error.var(), rel=0.05)

    for shown in [viewer.show("--against", "u.npy"), viewer.show()]:
        for step in [steps[1], 7001, 9999]:
            assert shown.slide("step", steps.index(step)) == f"step {step}"
            np.testing.assert_allclose(shown.fields()["decoded"], (values + error)[step])


def test_another_input_is_shown_as_failing(viewer, noise):
    values = noise(4, 6, 8)
    np.save("u.npy", values)
    viewer.compress("u.npy")
    values[:, 2, 3] = np.nan
    np.save("other.npy", 2 * values)
    shown = viewer.show("--against", "other.npy")
    messages = shown.text("#messages")
    assert "above the tolerance" in messages and "differs in 4 missing values" in messages
    assert "Every value" not in messages
    assert shown.colour(3, 2, "difference") == [255, 0, 255, 255]


def test_an_unfinished_archive_is_compared_as_far_as_it_goes(viewer, noise):
    values = noise(40, 6, 8)
    np.save("u.npy", values)
    np.save("first.npy", values[:15])
    np.save("rest.npy", values[15:])
    viewer.compress("first.npy")
    viewer.run("compress", "rest.npy", "-o", "a.rkf", "--append", "--tol", 1e-2)
    whole = Path("a.rkf").read_bytes()
    Path("a.rkf").write_bytes(whole[: len(whole) * 3 // 4])
    decoded, shown = viewer.decoded(), viewer.show("--against", "u.npy")
    assert len(decoded) == 15 and "unfinished" in shown.text("#messages")
    largest = np.abs(decoded - values[: len(decoded)]).max((1, 2))
    assert_sizes(shown.errors()["steps"]["largest"], largest)

    Path("a.rkf").write_bytes(whole[: len(whole) // 4])
    assert "0 complete steps" in viewer.show("--against", "u.npy").text("#messages")


@pytest.mark.parametrize("start", [0, 1e-300])
def test_a_flow_that_starts_from_rest(viewer, noise, start):
    values = noise(6, 5, 8) * np.array([start, 1e-7, 1, 1, 1, 1])[:, None, None]
    np.save("u.npy", values)
    viewer.compress("u.npy")
    error, found = viewer.decoded() - values, viewer.show("--against", "u.npy").errors()
    for axis, along in enumerate([found["time"], *found["axes"]]):
        curves, window = along["components"][0], "hann" if along["windowed"] else "boxcar"
        for side, array in enumerate([values, error]):
            slopes = np.gradient(array, axis=axis)
            assert_sizes(curves["gradient"][side], np.sqrt(np.mean(slopes**2)))
            assert_sizes(curves["spectrum"][side], mean_spectrum(array, axis, 1, window)[1])
