"""The ways in which HDF5 stores values, against h5py."""

import ctypes
import resource
import subprocess
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

LIBVERS = ["earliest", "latest"]


def create(file, shape, datatype, settings):
    space = h5py.h5s.create_simple(shape)
    return h5py.Dataset(h5py.h5d.create(file.id, b"u", datatype, space, dcpl=settings))


def settings(chunks=None):
    made = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    if chunks:
        made.set_chunk(chunks)
    return made


def reads_as_h5py(rankfold, path="in.h5"):
    with h5py.File(path) as file:
        expected = file["u"][...]
    rankfold.run("compress", path, "-o", "a.rkf", "--max-error", 0, "--force").check_returncode()
    rankfold.run("decompress", "a.rkf", "-o", "out.npy", "--force").check_returncode()
    np.testing.assert_array_equal(np.load("out.npy"), expected)
    return expected


@pytest.mark.parametrize("shuffle", [False, True])
@pytest.mark.parametrize("libver", LIBVERS)
@pytest.mark.parametrize("maxshape", [(70, 90), (None, 95), (75, None), (None, None)], ids=str)
def test_indexes_of_many_chunks_with_gaps(rankfold, field, libver, maxshape, shuffle):
    with h5py.File("in.h5", "w", libver=libver) as file:
        u = file.create_dataset(
            "u", (70, 90), "f4", chunks=(1, 1), maxshape=maxshape, shuffle=shuffle, fillvalue=-3
        )
        u[:20], u[50:, 7:] = field(20, 90), field(20, 83)
    reads_as_h5py(rankfold)


def test_an_extensible_array_with_pages(rankfold, field):
    with h5py.File("in.h5", "w", libver="latest") as file:
        u = file.create_dataset("u", (300, 1000), "f4", chunks=(1, 1), maxshape=(None, 1000))
        for row in (0, 131, 133, 200, 299):
            u[row, 500:] = field(500)
    reads_as_h5py(rankfold)


@pytest.mark.parametrize("layout", ["compact", "implicit", "large chunks"])
def test_other_layouts(rankfold, field, layout):
    shape = (5, 700, 500) if layout == "large chunks" else (7, 5, 3)
    made = settings({"implicit": (2, 2, 2), "large chunks": (4, 600, 450)}.get(layout))
    if layout == "compact":
        made.set_layout(h5py.h5d.COMPACT)
    made.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    with h5py.File("in.h5", "w", libver="latest") as file:
        create(file, shape, h5py.h5t.IEEE_F32BE, made)[-2:, -5:] = field(2, 5, shape[2])
    reads_as_h5py(rankfold)


@pytest.mark.parametrize("shape", [(11, 6, 7), (4, 8, 6)])
def test_edge_chunks_that_are_not_filtered(rankfold, field, shape):
    made = settings((2, 4, 3))
    made.set_shuffle()
    made.set_deflate(1)
    # h5py has no call for this, but its modules are linked to the library.
    assert ctypes.CDLL(h5py.h5p.__file__).H5Pset_chunk_opts(ctypes.c_int64(made.id), 2) >= 0
    with h5py.File("in.h5", "w", libver="v110") as file:
        create(file, shape, h5py.h5t.IEEE_F32LE, made)[...] = field(*shape)
    reads_as_h5py(rankfold)


@pytest.mark.parametrize("libver", LIBVERS)
def test_chunks_that_skip_some_filters(rankfold, field, libver):
    values = field(4, 6)
    with h5py.File("in.h5", "w", libver=libver) as file:
        u = file.create_dataset("u", (4, 6), "f4", chunks=(1, 6), shuffle=True, compression="gzip")
        for mask, row in enumerate(values):
            stored = row.tobytes() if mask & 1 else row.view("u1").reshape(6, 4).T.tobytes()
            u.id.write_direct_chunk((mask, 0), stored if mask & 2 else zlib.compress(stored), mask)
    np.testing.assert_array_equal(reads_as_h5py(rankfold), values)


def test_an_unknown_filter_matters_only_if_it_was_applied(rankfold, field):
    made = settings((2, 3))
    made.set_filter(399, h5py.h5z.FLAG_OPTIONAL)
    with h5py.File("in.h5", "w") as file:
        create(file, (4, 3), h5py.h5t.IEEE_F32LE, made)[...] = field(4, 3)
    reads_as_h5py(rankfold)
    with h5py.File("in.h5", "a") as file:
        file["u"].id.write_direct_chunk((0, 0), bytes(10))
    rankfold.refuses("in.h5", cause="filter 399 is not supported")


@pytest.mark.parametrize("libver", LIBVERS)
@pytest.mark.parametrize("chunks", [None, (2, 2)])
def test_storage_that_was_never_allocated(rankfold, libver, chunks):
    with h5py.File("in.h5", "w", libver=libver) as file:
        file.create_dataset("u", (4, 5), ">i2", chunks=chunks, fillvalue=-32767)
    assert (reads_as_h5py(rankfold) == -32767).all()


def test_a_fill_value_that_is_never_written(rankfold, field):
    with h5py.File("in.h5", "w") as file:
        u = file.create_dataset("u", (4, 5), "f4", chunks=(1, 5), fillvalue=7, fill_time="never")
        u[1] = field(5)
    assert (reads_as_h5py(rankfold)[0] == 0).all()


def test_the_old_fill_value_message(rankfold):
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("u", (4, 5), "f4", fillvalue=7)
    whole, new_message = Path("in.h5").read_bytes(), b"\x05\x00\x10\x00\x01\x00\x00\x00"
    assert whole.count(new_message) == 1
    Path("in.h5").write_bytes(whole.replace(new_message, b"\x00\x00\x10" + bytes(5)))
    assert (reads_as_h5py(rankfold) == 7).all()


def test_an_old_layout_message(rankfold):
    path = Path(scipy.io.__file__).parent / "matlab/tests/data/testhdf5_7.4_GLNX86.mat"
    rankfold.reads(np.pi / 4 * np.arange(9)[None], path)


def test_values_in_raw_files(rankfold, field):
    u = field(6, 5)
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("u", data=u, external=[("a", 16, 50), ("b", 0, h5py.h5f.UNLIMITED)])
    reads_as_h5py(rankfold)
    Path("moved").mkdir()
    for name in ("in.h5", "a", "b"):
        Path(name).rename(f"moved/{name}")
    rankfold.reads(u, "moved/in.h5")
    Path("a").write_bytes(bytes(100))
    rankfold.refuses("moved/in.h5", cause="both beside it and in the working directory")
    Path("a").unlink()
    Path("moved/b").write_bytes(bytes(69))
    rankfold.refuses("moved/in.h5", cause="'b', which is cut short")
    Path("moved/b").unlink()
    rankfold.refuses("moved/in.h5", cause="'b', which is missing")


@pytest.mark.parametrize("libver", LIBVERS)
def test_a_named_type_serves_a_dataset_and_its_attribute(rankfold, field, libver):
    u = field(4, 5, dtype=">i2")
    with h5py.File("in.h5", "w", libver=libver) as file:
        file["short"], file["double"] = np.dtype(">i2"), np.dtype("f8")
        dataset = file.create_dataset("u", data=u, dtype=file["short"])
        dataset.attrs.create("scale_factor", 0.25, dtype=file["double"])
    rankfold.reads(u / 4, "in.h5")


@pytest.mark.parametrize("chunks", [None, (2, 3)])
def test_an_array_type_adds_axes(rankfold, field, chunks):
    with h5py.File("in.h5", "w") as file:
        u = file.create_dataset("u", (5, 4), np.dtype((">f4", (2, 3))), chunks=chunks)
        u[:2] = field(2, 4, 2, 3)
    expected = reads_as_h5py(rankfold)
    assert expected.shape == (5, 4, 2, 3)
    rankfold.reads(expected, "in.h5", "--time-axis", 3)


@pytest.mark.parametrize("chunks", [None, (3, 2)])
@pytest.mark.parametrize("kind", ["13 bits", "3 bytes", "short float", "long double"])
def test_numbers_of_unusual_widths(rankfold, field, kind, chunks):
    values = np.round(field(4, 5, dtype="f8") - 50)
    if kind == "long double":
        datatype = h5py.h5t.NATIVE_LDOUBLE
    elif kind == "short float":
        datatype, values = h5py.h5t.IEEE_F32BE.copy(), values / 8
        datatype.set_fields(26, 20, 6, 7, 13)
        datatype.set_offset(7)
        datatype.set_precision(20)
        datatype.set_size(4)
        datatype.set_ebias(31)
    else:
        datatype = h5py.h5t.STD_I32BE.copy()
        datatype.set_precision(13)
        datatype.set_offset(4)
        datatype.set_size(3 if kind == "3 bytes" else 4)
    made = settings(chunks)
    if chunks and kind != "long double":
        made.set_filter(h5py.h5z.FILTER_NBIT)
    with h5py.File("in.h5", "w") as file:
        create(file, values.shape, datatype, made).id.write(h5py.h5s.ALL, h5py.h5s.ALL, values)
    rankfold.reads(values, "in.h5")
    assert ("rounded" in rankfold.notes) == (kind == "long double")


def test_an_enumeration_keeps_its_names(rankfold):
    classes = {"land": 5, "open water": -1}
    with h5py.File("in.h5", "w") as file:
        dtype = h5py.enum_dtype(classes, basetype=">i2")
        file.create_dataset("u", data=[[5, -1], [-1, -1]], dtype=dtype)
    with h5py.File(rankfold.convert("in.h5", to="out.h5")) as file:
        attributes = file["u"].attrs
        names = np.array(attributes["flag_meanings"], "U").item().split()
        found = dict(zip(names, attributes["flag_values"], strict=True))
    assert found == {"land": 5, "open_water": -1}


def test_an_array_that_compresses_by_far_more_than_deflate_can(rankfold):
    with h5py.File("in.h5", "w") as file:
        u = file.create_dataset(
            "u", (128, 256, 256), "f4", chunks=(64, 256, 256), scaleoffset=0, compression="gzip"
        )
        u[:, 5, 5] = 1
    assert Path("in.h5").stat().st_size * 5000 < 128 * 256 * 256 * 4
    reads_as_h5py(rankfold)


def test_a_chunk_beyond_the_memory_is_refused(rankfold):
    with h5py.File("in.h5", "w") as file:
        u = file.create_dataset(
            "u", (4, 8), "f4", chunks=(1 << 26, 8), maxshape=(None, 8), compression="gzip"
        )
        u.id.write_direct_chunk((0, 0), zlib.compress(bytes(1000)))
    done = subprocess.run(
        [rankfold.binary, "compress", "in.h5", "-o", "a.rkf", "--tol", "0.1", "--threads", "1"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)),
    )
    assert done.returncode == 1 and "chunks of 2147483648 bytes" in done.stderr, done.stderr


@pytest.mark.parametrize("start", [3, 2, 40])
def test_a_wrong_key_does_not_make_a_chunk_unwritten(rankfold, field, start):
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("u", data=field(6, 5), chunks=(2, 5))

    def key(row):
        return np.array([40, row, 0, 0], "<u8").tobytes()

    whole = Path("in.h5").read_bytes()
    assert whole.count(key(4)) == 1
    Path("in.h5").write_bytes(whole.replace(key(4), key(start)))
    rankfold.refuses("in.h5", cause="damaged")
