"""Files are compressed as by the command, which the package installs."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import rankfold
import xarray

COMMAND = [sys.executable, "-m", "rankfold"]
pytestmark = pytest.mark.filterwarnings("ignore:reading . files", "ignore:not kept")


def command(*arguments, **more):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, **more)


@pytest.fixture
def pieces(flow, tmp_path):
    axes = "time", "y", "x"
    variables = {"u": (axes, flow[:60]), "p": (axes, flow[:60] * 100)}
    dataset = xarray.Dataset(variables, {"time": np.arange(60.0)})
    (folder := tmp_path / "run").mkdir()
    for start in (0, 20, 40):
        dataset.isel(time=slice(start, start + 20)).to_netcdf(folder / f"part_{start}.nc")
    return sorted(folder.iterdir())


def test_files_give_the_archive_that_the_command_gives(pieces, path):
    folder, expected = pieces[0].parent, path.with_name("expected.rkf")
    flags = "--var", "u,p", "--max-error", "u=1e-3,p=0.5"
    assert command("compress", folder, "-o", expected, *flags).returncode == 0
    for source in (folder, pieces, str(folder / "part_*.nc")):
        settings = {"var": ["u", "p"], "max_error": {"u": 1e-3, "p": 0.5}, "mode": "w"}
        assert rankfold.compress(source, path, **settings).steps == 60
        assert path.read_bytes() == expected.read_bytes()


def test_raw_files_take_a_layout(flow, path):
    path.with_suffix(".bin").write_bytes(b"head" + flow.astype(">f4").tobytes())
    layout = {"shape": flow.shape[1:], "dtype": ">f4", "skip_bytes": 4}
    rankfold.compress(path.with_suffix(".bin"), path, layout=layout, max_error=0)
    np.testing.assert_array_equal(rankfold.open(path), flow)


def test_failures_are_typed_and_name_pythons_arguments(pieces, path):
    settings = {"var": "u", "tol": 1e-3}
    rankfold.compress(pieces[:2], path, **settings)
    before = path.read_bytes()
    for kind, remedy, source, more in (
        (FileExistsError, "mode='w'", pieces[2], {}),
        (FileNotFoundError, "absent", path.with_name("absent.nc"), {"mode": "w"}),
        (rankfold.TimeOrderError, "rising", pieces[1], {"mode": "a"}),
        (ValueError, "var=", pieces[2], {"mode": "a", "var": None}),
        (ValueError, "memory=", pieces[2], {"mode": "a", "memory": 2000}),
        (ValueError, "both input and output", path, {"mode": "w"}),
        (ValueError, "no .'size'", pieces[2], {"layout": {"size": 3}}),
        (ZeroDivisionError, "zero", pieces[2], {"mode": "a", "progress": lambda *_: 1 / 0}),
    ):
        with pytest.raises(kind, match=remedy):
            rankfold.compress(source, path, **{**settings, **more})
    assert path.read_bytes() == before
    rankfold.compress(pieces[1:], path, mode="a", from_time=20, **settings)
    np.testing.assert_array_equal(rankfold.open(path).times, np.arange(60))


def test_the_command_has_its_exit_codes_and_pipes(flow, path):
    flags = "--shape", "12,20", "--dtype", "f32", "--max-error", "0"
    packed = command("compress", "-", "-o", "-", *flags, input=flow.tobytes())
    back = command("decompress", "-", "-o", "-", "--format", "raw", input=packed.stdout)
    assert (back.returncode, back.stdout) == (0, flow.tobytes())
    assert command("info", path).returncode == 1
    wrong = command("compress")
    assert wrong.returncode == 2 and b"Usage: rankfold compress" in wrong.stderr


def test_the_command_dies_of_ctrl_c_without_a_trace(path):
    os.mkfifo(pipe := path.with_name("pipe"))
    arguments = [*COMMAND, "decompress", pipe, "-o", path.with_suffix(".npy")]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE) as child, open(pipe, "wb"):
        child.send_signal(signal.SIGINT)
        assert (child.stderr.read(), child.wait()) == (b"", -signal.SIGINT)
    assert list(path.parent.iterdir()) == [pipe]
