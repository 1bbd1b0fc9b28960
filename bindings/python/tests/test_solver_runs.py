"""Whole runs of `solver.py`, alone (0 ranks) and under mpirun."""

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
import rankfold
import solver
import xarray

# Open MPI on one machine, by shared memory and the loopback interface.
MPIRUN = shlex.split(
    "mpirun --oversubscribe --timeout 100 --mca pml ob1 --mca btl self,vader --mca osc sm "
    "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1"
)


@pytest.fixture
def run(tmp_path):
    def run(scenario, ranks):
        command = [sys.executable, solver.__file__, scenario]
        if ranks:
            if not shutil.which("mpirun") or not importlib.util.find_spec("mpi4py"):
                pytest.skip("needs mpirun and mpi4py")
            as_root = ["--allow-run-as-root"] * (os.getuid() == 0)
            command = [*MPIRUN, *as_root, "-n", str(ranks), *command, "mpi"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)

    return run


def assert_whole(done, path):
    assert done.returncode == 0, done.stderr
    u, p = map(np.array, zip(*map(solver.fields, range(solver.STEPS)), strict=True))
    with xarray.open_dataset(path) as found:
        np.testing.assert_array_equal(found.time, solver.TIMES)
        np.testing.assert_array_equal(found.y, solver.Y)
        assert found.u.dims == ("time", "y", "x") and found.u.units == "m/s"
        assert abs(found.u.values - u).max() <= 1e-5 and abs(found.p.values - p).max() <= 1e-2


@pytest.mark.parametrize(("scenario", "ranks"), [("unbroken", 1), ("background", 3)])
def test_ranks_write_one_archive(run, tmp_path, scenario, ranks):
    assert_whole(run(scenario, ranks), tmp_path / "a.rkf")


@pytest.mark.parametrize(("before", "after"), [(0, 0), (2, 3)])
def test_a_killed_run_returns_to_an_older_checkpoint(run, tmp_path, before, after):
    assert run("killed", before).returncode != 0
    with pytest.warns(UserWarning, match="25 snapshots"):
        kept = rankfold.open(tmp_path / "a.rkf", "u")[:17]
    assert_whole(run("restarted", after), tmp_path / "a.rkf")
    np.testing.assert_array_equal(rankfold.open(tmp_path / "a.rkf", "u")[:17], kept)


@pytest.mark.filterwarnings("ignore:.*unfinished")
@pytest.mark.parametrize("ranks", [0, 2, 3])
def test_a_failure_on_one_rank_reaches_all_and_loses_nothing(run, tmp_path, ranks):
    assert_whole(run("refusals", ranks), tmp_path / "a.rkf")


def test_a_failure_that_the_others_cannot_hear_of_ends_the_job(run):
    done = run("stuck", 2)
    assert done.returncode == 1 and "blown up" in done.stderr and "ends the job" in done.stderr
