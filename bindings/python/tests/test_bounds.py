"""Bounds by snapshot and by variable, and the warnings that lead to them."""

import numpy as np
import pytest
import rankfold

pytestmark = pytest.mark.filterwarnings("error")


def test_a_decaying_flow_is_warned_of_and_bounded_by_snapshot(flow, path):
    flow = flow * np.logspace(0, -6, len(flow))[:, None, None]
    with pytest.warns(UserWarning, match="relative_to='snapshot'") as caught:
        rankfold.compress(flow, path, tol=1e-3)
    assert caught[0].filename == __file__
    summary = rankfold.compress(flow, path, tol=1e-3, relative_to="snapshot", mode="w")
    error, norm = (np.linalg.norm(a, axis=(1, 2)) for a in (rankfold.open(path)[:] - flow, flow))
    assert (error / norm).max() == pytest.approx(summary.relative_error, rel=1e-6)
    assert summary.relative_error <= 1e-3


def test_a_marker_and_a_dominant_mean_are_warned_of(flow, path):
    with pytest.warns(UserWarning, match="relative_to='fluctuation'"):
        rankfold.compress(flow + 1e4, path, tol=1e-3)
    flow[:, 3] = -999999
    with pytest.warns(UserWarning, match=r"fill_values=\[-999999\]"):
        rankfold.compress(flow, path, tol=1e-3, mode="w")
    rankfold.compress(flow, path, tol=1e-3, mode="w", fill_values=[-999999])
    assert abs(rankfold.open(path)[:] - flow).max() < 0.02


def test_each_variable_keeps_its_own_bound(flow, path):
    def start(**bounds):
        return rankfold.Writer(path, flow.shape[1:], "f4", variables=["u", "p"], **bounds)

    with pytest.raises(ValueError, match="'w'"):
        start(max_error={"u": 1, "p": 1, "w": 1})
    with pytest.raises(ValueError, match='"p"'):
        start(max_error={"u": 1})
    with pytest.raises(ValueError, match="snapshot"):
        start(tol=1e-3, relative_to="step")
    with start(max_error={"u": 1e-4, "p": 0.1}) as writer:
        writer.push(flow, flow)
    u, p = (abs(rankfold.open(path, name)[:] - flow).max() for name in "up")
    assert u <= 1e-4 and 0.01 < p <= 0.1


def test_every_value_stays_within_a_share_of_itself(flow, path):
    flow = np.where(abs(flow) < 0.1, 0, flow**15)
    rankfold.compress(flow, path, max_relative_error=1e-2)
    error = abs(rankfold.open(path)[:] - flow)
    assert (error <= 1e-2 * abs(flow)).all() and (error > 5e-3 * abs(flow)).any()
