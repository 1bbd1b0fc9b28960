"""xarray's objects go in, and come back the same."""

import numpy as np
import pandas as pd
import pytest
import rankfold
import xarray
from xarray.testing import assert_identical

AXES = "time", "y", "x"
pytestmark = pytest.mark.filterwarnings("error")


def assert_same(found, given):
    assert_identical(found, given)
    for name, variable in given.variables.items():
        assert found[name].dtype == variable.dtype, name


def round_trip(dataset, path, **settings):
    rankfold.compress(dataset, path, **{"max_error": 0, "mode": "w", **settings})
    return xarray.load_dataset(path)


@pytest.fixture
def run(flow):
    times = pd.date_range("2020-01-01", periods=40, freq="D", unit="ns")
    return xarray.Dataset({"u": (AXES, flow[:40], {"units": "m/s"})}, {"time": times})


def test_every_kind_of_variable_comes_back(run, path):
    u, dates = run.u.values, run.time.values
    dataset = run.assign(
        last=(("y", "x", "time"), np.moveaxis(np.where(u > 0.9, np.nan, u), 0, 2).astype("f8")),
        zone=(AXES, (u * 100).astype("i2")),
        count=(AXES, (u * 1e15).astype("i8")),
        hashes=(AXES, (u * 9e18).astype("i8") + 1),
        wet=(("y", "time"), u[:, :, 0].T > 0),
        half=(AXES, u.astype("f2")),
        depth=(AXES[1:], u[0]),
        land=(AXES[1:], u[0] > 0),
        energy=("time", u[:, 0, 0]),
        arrival=(
            ("time", "y"),
            np.where(u[:, :, 0] > 0, dates[:, None], np.datetime64("NaT", "s")),
        ),
        largest=np.uint64(2**64 - 1),
        remark=("y", np.array(["ü", None, "", *"abcdefghi"], object)),
        nothing=("empty", np.array([], "i1")),
    ).assign_coords(
        x=np.arange(20, dtype="u1"),
        y=list("abcdefghijkl"),
        lat=(AXES[1:], u[1].astype(">f8").astype("f8")),
        height=np.float32(2.5),
        source="modèle",
        start=np.datetime64("1500-01-01T00:00:01", "s"),
        lead=("time", np.arange(40).astype("m8[ms]")),
        label=("x", np.array([b"\xff", b"bc"] * 10)),
        letter=("x", np.array([b"a"] * 20)),
        padded=("x", np.array(["a"] * 20, "U7")),
        station=("elsewhere", np.array(["p", "q"], object)),
        **{"two words": ("x", np.arange(20.0))},
    )
    assert_same(round_trip(dataset, path), dataset)
    found = round_trip(dataset, path, max_error=0.01)
    assert 1e-4 < abs(found.u - dataset.u).max() <= 0.01
    assert abs(found["last"] - dataset["last"]).max() <= 0.01
    assert_same(found.drop_vars(["u", "last"]), dataset.drop_vars(["u", "last"]))
    assert set(rankfold.variables(path)) == {"u", "last", "zone", "count", "wet", "half"}


def test_attributes_keep_their_types(run, path):
    attrs = {
        "título": "°C ✓",
        "empty": "",
        "on": True,
        "off": np.False_,
        "small": np.float32(0.1),
        "byte": np.int8(-3),
        "huge": 2**80,
        "levels": [1, 2],
        "one": [0.5],
        "word": ["a"],
        "words": ["a", "b"],
        "none": None,
        "nothing": [],
        "pair": (1.5, 2.0),
        "mixed": [1, "a", 2.5],
        "nested": {"a": [1, {"b": None}]},
        "matrix": np.eye(2, dtype="f4"),
        "single": np.array([3], "u2"),
        "date": np.datetime64("2020-02-03"),
        "raw": b"\xff\x00a",
        "coordinates": "cartesian",
        "missing_value": "none",
        "dtype": "bool",
    }
    run.attrs, run.u.attrs, run.time.attrs = attrs, attrs, {**attrs, "units": "UTC"}
    found = round_trip(run, path)
    assert_identical(found, run)
    for kept in (found.attrs, found.u.attrs, found.time.attrs):
        assert {key: repr(kept[key]) for key in attrs} == {k: repr(v) for k, v in attrs.items()}


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "standard", "julian"])
def test_calendars_and_bounds_are_kept_through_an_append(run, path, calendar):
    edges = xarray.date_range("1999-12-01", periods=41, calendar=calendar, use_cftime=True).values
    dataset = run.assign_coords(time=("time", edges[:-1], {"bounds": "edges"}))
    dataset["edges"] = ("time", "end"), np.stack([edges[:-1], edges[1:]], 1)
    round_trip(dataset.isel(time=slice(30)), path)
    assert_same(round_trip(dataset.isel(time=slice(30, None)), path, mode="a"), dataset)
    found = round_trip(dataset.isel(time=[35]), path, mode="a", from_time="1999-12-04")
    assert_same(found, dataset.isel(time=[0, 1, 2, 35]))


def test_a_files_packing_and_marks_change_no_value(run, path):
    run["u"] = run.u.where(run.u < 0.9).assign_attrs(valid_range=np.int16([0, 2000]))
    run["kind"] = (run.u * 50).round().drop_attrs()
    packing = {"dtype": "i2", "scale_factor": 1e-3, "add_offset": -1.0, "_FillValue": -99}
    encoding = {"u": packing, "kind": {"dtype": "i1", "_FillValue": 99}}
    run.to_netcdf(path.with_suffix(".nc"), encoding=encoding)
    with xarray.open_dataset(path.with_suffix(".nc")) as lazy:
        assert_same(round_trip(lazy, path), lazy)
        changed = lazy.assign(u=lazy.u.copy(data=lazy.u.values * 1e3 + 1e-5))
        assert_same(round_trip(changed, path), changed)
        assert_identical(round_trip(lazy, path, max_error=3).kind, lazy.kind)
        with pytest.raises(ValueError, match="both input and output"):
            rankfold.compress(lazy, path.with_suffix(".nc"), tol=0.1, mode="w")
        with xarray.open_dataset(path.with_suffix(".nc"), decode_cf=False) as raw:
            assert_same(round_trip(raw, path), lazy)
            assert_same(xarray.load_dataset(path, decode_cf=False), raw)


@pytest.mark.parametrize("name", [None, "u", "time"])
def test_an_array_comes_back_with_its_name_or_none(run, path, name):
    array = run.u.transpose("x", "time", "y").rename(name)
    rankfold.compress(array, path, max_error=0)
    assert_identical(xarray.load_dataarray(path), array)
    assert rankfold.open(path).time_axis == 1


def test_time_is_found_by_its_marks_or_named(flow, path):
    def axes(dataset, **settings):
        assert_same(round_trip(dataset, path, **settings), dataset)
        return [rankfold.open(path, name).time_axis for name in rankfold.variables(path)]

    bare = xarray.Dataset({"u": (("a", "b", "c"), flow[:12]), "v": (("c", "b"), flow[0].T)})
    assert axes(bare.assign_coords(c=("c", range(20), {"axis": "T"}))) == [2, 0]
    assert axes(bare.assign_coords(b=pd.date_range("2000", periods=12))) == [1, 1]
    assert axes(bare.rename(c="step")) == axes(bare, time_axis="c") == [2, 0]
    assert axes(bare, time_axis={"u": 1, "v": "b"}) == [1, 1]
    with pytest.warns(UserWarning, match="'a' is taken"):
        assert axes(bare) == [0]
    for wrong in ("d", 3, {"w": 0}, {"v": "a"}):
        with pytest.raises(ValueError, match=r"'a'|'u'|'b'"):
            axes(bare, time_axis=wrong)


def test_what_cannot_be_kept_is_refused_or_warned_of(run, path):
    for dataset in (
        run.assign(z=run.u * 1j),
        run.assign(things=("y", np.array([{}] * 12))),
        run.rename(u=3),
    ):
        with pytest.raises(TypeError):
            rankfold.compress(dataset, path, tol=0.1)
    assert not path.exists()
    with pytest.warns(UserWarning, match="'mesh'.*only as text"):
        assert round_trip(run.assign_attrs(mesh=range(3)), path).mesh == "range(0, 3)"
    with pytest.warns(UserWarning, match="'y'.*only as text"):
        assert round_trip(run.assign_coords(y=pd.interval_range(0, 12)), path).y[0] == "(0, 1]"
    zoned = run.assign_coords(time=run.indexes["time"].tz_localize("+01:00"))
    with pytest.warns(UserWarning, match="'time'.*only as text"):
        assert round_trip(zoned, path).time[0] == "2020-01-01 00:00:00+01:00"


def test_a_stacked_array_keeps_its_index(run, path):
    stacked = run.u.assign_coords(y=list("abcdefghijkl")).stack(point=["y", "x"])
    rankfold.compress(stacked, path, max_error=0)
    found = xarray.load_dataarray(path)
    assert_identical(found, stacked)
    assert_identical(found.unstack(), stacked.unstack())


def test_bounds_go_by_variable(run, path):
    dataset = run.assign(
        p=run.u * 1000, n=(run.u * 1000).astype("i4"), h=run.u[0].drop_vars("time")
    )
    found = abs(round_trip(dataset, path, max_error={"u": 1e-4, "p": 10, "h": 1}) - dataset).max()
    assert found.u <= 1e-4 and 1 < found.p <= 10 and found.n == found.h == 0
    with pytest.warns(UserWarning, match="'n'.*float64"):
        found = round_trip(dataset[["n"]], path, max_error={"n": 5})
    assert 0 < abs(found.n - dataset.n).max() <= 5
    for bounds, name in (({"u": 1}, '"p"'), ({"u": 1, "p": 1, "w": 1}, "'w'")):
        with pytest.raises(ValueError, match=name):
            round_trip(dataset, path, max_error=bounds)


@pytest.mark.parametrize(
    "back",
    [
        {"from_step": 20},
        {"from_time": "2020-01-21"},
        {"from_time": 0},
        {"after_time": np.datetime64("2020-01-20")},
        {"after_time": pd.Timestamp("2020-01-20 12:00").to_pydatetime()},
    ],
)
def test_an_append_goes_back_to_a_step_or_a_time(run, path, back):
    round_trip(run.isel(time=slice(30)), path)
    later = run.isel(time=slice(20, None)).copy(deep=True)
    later.u.values *= -1
    expected = xarray.concat([run.isel(time=slice(20)), later], "time")
    assert_same(round_trip(later, path, mode="a", **back), expected)


def test_a_refused_append_leaves_the_archive_as_it_was(run, path):
    round_trip(run.isel(time=slice(30)), path)
    before, later = path.read_bytes(), run.isel(time=slice(30, None))
    with pytest.raises(rankfold.TimeOrderError):
        round_trip(run.isel(time=slice(29, None)), path, mode="a")
    with pytest.raises(rankfold.TimeOrderError):
        round_trip(later.isel(time=[0, 2, 1]), path, mode="a")
    for dataset, settings in (
        (later.isel(x=slice(5)), {}),
        (later.rename(u="v"), {}),
        (later, {"from_step": 31}),
        (later, {"from_step": 3, "after_time": 3}),
        (later, {"from_time": "soon"}),
        (later, {"from_step": 3, "mode": "w"}),
    ):
        with pytest.raises(ValueError):
            round_trip(dataset, path, **{"mode": "a", **settings})
    with pytest.raises(ZeroDivisionError):
        round_trip(later, path, mode="a", from_step=3, progress=lambda *_: 1 / 0)
    assert path.read_bytes() == before


def test_single_snapshots_are_appended_with_their_dates_exact(run, path):
    offsets = np.array([0, 86400e9, 87600e9 + 1, 3e17], "i8") + np.array([0, 0, 0, 7])
    dataset = run.isel(time=slice(4)).assign_coords(time=run.time.values[0] + offsets)
    for step in range(4):
        found = round_trip(dataset.isel(time=step), path, mode="a")
    assert_same(found, dataset)


def test_names_times_and_coordinates_need_no_xarray(run, path):
    dataset = run.assign(h=run.u[0].drop_vars("time")).assign_coords(x=np.arange(20) ** 2)
    rankfold.compress(dataset.assign_attrs(title="a run"), path, tol=0.1)
    array = rankfold.open(path)
    assert (array.dims, array.attrs) == (AXES, {"units": "m/s"})
    assert array.archive_attrs == {"title": "a run"} and array.time_name == "time"
    assert array.coords["time"].attrs["units"].startswith("days since 2020-01-01")
    assert array.coords.keys() == {"time", "x"} and array.arrays["h"].dims == AXES[1:]
    np.testing.assert_array_equal(array.times, np.arange(40))
    np.testing.assert_array_equal(array.coords["x"], dataset.x)

    rankfold.compress(run.u.values, path, tol=0.1, time_axis=1, mode="w")
    array = rankfold.open(path)
    assert (array.dims, array.times, array.coords) == (("dim_0", "time", "dim_1"), None, {})
