"""The dimensions of netCDF-4 variables, against netCDF4."""

import json

import netCDF4
import numpy as np
import pytest


def test_shapes_and_dimensions_in_nested_groups(rankfold):
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", None)
        file.createDimension("member", None)
        file.createVariable("time", "f8", ("time",))[:2] = [0, 1]
        for path, levels in [("ocean", 3), ("air", 4), ("air/high", 5)]:
            group = file.createGroup(path)
            group.createDimension("z", levels)
            group.createDimension("node", 2)
            group.createVariable("z", "f4", ("z", "node"))[:] = 1
            group.createVariable("node", "f4", ("z",))[:] = 2
            t = group.createVariable("t", "f4", ("time", "z", "member"))
            t[:levels, :, : 7 - levels] = np.ones((levels, levels, 7 - levels))
    listed = json.loads(rankfold.run("info", "in.nc", "--json").stdout)["variables"]
    assert len(listed) == 10
    restored = rankfold.convert("in.nc", "--var", "all", to="out.nc")
    with netCDF4.Dataset("in.nc") as file, netCDF4.Dataset(restored) as other:
        for variable in listed:
            both = file[variable["name"]], other[variable["name"]]
            assert variable["shape"] == list(both[0].shape) == list(both[1].shape)
            assert variable["dimensions"] == list(both[0].dimensions)
            axes = [[(axis.group().path, axis.name) for axis in it.get_dims()] for it in both]
            assert axes[0] == axes[1]


@pytest.mark.parametrize(
    ("dtype", "fill"), [("f4", None), (">f8", -9.0), ("f4", False), ("i2", False), ("i1", None)]
)
@pytest.mark.parametrize("written", [0, 4])
def test_a_variable_is_as_long_as_its_unlimited_dimension(rankfold, field, dtype, fill, written):
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", None)
        file.createDimension("x", 5)
        endian = "big" if dtype[0] == ">" else "native"
        u = file.createVariable("u", dtype, ("time", "x"), fill_value=fill, endian=endian)
        if written:
            u[:written] = field(written, 5)
        file.createGroup("below").createVariable("v", "f4", ("time",))[:] = field(6)
    with netCDF4.Dataset("in.nc") as file:
        file.set_auto_mask(False)
        expected = file["u"][:]
    restored = rankfold.reads(expected, "in.nc", "--var", "u")
    assert restored.shape == (6, 5)
