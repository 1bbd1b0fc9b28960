"""The pictures of grids, against the arrays that they show."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr

GOLDEN = Path(__file__).parents[4] / "archive/tests/golden/v1"
# The page's levels, and the digits of its readout, for values from 1 to 100.
LEVEL, DIGIT = 1e-3, 1e-2


def test_each_plane_of_a_stretched_and_reversed_grid_lies_where_its_coordinates_say(viewer, noise):
    values = noise(3, 5, 6, 7)
    axes = {"z": np.arange(5) * 0.5, "y": np.cos(np.linspace(0.3, 2.8, 6)), "x": np.arange(7) / 3}
    coords = {name: (name, at, {"units": "m"}) for name, at in axes.items()}
    coords["time"] = ("time", [0.5, 0.75, 2.0], {"units": "s"})
    xr.Dataset({"u": (("time", *axes), values, {"units": "m/s"})}, coords).to_netcdf("u.nc")
    viewer.compress("u.nc")
    decoded, shown = viewer.decoded(), viewer.show("--against", "u.nc")

    assert shown.slide("step", 2) == "2 s · step 2"
    for across, up, right in ["zyx", "yzx", "xzy"]:
        shown.choose(plane=f"{right} \N{MULTIPLICATION SIGN} {up}")
        assert float(shown.slide("plane-0", 1).removesuffix(" m")) == pytest.approx(axes[across][1])
        for row, column in [(1, 2), (3, 1), (2, 4)]:
            index = {across: 1, up: row, right: column}
            at = (2, index["z"], index["y"], index["x"])
            read = shown.read(axes[right][column], axes[up][row])
            truth = [values[at], decoded[at], decoded[at] - values[at]]
            assert list(read.values()) == pytest.approx(truth, abs=DIGIT)
    shown.page.check("#swap")
    assert shown.read(1.5, axes["y"][2])["decoded"] == pytest.approx(decoded[2, 3, 2, 1], abs=DIGIT)
    assert "Every value was compared" in shown.text("#messages")
    assert shown.text("#thinning") == ""
    assert {"u (m/s)", "y (m)", "z (m)", "time (s)"} < shown.lettering()


def test_colours_span_the_values_and_missing_ones_are_grey(viewer, noise):
    values = noise(2, 6, 8).astype("f4")
    values[:, 1, 2], values[:, 4, 5], values[:, 3, 3], values[:, 0, 0] = -50, 200, np.nan, 1e20
    values[1] *= np.where(values[1] < 1e19, 0.5, 1)
    np.save("u.npy", values)
    viewer.compress("u.npy", tolerance=1e-4)
    shown = viewer.show("--against", "u.npy")
    shown.slide("step", 1)
    assert shown.colour(2, 1) == [0x44, 0x01, 0x54, 255]
    assert shown.colour(5, 4) == shown.colour(5, 4, "original") == [0xFD, 0xE7, 0x25, 255]
    assert shown.colour(3, 3) == shown.colour(0, 0, "difference") == [200, 200, 200, 255]
    assert np.isnan(shown.read(0, 0)["decoded"])
    # 100 is six tenths of the way from -50 to 200.
    shown.page.check("#same-colours")
    assert shown.colour(5, 4)[:3] == pytest.approx([39, 168, 130], abs=2)


def test_a_drag_zooms_and_play_advances(viewer, noise):
    np.save("u.npy", noise(3, 20, 20))
    viewer.compress("u.npy")
    decoded, shown = viewer.decoded(), viewer.show()
    shown.slide("step", 0)
    page, before = shown.page, shown.pixel_at(6, 6, "decoded")
    for corner, press in [((4, 4), page.mouse.down), ((8, 8), page.mouse.up)]:
        left, top = shown.pixel_at(*corner, "decoded")
        box = page.locator("#decoded").bounding_box()
        page.mouse.move(box["x"] + left, box["y"] + top)
        press()
    assert shown.read(5, 7)["decoded"] == pytest.approx(decoded[0, 7, 5], abs=DIGIT)
    assert shown.read(9, 6) is None
    page.dblclick("#decoded")
    assert shown.pixel_at(6, 6, "decoded") == before
    page.click("#play")
    page.locator("#step + output", has_text="step 2").wait_for()


@pytest.mark.parametrize("scale", [1.0, 1e-200, 1e200])
def test_the_difference_keeps_its_digits_however_small_it_is(viewer, noise, scale):
    values = noise(4, 9, 10) * scale
    np.save("u.npy", values)
    viewer.compress("u.npy", tolerance=1e-11)
    error, shown = viewer.decoded() - values, viewer.show("--against", "u.npy")
    shown.slide("step", 3)
    largest = np.abs(error[3]).max()
    assert 0 < largest < 1e-8 * scale
    np.testing.assert_allclose(shown.fields()["difference"], error[3].ravel(), atol=2e-5 * largest)
    slope = np.sqrt(np.mean(np.gradient(error / scale, axis=2) ** 2)) * scale
    assert float(shown.rows("gradients")[0][2]) == pytest.approx(slope, rel=1e-2, abs=0)


def test_more_axes_get_more_sliders_and_little_memory_changes_nothing(viewer, noise):
    np.save("u.npy", noise(3, 5, 1, 6, 7, 8, 2))
    viewer.compress("u.npy")
    decoded = viewer.decoded()
    for memory in ["200", "3K", "1G"]:
        shown = viewer.show("--memory", memory)
        shown.choose(plane="dim_4 \N{MULTIPLICATION SIGN} dim_2")
        for name, position in {"step": 2, "plane-0": 4, "plane-1": 5, "plane-2": 0}.items():
            shown.slide(name, position)
        truth = decoded[2, 4, 0, :, 5, :, 0].ravel()
        np.testing.assert_allclose(shown.fields()["decoded"], truth, atol=LEVEL)


def test_lines_and_single_values_are_drawn_through_time(viewer, noise):
    fields = {"line": (("time", "x"), noise(6, 9)), "drag": ("time", noise(6))}
    xr.Dataset(fields, {"x": np.arange(9) * 2.0, "time": np.arange(6) * 10.0}).to_netcdf("u.nc")
    viewer.compress("u.nc", "--var", "line,drag", tolerance=1e-6)
    shown = viewer.show("--against", "u.nc")
    assert shown.read(6, 40)["original"] == pytest.approx(fields["line"][1][4, 3], abs=DIGIT)
    shown.choose(plane="x")
    shown.slide("step", 1)
    shown.page.hover("#decoded", position={"x": 60, "y": 50})
    assert shown.readout()["original"] == pytest.approx(fields["line"][1][1, 0], abs=DIGIT)
    shown.choose(variable="drag")
    shown.page.hover("#decoded", position={"x": 61, "y": 50})
    assert shown.readout()["original"] == pytest.approx(fields["drag"][1][0], abs=DIGIT)
    assert viewer.show("--var", "drag").options("variable") == ["drag"]


def test_a_curvilinear_grid_is_drawn_and_differentiated_along_its_lines(viewer):
    radius, angle = np.meshgrid(np.geomspace(1, 2, 12), np.linspace(0, 3, 40), indexing="ij")
    lon, lat = radius * np.cos(angle), radius * np.sin(angle)
    values = np.stack([3 * lon - lat, lon + 2 * lat])
    coords = {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}
    xr.Dataset({"u": (("time", "j", "i"), values)}, coords).to_netcdf("u.nc")
    viewer.compress("u.nc", tolerance=1e-5)
    shown = viewer.show("--against", "u.nc")
    shown.slide("step", 1)
    assert shown.read(-0.9, 1.1)["decoded"] == pytest.approx(-0.9 + 2.2, abs=0.04)
    assert shown.text("#readout").startswith("lon -0.9")
    assert shown.read(0, 0.5) is None
    slope = np.sqrt(np.mean(np.gradient(values, radius[:, 0], axis=1) ** 2))
    along_radius = shown.errors()["axes"][0]["components"][0]
    assert 10 ** along_radius["gradient"][0] == pytest.approx(slope, rel=1e-4)


@pytest.mark.parametrize(
    ("units", "calendar"),
    [
        ("days since 1582-09-20", "standard"),
        ("hours since 1999-12-30 06:00", "proleptic_gregorian"),
        ("days since 0001-01-01", "360_day"),
        ("days since 2000-02-01", "noleap"),
    ],
)
def test_times_are_dates_of_their_calendar(viewer, noise, units, calendar):
    times = [0, 14.5, 15, 28.25, 59, 1000.125, 700_000]
    time = ("time", times, {"units": units, "calendar": calendar})
    xr.Dataset({"u": (("time", "y", "x"), noise(7, 2, 3))}, {"time": time}).to_netcdf("u.nc")
    viewer.compress("u.nc")
    shown = viewer.show()
    for step, date in enumerate(netCDF4.num2date(times, units, calendar)):
        spelt = str(date).removesuffix(":00").removesuffix(" 00:00")
        assert shown.slide("step", step) == f"{spelt} · step {step}"


@pytest.mark.parametrize("name", ["svd", "sub-id", "missing", "unfinished", "constant", "tiles"])
def test_archives_of_format_1_show_what_they_decode_to(viewer, name):
    Path("a.rkf").write_bytes((GOLDEN / f"{name}.rkf").read_bytes())
    shown = viewer.show()
    shown.slide("step", 0)
    viewer.run("decompress", "a.rkf", "-o", "first.raw", "--steps", "0:1")
    dtype, grid = shown.page.evaluate("[state.variable.dtype, state.variable.grid]")
    truth = np.fromfile("first.raw", dtype.replace("f", "float")).reshape(grid)
    if truth.ndim == 3:
        shown.choose(plane="dim_2 \N{MULTIPLICATION SIGN} dim_1")
        truth = truth[len(truth) // 2]
    found = shown.fields()["decoded"]
    known = ~np.isnan(found)
    assert known.mean() > 0.5 and known.all() == (name != "missing")
    np.testing.assert_allclose(found[known], truth.ravel()[known], atol=1e-5 * np.ptp(found[known]))
    assert ("unfinished" in shown.text("#messages")) == (name == "unfinished")
