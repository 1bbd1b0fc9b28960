"""Exact frames, palettes and plain factors, which are the same in any version that has them."""

import math
import zlib

import numpy as np
from spec_bases import along_axes
from spec_entropy import mask


def exact(fields, dtype, m):
    if not fields.u8():
        return np.frombuffer(fields.rest(), dtype)
    lanes = np.frombuffer(zlib.decompress(fields.rest(), -15), "u1")
    changes = lanes.reshape(np.dtype(dtype).itemsize, -1).T.reshape(m, -1)
    return np.ascontiguousarray(np.bitwise_xor.accumulate(changes)).view(dtype)


def palette(fields, frame):
    values, packing = fields.array(frame.dtype, fields.num()), fields.u8()
    bits = max((len(values) - 1).bit_length(), 1)
    frame.met.add(["deflated positions", "deflated changes", "positions in masks"][packing])
    if packing == 2:
        planes = [mask(fields.blob(), frame.extent, frame.steps) for _ in range(bits)]
        return values[sum(np.array(plane) << bit for bit, plane in enumerate(planes))]
    lanes = np.frombuffer(zlib.decompress(fields.rest(), -15), "u1").astype(int)
    lanes = lanes.reshape(math.ceil(bits / 8), frame.steps, -1)
    positions = sum(lane << 8 * byte for byte, lane in enumerate(lanes))
    return values[np.bitwise_xor.accumulate(positions) if packing else positions]


def axis_operator(fields, cubic):
    n, stride, periodic = fields.num(), fields.num(), fields.u8()
    x = fields.list(lambda: fields.one("<f8")) or list(range(n + 1))
    kept = sorted({*range(0, n, stride), *([] if periodic else [n - 1])})
    count, width = len(kept), 4 if cubic else 2
    matrix = np.zeros((count, n))
    for j in range(n):
        first = sum(point <= j for point in kept) - width // 2
        if periodic:
            nodes = range(first, first + width)
            places = [x[kept[c % count]] + c // count * (x[n] - x[0]) for c in nodes]
        else:
            nodes = range(count)[max(min(first, count - width), 0) :][:width]
            places = [x[kept[c]] for c in nodes]
        for c, own in zip(nodes, places, strict=True):
            matrix[c % count, j] += math.prod((x[j] - p) / (own - p) for p in places if p != own)
    return matrix


def coarse_grid(fields):
    if not fields.u8():
        cubic = fields.u8()
        return fields.list(lambda: axis_operator(fields, cubic))
    kept, starts, sources = [fields.list(fields.num) for _ in range(3)]
    matrix = np.zeros((len(kept), len(starts) - 1))
    points = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    np.add.at(matrix, (sources, points), fields.array("<f8", len(sources)))
    return [matrix]


def plain(coding, fields, dtype, m, n):
    if coding == 2:
        scales, operators = fields.array(dtype, fields.num()), [np.eye(n)]
    else:
        scales = np.ones(len(fields.list(fields.num)))
        operators = coarse_grid(fields) if fields.u8() else [np.eye(n)]
    rank, width = len(scales), math.prod(map(len, operators))
    left = fields.array(dtype, m * rank).reshape(m, rank)
    right = fields.array(dtype, rank * width).reshape(rank, width)
    return left * scales @ along_axes(right, operators)
