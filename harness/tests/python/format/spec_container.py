"""Records and schemas of both versions."""

import itertools
import math
import zlib
from typing import NamedTuple

from spec_fields import Fields

SCHEMA, METADATA, FRAME, COMMIT, END, PIECE, LISTING = range(7)


class Record(NamedTuple):
    version: int
    kind: int
    payload: Fields
    variable: int = 0
    place: int | list | None = None  # The number of a tile in version 1, and a box in version 2.
    first: int = 0  # The first step of a frame, or the count of a commit or an end.
    steps: int = 0
    cut: tuple = (0, 0)  # The number of the last cut, and the first step that it dropped.


class Variable(NamedTuple):
    name: str
    dtype: str
    grid: list
    axes: list  # What its boxes cut.
    tiles: list


def checked_payload(fields, start, length, short):
    if short:
        header = fields.data[start : fields.at]
        checksum, payload = fields.one("<u4"), fields.take(length)
        assert zlib.crc32(header + payload) == checksum
    else:
        checksum = fields.one("<u4")
        assert zlib.crc32(fields.data[start : fields.at]) == fields.one("<u4")
        payload = fields.take(length)
        assert zlib.crc32(payload) == checksum
    return Fields(payload)


def record(fields):
    start = fields.at
    if fields.u8() != 0xF6:
        assert fields.data[start] == 0xF5
        assert fields.take(2) == b"rk"
        kind, (*address, length) = fields.u8(), [fields.num() for _ in range(5)]
        return Record(1, kind, checked_payload(fields, start, length, short=False), *address)
    (is_cut, kind), address = divmod(fields.u8(), 128), []
    assert kind in (COMMIT, END) if is_cut else kind <= LISTING
    if kind == FRAME:
        variable, box = fields.num(), fields.list(lambda: (fields.num(), fields.num()))
        address = [variable, box, fields.num(), fields.num()]
    elif kind in (COMMIT, END):
        address = [0, None, fields.num(), 0, (fields.num(), fields.num()) if is_cut else (0, 0)]
    length = fields.num()
    short = kind in (SCHEMA, COMMIT, END) and length <= 64
    return Record(2, kind, checked_payload(fields, start, length, short), *address)


def records(data):
    fields = Fields(data)
    assert fields.take(8) == b"\x89RKF\r\n\x1a\n"
    assert fields.one("<u2") in (1, 2)
    while fields.at < len(data):
        yield record(fields)


def with_steps_kept(records):
    """Each record, with how many of the archive's first steps it still speaks of."""
    closing = [record for record in records if record.kind in (COMMIT, END)]
    cuts, seen = dict(record.cut for record in closing), 0
    for record in records:
        seen = max(seen, record.cut[0])
        later = [step for number, step in cuts.items() if number > seen]
        yield record, min([closing[-1].first, *later])


def tiled(fields, variable):
    axes, tiles = [math.prod(variable.grid)] if fields.u8() else variable.grid, []
    for _ in range(fields.num()):
        cuts = []
        for _ in axes:
            start, length, tile = fields.num(), fields.num(), fields.num()
            end = start + length
            cuts.append([(at, min(tile, end - at)) for at in range(start, end, tile)])
        tiles += itertools.product(*cuts)
    return variable._replace(axes=axes, tiles=tiles)


def bounds(fields):
    return fields.u8(), fields.list(lambda: (fields.u8(), fields.real()))


def variable(fields):
    name, flags, grid = fields.blob().decode(), fields.u8(), fields.list(fields.num)
    assert flags < 8
    fields.num()
    fields.array("<f8", fields.num())
    if flags & 2:
        assert fields.real() <= fields.real()
    if flags & 4:
        bounds(fields)
    return Variable(name, ["<f4", "<f8"][flags & 1], grid, grid, [])


def schema(fields):
    """The variables."""
    version = fields.one("<u2")
    fields.u8()
    if version == 1:
        fields.u8()
        for _ in range(2):
            fields.take(8 * fields.u8())
        variables = fields.list(lambda: tiled(fields, variable(fields)))
    else:
        bounds(fields)
        variables = fields.list(lambda: variable(fields))
        if fields.at < len(fields.data):
            variables = [tiled(fields, untiled) for untiled in variables]
    assert not fields.rest()
    return variables


def check_totals(commit, count, met):
    """The totals of so many variables fill the payload."""
    fields = commit.payload
    fraction = fields.num if commit.version == 2 else lambda: fields.one("<f8")
    for _ in range(count):
        for _ in range(3):
            fraction()
            fields.int()
        flags = fields.u8()
        assert flags < 64 and flags & 3 < 3
        assert (fields.real() if commit.version == 2 else fields.one("<f8")) >= 0
        for _ in range(3):
            fields.num()
        if flags & 4:
            met.add("worst snapshot")
            assert fields.num() < commit.first and fields.one("<f4") >= 0
        if flags & 8:
            met.add("outliers")
            assert fields.list(lambda: (fields.real(), fields.num()))
            fraction()
            fields.int()
        if flags & 16:
            assert 0 < fields.real() < 1
        if flags & 32:
            met.add("lead")
            assert 1 <= len(fields.blob()) <= 16
    assert not fields.rest()
