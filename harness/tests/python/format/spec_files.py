"""Kept files."""

import hashlib
import zlib

from spec_container import LISTING, PIECE, with_steps_kept
from spec_fields import Fields


def piece(fields):
    digest, lag = fields.take(16), fields.u8()
    content = bytearray(zlib.decompress(fields.rest(), -15))
    for at in range(lag, len(content) if lag else 0):
        content[at] = (content[at] + content[at - lag]) % 256
    assert hashlib.sha256(content).digest()[:16] == digest
    return digest, bytes(content)


def read_files(records):
    """The content of each by name."""
    pieces = dict(piece(record.payload) for record in records if record.kind == PIECE)
    files = {}
    for record, steps in with_steps_kept(records):
        fields = Fields(
            zlib.decompress(record.payload.rest(), -15) if record.kind == LISTING else b""
        )
        while fields.at < len(fields.data):
            name, step, length = fields.blob().decode(), fields.num() - 1, fields.num()
            content = b"".join(pieces[fields.take(16)] for _ in range(fields.num()))
            assert len(content) == length
            if step < steps:
                files[name] = content
    return files
