"""The HDF5 reader and writer, against h5py."""

import h5py
import numpy as np
import pytest

STORAGE = {
    "contiguous": {},
    "chunked": {"chunks": (4, 3, 5)},
    "along time": {"chunks": (11, 1, 2)},
    "one chunk": {"chunks": (11, 6, 7), "compression": "gzip"},
    "gzip": {
        "chunks": (2, 4, 4),
        "compression": "gzip",
        "shuffle": True,
        "fletcher32": True,
    },
    "lzf": {"chunks": (2, 6, 7), "compression": "lzf"},
    "growing": {"chunks": (2, 4, 4), "maxshape": (None, 6, 7)},
    "growing twice": {
        "chunks": (2, 4, 4),
        "maxshape": (None, None, 7),
        "compression": "gzip",
    },
    "room to spare": {"chunks": (2, 2, 2), "maxshape": (11, 12, 14)},
}


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("storage", STORAGE)
def test_storage_layouts(rankfold, field, libver, storage):
    u = field(11, 6, 7)
    with h5py.File("in.h5", "w", libver=libver) as file:
        file.create_dataset("flow/u", data=u, **STORAGE[storage])
    for axis in (0, 2):
        rankfold.reads(u, "in.h5", "--time-axis", axis)


def test_latest_layout_with_room_in_the_fast_axis(rankfold, field):
    u = field(4, 4)
    with h5py.File("in.h5", "w", libver="latest") as file:
        file.create_dataset("u", data=u, chunks=(2, 2), maxshape=(4, 8))
    rankfold.reads(u, "in.h5")


@pytest.mark.parametrize("chunks", [None, (2, 3)])
@pytest.mark.parametrize("dtype", ["<f2", ">f4", ">f8", "i1", ">i2", "<u4", ">i8", "?"])
def test_types(rankfold, field, dtype, chunks):
    u = field(5, 4, dtype=dtype)
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("u", data=u, chunks=chunks)
    rankfold.reads(u, "in.h5")


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("dtype", ["<f4", ">f8"])
def test_unwritten_chunks_and_a_user_block(rankfold, field, libver, dtype):
    with h5py.File("in.h5", "w", libver=libver, userblock_size=1024) as file:
        u = file.create_dataset("u", (9, 8), dtype, chunks=(2, 3), fillvalue=7)
        u[2:5, 1:4] = field(3, 3)
        expected = u[:]
    rankfold.reads(expected, "in.h5")


def test_virtual_dataset(rankfold, field):
    u = field(6, 5)
    layout = h5py.VirtualLayout(u.shape, u.dtype)
    with h5py.File("in.h5", "w", libver="latest") as file:
        for half in range(2):
            rows = slice(3 * half, 3 * half + 3)
            layout[rows] = h5py.VirtualSource(file.create_dataset(f"half{half}", data=u[rows]))
        file.create_virtual_dataset("u", layout)
    rankfold.reads(u, "in.h5", "--var", "u")


@pytest.mark.parametrize("libver", ["earliest", "latest"])
def test_groups_scales_and_attributes_come_back(rankfold, field, libver):
    u, v = field(4, 4, 5), field(4, 4, 5)
    axes = {
        "x": np.arange(4.0) ** 2,
        "y": np.arange(4, dtype="i2"),
        "sim_time": np.linspace(0, 1, 5),
    }
    attributes = {
        "units": "m/s",
        "é": "ü",
        "re": 180.5,
        "sizes": np.array([1, 2], "u1"),
        "names": ["a", "bc"],
    }
    with h5py.File("in.h5", "w", libver=libver) as file:
        for name, positions in axes.items():
            scale = file.create_dataset(f"scales/{name}", data=positions)
            scale.attrs.update({f"extra{index}": index for index in range(12)})
            scale.make_scale()
        for name, values, order in [
            ("u", u, ["x", "y", "sim_time"]),
            ("v", v, ["y", "x", "sim_time"]),
        ]:
            dataset = file.create_dataset(f"run/tasks/{name}", data=values)
            dataset.attrs.update(attributes)
            for dimension, axis in zip(dataset.dims, order, strict=True):
                dimension.attach_scale(file[f"scales/{axis}"])
        file.attrs["solver"] = "spectral"
        file["run"].attrs["dt"] = np.float32(0.1)
    with h5py.File(rankfold.convert("in.h5", "--var", "u,v", to="out.h5")) as file:
        assert "time is axis 2" in rankfold.notes
        assert file.attrs["solver"] == "spectral" and file["run"].attrs["dt"] == np.float32(0.1)
        for name, values, order in [
            ("u", u, ["x", "y", "sim_time"]),
            ("v", v, ["y", "x", "sim_time"]),
        ]:
            dataset = file[f"run/tasks/{name}"]
            rankfold.assert_close(dataset[:], values)
            for dimension, axis in zip(dataset.dims, order, strict=True):
                np.testing.assert_array_equal(dimension[0][:], axes[axis], strict=True)
            for key, value in attributes.items():
                np.testing.assert_array_equal(dataset.attrs[key], value)


def test_a_group_a_snapshot(rankfold, field):
    u = field(12, 3, 4)
    with h5py.File("in.h5", "w") as file:
        for step, snapshot in enumerate(u):
            file[f"step_{step}/u"] = snapshot
            file[f"step_{step}"].attrs["time"] = step / 4
    with h5py.File(rankfold.convert("in.h5", "--var", "step_*/u", to="out.h5")) as file:
        rankfold.assert_close(file["u"][:], u)
        np.testing.assert_array_equal(file["time"], np.arange(12) / 4)


def test_a_bare_array_is_written_bare(rankfold, field):
    u = field(3, 4)
    np.save("in.npy", u)
    with h5py.File(rankfold.convert("in.npy", "--var", "u", to="out.h5")) as file:
        assert list(file) == ["u"] and not file["u"].attrs
        rankfold.assert_close(file["u"][:], u)


@pytest.mark.parametrize(
    ("dtype", "cause"), [("c16", "complex"), ([("a", "f4"), ("b", "i4")], "structured")]
)
def test_refusals(rankfold, dtype, cause):
    with h5py.File("in.h5", "w") as file:
        file["u"] = np.ones((3, 3), dtype)
    rankfold.refuses("in.h5", cause=cause)


def test_an_absurd_shape_is_refused(rankfold):
    with h5py.File("in.h5", "w") as file:
        file.create_dataset("u", (1 << 40, 16), "f4", chunks=(1, 16))
    rankfold.refuses("in.h5", cause="never written")


def test_a_chunk_beyond_the_end_is_not_taken_as_unwritten(rankfold, field):
    with h5py.File("in.h5", "w") as file:
        address = (
            file.create_dataset("u", data=field(4, 50), chunks=(1, 50))
            .id.get_chunk_info(2)
            .byte_offset
        )
    path = rankfold.folder / "in.h5"
    path.write_bytes(
        path.read_bytes().replace(address.to_bytes(8, "little"), (1 << 40).to_bytes(8, "little"))
    )
    rankfold.refuses("in.h5", cause="damaged")
