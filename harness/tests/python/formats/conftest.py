"""Cross-checks of the readers and writers against numpy, h5py, netCDF4, scipy and xarray.

RANKFOLD_BIN names the binary. RANKFOLD_TEST_DATA, if set, names a folder of public data.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

TOLERANCE = 1e-5


class Rankfold:
    """Runs the binary in a folder of its own."""

    def __init__(self, folder):
        self.binary = Path(os.environ["RANKFOLD_BIN"]).resolve()
        self.folder = folder
        self.notes = ""

    def run(self, *args):
        command = [self.binary, *map(str, args)]
        return subprocess.run(
            command,
            cwd=self.folder,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=120,
        )

    def compress(self, *args):
        (self.folder / "archive.rkf").unlink(missing_ok=True)
        return self.run("compress", *args, "-o", "archive.rkf", "--tol", TOLERANCE)

    def convert(self, *args, to, options=()):
        """Compresses, decompresses to the file `to`, and returns its path."""
        compressed = self.compress(*args)
        assert compressed.returncode == 0, compressed.stderr
        self.notes = compressed.stderr
        restored = self.run("decompress", "archive.rkf", "-o", to, "--force", *options)
        assert restored.returncode == 0, restored.stderr
        return self.folder / to

    def reads(self, expected, *args):
        """Checks that the input comes back as `expected`, and returns what came back."""
        restored = np.load(self.convert(*args, to="restored.npy"))
        self.assert_close(restored, expected)
        return restored

    def refuses(self, path, *args, cause, code=1):
        done = self.compress(path, *args)
        assert done.returncode == code, done.stderr
        assert cause in done.stderr and Path(path).name in done.stderr, done.stderr
        assert not (self.folder / "archive.rkf").exists()

    @staticmethod
    def assert_close(restored, expected):
        """Missing data is in the same places, and the rest within the tolerance."""
        restored, expected = (
            np.ma.filled(np.ma.asarray(array).astype(float), np.nan)
            for array in (restored, expected)
        )
        assert restored.shape == expected.shape
        ordinary = np.abs(expected) < 1e19
        np.testing.assert_array_equal(restored[~ordinary], expected[~ordinary])
        error = np.linalg.norm(restored[ordinary] - expected[ordinary])
        # A little more for values that the libraries unpack with another rounding.
        assert error <= 1.02 * TOLERANCE * np.linalg.norm(expected[ordinary])


@pytest.fixture
def rankfold(tmp_path, monkeypatch):
    runner = Rankfold(tmp_path)
    monkeypatch.setenv("RANKFOLD_BIN", str(runner.binary))
    monkeypatch.chdir(tmp_path)
    return runner


@pytest.fixture
def field():
    """Makes arrays in which any misplaced value shows."""
    generator = np.random.default_rng(1)
    return lambda *shape, dtype="f4": generator.uniform(1, 100, shape).astype(dtype)


@pytest.fixture
def public_data():
    if "RANKFOLD_TEST_DATA" not in os.environ:
        pytest.skip("RANKFOLD_TEST_DATA is not set")
    return Path(os.environ["RANKFOLD_TEST_DATA"])
