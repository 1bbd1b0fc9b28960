"""docs/format.md and docs/format-1.md say enough to decode every golden archive."""

import functools
from pathlib import Path

import numpy as np
import pytest
from spec_container import records
from spec_files import read_files
from spec_reader import read

GOLDEN = Path(__file__).parents[4] / "archive/tests/golden"
V1, V2 = [sorted((GOLDEN / version).glob("*.rkf")) for version in ("v1", "v2")]
FEATURES = {
    *("coding 0", "coding 2", "coding 3", "coding 4", "boxes", "records of both versions"),
    *("no basis", "cosine", "wavelet", "Fourier", "Fourier with repeats"),
    *("learned time", "learned space", "refinement of one axis", "refinement of mixed axes"),
    *("drift on one axis", "drift on several axes", "uneven intervals"),
    *("several blocks", "block without a core", "f64 arithmetic", "offset"),
    *("donors", "several donors", "borrowed modes", "donors with several blocks"),
    *("context 0", "context 1", "context 2", "4 states", "large planes"),
    *("corrections", "patches", "mask", "scales", "worst snapshot", "outliers"),
    *("coding 5", "coding 6", "deflated positions", "deflated changes", "positions in masks"),
    *("lead", "a cut within a window"),
}


@functools.cache
def decoded(path):
    return read(path.read_bytes())


def test_there_are_golden_archives():
    assert min(len(V1), len(V2)) >= 15


@pytest.mark.parametrize("path", V1 + V2, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_the_specification_decodes(path):
    stored, (variables, _) = path.with_suffix(".values").read_bytes(), decoded(path)
    for found in variables.values():
        expected, stored = np.frombuffer(stored, found.dtype, found.size), stored[found.nbytes :]
        scale = abs(expected[abs(expected) < 1e19]).max()
        # This reader works in f64 throughout, where a frame may have factors in f32.
        slack = 64 * np.finfo("f8" if path.stem == "double" else "f4").eps * scale
        np.testing.assert_allclose(found.ravel(), expected, rtol=0, atol=slack)
    assert not stored


def test_the_golden_archives_exercise_the_format():
    met = set().union(*(decoded(path)[1] for path in V2))
    assert sorted(FEATURES - met) == []


def test_the_specification_finds_the_kept_files():
    files = read_files(list(records((GOLDEN / "v2/cut-with-files.rkf").read_bytes())))
    labels = np.arange(500, dtype="<u4").tobytes()
    assert files == {
        "mesh/labels": labels,
        "0/note": b"run 0",
        "1/note": b"run 1",
        "2/note": b"run 2",
    }
