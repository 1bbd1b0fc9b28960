"""The frequencies of symbols, from whole numbers alone."""

import functools

U = 1 << 48
L = 195103586505167


def divide(a, b):
    return a // b if a >= 0 else -(-a // b)


def exp2(x):
    whole, y = x // U, x % U * L >> 48
    total, term, k = 0, U, 0
    while term:
        total, k = total + term, k + 1
        term = (term * y >> 48) // k
    return total << whole if whole >= 0 else total >> -whole


def log2(n):
    found = n.bit_length() - 1
    z = n * U >> found
    for _ in range(48):
        z = z * z >> 48
        bit = z >> 49
        found, z = 2 * found + bit, z >> bit
    return found


@functools.cache
def density(t, n):
    shape = [20, 15, 11, 7][t // 64]
    power = divide((18 - t % 64) * U, 6) + divide((log2(n) - U) * shape, 10)
    return exp2(-(exp2(power) * U // L))


@functools.cache
def table(kind, t):
    if kind < 19:
        weights = [U] + [2 * density(t, 2 * h) for h in range(1, 32)]
    elif kind < 24:
        weights = [density(t, 2 * h + 1) for h in range(32)]
    else:
        weights = [U, exp2(divide((t - 160) * U, 10))]
    others = [1 + w * (32768 - len(weights)) // sum(weights) for w in weights[1:]]
    return (32768 - sum(others), *others)
