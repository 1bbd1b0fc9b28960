"""What surrounds the values comes back as it was, or is named."""

import zipfile

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr

FORMS = ["NETCDF3_64BIT_OFFSET", "NETCDF4"]


def create(path, form="NETCDF4", **lengths):
    file = netCDF4.Dataset(path, "w", format=form)
    for name, length in lengths.items():
        file.createDimension(name, length)
    return file


def add(group, name, dimensions, values, fill=None, **attributes):
    values = np.asarray(values)
    variable = group.createVariable(name, values.dtype, dimensions.split(), fill_value=fill)
    variable[...] = values
    variable.setncatts(attributes)


def characters(strings, width):
    return np.array(strings, f"S{width}")[..., None].view("S1")


def assert_same_file(rankfold, found, original, fields):
    """Every variable and attribute is where it was, and all but `fields` are exact."""
    assert set(found.variables) == set(original.variables)
    assert set(found.groups) == set(original.groups)
    np.testing.assert_equal(found.__dict__, original.__dict__)
    lengths = [
        {name: len(axis) for name, axis in file.dimensions.items()} for file in (found, original)
    ]
    assert lengths[0] == lengths[1]
    for name, variable in original.variables.items():
        other = found[name]
        assert (other.dimensions, other.dtype) == (variable.dimensions, variable.dtype), name
        np.testing.assert_equal(other.__dict__, variable.__dict__, name)
        if name in fields:
            rankfold.assert_close(other[:], variable[:])
        else:
            assert np.asanyarray(other[:]).tolist() == np.asanyarray(variable[:]).tolist(), name
    for name, group in original.groups.items():
        assert_same_file(rankfold, found[name], group, fields)


def assert_round_trip(rankfold, *args, fields):
    restored = rankfold.convert("in.nc", *args, to="out.nc")
    with netCDF4.Dataset(restored) as found, netCDF4.Dataset("in.nc") as original:
        assert_same_file(rankfold, found, original, fields)
    assert "not kept" not in rankfold.notes
    checked = rankfold.run("verify", "archive.rkf", "--against", "in.nc")
    assert checked.returncode == 0, checked.stderr


def write_mesh(field, form="NETCDF4"):
    with create("in.nc", form, time=None, node=12, face=6, three=3, name=8) as file:
        names = {"node_coordinates": "x y", "face_node_connectivity": "corners"}
        add(file, "mesh", "", np.int32(0), cf_role="mesh_topology", topology_dimension=2, **names)
        add(file, "x", "node", field(12, dtype="f8"))
        add(file, "y", "node", field(12, dtype="f8"))
        add(file, "corners", "face three", np.arange(18, dtype="i4").reshape(6, 3) % 12)
        add(file, "type", "name", characters("sea_ice", 8))
        add(file, "h", "time face", field(5, 6), mesh="mesh", coordinates="type")


@pytest.mark.parametrize("form", FORMS)
def test_a_mesh_and_a_text_coordinate_come_with_their_field(rankfold, field, form):
    write_mesh(field, form)
    assert_round_trip(rankfold, fields=["h"])


def test_a_region_takes_no_mesh_along(rankfold, field):
    write_mesh(field)
    rankfold.compress("in.nc")
    done = rankfold.run("decompress", "archive.rkf", "-o", "out.nc", "--region", "1:3")
    with netCDF4.Dataset("out.nc") as file:
        assert "'mesh'" in done.stderr and "mesh" not in file["h"].ncattrs()


@pytest.mark.parametrize(
    ("dimension", "name"), [("time_step", "time_whole"), ("frame", "time"), ("Time", "Times")]
)
def test_times_that_are_no_coordinate_order_a_series(rankfold, field, dimension, name):
    u, times = field(6, 4), np.arange(6) ** 2 / 10
    if name == "Times":
        times = characters([f"2020-01-01_0{hour}:00:00" for hour in range(6)], 19)
    for path, run in [("b.nc", slice(0, 3)), ("a.nc", slice(3, 6))]:
        with create(path, FORMS[0], **{dimension: None, "node": 4, "letter": 19}) as file:
            add(file, name, f"{dimension} letter" if name == "Times" else dimension, times[run])
            add(file, "u", f"{dimension} node", u[run])
    with netCDF4.Dataset(rankfold.convert("a.nc", "b.nc", to="out.nc")) as file:
        rankfold.assert_close(file["u"][:], u)
        np.testing.assert_array_equal(file[name][:], times)
        assert file.dimensions[dimension].isunlimited()
    assert "order of its times" in rankfold.notes


def test_h5md_keeps_times_and_steps(rankfold, field):
    with h5py.File("in.h5", "w") as file:
        file["position/value"] = field(3, 3, 3)
        file["position/time"], file["position/step"] = [0.0, 0.5, 2.0], [0, 10, 40]
    options = ["--steps", "1:"]
    with h5py.File(rankfold.convert("in.h5", to="out.h5", options=options)) as file:
        assert list(file["position/time"]) == [0.5, 2] and list(file["position/step"]) == [10, 40]


def test_times_in_attributes_and_names(rankfold, field):
    u, times = field(3, 4, 5), [0, 0.25, 0.5]
    with h5py.File("steps.h5", "w") as steps:
        for name, time, snapshot in zip("cab", times, u, strict=True):
            np.save(f"u_t{time}.npy", snapshot)
            steps[f"u/{time}".replace(".", "_")] = snapshot
            with h5py.File(f"snap_{name}.h5", "w") as file:
                file["gas/u"] = snapshot
                file.create_group("Header").attrs["Time"] = float(time)
    for source, array, time in [
        (["u_t*.npy"], "data", "time"),
        (["steps.h5", "--var", "u/*"], "data", "time"),
        (["snap_*.h5"], "gas/u", "gas/Time"),
    ]:
        with h5py.File(rankfold.convert(*source, to="out.h5")) as file:
            rankfold.assert_close(file[array][:], u)
            assert list(file[time]) == times


def write_model(field, form):
    with create("in.nc", form, time=None, level=3, x=5, elements=7) as file:
        add(file, "time", "time", np.arange(5.0), units="s")
        add(file, "level", "level x", field(3, 5), formula_terms="sigma: level eta: zeta depth: h")
        add(file, "h", "x", field(5))
        add(file, "zeta", "time x", field(5, 5))
        add(file, "u", "time level x", field(5, 3, 5), -1, ancillary_variables="qc")
        flags = np.ma.masked_equal(field(5, 3, 5).astype("i1") % 4, 3)
        add(file, "qc", "time level x", flags.filled(-9), -9, flag_values=np.int8([0, 1, 2]))
        add(file, "count", "time x", (field(5, 5) * 1e6).astype("i4"))
        add(file, "energy", "time", field(5, dtype="f8"))
        add(file, "viscosity", "", 1e-6)
        add(file, "projection", "", np.array(b"", "S1"), grid_mapping_name="mercator")
        file.title = "synthetic"


@pytest.mark.parametrize("form", FORMS)
def test_all_of_a_file(rankfold, field, form):
    write_model(field, form)
    assert_round_trip(rankfold, "--var", "all", fields=["u", "zeta"])


def test_what_is_left_out_is_named_and_not_pointed_to(rankfold, field):
    write_model(field, "NETCDF4")
    with netCDF4.Dataset(rankfold.convert("in.nc", "--var", "u", to="out.nc")) as file:
        assert set(file.variables) == {"u", "time", "level", "h"}
        assert "ancillary_variables" not in file["u"].ncattrs()
        assert file["level"].formula_terms == "sigma: level depth: h"
    for name in ("zeta", "qc", "count", "energy", "viscosity"):
        assert f"'{name}'" in rankfold.notes


def test_flags_and_static_arrays_by_name(rankfold, field):
    write_model(field, "NETCDF4")
    restored = rankfold.convert("in.nc", "--var", "u,qc,h", to="o.nc", options=["--steps", "1:3"])
    with netCDF4.Dataset(restored) as found, netCDF4.Dataset("in.nc") as original:
        assert found["qc"].dtype == "i1" and found["qc"][:].tolist() == original["qc"][1:3].tolist()
        np.testing.assert_array_equal(found["h"][:], original["h"][:], strict=True)


def test_groups_keep_their_own_axes(rankfold, field):
    with create("in.nc", time=4) as file:
        add(file, "time", "time", np.arange(4.0))
        for name, depth in [("ocean", 5), ("air", 5), ("ice", 2)]:
            group = file.createGroup(name)
            group.createDimension("z", depth)
            group.medium = name
            add(group, "z", "z", np.sort(field(depth)))
            add(group, "T", "time z", field(4, depth))
    assert_round_trip(rankfold, "--var", "all", fields=["T"])


def test_all_of_a_file_with_no_names_for_its_axes(rankfold, field):
    exact = {
        "t": np.arange(6.0),
        "depth": field(6, 5),
        "cell_id": 2**62 + np.arange(180).reshape(6, 6, 5),
        "region": np.arange(180, dtype="u2").reshape(6, 6, 5),
        "reynolds": np.array(180.0),
    }
    u = field(6, 6, 5)
    np.savez("in.npz", u=u, **exact)
    for output, opener in [("out.npz", np.load), ("out.h5", h5py.File)]:
        with opener(rankfold.convert("in.npz", "--var", "all", to=output)) as file:
            rankfold.assert_close(file["u"][:], u)
            for name, values in exact.items():
                np.testing.assert_array_equal(file[name][()], values, strict=True)


def test_all_of_a_file_with_a_group_for_each_step(rankfold, field):
    u, nodes = field(3, 4, 5), field(20, 2)
    with h5py.File("in.h5", "w") as file:
        file["mesh/nodes"] = nodes
        file.attrs["solver"] = "synthetic"
        for step, time in [(1, 2.0), (2, 0.0), (10, 1.0)]:
            group = file.create_group(f"step_{step}")
            group["u"], group["residual"] = u[int(time)], time / 7
            group.attrs.update({"time": time, "dt": time + 1})
    with h5py.File(rankfold.convert("in.h5", "--var", "all", to="out.h5")) as file:
        rankfold.assert_close(file["u"][:], u)
        np.testing.assert_array_equal(file["mesh/nodes"], nodes)
        np.testing.assert_array_equal(file["residual"], np.arange(3) / 7)
        assert list(file["dt"]) == [1, 2, 3] and file.attrs["solver"] == "synthetic"
    assert "not kept" not in rankfold.notes


def test_all_columns_of_a_table(rankfold):
    (rankfold.folder / "in.csv").write_text("time,cd,cl [N]\n0.1,1,4\n0.3,2,5\n0.4,3,7\n")
    found = xr.load_dataset(rankfold.convert("in.csv", "--var", "all", to="out.nc"))
    rankfold.assert_close(found.cl.values, [4, 5, 7])
    assert found.cl.units == "N" and list(found.cd.time) == [0.1, 0.3, 0.4]


@pytest.mark.parametrize("key", ["valid_range", "valid_min"])
def test_a_negative_scale_masks_the_same_values(rankfold, key):
    with create("in.nc", time=None, x=5) as file:
        limits = {key: np.int16([300, 1500] if key == "valid_range" else 300)}
        packed = np.arange(20, dtype="i2").reshape(4, 5) * 100
        add(file, "u", "time x", packed, scale_factor=np.float32(-0.01), **limits)
    paths = "in.nc", rankfold.convert("in.nc", to="out.nc")
    original, found = (netCDF4.Dataset(path)["u"][:] for path in paths)
    assert original.mask.any()
    rankfold.assert_close(found, original)


@pytest.mark.parametrize("fill", [None, -999])
def test_what_is_added_later_and_left_unwritten_is_missing(rankfold, field, fill):
    with create("in.nc", time=None, x=3) as file:
        add(file, "u", "time x", field(4, 3), fill)
    with netCDF4.Dataset(rankfold.convert("in.nc", to="out.nc"), "a") as file:
        file["u"][4, 0] = 1
        assert file["u"][4].tolist() == [1, None, None]


@pytest.mark.parametrize("name", ["../../up", "/root", "a/./b", "C:\\x", "bell\x07"])
def test_a_name_leads_nowhere(rankfold, field, name):
    u = field(3, 4)
    np.save("in.npy", u)
    [member] = zipfile.ZipFile(rankfold.convert("in.npy", "--var", name, to="out.npz")).namelist()
    assert not {"", ".", ".."} & set(member.split("/")) and not set(member) & set(":\\\x07")
    with h5py.File(rankfold.convert("in.npy", "--var", name, to="out.h5")) as file:
        rankfold.assert_close(file[member.removesuffix(".npy")][:], u)


def test_all_keeps_each_time_axis_and_a_mesh_that_nothing_names(rankfold, field):
    with create("in.nc", time1=3, time2=3, node=3, axis=2) as file:
        for number in "12":
            add(file, f"time{number}", f"time{number}", np.sort(field(3)))
            add(file, f"u{number}", f"time{number} node", field(3, 3))
        add(file, "coord", "axis node", field(2, 3))
    assert_round_trip(rankfold, "--var", "all", fields=["u1", "u2"])


def test_attributes_that_no_archive_holds_are_named(rankfold, field):
    with h5py.File("in.h5", "w") as file:
        file["u"] = field(3, 4)
        file["u"].attrs["itself"] = file["u"].ref
    assert "attributes that are not kept: 'u:itself'" in rankfold.compress("in.h5").stderr


def test_integers_are_exact_unless_they_measure_something(rankfold, field):
    numbers = (field(4, 50) * 300).astype("i2")
    with create("in.nc", time=None, x=50) as file:
        add(file, "landuse", "time x", numbers)
        add(file, "rain", "time x", numbers, units="mm")
    np.savez("in.npz", u=field(4, 50), part=numbers)
    for source, names in [("in.nc", "landuse,rain"), ("in.npz", "part,u")]:
        found = np.load(rankfold.convert(source, "--var", names, to="out.npz"))
        assert [found[name].dtype for name in names.split(",")] == ["i2", "f4"]
        np.testing.assert_array_equal(found[names.split(",")[0]], numbers)
