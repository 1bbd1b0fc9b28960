"""Fixed bases, as matrices whose row k holds the samples that coefficient k stands for."""

import math

import numpy as np

LIFTS = [-0.443506852043971, -0.882911075530934, 0.052980118572961, 1.586134342059924]
GAIN = 1.149604398860241


def cosine(n):
    k, j = np.arange(n)[:, None], np.arange(n)
    return np.sqrt(np.where(k == 0, 1, 2) / n) * np.cos(np.pi * k * (2 * j + 1) / (2 * n))


def sinusoids(period, places, sines):
    """Fourier's basis at these places. The terms whose number has the parity `sines` are sines."""
    k = np.arange(period)[:, None]
    f = (k + 1) // 2
    scale = np.sqrt(np.where((k == 0) | (2 * f == period), 1, 2) / period)
    angle = 2 * np.pi * f * places / period
    return scale * np.where((k > 0) & (k % 2 == sines), np.sin(angle), np.cos(angle))


def fourier(n, repeats):
    period, matrix = n - repeats, np.eye(n)
    matrix[:period] = sinusoids(period, np.arange(n) % period + 0.5, sines=1)
    return matrix


def wavelet(n):
    x, levels = np.eye(n), []
    while n >= 8:
        levels, n = [n, *levels], (n + 1) // 2
    for length in levels:
        half, y = (length + 1) // 2, np.empty((len(x), length))
        y[:, 0::2], y[:, 1::2] = x[:, :half] / GAIN, x[:, half:length] * GAIN
        for order, w in enumerate(LIFTS):
            mirrored = np.pad(y, ((0, 0), (1, 1)), "reflect")
            y[:, order % 2 :: 2] += w * (mirrored[:, :-2] + mirrored[:, 2:])[:, order % 2 :: 2]
        x[:, :length] = y
    return x


def basis(code, n, met):
    if 8 <= code < 16:
        met.add("Fourier with repeats" if code > 8 else "Fourier")
        return fourier(n, code - 8)
    name, matrix = {0: ("no basis", np.eye), 1: ("cosine", cosine), 3: ("wavelet", wavelet)}[code]
    met.add(name)
    return matrix(n)


def basis_1(code, n):
    """A transform of version 1."""
    return sinusoids(n, np.arange(n), sines=0) if code == 2 else basis(code, n, set())


def along_axes(rows, matrices):
    array = rows.reshape(len(rows), *map(len, matrices))
    for matrix in matrices:
        array = np.tensordot(array, matrix, (1, 0))
    return array.reshape(len(rows), math.prod(array.shape[1:]))
