"""Compress simulation snapshots by low-rank factorization, with an error you can trust.

rankfold.compress(snapshots, "flow.rkf", tol=1e-3)
part = rankfold.open("flow.rkf")[100:200, :, 3]
"""

from ._compress import compress
from ._declare import Variable
from ._factorize import ID, SVD, rand_id, row_id, rsvd, sbr_svd, single_pass_id, sub_id, svd
from ._files import Layout
from ._metadata import Coordinate
from ._modes import Modes, pod
from ._native import TimeOrderError
from ._options import Summary
from ._reader import Array, open, variables
from ._writer import Writer

__all__ = [
    "ID",
    "SVD",
    "Array",
    "Coordinate",
    "Layout",
    "Modes",
    "Summary",
    "TimeOrderError",
    "Variable",
    "Writer",
    "compress",
    "open",
    "pod",
    "rand_id",
    "row_id",
    "rsvd",
    "sbr_svd",
    "single_pass_id",
    "sub_id",
    "svd",
    "variables",
]
