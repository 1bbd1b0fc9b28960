"""The rows of the table that kernels.py prints."""

import ctypes
import functools
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from native import build, call
from numpy.typing import NDArray
from scipy.linalg import cython_blas, interpolative
from sklearn.utils.extmath import randomized_svd
from timing import Contestant, clocked, race, row

Matrix = NDArray[np.float64]
Factors = tuple[Matrix, Matrix]
METHODS = ["svd", "rsvd", "sbr-svd", "id", "rand-id", "sub-id", "single-pass-id"]
RANK = 100


@dataclass
class Track:
    threads: int
    rounds: int
    with_faer: bool

    def race(self, contestants: Mapping[str, Contestant]) -> dict[str, float]:
        taking_part = {k: v for k, v in contestants.items() if self.with_faer or k != "faer"}
        return race(taking_part, self.rounds)

    def report(self, work: str, times: dict[str, float], show: Callable[[float], str]) -> None:
        (_, own), *peers = times.items()
        others = ", ".join(f"{name} {show(seconds)}" for name, seconds in peers)
        best = min(seconds for _, seconds in peers)
        row(work, self.threads, show(own), others, f"{best / own:.2f}")


def milliseconds(seconds: float) -> str:
    return f"{1e3 * seconds:.{1 if seconds < 0.1 else 0}f} ms"


def gigaflops(operations: float) -> Callable[[float], str]:
    return lambda seconds: f"{operations / seconds / 1e9:.1f} GFLOP/s"


def noise(rows: int, cols: int) -> Matrix:
    return np.random.default_rng([rows, cols]).standard_normal((rows, cols))


@functools.lru_cache(maxsize=1)
def decaying(rows: int, cols: int) -> Matrix:
    """Random modes, up to 600, whose weights fall as the power -1.5."""
    rank = min(rows, 600)
    return (noise(rows, rank) * np.arange(1, rank + 1) ** -1.5) @ noise(rank, cols)


def copy(track: Track) -> tuple[Contestant, int]:
    """A copy far larger than the caches, and the bytes that it reads plus writes."""
    source, target = np.ones((1, 1 << 26)), np.ones((1, 1 << 26))
    return partial(call, "copy", target, source, track.threads), 2 * source.nbytes


def limits(track: Track) -> None:
    """A limit is the best that the machine does, not what is typical."""
    count, (run, moved), turns = 4 * 10**9, copy(track), range(4 * track.rounds)
    peak = gigaflops(2 * count * track.threads)
    seconds = min(call("fma_peak", count, track.threads) for _ in turns)
    row("limit: FMA peak", track.threads, peak(seconds), "", "")
    seconds = min(run() for _ in turns)
    row("limit: memory bandwidth", track.threads, f"{moved / seconds / 1e9:.1f} GB/s", "", "")


def product(track: Track, work: str, a: Matrix, b: Matrix) -> None:
    c, expected = np.zeros((len(a), b.shape[1])), np.zeros((len(a), b.shape[1]))
    contestants: dict[str, Contestant] = {
        "rankfold": partial(call, "product", c, a, b, 1, track.threads),
        "OpenBLAS": clocked(lambda: np.matmul(a, b, out=expected)),
        "faer": partial(call, "faer_product", expected, a, b, 1, track.threads),
    }
    track.report(work, track.race(contestants), gigaflops(2 * c.size * len(b)))
    assert np.linalg.norm(c - expected) <= 1e-12 * np.linalg.norm(expected)


def products(track: Track) -> None:
    for side in (2000, 2048):
        product(track, f"product, {side} cubed", noise(side, side), noise(side, side))
    a = decaying(10000, 5000)
    product(track, "A Omega, l = 110", a, noise(5000, 110))
    product(track, "Q'A, l = 110", noise(10000, 110).T, a)


def small(track: Track) -> None:
    unwrap = ctypes.pythonapi.PyCapsule_GetPointer
    name_of = ctypes.pythonapi.PyCapsule_GetName
    unwrap.restype, name_of.restype = ctypes.c_void_p, ctypes.c_char_p
    capsule = ctypes.py_object(cython_blas.__pyx_capi__["dgemm"])
    dgemm = unwrap(capsule, name_of(capsule))
    for side in (8, 16, 32, 64) if track.threads == 1 else ():
        a, repeats = noise(side, side), 10**8 // side**3
        operands = (np.zeros_like(a), a, a.copy(), repeats)
        contestants: dict[str, Contestant] = {
            "rankfold": partial(call, "product", *operands, 1),
            "OpenBLAS": partial(call, "blas_product", dgemm, *operands),
            "faer": partial(call, "faer_product", *operands, 1),
        }
        show = gigaflops(2 * repeats * side**3)
        track.report(f"product, {side} cubed", track.race(contestants), show)


def svd(track: Track) -> None:
    a = noise(110, 5000)
    contestants: dict[str, Contestant] = {
        "rankfold": partial(call, "thin_svd", a, track.threads),
        "LAPACK": clocked(lambda: np.linalg.svd(a, full_matrices=False)),
        "faer": partial(call, "faer_thin_svd", a, track.threads),
    }
    track.report("thin SVD, 110 x 5000", track.race(contestants), milliseconds)


def own_method(
    track: Track, name: str, a: Matrix, extra: int = 10, pushed_rows: int = 0, estimate: int = 0
) -> tuple[Contestant, Factors]:
    left, right = np.zeros((len(a), RANK)), np.zeros((RANK, a.shape[1]))
    settings = (METHODS.index(name), extra, 20, estimate, pushed_rows, track.threads)
    return partial(call, "low_rank", left, right, a, settings), (left, right)


def by_sklearn(a: Matrix) -> Factors:
    u, values, vt = randomized_svd(a, RANK, n_oversamples=10, n_iter=0, random_state=0)
    return u * values, vt


def by_scipy(a: Matrix, sketch: Matrix) -> Factors:
    order, weights = interpolative.interp_decomp(sketch.T, RANK, rand=False)
    return interpolative.reconstruct_interp_matrix(order, weights).T, a[order[:RANK]]


def error(a: Matrix, factors: Factors) -> float:
    (left, right), step = factors, max(1, (1 << 24) // a.shape[1])
    parts = (a[i : i + step] - left[i : i + step] @ right for i in range(0, len(a), step))
    return float(np.linalg.norm([np.linalg.norm(part) for part in parts]))


def duel(
    track: Track,
    work: str,
    a: Matrix,
    own: tuple[Contestant, Factors],
    peer: tuple[str, Callable[[], Factors]],
) -> None:
    theirs: dict[str, Factors] = {}
    rival = clocked(lambda: theirs.update(last=peer[1]()))
    times = track.race({"rankfold": own[0], peer[0]: rival})
    errors = error(a, own[1]) / error(a, theirs["last"])
    track.report(f"{work}; error {errors:.2f} x the peer's", times, milliseconds)


def methods(track: Track) -> None:
    a = decaying(10000, 5000)
    sklearn = ("randomized_svd", partial(by_sklearn, a))
    duel(track, "SBR-SVD", a, own_method(track, "sbr-svd", a), sklearn)
    duel(track, "R-SVD", a, own_method(track, "rsvd", a), sklearn)
    duel(track, "row ID", a, own_method(track, "id", a), ("interp_decomp", lambda: by_scipy(a, a)))
    coarse = ("interp_decomp", lambda: by_scipy(a, np.ascontiguousarray(a[:, ::20])))
    duel(track, "sub-sampled ID, 250 columns", a, own_method(track, "sub-id", a), coarse)
    columns = np.ascontiguousarray(a[:, ::20])
    alone = ("interp_decomp", lambda: by_scipy(columns, columns))
    duel(track, "its 10000 x 250 sketch alone", columns, own_method(track, "id", columns), alone)
    sketched = ("numpy and interp_decomp", lambda: by_scipy(a, a @ noise(5000, 250)))
    duel(track, "randomized ID, l = 250", a, own_method(track, "rand-id", a, extra=150), sketched)


def interpolation(track: Track) -> None:
    coarse, fine = noise(32, 65**3), np.ones((32, 129**3))
    moved, (run, copied) = coarse.nbytes + fine.nbytes, copy(track)
    own = partial(call, "interpolate", fine, coarse, 129, track.threads)
    times = track.race({"rankfold": own, "a copy": lambda: run() * moved / copied})
    track.report(
        "applying M, 129 cubed", times, lambda seconds: f"{moved / seconds / 1e9:.1f} GB/s"
    )


def feeding(track: Track) -> None:
    a = decaying(10000, 5000)
    alone, _ = own_method(track, "sbr-svd", a, estimate=1)
    singly, _ = own_method(track, "sbr-svd", a, pushed_rows=1, estimate=1)
    times = track.race({"rankfold": singly, "in blocks": alone})
    track.report("SBR-SVD, rows pushed singly", times, milliseconds)
    with tempfile.TemporaryDirectory() as folder:
        np.save(f"{folder}/a.npy", a)
        flags = f"compress a.npy -o a.rkf --force --rank {RANK} --threads {track.threads}"
        command = [build("rankfold"), *flags.split()]
        run = partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)
        times = track.race({"rankfold": clocked(run), "the method alone": alone})
    track.report("`compress --rank 100`, cached file", times, milliseconds)


def shapes(track: Track) -> None:
    """The paper's other shapes, and one whose rows are a power of two apart."""
    track = Track(track.threads, min(track.rounds, 2), track.with_faer)
    for rows, cols in ((8192, 8192), (10000, 20000), (25100, 16900), (125, 4360200)):
        a = decaying(rows, cols)
        sklearn = ("randomized_svd", partial(by_sklearn, a))
        duel(track, f"SBR-SVD, {rows} x {cols}", a, own_method(track, "sbr-svd", a), sklearn)
