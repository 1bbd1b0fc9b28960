"""Progress, and Ctrl-C as a real signal."""

import ctypes
import functools
import operator
import os
import signal
import sys
import threading

import numpy as np
import pytest
import rankfold
from rankfold import _progress


def ctrl_c():
    os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture
def long_flow():
    return np.add.outer(np.arange(300, dtype="f4"), np.arange(8000, dtype="f4"))


@pytest.mark.parametrize("mode", ["x", "w", "a"])
@pytest.mark.parametrize("from_file", [False, True])
def test_ctrl_c_leaves_all_as_it_was(long_flow, path, mode, from_file):
    settings, seen = {"max_error": 0.5, "fast": True, "memory": 4 << 20}, []
    np.save(path.with_suffix(".npy"), long_flow)
    if mode != "x":
        rankfold.compress(long_flow[:5], path, **settings)
    before = {each: each.read_bytes() for each in path.parent.iterdir()}

    def progress(done, total):
        seen.append(done)
        if done > 100:
            ctrl_c()

    with pytest.raises(KeyboardInterrupt):
        source = path.with_suffix(".npy") if from_file else long_flow
        rankfold.compress(source, path, mode=mode, progress=progress, **settings)
    assert seen[-1] < 200
    assert {each: each.read_bytes() for each in path.parent.iterdir()} == before


@pytest.mark.parametrize("back", [{"mode": "x"}, {"mode": "w"}, {"mode": "a"}, {"from_step": 2}])
def test_ctrl_c_in_the_last_window_does_too(flow, path, back, monkeypatch):
    if back != {"mode": "x"}:
        rankfold.compress(flow[:5], path, max_error=1e-3)
    before = {each: each.read_bytes() for each in path.parent.iterdir()}
    native = rankfold._native.Batch

    class Interrupted:
        def __init__(self, *arguments):
            self.batch = native(*arguments)

        def __getattr__(self, name):
            return getattr(self.batch, name)

        def finish(self):
            # No Python runs between the two calls, so the signal waits as during a long window.
            send = functools.partial(ctypes.CDLL(None)["raise"], signal.SIGINT)
            list(map(operator.methodcaller("__call__"), [send, self.batch.finish]))

    monkeypatch.setattr(rankfold._native, "Batch", Interrupted)
    with pytest.raises(KeyboardInterrupt):
        rankfold.compress(flow, path, max_error=1e-3, **{"mode": "a", **back})
    assert {each: each.read_bytes() for each in path.parent.iterdir()} == before


def test_a_long_read_counts_its_steps_and_stops(long_flow, path, monkeypatch):
    rankfold.compress(long_flow, path, max_error=0.25, fast=True, memory=4 << 20)
    monkeypatch.setattr("rankfold._reader.READ_BYTES", 1 << 20)
    seen = []
    array = rankfold.open(path, progress=lambda *count: seen.append(count))
    assert abs(array[3::7] - long_flow[3::7]).max() <= 0.25
    assert len(seen) > 2 and seen[-1] == (43, 43)
    with pytest.raises(KeyboardInterrupt):
        rankfold.open(path, progress=lambda *_: ctrl_c())[:]


def test_a_factorization_is_not_waited_for_after_ctrl_c(long_flow, monkeypatch):
    may_end = threading.Event()
    monkeypatch.setattr("rankfold._native.factorize", lambda *_: ctrl_c() or may_end.wait())
    with pytest.raises(KeyboardInterrupt):
        rankfold.svd(long_flow, 2)
    may_end.set()


def test_a_log_gets_progress_only_if_asked(flow, path, capfd, monkeypatch):
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 0)
    rankfold.compress(flow, path, tol=0.1)
    assert capfd.readouterr() == ("", "")
    rankfold.compress(flow, path, tol=0.1, mode="w", progress=True)
    assert "compressing 300/300 snapshots" in capfd.readouterr().err


def test_a_terminal_gets_a_bar_unless_it_is_turned_off(flow, path, monkeypatch):
    monkeypatch.setattr(_progress, "PATIENCE_SECONDS", 0)
    screen, terminal = os.openpty()
    with open(terminal, "w") as stderr, open(screen, "rb", 0) as shown:
        monkeypatch.setattr(sys, "stderr", stderr)
        rankfold.compress(flow[:7], path, max_error=0.1, progress=False)
        rankfold.compress(flow, path, tol=0.1, mode="w")
        monkeypatch.setenv("RANKFOLD_PROGRESS", "0")
        rankfold.compress(flow[:7], path, max_error=0.1, mode="w")
        print("end", file=stderr, flush=True)
        text = b""
        while b"end" not in text:
            text += shown.read(1000)
    assert b"/300 snapshots" in text and b"/7" not in text and b" \rend" in text
