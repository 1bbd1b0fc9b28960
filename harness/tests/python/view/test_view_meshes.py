"""Unstructured meshes and curved grids. Their fields are linear, so the truth is known anywhere."""

import itertools
from pathlib import Path

import numpy as np
import pytest

SLOPE = np.array([1.0, 2.0, 4.0])
SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
CUBE = [(x, y, z) for z in (0, 1) for x, y in SQUARE]
# How each type of cell fills a cube, by its corners.
FILLINGS = {
    5: [[0, 1, 2], [0, 2, 3]],
    8: [[0, 1, 3, 2]],
    10: [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]],
    11: [[0, 1, 3, 2, 4, 5, 7, 6]],
    12: [list(range(8))],
    13: [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]],
    14: [[0, 1, 2, 3, 6], [0, 4, 5, 1, 6], [0, 3, 7, 4, 6]],
}


def block(kind, side=3):
    """The points and cells of a block with this many cubes or squares along each side."""
    depth = side if kind >= 10 else 0
    points = np.indices((depth + 1, side + 1, side + 1)).reshape(3, -1).T[:, ::-1]
    starts = itertools.product(range(side), range(side), range(max(depth, 1)))
    cubes = (np.array(list(starts))[:, None] + CUBE) @ (side + 1) ** np.arange(3)
    return points.astype(float), np.concatenate([cubes[:, part] for part in FILLINGS[kind]])


def array(name, values, kind="Float64"):
    values = np.asarray(values)
    return (
        f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{values[0].size}" '
        f'format="ascii">{" ".join(map(str, values.ravel().tolist()))}</DataArray>'
    )


def write(name, kind, extent, points, middle, on_points, on_cells):
    fields = "".join(
        f"<{tag}>{''.join(array(*field) for field in fields.items())}</{tag}>"
        for tag, fields in [("PointData", on_points), ("CellData", on_cells)]
    )
    whole = extent.replace("Extent", "WholeExtent") if "Extent" in extent else ""
    Path(name).write_text(
        f'<VTKFile type="{kind}" version="1.0"><{kind} {whole}><Piece {extent}>'
        f"<Points>{array('p', points)}</Points>{middle}{fields}</Piece></{kind}></VTKFile>"
    )


def write_mesh(name, points, cells, kind, on_points, on_cells):
    count, corners = cells.shape
    lists = (
        array("connectivity", cells.ravel(), "Int64")
        + array("offsets", np.arange(1, count + 1) * corners, "Int64")
        + array("types", [kind] * count, "UInt8")
    )
    size = f'NumberOfPoints="{len(points)}" NumberOfCells="{count}"'
    write(name, "UnstructuredGrid", size, points, f"<Cells>{lists}</Cells>", on_points, on_cells)


@pytest.mark.parametrize("kind", FILLINGS)
def test_each_type_of_cell_is_drawn_or_cut_where_it_lies(viewer, kind):
    points, cells = block(kind)
    cubes = np.floor(points[cells].mean(1))
    write_mesh("m.vtu", points, cells, kind, {"p": points @ SLOPE}, {"c": cubes @ [1, 3, 9.0]})
    viewer.compress("m.vtu", "--var", "p,c", tolerance=1e-6)
    shown = viewer.show("--against", "m.vtu")
    places = [(0.4, 2.3), (1.8, 0.3), (2.7, 1.6)]
    for variable, across in [("p", kind % 3), ("c", (kind + 1) % 3)]:
        shown.choose(variable=variable)
        if kind < 10:
            across, level = 2, 0.0
        else:
            shown.choose(plane=f"cut across {'xyz'[across]}")
            level = float(shown.slide("plane-0", 2))
        for place in places:
            at = np.insert(place, across, level)
            truth = at @ SLOPE if variable == "p" else np.floor(at) @ [1, 3, 9]
            assert shown.read(*place)["original"] == pytest.approx(truth, abs=0.06)


@pytest.mark.parametrize(("kind", "shared"), [(5, 2), (12, 4)])
def test_neighbours_and_components_of_a_vector_on_cells(viewer, noise, kind, shared):
    points, cells = block(kind)
    points **= 1.5
    values = noise(5, len(cells), 3)
    for step, snapshot in enumerate(values):
        write_mesh(f"m_{step}.vtu", points, cells, kind, {}, {"U": snapshot})
    viewer.compress("m_*.vtu", "--var", "U")
    decoded, shown = viewer.decoded(), viewer.show("--against", "m_*.vtu")

    pairs = itertools.combinations(range(len(cells)), 2)
    a, b = np.array([(a, b) for a, b in pairs if len({*cells[a]} & {*cells[b]}) == shared]).T
    centres = points[cells].mean(1)
    distances = np.linalg.norm(centres[a] - centres[b], axis=1)[:, None]
    squares = [
        (((u[:, a] - u[:, b]) / distances) ** 2).mean((0, 1)) for u in (values, decoded - values)
    ]
    shown.slide("step", 4)
    level = float(shown.text("#plane-0 + output")) if kind == 12 else 0
    heights = points[cells, 2]
    is_cut = (heights.min(1) <= level) & (level <= heights.max(1))
    cell = np.flatnonzero(is_cut)[4]
    for component, taken in [("magnitude", [0, 1, 2]), ("y", [1])]:
        shown.choose(component=component)
        name, original, error, _, how = shown.rows("gradients")[0]
        assert name == "neighbouring cells" and f"all {len(a)} pairs" in how
        truth = [np.sqrt(side[taken].sum()) for side in squares]
        assert [float(original), float(error)] == pytest.approx(truth, rel=6e-3)
        before, after = (np.linalg.norm(u[4, cell, taken]) for u in (values, decoded))
        read = shown.read(*centres[cell, :2])
        assert list(read.values()) == pytest.approx([before, after, after - before], abs=0.02)
    assert shown.page.locator("#spectra h3").all_text_contents() == ["In time"]


def test_a_surface_moves_with_its_points(viewer):
    points, cells = block(5)
    for step in range(3):
        moved = points[:, [0, 2, 1]] + [2.0 * step, 0, 0]
        moved[:, 1] = 0.1 * points[:, 0]
        write_mesh(f"m_{step}.vtu", moved, cells, 5, {"p": points @ SLOPE}, {})
    viewer.compress("m_*.vtu", "--var", "all", tolerance=1e-6)
    shown = viewer.show()
    shown.choose(variable="p")
    assert shown.page.input_value("#sight") == "along y"
    shown.slide("step", 0)
    assert shown.read(5.5, 1) is None
    shown.slide("step", 2)
    assert shown.read(5.5, 1)["decoded"] == pytest.approx(1.5 + 2, abs=0.05)


def test_the_cells_of_a_sheared_grid(viewer, noise):
    points, _ = block(12)
    points[:, 0] += points[:, 1] / 2
    values = noise(3, 3, 3)
    extent = 'Extent="0 3 0 3 0 3"'
    write("m.vts", "StructuredGrid", extent, points, "", {}, {"c": values.ravel()})
    viewer.compress("m.vts", "--var", "c", tolerance=1e-6)
    shown = viewer.show()
    shown.slide("plane-0", 2)
    assert shown.read(0.5 + 1.25, 2.5)["decoded"] == pytest.approx(values[2, 2, 0], abs=0.01)
    assert shown.read(0.5, 2.5) is None
