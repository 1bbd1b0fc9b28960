"""Encoding in the background, and the default memory."""

import multiprocessing
import resource
import threading

import numpy as np
import pytest
import rankfold

pytestmark = pytest.mark.filterwarnings("ignore:.*fork", "ignore:.*unfinished")


def succeeds_in_a_fork(work):
    child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    child.start()
    child.join(60)
    child.kill()
    return child.exitcode == 0


def test_push_copies_and_the_archive_is_the_same(flow, path, tmp_path):
    rankfold.compress(flow, tmp_path / "plain.rkf", tol=1e-3)
    field = np.empty_like(flow[0])
    with rankfold.Writer(path, field.shape, field.dtype, tol=1e-3, background=True) as writer:
        for step, snapshot in enumerate(flow):
            assert writer.steps == step
            field[:] = snapshot
            writer.push(field)
    assert path.read_bytes() == (tmp_path / "plain.rkf").read_bytes()
    rankfold.compress(flow, path, tol=1e-3, mode="w", background=True)
    assert path.read_bytes() == (tmp_path / "plain.rkf").read_bytes()


def test_a_flush_and_a_drop_keep_all_that_was_pushed(flow, path):
    writer = rankfold.Writer(path, flow.shape[1:], flow.dtype, max_error=0, background=True)
    writer.push(flow[:270])
    writer.flush()
    np.testing.assert_array_equal(rankfold.open(path)[:], flow[:270])
    writer.push(flow[270:])
    del writer
    np.testing.assert_array_equal(rankfold.open(path)[:], flow)


def test_a_full_disk_is_raised_by_a_later_call(flow, path):
    def fill_the_disk():
        settings = {"max_error": 0, "memory": 1 << 20, "background": True}
        writer = rankfold.Writer(path, flow.shape[1:], flow.dtype, **settings)
        writer.push(flow[:7])
        writer.flush()
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size,) * 2)
        # More than the window and the queue can hold.
        with pytest.raises(OSError, match="too large"):
            writer.push(np.tile(flow, (4, 1, 1)))
        with pytest.raises(OSError):
            writer.close()

    assert succeeds_in_a_fork(fill_the_disk)
    np.testing.assert_array_equal(rankfold.open(path)[:], flow[:7])


@pytest.mark.parametrize("ending", ["flush", "close", "drop"])
def test_other_threads_run_while_it_is_waited_for(path, ending):
    noise = np.random.default_rng(0).standard_normal((200, 8000))
    writers = [rankfold.Writer(path, noise.shape[1:], noise.dtype, tol=0.1, background=True)]
    writers[0].push(noise)
    end = writers.clear if ending == "drop" else getattr(writers[0], ending)
    worker, turns = threading.Thread(target=end), 0
    worker.start()
    while worker.is_alive():
        turns += 1
        worker.join(1e-4)
    assert turns > 20 and len(rankfold.open(path)) == len(noise)


@pytest.mark.parametrize("background", [False, True])
def test_a_forked_copy_leaves_the_archive_alone(flow, path, background):
    writers = [rankfold.Writer(path, flow.shape[1:], "f4", max_error=0, background=background)]
    writers[0].push(flow[:7])
    assert succeeds_in_a_fork(writers.clear)
    writers[0].push(flow[7:])
    writers[0].close()
    np.testing.assert_array_equal(rankfold.open(path)[:], flow)


def test_the_default_memory_suits_the_grid_and_the_node(path, monkeypatch):
    cube = {"shape": (256, 256, 256), "dtype": "f4", "tol": 1e-3}
    with pytest.raises(ValueError, match="at least"):
        rankfold.Writer(path, memory=512 << 20, **cube)
    with monkeypatch.context() as crowded, pytest.raises(ValueError, match="at least"):
        crowded.setenv("MPI_LOCALNRANKS", "1000000")
        rankfold.Writer(path, **cube)
    with rankfold.Writer(path, **cube) as writer:
        writer.push(np.ones(cube["shape"], "f4"))
    assert abs(rankfold.open(path)[0, 9, 9, 9] - 1) <= 1e-3
