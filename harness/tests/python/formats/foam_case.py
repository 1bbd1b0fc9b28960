"""Writes synthetic OpenFOAM cases on a row of cubes, and compares two cases."""

import gzip
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

ITEMS = {1: "scalar", 3: "vector", 6: "symmTensor", 9: "tensor"}


@dataclass
class Style:
    binary: bool = False
    label: int = 32
    scalar: int = 64
    order: str = "<"
    arch: bool = True
    gz: bool = False

    def header(self, kind, name, location):
        ends = "LSB" if self.order == "<" else "MSB"
        arch = f'arch "{ends};label={self.label};scalar={self.scalar}";' if self.arch else ""
        return (
            f"/* synthetic */\nFoamFile\n{{\n format {'binary' if self.binary else 'ascii'}; {arch}"
            f'\n class {kind};\n location "{location}";\n object {name};\n}}\n// * * //\n'
        ).encode()

    def list(self, values):
        values = np.asarray(values)
        if self.binary:
            kind = f"f{self.scalar // 8}" if values.dtype.kind == "f" else f"i{self.label // 8}"
            return b"\n%d\n(%s)" % (len(values), values.astype(self.order + kind).tobytes())
        rows = "".join(f"{item(row)}\n" for row in values)
        return f"\n{len(values)}\n(\n{rows})\n".encode()

    def entry(self, value):
        if isinstance(value, str):
            return value.encode()
        return b"nonuniform List<%s> %s" % (ITEMS[value[0].size].encode(), self.list(value))

    def write(self, path, kind, body):
        path.parent.mkdir(parents=True, exist_ok=True)
        content = self.header(kind, path.name, path.parent.name) + body
        if self.gz:
            path, content = path.with_name(path.name + ".gz"), gzip.compress(content)
        path.write_bytes(content)


def item(row):
    return f"({' '.join(f'{x:g}' for x in row)})" if np.ndim(row) else f"{row:g}"


def points(cells):
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return np.array([(x, y, z) for x in range(cells + 1) for y, z in square], float)


def write_mesh(folder, cells, style=None):
    """The patches are inlet, outlet and walls, with 1, 1 and 4 faces a cell."""
    style = style or Style()
    across = [[4 * x + corner for corner in range(4)] for x in range(cells + 1)]
    walls = [
        [4 * x + a, 4 * x + (a + 1) % 4, 4 * x + 4 + (a + 1) % 4, 4 * x + 4 + a]
        for x in range(cells)
        for a in range(4)
    ]
    faces = [*across[1:-1], across[0][::-1], across[-1], *walls]
    owner = [*range(cells - 1), 0, cells - 1, *np.repeat(range(cells), 4)]
    style.write(folder / "points", "vectorField", style.list(points(cells)))
    style.write(folder / "owner", "labelList", style.list(owner))
    style.write(folder / "neighbour", "labelList", style.list(np.arange(1, cells)))
    if style.binary:
        body = style.list(4 * np.arange(len(faces) + 1)) + style.list(np.ravel(faces))
        style.write(folder / "faces", "faceCompactList", body)
    else:
        rows = "".join(f"4{item(face)}\n" for face in faces)
        style.write(folder / "faces", "faceList", f"{len(faces)}\n(\n{rows})\n".encode())
    patches = [("inlet", 1, cells - 1), ("outlet", 1, cells), ("walls", 4 * cells, cells + 1)]
    rows = "".join(f"{n} {{ type patch; nFaces {c}; startFace {s}; }}\n" for n, c, s in patches)
    Style().write(folder / "boundary", "polyBoundaryMesh", f"3\n(\n{rows})\n".encode())


def field_body(internal, patches=None, style=None, dimensions="0 1 -1 0 0 0 0"):
    """`patches` gives the type and the value of some, by name."""
    style = style or Style()
    body = b"dimensions [%s];\ninternalField %s;\n" % (dimensions.encode(), style.entry(internal))
    body += b"boundaryField\n{\n"
    for name in ["inlet", "outlet", "walls"]:
        kind, value = (patches or {}).get(name, ("zeroGradient", None))
        value = b"" if value is None else b"value %s;" % style.entry(value)
        body += b" %s\n {\n  type %s;\n  %s\n }\n" % (name.encode(), kind.encode(), value)
    return body + b"}\n"


def write_field(path, internal, patches=None, style=None, kind=None, **more):
    style = style or Style()
    if kind is None:
        name = "scalar" if isinstance(internal, str) else ITEMS[internal[0].size]
        kind = f"vol{name[0].upper()}{name[1:]}Field"
    style.write(path, kind, field_body(internal, patches, style, **more))


def collate(path, kind, bodies, style):
    bodies = [style.header(kind, path.name, path.parent.name) + bodies[0], *bodies[1:]]
    blocks = (b"\n// Processor%d\n\n%d\n(%s)\n" % (at, len(b), b) for at, b in enumerate(bodies))
    Style(binary=True).write(path, "decomposedBlockData", b"".join(blocks))


def contents(case):
    """All in a folder by path: the bytes of a file, the target of a link, or None."""
    found = {}
    for folder, folders, files in os.walk(case):
        for path in (Path(folder, name) for name in folders + files):
            if path.is_symlink():
                content = os.readlink(path)
            elif path.is_dir():
                content = None
            else:
                content = path.read_bytes()
                content = gzip.decompress(content) if path.suffix == ".gz" else content
            found[str(path.relative_to(case))] = content
    return found
