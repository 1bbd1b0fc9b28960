"""One rule joins a series of files and an append, against netCDF4 and xarray."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

LAT, LON = np.array([-10.0, 0, 5, 20]), np.arange(4.0) * 30


def write(path, values, hours, **spelling):
    """A run of one dataset, spelt as asked. `values` are multiples of 0.25, or NaN."""
    get = spelling.get
    unit, day = get("unit", "hours"), get("day", 1)
    names = get("names", ("time", "lat", "lon"))
    flip = slice(None, None, -1 if get("reverse") else 1)
    with netCDF4.Dataset(path, "w", format=get("form", "NETCDF4")) as file:
        positions = (None, get("lat", LAT)[flip], LON)
        for name, axis in zip(names, positions, strict=True):
            file.createDimension(name, len(hours) if axis is None else len(axis))
            file.createVariable(name, "f8" if axis is None else get("grid", "f8"), (name,))
        for name, axis in zip(names[1:], positions[1:], strict=True):
            file[name][:] = axis
        per_hour = {"days": 1 / 24, "hours": 1, "hr": 1, "min": 60, "s": 3600}[unit]
        file[names[0]].units = f"{unit} since 2000-01-{day:02}{get('zone', '')}"
        shift = 24 * (day - 1) + (6 if get("zone") == " -06:00" else 0)
        file[names[0]][:] = (np.asarray(hours) - shift) * per_hour
        if get("calendar"):
            file[names[0]].calendar = get("calendar")
        order, dtype = get("order", (0, 1, 2)), get("dtype", "f4")
        dimensions = [names[axis] for axis in order]
        u = file.createVariable("u", dtype, dimensions, fill_value=get("fill", -999))
        u.setncatts({"units": get("units", "m/s"), **get("attributes", {})})
        if dtype == "i2":
            u.setncatts({"scale_factor": np.float32(get("scale", 0.25))})
        ordered = values[:, flip].transpose(order)
        u[:] = np.ma.array(np.nan_to_num(ordered), mask=np.isnan(ordered))


def flow(steps, seed=0):
    generator = np.random.default_rng(seed)
    values = generator.integers(-40, 40, (steps, 4, 4)) / 4
    return np.where(generator.random(values.shape) < 0.1, np.nan, values)


def pack(rankfold, *args):
    return rankfold.run("compress", *args, "-o", "a.rkf", "--max-error", 0)


def restored(rankfold):
    done = rankfold.run("decompress", "a.rkf", "-o", "out.nc", "--force")
    assert done.returncode == 0, done.stderr
    return xr.load_dataset("out.nc")


@pytest.mark.parametrize("seed", range(24))
def test_a_dataset_cut_at_random_and_spelt_differently_joins_to_itself(rankfold, seed):
    generator = np.random.default_rng(seed)

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    values, hours = flow(12, seed), np.cumsum(generator.integers(1, 5, 12)) * 6
    cuts = [0, *sorted(generator.choice(np.arange(1, 12), 4, replace=False)), 12]
    paths = [f"part{number}.nc" for number in generator.permutation(5)]
    for at, path in enumerate(paths):
        spelling = {
            "unit": pick("days", "hours", "hr", "min", "s"),
            "day": pick(1, 2, 9),
            "zone": pick("", " 00:00:00", "T00:00Z", " -06:00" if at else ""),
            "calendar": pick(None, "standard", "gregorian", "proleptic_gregorian"),
            "units": pick("m/s", "m s-1", "meters per second"),
            "dtype": pick("f4", "i2", "f8" if seed % 3 == 0 or at == 0 else "f4"),
            "scale": pick(0.25, -0.125),
            "fill": pick(-999, 9999, 32000),
            "form": pick("NETCDF4", "NETCDF3_CLASSIC"),
            "grid": pick("f4", "f8"),
        }
        if at:
            spelling["reverse"] = pick(False, True)
            spelling["order"] = pick((0, 1, 2), (0, 2, 1), (1, 2, 0))
        write(path, values[cuts[at] : cuts[at + 1]], hours[cuts[at] : cuts[at + 1]], **spelling)
    for run in [[paths], [[path] for path in paths], [paths[:2], paths[2:]]][seed % 3]:
        done = pack(rankfold, *sorted(run), "--append")
        assert done.returncode == 0 and "does not rise" not in done.stderr, done.stderr
    found = restored(rankfold)
    assert found.u.dims == ("time", "lat", "lon")
    np.testing.assert_array_equal(found.u, values)
    np.testing.assert_array_equal(found.lat, LAT)
    dates = np.datetime64("2000-01-01") + hours * np.timedelta64(1, "h")
    np.testing.assert_array_equal(found.time, dates)
    checked = rankfold.run("verify", "a.rkf", "--against", *paths)
    assert checked.returncode == 0, checked.stderr


@pytest.mark.parametrize(
    ("spelling", "words"),
    [
        ({"units": "km/h"}, ["units", "km/h", "m/s"]),
        ({"calendar": "360_day"}, ["calendar", "360_day", "standard"]),
        ({"lat": np.array([-10, 0, 6, 20])}, ["value 2 of the coordinate 'lat'", "6.0", "5.0"]),
        ({"names": ("time", "lon", "lat")}, ["coordinate"]),
        ({"attributes": {"cell_methods": "time: mean"}}, ["cell_methods", "mean", "point"]),
    ],
)
def test_what_differs_is_refused_before_anything_is_written(rankfold, spelling, words):
    write("first.nc", flow(3), [0, 1, 2], attributes={"cell_methods": "time: point"})
    write("second.nc", flow(3), [3, 4, 5], **spelling)
    series, archive = pack(rankfold, "first.nc", "second.nc"), rankfold.folder / "a.rkf"
    assert not archive.exists() and pack(rankfold, "first.nc").returncode == 0
    stored = archive.read_bytes()
    append = pack(rankfold, "second.nc", "--append")
    assert archive.read_bytes() == stored
    for done, earlier in [(series, "first.nc"), (append, "a.rkf")]:
        assert done.returncode == 1
        assert all(word in done.stderr for word in [*words, earlier, "second.nc"]), done.stderr


def test_a_fill_value_never_masks_another_files_data(rankfold):
    values = np.concatenate([flow(2) + 100, flow(2)])
    values[2, 0, 0] = 0
    write("s0.nc", values[:2], [0, 1], fill=0)
    write("s1.nc", values[2:], [2, 3])
    assert pack(rankfold, "s0.nc", "s1.nc").returncode == 0
    np.testing.assert_array_equal(restored(rankfold).u, values)
    assert pack(rankfold, "s0.nc", "--force").returncode == 0
    stored = (rankfold.folder / "a.rkf").read_bytes()
    done = pack(rankfold, "s1.nc", "--append")
    assert done.returncode == 1 and "value 0 is a fill value" in done.stderr
    assert (rankfold.folder / "a.rkf").read_bytes() == stored


def test_each_file_keeps_its_own_valid_range(rankfold):
    values = np.nan_to_num(flow(4))
    write("s0.nc", values[:2], [0, 1], attributes={"valid_range": np.float32([-5, 5])})
    write("s1.nc", values[2:], [2, 3], attributes={"valid_min": np.float32(-8)})
    assert pack(rankfold, "s0.nc", "s1.nc").returncode == 0
    restored(rankfold)
    masks = [netCDF4.Dataset(path)["u"][:].mask for path in ("s0.nc", "s1.nc", "out.nc")]
    np.testing.assert_array_equal(np.concatenate(masks[:2]), masks[2])


def test_times_that_repeat_are_told(rankfold):
    write("s0.nc", flow(3), [0, 1, 2])
    write("s1.nc", flow(3), [2, 3, 4])
    assert "does not rise at step 3: s1.nc repeats" in pack(rankfold, "s0.nc", "s1.nc").stderr
    assert "does not rise at step 6" in pack(rankfold, "s1.nc", "--append").stderr


def test_bare_snapshots_cost_an_archive_none_of_its_times(rankfold):
    values = flow(7)
    write("s0.nc", values[:3], [0, 1, 2])
    np.save("bare.npy", values[3:5].astype("f4"))
    write("s1.nc", values[5:], [7, 8])
    for path in ("s0.nc", "bare.npy", "s1.nc"):
        done = pack(rankfold, path, "--var", "u", "--append")
        assert done.returncode == 0 and ("left missing: 'time'" in done.stderr) == ("npy" in path)
    hours = (restored(rankfold).time - np.datetime64("2000-01-01")) / np.timedelta64(1, "h")
    np.testing.assert_array_equal(hours, [0, 1, 2, np.nan, np.nan, 7, 8])


def test_positions_may_differ_by_rounding_and_axes_by_name(rankfold):
    values, lat = flow(4), LAT.astype("f4")
    write("s0.nc", values[:2], [0, 1], grid="f4")
    names = ("t", "latitude", "longitude")
    write("s1.nc", values[2:], [2, 3], grid="f4", lat=np.nextafter(lat, 99), names=names)
    assert "by rounding alone" in pack(rankfold, "s0.nc", "s1.nc").stderr
    found = restored(rankfold)
    np.testing.assert_array_equal(found.lat, lat)
    assert set(found.variables) == {"u", "time", "lat", "lon"} and found.time.size == 4


def test_an_unchanged_grid_is_stored_once(rankfold):
    y, x = np.mgrid[:60, :60]
    grid = np.float32(40 + 0.03 * y + 1e-4 * (x - 30) ** 2 * np.cos(0.01 * y))
    sizes = []
    for run in range(4):
        original = xr.Dataset({"u": (("Time", "y", "x"), np.ones((5, 60, 60), "f4"))})
        original.coords["XLAT"] = ("Time", "y", "x"), np.broadcast_to(grid, (5, 60, 60))
        original.coords["XTIME"] = "Time", np.arange(5.0) + 5 * run
        original.to_netcdf("in.nc")
        assert pack(rankfold, "in.nc", "--append").returncode == 0
        sizes.append((rankfold.folder / "a.rkf").stat().st_size)
    assert sizes[0] < grid.nbytes / 4 and sizes[3] - sizes[0] < 3 * 300
    np.testing.assert_array_equal(restored(rankfold).XLAT, np.broadcast_to(grid, (20, 60, 60)))


def test_times_under_another_name_go_on_and_may_not_go_back(rankfold):
    for path, name, times in [("s0.nc", "time", [5.0]), ("s1.nc", "sim_time", [4.0, 3.0])]:
        u = ("step", "x"), np.ones((len(times), 3))
        xr.Dataset({"u": u}, {name: ("step", times)}).to_netcdf(path)
        done = pack(rankfold, path, "--append")
    assert "'time' does not rise at step 1" in done.stderr
    assert list(restored(rankfold).time) == [5, 4, 3]


def test_a_field_that_only_a_later_file_has_is_refused(rankfold):
    u = ("time", "x"), np.ones((2, 9))
    xr.Dataset({"u": u}).to_netcdf("s0.nc")
    xr.Dataset({"u": u, "q": u}).to_netcdf("s1.nc")
    done = pack(rankfold, "s0.nc", "s1.nc", "--var", "all")
    assert done.returncode == 1 and "list of variables" in done.stderr


def test_files_of_one_snapshot_are_appended_as_they_are_joined(rankfold):
    values = flow(4)
    for step in range(3):
        snapshot = xr.Dataset({"u": (("lat", "lon"), values[step])}, {"time": step / 2})
        snapshot.to_netcdf(f"s{step}.nc")
        done = pack(rankfold, f"s{step}.nc", "--append")
        assert done.returncode == 0, done.stderr
        assert rankfold.run("verify", "a.rkf", "--against", "s*.nc").returncode == 0
    np.save("last.npy", values[3])
    assert pack(rankfold, "last.npy", "--var", "u", "--append").returncode == 0
    found = restored(rankfold)
    np.testing.assert_array_equal(found.u, values)
    np.testing.assert_array_equal(found.time, [0, 0.5, 1, np.nan])
