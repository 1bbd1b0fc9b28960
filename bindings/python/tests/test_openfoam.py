"""An OpenFOAM case is read as by the command."""

import numpy as np
import pytest
import rankfold


def write_time(case, time, values):
    (case / time).mkdir(parents=True, exist_ok=True)
    (case / time / "p").write_text(
        "FoamFile { format ascii; class volScalarField; }\n"
        f"internalField nonuniform List<scalar> 2({values[0]} {values[1]});\n"
        f"boundaryField {{ wall {{ type calculated; value nonuniform 1({values[1]}); }} }}\n"
    )


def test_a_case_is_continued_with_its_later_times(tmp_path):
    case, path = tmp_path / "case", tmp_path / "a.rkf"
    settings = {"var": "all", "max_error": {"p": 0}, "mode": "a"}
    write_time(case, "2", [1, 2])
    rankfold.compress(case, path, **settings)
    write_time(case, "10", [3, 4])
    with pytest.warns(Warning, match="times up to 2"):
        assert rankfold.compress(case, path, **settings).steps == 2
    write_time(case, "10", [5, 6])
    with pytest.warns(Warning, match="times up to 2"):
        rankfold.compress(case, path, from_time=10, **settings)
    np.testing.assert_array_equal(rankfold.open(path, "p")[:], [[1, 2], [5, 6]])
    np.testing.assert_array_equal(rankfold.open(path, "p@patches")[:], [[2], [6]])
