import os
from pathlib import Path

import numpy as np
import pytest
import rankfold
from scipy.linalg import interpolative
from sklearn.utils.extmath import randomized_svd

METHODS = ["svd", "rsvd", "sbr_svd", "row_id", "rand_id", "sub_id", "single_pass_id"]


def error(a, result):
    is_svd = isinstance(result, rankfold.SVD)
    rebuilt = result.u * result.s @ result.vt if is_svd else result.coefficients @ result.skeleton
    return np.linalg.norm(a.reshape(len(a), -1).astype(float) - rebuilt) / np.linalg.norm(a)


@pytest.mark.parametrize("name", METHODS)
def test_the_reported_error_is_true_for_any_strides(flow, name):
    matrix = flow.reshape(300, -1)
    for a in (flow, matrix.astype(float), np.asfortranarray(matrix), matrix[::2, 3::2], flow[::-1]):
        result = getattr(rankfold, name)(a, 6)
        slack = 0.02 if result.error_kind == "measured" else 0.5
        assert result.relative_error == pytest.approx(error(a, result), rel=slack)


def test_singular_values_are_numpys(flow):
    matrix = flow.reshape(300, -1).astype(float)
    np.testing.assert_allclose(rankfold.svd(matrix, 9).s, np.linalg.svd(matrix)[1][:9], rtol=1e-12)
    assert rankfold.sbr_svd(np.zeros((4, 5)), 2).vt.shape == (0, 5)


def test_trouble_is_told(flow):
    with pytest.warns(UserWarning, match="missed"):
        rankfold.sbr_svd(flow, 2, tol=1e-4)
    with pytest.raises(ValueError, match="a rank or a tolerance"):
        rankfold.row_id(flow)
    with pytest.raises(ValueError, match="subsample"):
        rankfold.sub_id(flow, 2, subsample=[1, 2, 3])
    flow[3, 0, 4] = np.nan
    with pytest.raises(ValueError, match="row 3, column 4"):
        rankfold.rsvd(flow, 2)


@pytest.mark.skipif("RANKFOLD_TEST_DATA" not in os.environ, reason="needs the public data")
def test_a_real_jet_has_the_errors_of_numpy_scipy_and_scikit_learn():
    jet = np.load(Path(os.environ["RANKFOLD_TEST_DATA"]) / "piv_jet_u.npy")
    a = jet.reshape(len(jet), -1).astype(float)
    values = np.linalg.svd(a, compute_uv=False)
    order, weights = interpolative.interp_decomp(a.T, 100, rand=False)
    by_scipy = interpolative.reconstruct_interp_matrix(order, weights).T @ a[order[:100]]
    u, s, vt = randomized_svd(a, 100, n_oversamples=10, n_iter=0, random_state=0)
    for method, peer, slack in [
        (rankfold.svd, values[100:], 5e-5),
        (rankfold.row_id, a - by_scipy, 0.02),
        (rankfold.sbr_svd, a - u * s @ vt, 0.05),
    ]:
        own, theirs = error(a, method(jet, 100)), np.linalg.norm(peer) / np.linalg.norm(a)
        print(method.__name__, own, theirs)
        assert own == pytest.approx(theirs, rel=slack)
