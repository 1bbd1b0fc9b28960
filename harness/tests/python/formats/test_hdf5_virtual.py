"""Virtual datasets, against h5py."""

import os
from pathlib import Path

import h5py
import numpy as np
import pytest

UNLIMITED = h5py.h5s.UNLIMITED
# The shape of each source, what is taken from it, and its place in an array of 8 x 6 x 4.
MAPPINGS = {
    "snapshots": [((6, 4), np.s_[...], np.s_[step]) for step in (0, 1, 2, 5, 7)],
    "subdomains": [((8, 5, 4), np.s_[:, 1:4], np.s_[:, at : at + 3]) for at in (0, 3)],
    "interleaved": [((8, 6, 2), np.s_[...], np.s_[:, :, at::2]) for at in (0, 1)],
    "thinned": [((24, 13, 9), np.s_[1::3, 1::2, 2::2], np.s_[...])],
    "picked": [((9, 6, 4), np.s_[[0, 1, 4, 8]], np.s_[[1, 3, 4, 5]])],
    "flat": [((200,), np.s_[3:195], np.s_[...])],
    "reshaped": [((4, 5, 6), np.s_[:, 1:], np.s_[::2])],
    "overlapping": [((5, 6, 4), np.s_[...], np.s_[at : at + 5]) for at in (0, 3)],
}


def write(path, values, **options):
    with h5py.File(path, "w") as file:
        return h5py.VirtualSource(file.create_dataset("u", data=values, **options))


def assemble(layout, path="in.h5", libver="latest"):
    with h5py.File(path, "w", libver=libver) as file:
        file.create_virtual_dataset("u", layout, fillvalue=-1)


def reads_as_h5py(rankfold, path="in.h5"):
    with h5py.File(path) as file:
        expected = file["u"][...]
    for axis in (0, expected.ndim - 1):
        rankfold.reads(expected, path, "--time-axis", axis)
    return expected


@pytest.mark.parametrize("libver", ["earliest", "latest"])
@pytest.mark.parametrize("name", MAPPINGS)
def test_mappings(rankfold, field, name, libver):
    layout = h5py.VirtualLayout((8, 6, 4), "f4")
    for index, (shape, taken, place) in enumerate(MAPPINGS[name]):
        chunks = (2,) * len(shape)
        layout[place] = write(f"{index}.h5", field(*shape), chunks=chunks, shuffle=True)[taken]
    assemble(layout, libver=libver)
    assert (reads_as_h5py(rankfold) > 0).sum() >= 96


def test_a_few_values_from_a_large_source(rankfold, field):
    layout = h5py.VirtualLayout((5, 6), "f4")
    layout[...] = write("part.h5", field(1500, 1200))[::300, ::200]
    assemble(layout)
    assert (reads_as_h5py(rankfold) > 0).all()


@pytest.mark.parametrize("dtype", ["<f8", ">f4", "i1"])
def test_sources_of_other_types_are_converted(rankfold, field, dtype):
    layout = h5py.VirtualLayout((3, 4, 5), dtype)
    for step, own in enumerate([">f8", "<f4", ">i2"]):
        layout[step] = write(f"{step}.h5", (3 * field(4, 5)).astype(own))
    assemble(layout)
    assert (reads_as_h5py(rankfold) > 0).all()


def test_sources_are_found_beside_the_file_and_may_be_virtual(rankfold, field):
    u, (inner, outer) = field(4, 5), (h5py.VirtualLayout((4, 5), "f4") for _ in range(2))
    Path("run/parts").mkdir(parents=True)
    write("run/parts/values.h5", u)
    inner[...] = h5py.VirtualSource("values.h5", "u", u.shape)
    outer[...] = h5py.VirtualSource("parts/inner.h5", "u", u.shape)
    assemble(inner, "run/parts/inner.h5")
    assemble(outer, "run/in.h5")
    rankfold.reads(u, "run/in.h5")


def growing(mappings):
    """Writes a dataset of 5 columns from (first row, stride, rows, file, source's space)."""
    settings = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    settings.set_fill_value(np.array(-1, "f4"))
    space = h5py.h5s.create_simple((0, 5), (UNLIMITED, 5))
    for first, stride, rows, name, source in mappings:
        space.select_hyperslab((first, 0), (UNLIMITED, 1), (stride, 1), (rows, 5))
        settings.set_virtual(space, name, b"u", source)
    with h5py.File("in.h5", "w", libver="latest") as file:
        h5py.h5d.create(file.id, b"u", h5py.h5t.IEEE_F32LE, space, dcpl=settings)


def test_sources_that_grow(rankfold, field):
    source = h5py.h5s.create_simple((0, 5), (UNLIMITED, 5))
    source.select_hyperslab((0, 0), (1, 1), (1, 1), (UNLIMITED, 5))
    growing([(0, 4, 2, b"a.h5", source), (2, 4, 2, b"b.h5", source)])
    write("a.h5", field(7, 5), maxshape=(None, 5))
    write("b.h5", field(3, 5), maxshape=(None, 5))
    assert reads_as_h5py(rankfold).shape == (13, 5)


def test_a_pattern_of_sources(rankfold, field):
    growing([(1, 3, 2, b"100%%_%b.h5", h5py.h5s.create_simple((2, 5)))])
    for index in range(12):
        write(f"100%_{index}.h5", field(2, 5))
    assert reads_as_h5py(rankfold).shape == (36, 5)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: os.truncate("1.h5", 600), "cut short"),
        (lambda: os.remove("1.h5"), "'1.h5' is missing"),
        (lambda: h5py.File("1.h5", "w").close(), "'1.h5' is missing"),
        (lambda: write("1.h5", np.ones((2, 5))), "it is 2 x 5"),
    ],
)
def test_a_faulty_source_is_not_taken_for_fill(rankfold, field, fault, cause):
    layout = h5py.VirtualLayout((6, 5), "f4")
    for half in range(2):
        layout[3 * half : 3 * half + 3] = write(f"{half}.h5", field(3, 5))
    assemble(layout)
    fault()
    rankfold.refuses("in.h5", cause=cause)


def test_a_dataset_that_is_its_own_source(rankfold):
    layout = h5py.VirtualLayout((6, 5), "f4")
    for row in range(6):
        layout[row] = h5py.VirtualSource(".", "u", (6, 5))[5 - row]
    assemble(layout)
    rankfold.refuses("in.h5", cause="loop")
