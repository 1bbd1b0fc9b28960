"""docs/format.md says enough to decode every golden archive."""

from pathlib import Path

import numpy as np
import pytest
from spec_reader import read

GOLDEN = sorted((Path(__file__).parents[4] / "archive/tests/golden/v1").glob("*.rkf"))


def test_there_are_golden_archives():
    assert len(GOLDEN) >= 15


@pytest.mark.parametrize("path", GOLDEN, ids=lambda path: path.stem)
def test_the_specification_decodes(path):
    stored = path.with_suffix(".values").read_bytes()
    for found in read(path.read_bytes()).values():
        expected, stored = np.frombuffer(stored, found.dtype, found.size), stored[found.nbytes :]
        scale = abs(expected[abs(expected) < 1e19]).max()
        # This reader works in f64 throughout, where a frame may have factors in f32.
        slack = 64 * np.finfo("f8" if path.stem == "double" else "f4").eps * scale
        np.testing.assert_allclose(found.ravel(), expected, rtol=0, atol=slack)
    assert not stored
