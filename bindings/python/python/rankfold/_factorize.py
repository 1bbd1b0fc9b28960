"""The paper's methods on arrays.

The first axis counts snapshots, and the others are flattened. Give a `rank`, a relative Frobenius
`tol`, or both, when the rank is a cap. `threads=0` takes one a core.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Floats, as_floats
from ._progress import Progress, interruptible

# A smaller matrix is factorized before anyone would interrupt it.
LONG_VALUES = 1 << 18

ErrorKind = Literal["measured", "estimated"]


@dataclass(frozen=True)
class SVD:
    """A is about `u * s @ vt`."""

    u: Floats
    s: Floats
    vt: Floats
    relative_error: float
    error_kind: ErrorKind


@dataclass(frozen=True)
class ID:
    """A is about `coefficients @ skeleton`, and the skeleton stands for the rows `indices`."""

    indices: NDArray[np.intp]
    coefficients: Floats
    skeleton: Floats
    relative_error: float
    error_kind: ErrorKind


def run(method: str, a: Floats, rank: int | None, tol: float | None, **more: Any) -> dict[str, Any]:
    if a.ndim < 2 or a.size == 0:
        raise ValueError(f"an array of shape {a.shape} has no snapshots, or they have no points")
    request = {"oversample": 10, "seed": 0, "grid": [], "cubic": False, **more}
    if min(rank or 0, request["oversample"], request["seed"], request["threads"]) < 0:
        raise ValueError("rank, oversample, seed and threads cannot be negative")
    a = a.reshape(len(a), -1)
    if any(stride < 0 or stride % a.itemsize for stride in a.strides):
        a = a.copy()
    strides = [stride // a.itemsize for stride in a.strides]
    length = 1 + (a.shape[0] - 1) * strides[0] + (a.shape[1] - 1) * strides[1]
    span = np.lib.stride_tricks.as_strided(a, (length,), (a.itemsize,), writeable=False)
    request.update(method=method, shape=a.shape, strides=strides, rank=rank, tol=tol)
    if a.size < LONG_VALUES:
        found = _native.factorize(span, request)
    else:
        with Progress("factorizing", None):
            found = interruptible(lambda: _native.factorize(span, request))
    if found["tolerance_missed"]:
        error = found["relative_error"]
        warnings.warn(f"the tolerance was missed: the error is {error:.3e}", stacklevel=3)
    found["left"] = found["left"].reshape(len(a), found["rank"])
    found["right"] = found["right"].reshape(found["rank"], a.shape[1])
    found["accuracy"] = found["relative_error"], "measured" if found["measured"] else "estimated"
    return found


def as_svd(found: dict[str, Any]) -> SVD:
    return SVD(found["left"], found["values"], found["right"], *found["accuracy"])


def as_id(found: dict[str, Any]) -> ID:
    indices = np.array(found["indices"], np.intp)
    return ID(indices, found["left"], found["right"], *found["accuracy"])


def coarse_grid(
    a: Floats, subsample: int | Sequence[int], periodic: Sequence[int]
) -> list[tuple[int, int, bool]]:
    grid = a.shape[1:]
    strides = [int(stride) for stride in np.atleast_1d(subsample)]
    strides *= len(grid) if len(strides) == 1 else 1
    if (
        len(strides) != len(grid)
        or min(strides, default=1) < 1
        or {*periodic} - {*range(len(grid))}
    ):
        raise ValueError(
            f"a snapshot has shape {grid}; give subsample one positive stride or one for each "
            "axis, and count periodic axes from 0"
        )
    return [(grid[axis], stride, axis in periodic) for axis, stride in enumerate(strides)]


def svd(
    a: ArrayLike, rank: int | None = None, *, tol: float | None = None, threads: int = 0
) -> SVD:
    """The exact truncated SVD."""
    return as_svd(run("svd", as_floats(a), rank, tol, threads=threads))


def rsvd(
    a: ArrayLike,
    rank: int | None = None,
    *,
    tol: float | None = None,
    oversample: int = 10,
    seed: int = 0,
    threads: int = 0,
) -> SVD:
    """The randomized SVD, in two passes."""
    return as_svd(
        run("rsvd", as_floats(a), rank, tol, oversample=oversample, seed=seed, threads=threads)
    )


def sbr_svd(
    a: ArrayLike,
    rank: int | None = None,
    *,
    tol: float | None = None,
    oversample: int = 10,
    seed: int = 0,
    threads: int = 0,
) -> SVD:
    """The blocked randomized SVD, in one pass."""
    return as_svd(
        run("sbr-svd", as_floats(a), rank, tol, oversample=oversample, seed=seed, threads=threads)
    )


def row_id(
    a: ArrayLike, rank: int | None = None, *, tol: float | None = None, threads: int = 0
) -> ID:
    """The interpolative decomposition, by pivoted QR of the whole matrix."""
    return as_id(run("id", as_floats(a), rank, tol, threads=threads))


def rand_id(
    a: ArrayLike,
    rank: int | None = None,
    *,
    tol: float | None = None,
    oversample: int = 10,
    seed: int = 0,
    threads: int = 0,
) -> ID:
    """The ID whose rows are chosen from a Gaussian sketch."""
    return as_id(
        run("rand-id", as_floats(a), rank, tol, oversample=oversample, seed=seed, threads=threads)
    )


def sub_id(
    a: ArrayLike,
    rank: int | None = None,
    *,
    tol: float | None = None,
    subsample: int | Sequence[int] = 2,
    periodic: Sequence[int] = (),
    threads: int = 0,
) -> ID:
    """The ID whose rows are chosen from every `subsample`-th point of each grid axis."""
    values = as_floats(a)
    grid = coarse_grid(values, subsample, periodic)
    return as_id(run("sub-id", values, rank, tol, grid=grid, threads=threads))


def single_pass_id(
    a: ArrayLike,
    rank: int | None = None,
    *,
    tol: float | None = None,
    subsample: int | Sequence[int] = 2,
    periodic: Sequence[int] = (),
    cubic: bool = False,
    threads: int = 0,
) -> ID:
    """As `sub_id`, with the skeleton interpolated from those points."""
    values = as_floats(a)
    grid = coarse_grid(values, subsample, periodic)
    return as_id(run("single-pass-id", values, rank, tol, grid=grid, cubic=cubic, threads=threads))
