"""A library that flushes subnormals to zero, once loaded, changes nothing that is stored."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import rankfold

FLUSH = """#include <xmmintrin.h>
void flush(void) { _mm_setcsr(_mm_getcsr() | 0x8040); }"""
HOST = """
import ctypes, numpy as np, rankfold
values = np.load("values.npy")
ctypes.CDLL("./flush.so").flush()
with rankfold.Writer("a.rkf", (50,), dtype=np.float64, tol=0) as writer:
    writer.push(values)
assert not values.astype(np.float64).any(), "the host has lost its mode"
"""


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("cc"), reason="needs x86-64 and cc"
)
def test_subnormals_are_widened_exactly(tmp_path: Path) -> None:
    values = (1e-40 * np.random.default_rng(1).standard_normal((8, 50))).astype(np.float32)
    np.save(tmp_path / "values.npy", values)
    compiler = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", "flush.so"]
    subprocess.run(compiler, input=FLUSH, text=True, cwd=tmp_path, check=True)
    subprocess.run([sys.executable, "-c", HOST], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(rankfold.open(tmp_path / "a.rkf")[...], values)
