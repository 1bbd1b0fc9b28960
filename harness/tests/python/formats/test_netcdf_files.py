"""The netCDF readers and writer, against netCDF4 and xarray."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

FORMATS = [
    "NETCDF3_CLASSIC",
    "NETCDF3_64BIT_OFFSET",
    "NETCDF3_64BIT_DATA",
    "NETCDF4_CLASSIC",
    "NETCDF4",
]


def write_climate(path, field, form="NETCDF4", first_day=1, steps=6):
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(
            {
                "title": "synthetic \N{EN DASH} Ünïcode",
                "empty": "",
                "levels": np.array([1, 2], "i2"),
            }
        )
        for name, length in {"time": None, "lat": 5, "lon": 5, "ends": 2}.items():
            file.createDimension(name, length)

        def add(name, dtype, dimensions, values, fill=None, **attributes):
            variable = file.createVariable(name, dtype, dimensions, fill_value=fill)
            variable.setncatts(attributes)
            if values is not None:
                variable[...] = values

        hours = 6.0 * np.arange(steps)
        add(
            "time",
            "f8",
            ("time",),
            hours,
            units=f"hours since 2000-02-{first_day:02}",
            bounds="time_bounds",
        )
        add("time_bounds", "f8", ("time", "ends"), np.stack([hours, hours + 6], 1))
        add("lat", "f4", ("lat",), np.arange(5) ** 1.5, units="degrees_north")
        add("lon", "i2", ("lon",), np.arange(5) * 10, units="degrees_east")
        add("area", "f4", ("lat", "lon"), np.arange(25).reshape(5, 5))
        add("height", "f8", (), 1.5, units="m")
        add("crs", "i4", (), 0, grid_mapping_name="latitude_longitude")
        shared = {"coordinates": "area height", "grid_mapping": "crs"}
        land = np.broadcast_to(np.eye(5, dtype=bool), (steps, 5, 5))
        add(
            "sst",
            "f4",
            ("time", "lat", "lon"),
            np.ma.array(field(steps, 5, 5), mask=land),
            -999,
            units="K",
            **shared,
        )
        add(
            "wind",
            "f8",
            ("time", "lon", "lat"),
            1e-6 * field(steps, 5, 5),
            units="m/s",
            **shared,
        )


def assert_same_dataset(rankfold, restored, original, fields):
    for name in fields:
        rankfold.assert_close(restored[name].values, original[name].values)
        assert restored[name].dtype == original[name].dtype
        restored[name].values = original[name].values
    xr.testing.assert_identical(restored, original)
    assert {name: restored[name].dtype for name in restored.variables} == {
        name: original[name].dtype for name in original.variables
    }


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("output", ["out.nc", "out.h5"])
def test_xarray_opens_the_result_as_the_original(rankfold, field, form, output):
    write_climate("in.nc", field, form)
    restored = xr.load_dataset(
        rankfold.convert("in.nc", "--var", "sst,wind", to=output), engine="netcdf4"
    )
    assert restored.sst.encoding["_FillValue"] == -999
    assert restored.encoding["unlimited_dims"] == {"time"}
    assert_same_dataset(rankfold, restored, xr.load_dataset("in.nc"), ["sst", "wind"])


def test_the_result_can_be_read_again_and_extended(rankfold, field):
    write_climate("in.nc", field)
    rankfold.convert("in.nc", "--var", "sst", to="once.nc")
    twice = rankfold.convert("once.nc", to="twice.nc")
    assert_same_dataset(rankfold, xr.load_dataset(twice), xr.load_dataset("once.nc"), ["sst"])
    with netCDF4.Dataset(twice, "a") as file:
        file["sst"][6] = 1
        file.history = "extended"
    with netCDF4.Dataset(twice) as file:
        assert file["sst"].shape == (7, 5, 5) and file.history == "extended"


def test_a_part_keeps_its_coordinates(rankfold, field):
    write_climate("in.nc", field)
    options = ["--steps", "1:6:2", "--region", "1:4,2:5"]
    part = xr.load_dataset(rankfold.convert("in.nc", "--var", "sst", to="out.nc", options=options))
    expected = (
        xr.load_dataset("in.nc")
        .drop_vars("wind")
        .isel(time=slice(1, 6, 2), lat=slice(1, 4), lon=slice(2, 5))
    )
    xr.testing.assert_allclose(part, expected, atol=0.01)


def test_runs_are_joined_with_their_times(rankfold, field):
    days = {"run_1.nc": 1, "run_2.nc": 9, "run_10.nc": 28}
    for name, day in days.items():
        write_climate(name, field, first_day=day, steps=2 + day % 4)
    restored = xr.load_dataset(rankfold.convert("run_*.nc", "--var", "sst,wind", to="out.nc"))
    joined = xr.concat(
        [xr.load_dataset(name) for name in days],
        "time",
        data_vars="minimal",
        coords="minimal",
        compat="equals",
    )
    assert_same_dataset(rankfold, restored, joined, ["sst", "wind"])


def test_snapshots_with_a_scalar_time(rankfold, field):
    times = np.datetime64("2020-01-01", "ns") + np.arange(3) * np.timedelta64(6, "h")
    whole = xr.Dataset(
        {"u": (("time", "y", "x"), field(3, 4, 5))},
        {"time": times, "x": np.arange(5.0)},
    )
    for step in range(3):
        whole.isel(time=step).to_netcdf(f"s{step}.nc")
    assert_same_dataset(
        rankfold, xr.load_dataset(rankfold.convert("s*.nc", to="out.nc")), whole, ["u"]
    )


def test_time_last_with_labels_and_nanoseconds(rankfold, field):
    times = np.datetime64("2020-01-01", "ns") + np.array([0, 1, 10**17 + 1], "timedelta64[ns]")
    original = xr.Dataset(
        {"p": (("probe", "when"), field(2, 3))},
        {"when": times, "probe": ["inlet", "outlet"]},
    )
    original.to_netcdf("in.nc")
    restored = xr.load_dataset(rankfold.convert("in.nc", to="out.nc"))
    assert "time is axis 1" in rankfold.notes
    assert_same_dataset(rankfold, restored, xr.load_dataset("in.nc"), ["p"])


def test_a_group(rankfold, field):
    original = xr.Dataset({"u": (("time", "x"), field(3, 4))}, {"x": np.arange(4.0)}, {"case": "a"})
    original.to_netcdf("in.nc", group="ocean/surface")
    restored = xr.load_dataset(rankfold.convert("in.nc", to="out.nc"), group="ocean/surface")
    assert_same_dataset(rankfold, restored, original, ["u"])


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("scale", [np.float32(0.01), np.float64(0.01)])
@pytest.mark.parametrize("unsigned", [False, True])
def test_packed_values(rankfold, field, form, scale, unsigned):
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.createDimension("time", None)
        file.createDimension("x", 3)
        packed = file.createVariable("u", "i2", ("time", "x"), fill_value=-5)
        packed.set_auto_maskandscale(False)
        packed.setncatts(
            {
                "scale_factor": scale,
                "add_offset": 300 * scale,
                "_Unsigned": str(unsigned).lower(),
            }
        )
        packed[:] = [[1, -5, 32000], [-20000, 7, -5], [3, 4, 5]]
    restored = xr.load_dataset(rankfold.convert("in.nc", to="out.nc"))
    assert_same_dataset(rankfold, restored, xr.load_dataset("in.nc"), ["u"])


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_missing_value_and_the_default_fill(rankfold, field, form, dtype):
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.createDimension("time", 4)
        file.createDimension("x", 30)
        u = file.createVariable("u", dtype, ("time", "x"))
        u.missing_value = np.array(-9999, dtype)
        u[:3] = field(3, 30)
        u[0, 0] = -9999
    with (
        netCDF4.Dataset("in.nc") as original,
        netCDF4.Dataset(rankfold.convert("in.nc", to="out.nc")) as restored,
    ):
        assert original["u"][:].mask.sum() == 31
        rankfold.assert_close(restored["u"][:], original["u"][:])


def test_a_bare_array_with_coordinates_and_a_fill_value(rankfold, field):
    u, y = field(4, 3, 5), np.array([0, 0.1, 0.5, 2])
    u[1, 1] = -1
    np.save("in.npy", u)
    np.savetxt("y.txt", y)
    options = ["--time-axis", 1, "--coords", "y.txt,uniform", "--fill-value", -1]
    restored = xr.load_dataset(rankfold.convert("in.npy", *options, to="out.nc"))
    assert restored["data"].dims == ("dim_0", "time", "dim_1")
    np.testing.assert_array_equal(restored["dim_0"], y)
    rankfold.assert_close(restored["data"].values, np.where(u == -1, np.nan, u))


@pytest.mark.parametrize("shuffle", [False, True])
def test_a_checksum_inside_deflate(rankfold, field, shuffle):
    values = field(6, 40)
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", 6)
        file.createDimension("x", 40)
        filters = {"zlib": True, "shuffle": shuffle, "fletcher32": True, "chunksizes": (4, 16)}
        file.createVariable("u", "f4", ("time", "x"), **filters)[:] = values
    rankfold.reads(values, "in.nc")
