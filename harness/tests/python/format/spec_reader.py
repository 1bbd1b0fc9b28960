"""A reader written from docs/format.md. Its sums are numpy's, in f64, so it differs by rounding."""

import itertools
import math
import zlib

import numpy as np
from spec_entropy import Fields, mask, planes

TYPES = ["<f4", "<f8"]
LIFTS = [-0.443506852043971, -0.882911075530934, 0.052980118572961, 1.586134342059924]
GAIN = 1.149604398860241


def inverse_matrix(code, n):
    """Row k holds the samples that coefficient k stands for."""
    k, j = np.arange(n)[:, None], np.arange(n)
    f = (k + 1) // 2
    scale = np.sqrt(np.where((k == 0) | ((code == 2) & (2 * f == n)), 1, 2) / n)
    if code == 1:
        return scale * np.cos(np.pi * k * (2 * j + 1) / (2 * n))
    if code == 2:
        angle = 2 * np.pi * f * j / n
        return scale * np.where((k > 0) & (k % 2 == 0), np.sin(angle), np.cos(angle))
    x, levels = np.eye(n), []
    while code == 3 and n >= 8:
        levels, n = [n, *levels], (n + 1) // 2
    for length in levels:
        half, y = (length + 1) // 2, np.empty((len(x), length))
        y[:, 0::2], y[:, 1::2] = x[:, :half] / GAIN, x[:, half:length] * GAIN
        for order, w in enumerate(LIFTS):
            mirrored = np.pad(y, ((0, 0), (1, 1)), "reflect")
            y[:, order % 2 :: 2] += w * (mirrored[:, :-2] + mirrored[:, 2:])[:, order % 2 :: 2]
        x[:, :length] = y
    return x


def along_axes(rows, matrices):
    array = rows.reshape(len(rows), *map(len, matrices))
    for matrix in matrices:
        array = np.tensordot(array, matrix, (1, 0))
    return array.reshape(len(rows), math.prod(array.shape[1:]))


def patches(fields, dtype):
    found, at = {}, -1
    for _ in range(fields.num()):
        at += 1 + fields.num()
        found[at] = fields.one(dtype)
    return found


def coded(fields, dtype, m, extent, donated):
    """The values of a frame, and its own modes."""
    fields.u8()
    low, high, offset = fields.array(dtype, 3).astype("f8")
    exponent, donors = fields.num(signed=True), fields.list(fields.num)
    time, *space = [inverse_matrix(fields.u8(), length) for length in (m, *extent)]
    step, weighted = float(fields.one("<f4")), fields.u8()
    weights = np.ones(m)
    if weighted:
        weights = (fields.array("<u2", fields.num()).astype("<u4") << 16).view("<f4").astype("f8")
    coefficients = fields.blob()
    own = along_axes(planes(fields.blob(), extent, len(weights)) * step / weights[:, None], space)
    modes = np.concatenate([*map(donated, donors), own])
    coefficients = planes(coefficients, [m], len(modes)) * step if weighted else np.eye(m)
    product = (coefficients @ time).T @ modes
    values = np.clip(product * 2.0**exponent + offset, low, high).astype(dtype).ravel()
    if fields.u8():
        size, axes = fields.one("<f8"), fields.num()
        multiples = planes(fields.blob(), extent, m).reshape(m, *extent)
        for axis in range(multiples.ndim):
            multiples = multiples.cumsum(axis) if axes >> axis & 1 else multiples
        values = np.clip(values + multiples.ravel() * size, low, high).astype(dtype)
    for at, value in patches(fields, dtype).items():
        values[at] = value
    if fields.u8():
        marks, n, newest = mask(fields.blob(), extent, m), math.prod(extent), 0
        markers = patches(fields, dtype)
        for at in np.flatnonzero(marks):
            if at >= n and marks[at - n]:
                values[at] = markers.get(at, values[at - n])
            else:
                values[at] = newest = markers.get(at, newest)
    return values, own


def exact(fields, dtype, m):
    if not fields.u8():
        return np.frombuffer(fields.rest(), dtype)
    lanes = np.frombuffer(zlib.decompress(fields.rest(), -15), "u1")
    changes = lanes.reshape(np.dtype(dtype).itemsize, -1).T.reshape(m, -1)
    return np.ascontiguousarray(np.bitwise_xor.accumulate(changes)).view(dtype)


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


def variable(fields):
    name, dtype, grid = fields.blob().decode(), TYPES[fields.u8()], fields.list(fields.num)
    fields.num()
    fields.array("<f8", fields.num())
    axes, tiles = [math.prod(grid)] if fields.u8() else grid, []
    for _ in range(fields.num()):
        cuts = []
        for _ in axes:
            start, length, tile = fields.num(), fields.num(), fields.num()
            end = start + length
            cuts.append([slice(at, min(at + tile, end)) for at in range(start, end, tile)])
        tiles += itertools.product(*cuts)
    return name, dtype, grid, axes, tiles


def records(data):
    fields = Fields(data)
    assert fields.take(10) == b"\x89RKF\r\n\x1a\n\x01\x00"
    while fields.at < len(data):
        start = fields.at
        assert fields.take(3) == b"\xf5rk"
        kind, (*address, length) = fields.u8(), [fields.num() for _ in range(5)]
        checksum = fields.one("<u4")
        assert zlib.crc32(data[start : fields.at]) == fields.one("<u4")
        payload = fields.take(length)
        assert zlib.crc32(payload) == checksum
        yield kind, address, Fields(payload)


def read(data):
    """Each variable by name, with time first."""
    (_, _, schema), *rest = records(data)
    schema.take(4)
    for _ in range(2):
        schema.take(8 * schema.u8())
    variables = schema.list(lambda: variable(schema))
    steps = [address[2] for kind, address, _ in rest if kind >= 3][-1]
    arrays, modes = [np.zeros((steps, *axes), dtype) for _, dtype, _, axes, _ in variables], {}
    for kind, (index, tile, first, m), fields in rest:
        if kind != 2 or first + m > steps:
            continue
        _, dtype, _, _, tiles = variables[index]
        target, coding = arrays[index][(slice(first, first + m), *tiles[tile])], fields.u8()
        if coding == 0:
            values = exact(fields, dtype, m)
        elif coding == 1:

            def donated(distance, index=index, tile=tile, first=first):
                return modes[index, tile, first - distance]

            values, modes[index, tile, first] = coded(fields, dtype, m, target.shape[1:], donated)
        else:
            values = plain(coding, fields, dtype, m, target[0].size)
        assert not fields.rest()
        target[...] = values.reshape(target.shape)
    return {v[0]: array.reshape(steps, *v[2]) for v, array in zip(variables, arrays, strict=True)}
