"""The MAT readers, against scipy and h5py."""

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse


def save_v73(path, **arrays):
    """Writes arrays the way MATLAB's -v7.3 does."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, values in arrays.items():
            file.create_dataset(name, data=values.T, compression="gzip").attrs["MATLAB_class"] = (
                np.bytes_("double")
            )
        file.create_dataset("#refs#/a", data=np.ones((30, 30)))
        sparse = file.create_group("s")
        sparse.attrs["MATLAB_sparse"] = np.uint64(2)
        sparse.update(data=[1.0], ir=[0], jc=[0, 1, 1])
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("dtype", ["f8", "f4", "i2", "i4", "u1", "i8"])
def test_version_5(rankfold, field, compressed, dtype):
    u = field(5, 7, 3, dtype=dtype)
    others = {
        "n": np.int32(3),
        "note": "text",
        "settings": {"a": 1.0},
        "cells": np.array([[1, "a"]], object),
    }
    scipy.io.savemat("in.mat", {**others, "u": u}, do_compression=compressed)
    for axis in range(3):
        rankfold.reads(scipy.io.loadmat("in.mat")["u"], "in.mat", "--time-axis", axis)


def test_version_4(rankfold, field):
    u = field(5, 7, dtype="f8")
    scipy.io.savemat("in.mat", {"note": "text", "u": u}, format="4")
    rankfold.reads(u, "in.mat")


def test_version_7_3(rankfold, field):
    u = field(5, 7, 3, dtype="f8")
    save_v73("in.mat", u=u, t=np.arange(3.0)[None])
    rankfold.reads(u, "in.mat")
    assert "time is axis 2" in rankfold.notes
    rankfold.refuses("in.mat", "--var", "s", cause="sparse")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (np.ones((3, 3)) * 1j, "complex"),
        (scipy.sparse.eye(4, format="csc"), "sparse"),
        ({"a": np.ones((3, 3))}, "structured"),
    ],
)
def test_refusals(rankfold, value, cause):
    scipy.io.savemat("in.mat", {"u": value})
    rankfold.refuses("in.mat", cause=cause)


def test_a_complex_field_is_not_passed_over_for_its_axis(rankfold):
    scipy.io.savemat("in.mat", {"u": np.ones((4, 3)) * 1j, "x": np.arange(4.0)})
    rankfold.refuses("in.mat", cause="complex")


def test_what_version_7_3_keeps_beside_its_arrays(rankfold, field):
    save_v73("in.mat", u=field(5, 7, dtype="f8"))
    with h5py.File("in.mat", "a") as file:
        file["u"].attrs["units"] = "m/s"
        file["handle/function_handle/file"] = np.ones((40, 40))
        file["handle"].attrs["MATLAB_class"] = np.bytes_("function_handle")
    with h5py.File(rankfold.convert("in.mat", to="out.h5")) as file:
        assert dict(file["u"].attrs) == {"units": "m/s"}
    rankfold.refuses("in.mat", "--var", "handle", cause="structured")
