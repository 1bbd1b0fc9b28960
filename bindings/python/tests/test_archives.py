import multiprocessing
import pickle
import threading
import tracemalloc

import numpy as np
import pytest
import rankfold


def error(original, decoded):
    return np.linalg.norm(original.astype(float) - decoded) / np.linalg.norm(original.astype(float))


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a,
        np.asfortranarray,
        lambda a: a[::-2, 1:, ::3],
        lambda a: a.astype(">f8"),
        lambda a: (100 * a).astype("i2"),
        lambda a: a[:, 0, 0],
        lambda a: a[:20].tolist(),
    ],
)
def test_any_layout_keeps_its_tolerance(flow, path, change):
    summary = rankfold.compress(change(flow), path, tol=1e-3)
    found = error(np.asarray(change(flow)), np.asarray(rankfold.open(path)))
    assert found <= 1e-3 and summary.relative_error == pytest.approx(found, rel=1e-5)
    assert summary.nbytes == path.stat().st_size


KEYS = [
    np.s_[100:200, :, 3],
    np.s_[-1],
    np.s_[3, 4, 5],
    np.s_[..., 2],
    np.s_[::-7, 9:2:-3, None, ::4],
    np.s_[5:5],
    np.s_[:: 10**30],
    np.s_[[7, -1, 7, 2]],
    np.s_[[[1], [8]], :, [0, 5, 9]],
    np.s_[2, ..., [1, 2], 0],
    np.s_[[]],
    np.s_[np.uint8(3), [True, False] * 6],
]


@pytest.mark.parametrize("time_axis", [0, -1])
def test_indexing_is_numpys(flow, path, time_axis):
    rankfold.compress(flow, path, max_error=0, time_axis=time_axis)
    array = rankfold.open(path)
    for key in [*KEYS, flow > 0.99, np.s_[..., flow[0] > 0]]:
        np.testing.assert_array_equal(array[key], flow[key], strict=True)
    for key in [300, np.s_[0, 0, 0, 0], np.s_[..., ...], 1.5, [0, 300], np.ones(7, bool)]:
        with pytest.raises(IndexError):
            array[key]


def test_only_what_is_asked_is_decoded(flow, path):
    with rankfold.Writer(path, flow.shape[1:], "f4", max_error=0) as writer:
        for part in np.split(flow, 3):
            writer.push(part)
            writer.flush()
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    np.testing.assert_array_equal(rankfold.open(path)[[0, 299]], flow[[0, 299]])
    with pytest.raises(OSError, match="steps 100:200"):
        rankfold.open(path)[150]


def test_an_interrupted_writer_is_continued(flow, path):
    settings = {"shape": (12, 20), "dtype": "f4", "max_error": 1e-2, "variables": ["u", "v"]}
    with pytest.raises(ZeroDivisionError), rankfold.Writer(path, **settings) as writer:
        writer.push(flow[:7], -flow[:7])
        raise ZeroDivisionError
    with pytest.warns(UserWarning, match="7 snapshots"):
        assert not rankfold.open(path, "u").finished
    with rankfold.Writer(path, mode="a", **settings) as writer:
        for snapshot in flow[writer.steps :]:
            writer.push(snapshot, -snapshot)
    assert abs(rankfold.open(path, "v")[:] + flow).max() <= 1e-2
    with pytest.raises(KeyError, match="u, v"):
        rankfold.open(path)


def test_masks_become_nan(flow, path):
    rankfold.compress(np.ma.masked_greater(flow, 0.9), path, tol=1e-2)
    np.testing.assert_array_equal(np.isnan(rankfold.open(path)[:]), flow > 0.9)


def test_misuse_raises_ordinary_exceptions(flow, path):
    for settings in [{}, {"tol": 2}, {"tol": 0.1, "mode": "r"}, {"tol": 0.1, "memory": 9}]:
        with pytest.raises(ValueError):
            rankfold.compress(flow, path, **settings)
    with pytest.raises(TypeError):
        rankfold.compress(flow * 1j, path, tol=0.1)
    with pytest.raises(FileNotFoundError):
        rankfold.open(path)
    with rankfold.Writer(path, (12, 20), "f4", tol=0.1) as writer:
        with pytest.raises(ValueError, match="shapes"):
            writer.push(flow[0].T)
        with pytest.raises(TypeError, match="rounded"):
            writer.push(flow[0].astype(float))
    with pytest.raises(ValueError, match="closed"):
        writer.push(flow)
    with pytest.raises(FileExistsError):
        rankfold.compress(flow, path, tol=0.1)
    with pytest.raises(ValueError, match="not a rankfold archive"):
        rankfold.open(__file__)


def test_contiguous_input_is_not_copied_and_other_threads_run(path):
    noise = np.random.default_rng(0).standard_normal((256, 4000))
    for work in (lambda: rankfold.compress(noise, path, tol=0.1), lambda: rankfold.svd(noise.T, 2)):
        worker, turns = threading.Thread(target=work), 0
        tracemalloc.start()
        worker.start()
        while worker.is_alive():
            turns += 1
            worker.join(1e-4)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < noise.nbytes / 20 and turns > 20


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_reader_survives_pickling_and_a_fork(flow, path):
    rankfold.compress(flow, path, tol=1e-3)
    array = rankfold.open(path)
    expected = array[5]
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(array))[5], expected)
    check = lambda: np.testing.assert_array_equal(array[5], expected)  # noqa: E731
    child = multiprocessing.get_context("fork").Process(target=check, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_fast_keeps_the_bound_and_gives_up_size(tmp_path):
    flow = np.sin(np.add.outer(np.arange(40), np.arange(2000)) / 50)
    usual = rankfold.compress(flow, tmp_path / "a.rkf", max_error=1e-3)
    fast = rankfold.compress(flow, tmp_path / "b.rkf", max_error=1e-3, fast=True)
    assert 2 * usual.nbytes < fast.nbytes < flow.nbytes / 8
    assert abs(rankfold.open(tmp_path / "b.rkf")[:] - flow).max() <= 1e-3


def test_tiles_are_as_small_as_asked(tmp_path):
    flow = np.sin(np.add.outer(np.arange(20), np.arange(2000)) / 50)
    whole = rankfold.compress(flow, tmp_path / "a.rkf", tol=1e-3)
    tiled = rankfold.compress(flow, tmp_path / "b.rkf", tol=1e-3, tile_points=256)
    assert tiled.nbytes > 2 * whole.nbytes and tiled.relative_error <= 1e-3
    with pytest.raises(ValueError, match="256 or more"):
        rankfold.compress(flow, tmp_path / "c.rkf", tol=1e-3, tile_points=10)
