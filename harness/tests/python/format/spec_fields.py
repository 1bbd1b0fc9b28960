"""The encodings of fields."""

import numpy as np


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

    def int(self):
        return self.num(signed=True)

    def real(self):
        digits = self.u8()
        if digits <= 22:
            return self.num() / 10.0**digits
        return float(self.one({254: "<f4", 255: "<f8"}[digits]))
