"""Lazy input is streamed, and archives travel to dask's workers."""

import collections
import os
import pickle
import tracemalloc

import dask
import dask.array
import numpy as np
import pytest
import rankfold
import xarray

SHAPE = 256, 32, 128
MEMORY = 4 << 20
QUICK = {"max_error": 0.25, "fast": True, "memory": MEMORY}


def wave(*ranges):
    t, y, x = np.ix_(*ranges)
    return (t + 1000.0 * y - 7 * x).astype("f8")


def peak_of(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@pytest.mark.parametrize("chunks", [(1, 32, 128), (100, 16, 16), (256, 3, 50)])
def test_each_chunk_is_computed_once_in_bounded_memory(path, chunks):
    computed = collections.Counter()

    def make(block_info):
        box = tuple(block_info[None]["array-location"])
        computed[box] += 1
        return wave(*(range(*span) for span in box))

    cuts = dask.array.core.normalize_chunks(chunks, SHAPE)
    u = dask.array.map_blocks(make, chunks=cuts, meta=np.empty((0, 0, 0)))
    dataset = xarray.Dataset({"u": (("time", "y", "x"), u), "v": (("x", "y", "time"), -u.T)})
    # What dask imports as it first computes is not to be counted.
    dask.array.ones(2)[:1].compute()
    assert peak_of(lambda: rankfold.compress(dataset, path, **QUICK)) < dataset.nbytes / 4
    assert len(computed) == u.npartitions and set(computed.values()) == {1}
    found, whole = xarray.load_dataset(path), wave(*map(range, SHAPE))
    assert abs(found.u - whole).max() <= 0.25 and abs(found.v + whole.T).max() <= 0.25


@pytest.mark.parametrize("stored", [{}, {"chunksizes": (16, 4, 256)}])
def test_a_netcdf_file_is_not_loaded(path, stored):
    whole = wave(*map(range, SHAPE)).T
    given = xarray.Dataset({"u": (("x", "y", "time"), whole)})
    given.to_netcdf(path.with_suffix(".nc"), encoding={"u": stored})
    with xarray.open_dataset(path.with_suffix(".nc")) as lazy:
        assert peak_of(lambda: rankfold.compress(lazy, path, **QUICK)) < whole.nbytes / 3
    assert abs(rankfold.open(path)[...] - whole).max() <= 0.25


@pytest.mark.parametrize("derive", [lambda u: u - u.mean("time"), lambda u: u.cumsum("time")])
def test_what_all_steps_depend_on_is_not_computed_for_each(flow, path, monkeypatch, derive):
    monkeypatch.setattr("rankfold._blocks.AMPLE_BYTES", 1)
    computed = collections.Counter()

    def count(block, block_id):
        computed[block_id] += 1
        return block

    lazy = dask.array.from_array(flow, (10, 6, 20)).map_blocks(count, meta=flow[:0])
    derived = derive(xarray.DataArray(lazy, dims=("time", "y", "x")))
    rankfold.compress(derived, path, max_error=0, fast=True)
    assert len(computed) == 60 and max(computed.values()) <= 4
    np.testing.assert_array_equal(rankfold.open(path), derived)


def test_variables_that_are_cut_differently_stay_in_step(flow, path):
    axes = "time", "y", "x"
    lazy = {f"u{n}": (axes, dask.array.from_array(flow + n, (n, 5, 20))) for n in (7, 64)}
    dataset = xarray.Dataset({**lazy, "held": (axes, flow)})
    rankfold.compress(dataset, path, max_error=0, memory=MEMORY)
    xarray.testing.assert_identical(xarray.load_dataset(path), dataset.compute())


def test_a_failing_chunk_leaves_no_file(flow, path):
    def spoil(block, block_id):
        return block * 2 ** (60 * block_id[0])

    lazy = dask.array.ones((4, 3), dtype="i8", chunks=2).map_blocks(spoil, dtype="i8")
    with pytest.raises(ValueError, match=r"2\*\*53"):
        rankfold.compress(xarray.DataArray(lazy), path, tol=0.1)
    assert not list(path.parent.iterdir())


def test_other_processes_read_from_another_folder(flow, path, monkeypatch):
    monkeypatch.chdir(path.parent)
    rankfold.compress(flow, path.name, max_error=0)
    with xarray.open_dataset(path.name, chunks={}) as dataset:
        array = dask.array.from_array(rankfold.open(path.name), chunks=(150, -1, -1))
    monkeypatch.chdir(path.parent.parent)
    for found in dask.compute(dataset["data"], array, scheduler="processes", num_workers=1):
        np.testing.assert_array_equal(found, flow)


def test_a_copy_reads_what_was_opened_or_fails(flow, path):
    rankfold.compress(flow, path, max_error=0)
    array = rankfold.open(path)
    copies = [pickle.dumps(each) for each in (array, xarray.open_dataarray(path))]
    with pytest.raises(ZeroDivisionError):
        rankfold.compress(flow, path, max_error=0, mode="a", progress=lambda *_: 1 / 0)
    np.testing.assert_array_equal(array, flow)
    rankfold.compress(-flow, path, max_error=0, mode="a")
    for copy in copies:
        np.testing.assert_array_equal(pickle.loads(copy), flow)

    def assert_refused():
        for copy in copies:
            with pytest.raises(OSError, match="has changed"):
                np.asarray(pickle.loads(copy))

    rankfold.compress(-flow, path, max_error=0, mode="a", from_step=0)
    assert_refused()
    rankfold.compress(-flow, path, max_error=0, mode="w")
    assert_refused()
    np.testing.assert_array_equal(array, flow)

    array, status = rankfold.open(path), path.stat()
    rankfold.compress(flow, path.with_suffix(".new"), max_error=0)
    path.write_bytes(path.with_suffix(".new").read_bytes())
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns + 1))
    with pytest.raises(OSError, match="has changed"):
        array[0]


def test_chunks_are_whole_windows_of_a_useful_size(path, monkeypatch):
    with rankfold.Writer(path, 1000, "f4", max_error=0) as writer:
        for _ in range(10):
            writer.push(np.ones((6, 1000), "f4"))
            writer.flush()

    def chunks():
        return xarray.open_dataarray(path, chunks={}).chunks

    assert chunks() == ((60,), (1000,))
    monkeypatch.setattr("rankfold._xarray.LEAST_CHUNK_BYTES", 100_000)
    assert chunks() == ((24, 24, 12), (1000,))
