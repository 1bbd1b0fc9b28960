"""An open archive that can travel to another process."""

import os
import warnings
import zlib
from typing import Any, BinaryIO, NamedTuple

from . import _native
from ._arrays import Path
from ._metadata import Metadata

# The ends of an archive hold its schema and the sums of all its values and errors.
SAMPLE_BYTES = 1 << 16
# An append may raise the version of the format, which lies within these.
PREAMBLE_BYTES = 10


class Stamp(NamedTuple):
    """What a file was when it was opened."""

    size: int
    checksum: int


def checksum(file: BinaryIO, size: int) -> int:
    """Of both ends of the first `size` bytes."""
    total = 0
    for start in (PREAMBLE_BYTES, max(PREAMBLE_BYTES, size - SAMPLE_BYTES)):
        file.seek(start)
        total = zlib.crc32(file.read(max(0, min(SAMPLE_BYTES, size - start))), total)
    return total


class Handle:
    """A native reader that is opened again after pickling or a fork, which loses its threads.

    It then reads the steps that it first found, or fails.
    """

    def __init__(self, path: Path, threads: int) -> None:
        os.stat(path)
        if threads < 0:
            raise ValueError("threads cannot be negative")
        self.path, self.threads = os.path.realpath(path), threads
        with open(self.path, "rb") as file:
            status = os.fstat(file.fileno())
            self.stamp = Stamp(status.st_size, checksum(file, status.st_size))
        reader = _native.Reader(self.path, threads, status.st_size)
        self.summary = reader.summary()
        self._readers: dict[int, _native.Reader] | None = {os.getpid(): reader}
        self._seen = status
        self._metadata: Metadata | None = None
        if not self.summary["finished"]:
            steps = self.summary["steps"]
            warnings.warn(f"{path} is unfinished: {steps} snapshots are complete", stacklevel=3)

    def reader(self) -> _native.Reader:
        if self._readers is None:
            raise ValueError("the archive is closed")
        reader = self._readers.get(os.getpid())
        if reader is None:
            self._ensure_unchanged()
            reader = _native.Reader(self.path, self.threads, self.stamp.size)
            self._ensure_unchanged()
            self._readers[os.getpid()] = reader
        # The end of an unfinished archive is still its writer's to change.
        elif self.summary["finished"] and self._was_written_to():
            self._ensure_unchanged()
        return reader

    def metadata(self) -> Metadata:
        if self._metadata is None:
            self._metadata = Metadata(self.reader().metadata())
        return self._metadata

    def _was_written_to(self) -> bool:
        """A file that has lost its name to another is still read as it was."""
        try:
            now = os.stat(self.path)
        except OSError:
            return False
        return os.path.samestat(now, self._seen) and (
            (now.st_size, now.st_mtime_ns) != (self._seen.st_size, self._seen.st_mtime_ns)
        )

    def _ensure_unchanged(self) -> None:
        """It may have grown."""
        with open(self.path, "rb") as file:
            now, then = os.fstat(file.fileno()), self.stamp
            if now.st_size < then.size or checksum(file, then.size) != then.checksum:
                raise OSError(f"{self.path} has changed since it was opened; open it again")
        self._seen = now

    def release(self) -> None:
        """Lets go of the file and the cache until they are next needed."""
        self._readers = {}

    def close(self) -> None:
        self._readers = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_readers": {}, "_metadata": None}

    def __dask_tokenize__(self) -> object:
        return self.path, self.stamp
