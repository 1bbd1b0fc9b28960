"""Planes and masks."""

import math
import struct

import numpy as np
from spec_fields import Fields
from spec_tables import table

F = np.float32
HISTORY_AND_MEMORY = [(4, 4), (12, 12), (4, 1)]
# fmt: off
USUAL_TABLES = [
    132, 134, 135, 136, 138, 139, 140, 141, 143, 145, 147, 149, 151, 154, 157, 160, 163, 167,
    172, 166, 170, 166, 171, 165, 100, 120, 130, 135, 143, 150, 154, 158, 166, 172, 178,
]
# fmt: on


class Ans:
    def __init__(self, blob, count=1):
        whole = blob + bytes(-len(blob) % 4)
        self.words = np.frombuffer(whole, "<u4").tolist()
        self.states = [self.refilled(self.refilled(0)) for _ in range(count)]

    def refilled(self, state):
        return state << 32 | self.words.pop() if state < 1 << 32 and self.words else state

    def read(self, frequencies):
        state = self.states.pop(0)
        rest, symbol = state % 32768, 0
        while rest >= frequencies[symbol]:
            rest, symbol = rest - frequencies[symbol], symbol + 1
        self.states.append(self.refilled(state // 32768 * frequencies[symbol] + rest))
        return symbol

    def has_ended(self):
        return not self.words and self.states in ([0], [1 << 32] * 4)


def geometry(extent):
    axes, width = [length for length in extent if length > 1], 1
    while axes and width < 8:
        width *= axes.pop()
    return math.prod(extent), width, width * (axes[-1] if axes else 1)


def level(value):
    return (struct.unpack("<I", struct.pack("<f", value))[0] - 0x3E000000) >> 21


def piece(blob, extent, count, context, version, met):
    n, width, slab = geometry(extent)
    history, memory = HISTORY_AND_MEMORY[context]
    fields, out = Fields(blob), np.zeros((count, n))
    spacing = 1 if version == 1 else -(-256 // n)
    gains = [fields.u8() if p < 2 or p % spacing == 0 else 128 for p in range(count)]
    named = fields.num()
    tables = [table(c, fields.u8() if named >> c & 1 else t) for c, t in enumerate(USUAL_TABLES)]
    states, is_small = 4 if version == 2 and named >> 35 & 1 else 1, version == 1 or n < 8192
    met |= {f"{states} states", "small planes" if is_small else "large planes"}
    ans, raw = Ans(fields.blob(), states), int.from_bytes(fields.rest(), "little")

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
        factor = F(2 ** ((gain - 128) / 16))
        envelope = np.minimum(envelope * factor, F(1e9))
        envelope[envelope < F(1e-6)] = 0
        roots = np.zeros_like(envelope)
        for s in range(0, n, width):
            prior, above, behind = F(history * (p > 0)), F(3 * (s % slab > 0)), F(2 * (s >= slab))
            left = F(2 * (p < 8 if above == 0 else p < 2 and is_small))
            total, i = prior + above + behind + left, np.arange(s, s + width)
            far = (roots[i - width - 2] + roots[i - width + 2]) + 2 * roots[i - 2 * width]
            base, u = np.full(width, 0.125, F), prior / total / 4
            if context == 2 and (s + width) % slab:
                u /= 2
                base += smooth(envelope, i + width) * u
            base += smooth(envelope, i) * u
            base += smooth(roots, i - width) * (above / total / 8)
            base += far * (above / total / 8)
            base += smooth(roots, i - slab) * (behind / total / 4)
            recent = (base[0] - F(0.125)) * (left / max(total - left, F(1)))
            if version == 2 and p == s == 0:
                recent += factor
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
        envelope += (roots - envelope) * (F(1) / F(min(p + 1, memory)))
    assert ans.has_ended() and raw == 0
    return out


def planes(fields, extent, count, met):
    """So many planes of version 2, each as a row."""
    found = np.zeros((0, math.prod(extent)))
    while len(found) < count:
        more, context = divmod(fields.num(), 3)
        met.add(f"context {context}")
        if len(found):
            met.add("several pieces")
        found = np.concatenate([found, piece(fields.blob(), extent, more + 1, context, 2, met)])
    assert len(found) == count
    return found


def planes_1(blob, extent, count):
    """The same in version 1."""
    return piece(blob, extent, count, 0, 1, set()) if count else np.zeros((0, math.prod(extent)))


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
    assert ans.has_ended()
    return marks
