"""Planes and masks, decoded as docs/format.md says and with nothing from the Rust code."""

import math
import struct

import numpy as np

F = np.float32


class Fields:
    def __init__(self, data):
        self.data, self.at = data, 0

    def take(self, count):
        self.at += count
        assert self.at <= len(self.data)
        return self.data[self.at - count : self.at]

    def rest(self):
        return self.take(len(self.data) - self.at)

    def array(self, dtype, count):
        return np.frombuffer(self.take(count * np.dtype(dtype).itemsize), dtype)

    def one(self, dtype):
        return self.array(dtype, 1)[0]

    def u8(self):
        return self.take(1)[0]

    def num(self, signed=False):
        value, shift, byte = 0, 0, 128
        while byte >= 128:
            byte = self.u8()
            value, shift = value | (byte & 127) << shift, shift + 7
        return value - (1 << shift) if signed and byte & 64 else value

    def blob(self):
        return self.take(self.num())

    def list(self, item):
        return [item() for _ in range(self.num())]


class Ans:
    def __init__(self, blob):
        self.words, self.state = np.frombuffer(blob, "<u4").tolist(), 0
        self.refill()
        self.refill()

    def refill(self):
        if self.state < 1 << 32 and self.words:
            self.state = self.state << 32 | self.words.pop()

    def read(self, frequencies):
        rest, symbol = self.state % 32768, 0
        while rest >= frequencies[symbol]:
            rest, symbol = rest - frequencies[symbol], symbol + 1
        self.state = self.state // 32768 * frequencies[symbol] + rest
        self.refill()
        return symbol


def table(kind, t):
    def d(x):
        return math.exp(-(2 ** (3 - t % 64 / 6)) * x ** [2, 1.5, 1.1, 0.7][t // 64])

    if kind < 19:
        weights = [1] + [2 * d(h) for h in range(1, 32)]
    elif kind < 24:
        weights = [d(h + 0.5) for h in range(32)]
    else:
        weights = [1, 2 ** ((t - 160) / 10)]
    found = [1 + int(w / sum(weights) * (32768 - len(weights))) for w in weights]
    return [32768 - sum(found[1:]), *found[1:]]


def geometry(extent):
    axes, width = [length for length in extent if length > 1], 1
    while axes and width < 8:
        width *= axes.pop()
    return math.prod(extent), width, width * (axes[-1] if axes else 1)


def level(value):
    return (struct.unpack("<I", struct.pack("<f", value))[0] - 0x3E000000) >> 21


def planes(blob, extent, count):
    n, width, slab = geometry(extent)
    out = np.zeros((count, n))
    if count == 0:
        return out
    fields = Fields(blob)
    gains, used = fields.take(count), fields.num()
    tables = {kind: table(kind, fields.u8()) for kind in range(35) if used >> kind & 1}
    ans, raw = Ans(fields.blob()), int.from_bytes(fields.rest(), "little")

    def bits(length):
        nonlocal raw
        value, raw = raw % (1 << length), raw >> length
        return value

    def number(v):
        h, shift = ans.read(tables[v if v < 24 else 20 + v % 4]), max(v - 17, 0) // 2
        if h == 31:
            zeros = 0
            while not bits(1):
                zeros += 1
            h += 2**zeros + bits(zeros) - 1
        magnitude = (h << shift) + bits(shift)
        return -magnitude if magnitude and bits(1) else magnitude

    def smooth(x, i):
        return (x[i - 1] + x[i + 1]) + 2 * x[i]

    # Zeros after the plane also answer for the negative positions before it.
    envelope = np.zeros(4 * n + 8, F)
    for p, gain in enumerate(gains):
        envelope = np.minimum(envelope * F(2 ** ((gain - 128) / 16)), F(1e9))
        envelope[envelope < F(1e-6)] = 0
        roots = np.zeros_like(envelope)
        for s in range(0, n, width):
            prior, above, behind = F(4 * (p > 0)), F(3 * (s % slab > 0)), F(2 * (s >= slab))
            left = F(2 * (p < 2 or (p < 8 and above == 0)))
            total, i = prior + above + behind + left, np.arange(s, s + width)
            far = (roots[i - width - 2] + roots[i - width + 2]) + 2 * roots[i - 2 * width]
            base = F(0.125) + smooth(envelope, i) * (prior / total / 4)
            base += smooth(roots, i - width) * (above / total / 8)
            base += far * (above / total / 8)
            base += smooth(roots, i - slab) * (behind / total / 4)
            recent = (base[0] - F(0.125)) * (left / max(total - left, F(1)))
            for first in range(0, width, 16):
                group = base[first : first + 16]
                b = np.pad(group, (0, 16 - len(group)), constant_values=0.125)
                b = b[:8] + b[8:]
                b = b[:4] + b[4:]
                v = level(((((b[0] + b[2]) + (b[1] + b[3])) / 16 - 0.125) + recent) * 4 + 0.125)
                if v < 11 and ans.read(tables[24 + v]) == 0:
                    recent = F(0)
                    continue
                for at, predicted in enumerate(group, s + first):
                    out[p, at] = number(min(level(predicted + recent), 127))
                    roots[at] = np.sqrt(F(abs(out[p, at])))
                    recent = recent * F(0.75) + roots[at] * (F(0.25) * left / total)
        envelope += (roots - envelope) * (F(1) / F(min(p + 1, 4)))
    assert (ans.state, ans.words, raw) == (0, [], 0)
    return out


def mask(blob, extent, steps):
    n, width, slab = geometry(extent)
    back = slab if slab < n else 2 * width
    distances = [1, 2, width - 1, width, width + 1, back, n - 1, n, n + 1, n - width, n + width]
    ans, counts, marks = Ans(blob), {}, []

    def read(context):
        seen = counts.setdefault(context, [0, 0])
        clear = min(max(32768 * (4 * seen[0] + 1) // (4 * sum(seen) + 2), 1), 32767)
        bit = ans.read([clear, 32768 - clear])
        seen[bit] += 1
        return bit

    for _ in range(steps):
        if read("repeat"):
            marks += marks[-n:] or [0] * n
            continue
        for _ in range(n):
            marks.append(read(tuple(marks[-d] if 0 < d <= len(marks) else 0 for d in distances)))
    assert (ans.state, ans.words) == (0, [])
    return marks
