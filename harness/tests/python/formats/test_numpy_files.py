"""The .npy and .npz readers and writers, against numpy."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse

TYPES = [
    "<f2",
    ">f2",
    "<f4",
    ">f4",
    "<f8",
    ">f8",
    "i1",
    "u1",
    ">i2",
    "<u2",
    "<i4",
    ">u4",
    "<i8",
    ">u8",
    "?",
    "longdouble",
]


@pytest.mark.parametrize("dtype", TYPES)
def test_every_real_type(rankfold, field, dtype):
    values = field(4, 3, 5, dtype="f8") - (0 if "u" in dtype[:2] else 50)
    values = (values > 0 if dtype == "?" else values).astype(dtype)
    np.save("in.npy", values)
    restored = rankfold.reads(values, "in.npy")
    is_narrow = values.itemsize <= 2 or values.dtype.name == "float32"
    assert restored.dtype == ("f4" if is_narrow else "f8")


def test_every_half_float(rankfold):
    values = np.arange(65536, dtype="u2").view("f2").reshape(64, 1024)
    np.save("in.npy", values)
    rankfold.reads(values, "in.npy")
    np.save("tiny.npy", values[0])
    rankfold.reads(values[0], "tiny.npy")


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("axis", range(4))
def test_any_order_and_time_axis(rankfold, field, order, axis):
    values = np.asarray(field(5, 18, 3, 17), order=order)
    np.save("in.npy", values)
    rankfold.reads(values, "in.npy", "--time-axis", axis)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_header_versions(rankfold, field, version):
    values = field(3, 4)
    with open("in.npy", "wb") as file:
        np.lib.format.write_array(file, values, version=version)
    rankfold.reads(values, "in.npy")


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_with_several_variables(rankfold, field, save):
    u, p = np.asfortranarray(field(7, 6, 5)), 1e6 * field(4, 7, 5, dtype="f8")
    save("in.npz", u=u, p=p, label=np.array(["run"]))
    rankfold.refuses("in.npz", cause="7 x 6 x 5", code=2)
    restored = np.load(rankfold.convert("in.npz", "--var", "u,p", "--time-axis", 2, to="out.npz"))
    rankfold.assert_close(restored["u"], u)
    rankfold.assert_close(restored["p"], p)


def test_vectors_beside_a_field_find_its_time_axis(rankfold, field):
    u = field(9, 6)
    np.savez("in.npz", u=u, x=np.arange(9.0) ** 2, t=np.arange(6.0))
    rankfold.reads(u, "in.npz")
    assert "time is axis 1" in rankfold.notes


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.ones((3, 3), "c8"), "complex"),
        (np.ones(3, [("shape", "f4"), ("b", "i4")]), "structured"),
        (np.array(["a", "b"]), "text"),
        (np.array([{}, {}]), "Python objects"),
        (np.ones((0, 3)), "no snapshots"),
        (np.ones((3, 0)), "empty"),
        (np.ones((2,) * 10), "limit of 8"),
    ],
)
def test_refusals(rankfold, values, cause):
    np.save("in.npy", values)
    rankfold.refuses("in.npy", cause=cause)


def test_sparse_npz(rankfold):
    scipy.sparse.save_npz("in.npz", scipy.sparse.eye(5, format="csr"))
    rankfold.refuses("in.npz", cause="sparse")


def test_npz_checksum(rankfold, field):
    np.savez("in.npz", u=field(50, 50))
    damaged = bytearray((rankfold.folder / "in.npz").read_bytes())
    damaged[5000] ^= 1
    (rankfold.folder / "in.npz").write_bytes(damaged)
    rankfold.refuses("in.npz", cause="checksum")


@pytest.mark.parametrize(("marker", "dtype"), [("<u4", "<f4"), (">u4", ">f8"), ("<u8", "<f8")])
def test_fortran_records(rankfold, field, marker, dtype):
    values = field(5, 3, 4, dtype=dtype)
    with scipy.io.FortranFile("in.bin", "w", header_dtype=marker) as file:
        file.write_record(np.array([4, 3], "i4"))
        for snapshot in values:
            file.write_record(snapshot)
    raw = ["--shape", "3,4", "--dtype", f"f{8 * values.itemsize}", "--fortran-records"]
    rankfold.reads(values, "in.bin", *raw, "--skip-records", 1)
    rankfold.refuses("in.bin", *raw, cause="--skip-records")
